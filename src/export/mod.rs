//! The files that describe a finished design: DEF, LEF, GDSII, SVG, the report and the data sheet. Each is a pure
//! function of the design, without dates or run times.

mod block;
mod clocked;
mod def;
mod equivalence;
mod gds;
mod lef;
mod limits;
mod names;
mod provenance;
mod replaced;
mod report;
mod results;
mod shapes;
mod sheet;
mod special;
mod stepping;
mod stream;
mod svg;
#[cfg(test)]
mod tests;

pub(crate) use block::block_lef;
pub(crate) use clocked::clocked_verilog;
pub(crate) use def::def;
pub(crate) use equivalence::Equivalence;
pub(crate) use gds::gds;
pub(crate) use lef::{is_own_lef, lef};
pub use limits::ExportError;
pub(crate) use provenance::{Checksum, Provenance};
pub(crate) use replaced::{Replacement, replacements};
pub(crate) use report::{Origin, Report};
pub(crate) use results::{Finding, Results};
pub(crate) use sheet::{sheet, with_results};
pub(crate) use stepping::Stepping;
pub(crate) use svg::{Text as SvgText, svg};
