//! A cell library with its grid and timing constants, and how cells are looked up in it.

use std::ops::Deref;
use std::sync::Arc;

use super::clock_scheme::ClockScheme;
use super::constraints::Constraints;
use super::fitting::Fitted;
use super::foundry::{VIA_STACKS, plain_via};
use super::function::{Function, Part};
use super::library::Library;
use super::mask::{MappedLayer, Mask, Metal};
use super::master::{Footprint, Master, MasterId, is_mirrored};
use super::units::{Um, nm};
use crate::gds::GdsLayer;

/// Why a technology file cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TechError(pub(super) String);

/// The clock scheme and its constants. Times are in ps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TimingModel {
    pub delay_per_mm: f64,
    pub min_stage: f64,
    pub window: f64,
    pub max_ghz: f64,
    /// Of the clock line's dielectric. Only simulation uses it.
    pub loss_tangent: f64,
    /// A gate's junctions relax abruptly as its clock falls. Over a shorter wire than this, in µm, that
    /// can flip a sink that is clocked a quarter period or more later, as under four phases.
    pub least_gate_wire: Um,
    pub scheme: ClockScheme,
    /// How much further from the cells than usual the clock turns, in µm, to keep off the data.
    pub turn_offset: Um,
    /// For each AC line, the length in µm of its way from a placed pin. Only a finished design has them.
    pub leads: [f64; 2],
}

impl TimingModel {
    /// The greatest lag that meets the upper bound at this frequency.
    pub fn longest_lag(&self, ghz: f64) -> f64 {
        self.min_stage + self.window * 1000.0 / ghz
    }

    /// How far a signal travels in so many ps. It is held to a length that can be added up.
    pub fn distance(&self, ps: f64) -> Um {
        (1000.0 * ps / self.delay_per_mm).min(f64::from(Um::MAX / 64)) as Um
    }
}

/// A cell library with its timing constants, as one run uses it. It is cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Tech {
    pub(crate) library: Library,
    pub(crate) timing: TimingModel,
    /// What has been taken off every footprint's budget, so that each wire keeps this much slack.
    pub(crate) margin: Um,
    /// What every layout of the run has to keep to.
    pub(crate) constraints: Arc<Constraints>,
    may_upsize: bool,
    /// For each master, less the margin: as drawn, and mirrored.
    footprints: Arc<[[Footprint; 2]]>,
}

#[doc(hidden)]
impl Deref for Tech {
    type Target = Library;

    fn deref(&self) -> &Library {
        &self.library
    }
}

impl Tech {
    /// See [`Library::new`].
    pub(super) fn new(
        name: String,
        grid: [Um; 3],
        timing: TimingModel,
        masters: Vec<Master>,
    ) -> Tech {
        let (library, (constraints, footprints)) =
            (Library::new(name, grid, masters), Default::default());
        Tech { library, timing, margin: 0, constraints, may_upsize: false, footprints }
            .without_margin()
    }

    /// The same technology, in which placing keeps at least `margin` µm of slack on every wire.
    ///
    /// # Errors
    ///
    /// The margin is negative, or leaves some cell no budget.
    pub fn with_margin(&self, margin: Um) -> Result<Tech, TechError> {
        let least = self.least_budget() + self.margin;
        if !(0..least).contains(&margin) {
            return Err(TechError(format!(
                "the margin is {margin} µm, and must be at least 0 and less than the shortest \
                 budget, {least} µm"
            )));
        }
        Ok(self.derated(margin))
    }

    /// The same technology, in which layouts are clocked, drawn and timed by this scheme.
    ///
    /// # Errors
    ///
    /// The timing window is too short for four phases.
    pub fn with_clock_scheme(&self, scheme: ClockScheme) -> Result<Tech, TechError> {
        let (window, phase) = (self.timing.window, ClockScheme::PHASE);
        if scheme == ClockScheme::FourPhase && window <= phase {
            return Err(TechError(format!(
                "`timing.window` is {window}, and four-phase clocking needs more than {phase}, \
                 since each row follows the one above by that share of a period"
            )));
        }
        Ok(Tech { timing: TimingModel { scheme, ..self.timing }, ..self.clone() })
    }

    /// The same technology with its cells' true budgets.
    pub(crate) fn without_margin(&self) -> Tech {
        self.derated(0)
    }

    /// The same technology with these masters after its own, and with this margin.
    pub(super) fn with_more_masters(
        &self,
        more: impl IntoIterator<Item = Master>,
        margin: Um,
    ) -> Tech {
        let masters = self.masters.iter().cloned().chain(more).collect();
        Tech { library: Library { masters, ..self.library.clone() }, ..self.clone() }
            .derated(margin)
    }

    fn derated(&self, margin: Um) -> Tech {
        let both_ways = |master: &Master| {
            [false, true].map(|mirrored| master.footprint(self.site, self.track, margin, mirrored))
        };
        Tech { margin, footprints: self.masters.iter().map(both_ways).collect(), ..self.clone() }
    }

    pub(crate) fn master(&self, id: MasterId) -> &Master {
        &self.masters[id.index()]
    }

