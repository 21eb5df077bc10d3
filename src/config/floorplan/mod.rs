//! Reads a floorplan from a DEF, by the LEF/DEF 5.8 Language Reference: the die, the pins that are
//! placed, the fixed components, and whatever else lies on our layers.

mod pins;
mod reader;
mod shapes;
#[cfg(test)]
mod tests;
mod words;

pub(super) use reader::parse;
