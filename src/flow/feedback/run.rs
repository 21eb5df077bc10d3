//! The passes of the flow: schedule, place globally, anneal, and add buffers where that fails.

use super::close::closed;
use super::returns::{cycles_needed, lay_returns};
use crate::flow::anneal::Annealing;
use crate::flow::buffer_insertion::{Escalation, cut_beside_returns, insert_buffers, retime};
use crate::flow::error::FlowError;
use crate::flow::options::{Flow, Options};
use crate::flow::outcome::{Before, Verdict, examine, realize};
use crate::flow::params::INSERTION;
use crate::layout::{Estimate, Layout, PushedDown};
use crate::netlist::feedback::{Scheduled, pruned, schedule};
use crate::netlist::{Netlist, Unassigned, assign_phases, equivalent};
use crate::params::params;
use crate::place::Trees;
use crate::place::anneal::Annealer;
use crate::progress::Progress;
use crate::tech::{Tech, Um};
use crate::text::counted;

params! {
    /// A row costs little elsewhere, but inside a loop it slows the whole chip. So this flow is patient.
    const FEEDBACK: FeedbackParams {
        /// A design of fewer cells gets more sweeps, up to the work for so many.
        least_cells: usize = 2000,
        /// The most times as many sweeps that this gives.
        most_extra: usize = 4,
        /// How often a nearly legal layout is retimed and reheated before it gets a row.
        retimings: usize = 3,
        /// The most rounds of annealing in one start.
        rounds: usize = 60,
        /// The starts after which it gives up.
        starts: usize = 2,
        /// The most slack, in tracks, that wires are asked to keep for the turns' sake.
        most_slack: Um = 4,
    }
}

/// A legal layout of a pruned netlist that is cut at its registers, checked from scratch.
pub(in crate::flow) fn place(
    source: &Netlist,
    tech: &Tech,
    mut annealing: Annealing,
) -> Result<(Layout, Before), FlowError> {
    let _span = tracing::debug_span!("feedback").entered();
    refuse_the_unfit(tech, &annealing.options)?;
    let scheduled = schedule(source, tech.max_sinks, annealing.progress)?;
    let (packed, cycles) = (opened(&scheduled, tech), scheduled.cycles_per_step);
    let extra = FEEDBACK.least_cells / packed.instances().len();
    annealing.pass.sweeps *= extra.clamp(1, FEEDBACK.most_extra);
    for _ in 0..FEEDBACK.starts {
        let mut open = packed.clone();
        annealing.place_globally(&mut open, Trees::Rewire)?;
        let violations = open.violations(&Estimate).len();
        let before = Before { depth: open.depth(), jj: open.jj(), violations };
        let mut annealer = annealing.annealer(open);
        annealer.cool(annealing.pass.sweeps)?;
        let closing = Closing { source, tech, prefer: &|_| {} };
        if let Some(layout) = closing.make_legal(annealer, cycles, &mut annealing)? {
            return Ok((layout, before));
        }
    }
    Err(no_layout(source))
}

/// A cut netlist as one of library cells and feed-throughs, in written form.
pub(crate) fn legalize_with_returns(
    source: &Netlist,
    tech: &Tech,
    progress: &dyn Progress,
) -> Result<Netlist, FlowError> {
    let tech = &tech.with_constraints(Default::default());
    let scheduled = schedule(&pruned(source)?.0, tech.max_sinks, progress)?;
    let layout = Closing { source, tech, prefer: &|_| {} }.closed(opened(&scheduled, tech))?;
    let netlist = layout.into_written().map_err(FlowError::internal)?.netlist().clone();
    match equivalent(source, &netlist) {
        true => Ok(netlist),
        false => Err(FlowError::internal("legalization changed the logic")),
    }
}

fn opened(scheduled: &Scheduled, tech: &Tech) -> PushedDown {
    let Scheduled { netlist, rows, cycles_per_step } = scheduled;
    let mut layout = Layout::packed(netlist.clone(), rows, &tech.with_returns(tech.track));
    lay_returns(&mut layout, *cycles_per_step, &|_| None);
    PushedDown::new(layout)
}

pub(super) fn refuse_the_unfit(tech: &Tech, options: &Options) -> Result<(), FlowError> {
    if options.flow != Flow::Anneal {
        let flow = options.flow.name();
        let message = format!("the flow `{flow}` cannot place feedback; use --flow anneal");
        return Err(FlowError::Design(message));
    }
    // The tallest cell in each row, and the lowest channels that have a track and a turn.
    let tallest = tech.footprints().map(|cell| cell.height).max().unwrap_or(0);
    let wire = tallest - tech.buffer().height + tech.channel_height(2);
    let lacking = 3 * (wire - tech.hop_wire_budget());
    match tech.buffer().budget {
        budget if lacking > 0 => Err(FlowError::OutOfReach {
            task: "going back up by a clock cycle",
            driver: "buffer",
            length: budget + lacking,
            budget: budget + tech.margin,
            margin: tech.margin,
        }),
        _ => Ok(()),
    }
}