    /// The default master of a function.
    pub(crate) fn master_for(&self, function: Function) -> MasterId {
        // Stand-ins are the last masters, in a technology that has them.
        let stand_in = || self.masters.len() - Part::ALL.len() + function.index() - Function::COUNT;
        self.defaults.get(function.index()).copied().unwrap_or_else(|| MasterId(stand_in() as u16))
    }

    /// Whether the library has no cell of this function.
    pub(crate) fn lacks(&self, function: Function) -> bool {
        let master = self.master(self.master_for(function));
        !master.is_available || master.function != function
    }

    /// Whether it has a cell of this function, with its inputs in some order.
    pub(crate) fn serves(&self, function: Function) -> bool {
        !self.lacks(function)
            || Function::all().any(|other| other.is_reordering_of(function) && !self.lacks(other))
    }

    /// The same technology, in which repair may exchange a cell for its stronger alternate. The
    /// editor's repairs may not, since they keep each instance of the source the cell that it is.
    pub(crate) fn with_upsizing(&self) -> Tech {
        Tech { may_upsize: true, ..self.clone() }
    }

    /// The alternate that repair may put in the place of a cell, if that has a greater budget.
    pub(crate) fn stronger(&self, function: Function) -> Option<Function> {
        let alternate = Function::Alternate(function.arity().1 as u8);
        let is_its_own = self.may_upsize && function.is_tree() && alternate.standard() == function;
        (is_its_own && self.true_budget(alternate) > self.true_budget(function))
            .then_some(alternate)
    }

    /// A master as it stands in a row.
    pub(crate) fn footprint_in(&self, master: MasterId, row: u32) -> &Footprint {
        &self.footprints[master.index()][usize::from(is_mirrored(row))]
    }

    /// The default master of a function, not mirrored.
    pub(crate) fn footprint(&self, function: Function) -> &Footprint {
        &self.footprints[self.master_for(function).index()][0]
    }

    /// Every master, not mirrored, in the order of their ids.
    pub(crate) fn footprints(&self) -> impl Iterator<Item = &Footprint> {
        self.footprints.iter().map(|[drawn, _]| drawn)
    }

    /// The buffer that repair inserts.
    pub(crate) fn buffer(&self) -> &Footprint {
        self.footprint(Function::Buffer)
    }

    /// The same as it stands in a row.
    pub(crate) fn buffer_in(&self, row: usize) -> &Footprint {
        self.footprint_in(self.master_for(Function::Buffer), row as u32)
    }

    /// The length of the metal through a feed-through.
    pub(crate) fn feed_through_length(&self) -> Um {
        let Footprint { height, inputs, outputs, .. } = self.footprint(Function::Thru);
        height + (inputs[0] - outputs[0]).abs()
    }

    /// The junctions of cells of these functions.
    pub(crate) fn jj(&self, functions: &[Function]) -> u64 {
        functions.iter().map(|&function| u64::from(self.footprint(function).jj)).sum()
    }

    /// The height of a channel with so many tracks, which keep a track's pitch from both rows.
    pub(crate) fn channel_height(&self, tracks: usize) -> Um {
        self.track * (tracks as Um + 1) + 2 * self.channel_padding()
    }

    /// The budget of a function's default master, with nothing taken off for the margin.
    pub(crate) fn true_budget(&self, function: Function) -> Um {
        self.master(self.master_for(function)).budget
    }

    /// The same as its file states it, with nothing taken off for stubs either.
    pub(crate) fn stated_budget(&self, function: Function) -> Um {
        self.true_budget(function) + self.master(self.master_for(function)).stub_allowance
    }

    /// The foundry's macros, each buffer and splitter before its alternate.
    pub(crate) fn macros(&self) -> impl Iterator<Item = &Fitted> {
        let foundrys = self.masters.iter().filter(|master| master.function != Function::Thru);
        let mut macros: Vec<_> = foundrys.filter_map(|master| master.fitted.as_deref()).collect();
        macros.sort_by_key(|fitted| fitted.cell.function.standard().index());
        macros.into_iter()
    }

    fn mapped(&self, mask: Mask) -> Option<&MappedLayer> {
        self.foundry.as_ref()?.layers.iter().find(|layer| layer.mask == mask)
    }

    /// What LEF and DEF call a layer.
    pub(crate) fn layer_name(&self, mask: Mask) -> &str {
        self.mapped(mask).map_or(mask.name(), |layer| &layer.name)
    }

    /// A foundry may have no layer for an outline.
    pub(crate) fn gds_layer(&self, mask: Mask) -> Option<GdsLayer> {
        self.mapped(mask)
            .map(|layer| layer.gds)
            .or(self.foundry.is_none().then(|| mask.gds_layer()))
    }

    /// The shapes of a via, by its index in [`VIA_STACKS`].
    pub(crate) fn via(&self, index: usize) -> Vec<Metal> {
        let plain = || plain_via(VIA_STACKS[index], nm(self.wire_width));
        self.foundry.as_ref().map_or_else(plain, |foundry| foundry.vias[index].clone())
    }

    /// The budget of the weakest driver.
    pub(crate) fn least_budget(&self) -> Um {
        let drivers = self.footprints().filter(|cell| !cell.outputs.is_empty());
        drivers.map(|cell| cell.budget).fold(Um::MAX, Um::min)
    }
}
