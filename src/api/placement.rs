//! A finished layout: its figures, its wires and its files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::error::Error;
use super::format::Format;
use crate::export::{self, Origin, Report};
use crate::files;
use crate::flow::{self, Before, Miss, Outcome, Stats};
use crate::netlist::{Changes, Name};
use crate::route::Design;
use crate::tech::Um;

/// A legal layout of a [`Circuit`](super::Circuit), checked from scratch.
#[derive(Clone, Debug)]
pub struct Placement {
    design: Design,
    pub(crate) origin: Origin,
    with_clock: bool,
    pub(crate) before: Before,
    pub(crate) stats: Stats,
    pub(crate) changes: Changes,
    pub(crate) miss: Option<Miss>,
}

/// One wire of a [`Placement`]. Lengths are in µm.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wire<'a> {
    /// Its net in the repaired netlist.
    pub net: &'a str,
    /// The cell or input that drives it.
    pub driver: &'a str,
    /// The cell or output that it feeds.
    pub sink: &'a str,
    /// The driver's row. The inputs are row 0.
    pub row: u32,
    /// As routed, or in a placement without routes the Manhattan distance between its pins.
    pub length: Um,
    /// The longest wire that its driver can drive. For a wire to or from a feed-through, it is what
    /// the rest of the run leaves of the budget of the run's driver.
    pub budget: Um,
}

impl Wire<'_> {
    /// By how much the wire could be longer.
    pub fn slack(&self) -> Um {
        self.budget - self.length
    }
}

impl Placement {
    /// `instances` has the name and the library cell of each instance in the source.
    pub(super) fn new(
        outcome: Outcome,
        mut origin: Origin,
        instances: &[(Name, Name)],
    ) -> Placement {
        let Outcome { design, before, stats, changes, miss, .. } = outcome;
        origin.replaced = export::replacements(&design, instances);
        Placement { design, origin, with_clock: false, before, stats, changes, miss }
    }

    /// Makes its [`Format::Verilog`] chain the cells' clock and bias pins as they are drawn, between
    /// `inout` ports with the names of the DEF's special pins. The other files stay the same.
    #[must_use]
    pub fn with_clock(self) -> Placement {
        Placement { with_clock: true, ..self }
    }

    /// The number of rows of cells.
    pub fn depth(&self) -> usize {
        self.design.layout.depth()
    }

    /// The fewest rows that its gates and ports could have at their x.
    pub(crate) fn least_depth(&self) -> usize {
        flow::least_depth(&self.design.layout)
    }

    /// The number of Josephson junctions.
    pub fn jj(&self) -> u64 {
        self.design.layout.jj()
    }

    /// The die's area.
    pub fn area_mm2(&self) -> f64 {
        self.design.area_mm2()
    }

    /// The time from the inputs to the outputs.
    pub fn latency_ps(&self) -> f64 {
        self.design.clock.latency
    }

    /// The top clock frequency.
    pub fn ghz(&self) -> f64 {
        self.design.clock.ghz
    }

    /// Every wire, from the inputs down.
    pub fn wires(&self) -> impl Iterator<Item = Wire<'_>> {
        let layout = &self.design.layout;
        self.design.nets().map(|net| Wire {
            net: net.name,
            driver: &layout.netlist()[net.wire.driver].name,
            sink: &layout.netlist()[net.wire.sink.cell].name,
            row: layout[net.wire.driver].row,
            length: net.wire.length,
            budget: net.wire.span.budget,
        })
    }

    /// The contents of one of its files.
    ///
    /// # Errors
    ///
    /// [`Error::Export`], if the die is beyond the format's coordinates.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        if self.with_clock && format == Format::Verilog {
            return Ok(export::clocked_verilog(&self.design).into_bytes());
        }
        Ok(format.render(&self.design, &self.origin)?)
    }

    /// Writes `<stem>.v`, `<stem>.def` and the other [`Format`]s into a folder, which it creates if
    /// need be, and returns their paths. No file is replaced until all are on disk. The data sheet
    /// shows what simulations of this very layout have left in that folder.
    ///
    /// # Errors
    ///
    /// [`Error::Write`], or those of [`Placement::render`].
    pub fn write(
        &self,
        folder: impl AsRef<Path>,
        stem: impl AsRef<OsStr>,
    ) -> Result<Vec<PathBuf>, Error> {
        let _span = tracing::debug_span!("writing").entered();
        let (folder, stem) = (folder.as_ref(), stem.as_ref());
        // Results that cannot be read vouch for nothing, and the sheet then says that there are none.
        let results = files::results::read(&Format::Verilog.path(folder, stem)).ok().flatten();
        let simulated = Origin { results, ..self.origin.clone() };
        let file = |&format: &Format| {
            let _span = tracing::trace_span!("render").entered();
            let contents = match format {
                Format::Html => format.render(&self.design, &simulated)?,
                _ => self.render(format)?,
            };
            Ok((format.path(folder, stem), contents))
        };
        let rendered = Format::ALL.par_iter().map(file).collect::<Result<Vec<_>, Error>>()?;
        files::create_folder(folder)?;
        files::write_all(&rendered)?;
        Ok(rendered.into_iter().map(|(path, _)| path).collect())
    }

    /// What its floorplan has and it does not.
    pub(crate) fn remarks(&self) -> Vec<String> {
        self.design.remarks()
    }

    pub(crate) fn report(&self) -> Report {
        Report::new(&self.design, &self.origin)
    }
}
