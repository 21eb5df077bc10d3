//! A sweep under way: its layout, its frontier and its die.

use crate::flow::error::FlowError;
use crate::flow::options::Options;
use crate::flow::params::SWEEP;
use crate::layout::{Die, Layout};
use crate::place::{FRONTIER, Frontier, legalize};
use crate::progress::Progress;
use crate::retime::Repair;
use crate::tech::Um;

/// What a sweep did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stats {
    /// For each row of cells, how often it called the retiming engine.
    pub calls: Vec<u32>,
    /// The rows added, as buffer cuts or as whole rows of buffers.
    pub cuts: usize,
    /// The buffers that retiming moved up.
    pub retimed: usize,
}

pub(super) struct Sweep<'a> {
    pub layout: &'a mut Layout,
    /// The frontier.
    pub row: usize,
    pub die: Die,
    pub options: &'a Options,
    /// A whole number of sites.
    pub max_width: Um,
    /// Its `calls` start with the row of inputs until the sweep finishes.
    pub stats: Stats,
    pub look_ahead: usize,
    /// The die grows no further left than this.
    pub min_left: Option<Um>,
    /// How many more cells of repaired rows the sweep may work on.
    pub allowance: i64,
    progress: &'a dyn Progress,
}

impl<'a> Sweep<'a> {
    pub fn new(layout: &'a mut Layout, options: &'a Options, progress: &'a dyn Progress) -> Self {
        let (extent, site) = (layout.extent(), layout.tech().site);
        let max_width = options.within(layout.tech()).max_width;
        let max_width = max_width.unwrap_or(Um::MAX).max(0) / site * site;
        Sweep {
            row: 0,
            die: match layout.has_fixed_cells() {
                true => Die { left: 0, right: extent.right.min(max_width) },
                false => extent.resized(extent.width().min(max_width), site),
            },
            options,
            max_width,
            stats: Stats::default(),
            look_ahead: FRONTIER.look_ahead,
            min_left: layout.has_fixed_cells().then_some(0),
            allowance: SWEEP.first_allowance,
            progress,
            layout,
        }
    }

    pub fn finish(mut self) -> Stats {
        self.stats.calls.resize(self.layout.last_row(), 0);
        self.stats.calls.remove(0);
        self.layout.compact();
        self.stats
    }

    /// Lets the sweep's watcher see the frontier, and stop the work.
    pub fn report(&self) -> Result<(), FlowError> {
        Ok(self.progress.step("repairing", self.row as f64 / self.layout.rows().len() as f64)?)
    }

    /// The error for a frontier that cannot be made narrower than `needed`.
    pub fn too_narrow(&self, needed: Um) -> FlowError {
        let part = FlowError::part_of(self.layout, self.row);
        FlowError::TooNarrow { max_width: self.options.max_width.unwrap_or(Um::MAX), part, needed }
    }

    /// Widens the die to at least this, or as far as is allowed.
    pub fn widen(&mut self, width: Um) {
        let width = width.max(self.die.width()).min(self.max_width);
        let left = self.die.resized(width, self.layout.tech().site).left;
        let left = self.min_left.map_or(left, |least| left.max(least));
        self.die = Die { left, right: left + width };
    }

    pub fn frontier(&self) -> Frontier<'static> {
        let (lambda_m, look_ahead) = (self.options.lambda_m, self.look_ahead);
        Frontier {
            lambda_m,
            look_ahead,
            ..Frontier::new(self.row, self.die, self.options.wiring())
        }
    }

    /// Applies a repair, and legalises the rows that it changed.
    pub fn apply(&mut self, repair: &Repair) {
        repair.apply(self.layout);
        self.stats.cuts += usize::from(repair.adds_row);
        self.stats.retimed += repair.removed.len();
        for row in repair.rows() {
            self.widen(self.layout.row_width(row));
            legalize(self.layout, row, self.die);
        }
    }
}
