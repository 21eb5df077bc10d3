//! The technology: the grid, the cell masters, a foundry's macros and the timing constants.

mod clock_scheme;
mod constraints;
mod feed_through;
mod file;
mod fitting;
mod foundry;
mod function;
mod keys;
mod mask;
mod master;
mod masters;
mod returns;
mod room;
mod stubs;
mod technology;
mod units;
mod version1;
mod version2;

pub use clock_scheme::ClockScheme;
pub(crate) use constraints::{Constraints, Floorplan, PortOrder};
pub(crate) use feed_through::feed_through_metal;
pub(crate) use fitting::{Fitted, Misfit};
pub(crate) use foundry::{Macro, Pin, VIA_NAMES, VIA_STACKS, plain_via};
pub(crate) use function::Part;
pub(crate) use function::{Function, INPUT_PINS, MAX_SINKS, MappedPin, output_pins};
pub(crate) use keys::{MAX_BUDGET, MAX_SIZE};
pub(crate) use mask::{MappedLayer, Mask, Metal};
pub(crate) use master::{Footprint, MasterId, is_mirrored};
pub(crate) use stubs::Rules;
pub(crate) use technology::TimingModel;
pub use technology::{Tech, TechError};
pub use units::Um;
pub(crate) use units::{NM_PER_UM, Nm, in_um, nm};
pub(crate) use version2::{MAX_DISTANCE, MAX_SHAPES, MAX_VIA_SHAPES};