pub(super) fn no_layout(source: &Netlist) -> FlowError {
    FlowError::Constraint(match source.registers.cycles_per_step {
        Some(cycles) => format!(
            "found no layout in which the wires of the loops are short enough at the netlist's \
             {} a step; place its RTL, or lengthen every delay",
            counted(cycles, "clock cycle")
        ),
        None => "found no layout in which the wires of the loops are short enough".to_owned(),
    })
}

/// What an open layout is closed into, and checked against.
pub(super) struct Closing<'a> {
    pub source: &'a Netlist,
    pub tech: &'a Tech,
    /// Puts the inversions where they are wanted.
    pub prefer: &'a dyn Fn(&mut Netlist),
}

impl Closing<'_> {
    /// Anneals and inserts buffers by turns, with the least harmful first: those that take no row,
    /// then rows outside the loops, and last rows inside them, which add a cycle to every step.
    pub fn make_legal<'a>(
        &self,
        mut annealer: Annealer<'a>,
        mut cycles: u32,
        annealing: &mut Annealing<'a>,
    ) -> Result<Option<Layout>, FlowError> {
        let (tech, may_slow) = (self.tech, self.source.registers.cycles_per_step.is_none());
        let mut escalation = Escalation::new(annealing.pass.tries);
        let (mut slack, mut retimings) = (tech.track, 0);
        for _ in 0..FEEDBACK.rounds {
            let excess = annealing.finish(&mut annealer)?;
            let (mut open, history) = annealer.structure();
            let is_near = excess < INSERTION.nearly_legal * i64::from(tech.site);
            if excess == 0 {
                match self.examine(open.clone(), &annealing.options)? {
                    Ok(layout) => return Ok(Some(layout)),
                    Err(error) if slack >= FEEDBACK.most_slack * tech.track => return Err(error),
                    Err(_) => slack += tech.track,
                }
                open = PushedDown::new(open.into_inner().with_tech(&tech.with_returns(slack)));
            } else if is_near && retimings < FEEDBACK.retimings {
                retimings += 1;
                retime(&mut open, &history);
            } else if (is_near || !may_slow) && cut_beside_returns(&mut open, &history) {
                retimings = FEEDBACK.retimings - 1;
            } else if may_slow {
                let (strategy, _) = insert_buffers(
                    &mut open,
                    &history,
                    &mut escalation,
                    excess,
                    annealing.progress,
                )?;
                escalation.record(strategy, excess);
            } else {
                return Ok(None);
            }
            if cycles_needed(&open) > cycles {
                (cycles, retimings) = (cycles_needed(&open), 0);
            }
            lay_returns(&mut open, cycles, &|_| None);
            annealer = annealing.annealer(open).after(&annealer);
            annealer.reheat(annealing.pass.sweeps)?;
        }
        Ok(None)
    }

    /// The real layout if it is legal, or else why it is not yet.
    pub fn examine(
        &self,
        open: PushedDown,
        options: &Options,
    ) -> Result<Result<Layout, FlowError>, FlowError> {
        let layout = self.closed(open)?;
        let needed = layout.extent().right;
        if let Some(max_width) = options.max_width.filter(|&most| needed > most) {
            let part = "its cells and the ways back up".to_owned();
            return Err(FlowError::TooNarrow { max_width, part, needed });
        }
        Ok(match examine(self.source, &layout, options)? {
            Verdict::Legal(_) => Ok(layout),
            Verdict::Unfinished(error @ FlowError::LackingCell { .. }) => return Err(error),
            Verdict::Unfinished(error) => Err(error),
        })
    }

    fn closed(&self, open: PushedDown) -> Result<Layout, FlowError> {
        let mut open = realize(open, self.prefer)?;
        if open.cells().any(|cell| !open.tech().serves(open.function(cell))) {
            let rows: Vec<_> = open.instances().iter().map(|instance| instance.row).collect();
            match open.rebuild(|netlist, _| assign_phases(netlist, &rows, self.tech)) {
                Err(Unassigned::Lacking(cell, function)) => {
                    let instance = open.netlist()[cell].name.to_string();
                    return Err(FlowError::LackingCell { instance, cell: function.name() });
                }
                // A row of inverters would lengthen the loops. The final check names the cell.
                Ok(()) | Err(Unassigned::Row(_)) => {}
            }
            open.realize_polarity().map_err(FlowError::internal)?;
            open.remove_overlaps();
        }
        Ok(closed(&open, self.tech))
    }
}
