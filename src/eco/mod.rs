//! The functional engineering change order (ECO): a placed chip gets the function of a changed
//! source through a small patch, however its logic was restructured.
//!
//! `stored` reads the chip's logic from its placement, `rectify` finds a patch and proves it, and
//! `placing` repairs each patch into the placement and takes the one that disturbs it least.

mod bypass;
mod fix_points;
mod network;
mod outputs;
mod params;
mod patched;
mod placing;
mod polish;
mod rectify;
mod resubstitute;
mod run;
mod stored;
#[cfg(test)]
mod tests;

pub(crate) use run::patch_and_repair;
