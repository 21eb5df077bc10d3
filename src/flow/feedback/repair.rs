//! The repair of a netlist with feedback in its stored placement.

use rustc_hash::FxHashMap;

use super::returns::{CHAIN, chain, lay_returns};
use super::run::{Closing, no_layout, refuse_the_unfit};
use crate::flow::anneal::Annealing;
use crate::flow::error::FlowError;
use crate::flow::options::Options;
use crate::flow::outcome::{Before, Miss, Repaired, verify};
use crate::flow::params::PassParams;
use crate::flow::target::shortfall;
use crate::layout::{Baseline, Estimate, Layout, PushedDown, SavedCell};
use crate::netlist::feedback::{HOP_ROWS, Scheduled, oriented, pruned, schedule_near};
use crate::netlist::{Cell, CellId, Changes, Kind, Netlist, Sink, polarity, rules};
use crate::place::anneal::{Home, anneal_locally};
use crate::progress::Progress;
use crate::rng::Rng;
use crate::route::Design;
use crate::tech::{Part, Tech, Um};

/// Makes a netlist legal with little change to its placement, and checks the result from scratch.
/// `source` is the netlist as it was `given`, cut at its registers.
pub(in crate::flow) fn repair(
    [given, source]: [&Netlist; 2],
    baseline: &Baseline,
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Repaired, FlowError> {
    let _span = tracing::debug_span!("local repair").entered();
    let options = &options.within(tech);
    if !baseline.is_of(given) {
        let (known, cells) = (baseline.known_cells(given), given.cells.len());
        return Err(FlowError::Unrelated { known, cells });
    }
    let (mut layout, before, changes) = match unchanged([given, source], baseline, tech, options) {
        Some(layout) => {
            let before = Before { depth: layout.depth(), jj: layout.jj(), violations: 0 };
            (layout, before, Changes::default())
        }
        None => repaired(source, baseline, tech, options, progress)?,
    };
    layout.rebuild(|netlist, _| restore_nets(netlist, given));
    let written = verify(source, &layout, options)?;
    let ghz = Design::new(written.clone(), options.route).clock.ghz;
    let miss = (shortfall(ghz, options.target_ghz) > 0.0).then_some(Miss::Kept);
    let disturbance = baseline.disturbance(&layout);
    Ok(Repaired { layout, written, before, changes, miss, disturbance, is_afresh: false })
}

/// The returns were laid anew, and get back the names of their nets.
fn restore_nets(netlist: &mut Netlist, given: &Netlist) {
    let buffers = given.cells.iter().filter(|cell| cell.kind == Kind::Buffer);
    let nets: FxHashMap<_, _> = buffers.map(|cell| (&cell.name, &cell.nets)).collect();
    for cell in netlist.cells.iter_mut().filter(|it| it.kind == Kind::Buffer && it.nets.is_empty())
    {
        cell.nets = nets.get(&cell.name).map(|&nets| nets.clone()).unwrap_or_default();
    }
}

fn unchanged(
    [given, source]: [&Netlist; 2],
    baseline: &Baseline,
    tech: &Tech,
    options: &Options,
) -> Option<Layout> {
    let built = oriented(given).into_owned();
    (built.has_upward_cells() && rules::check(&built).errors().next().is_none()).then_some(())?;
    let mut layout = Layout::as_stored(built, baseline, tech);
    layout.realize_polarity().ok()?;
    verify(source, &layout, options).ok().map(|_| layout)
}

fn repaired(
    source: &Netlist,
    baseline: &Baseline,
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<(Layout, Before, Changes), FlowError> {
    refuse_the_unfit(tech, options)?;
    let (logic, mut changes) = pruned(source)?;
    let (mut logic, cut) = {
        let cut = baseline.without_returns();
        let (logic, matched) = cut.matched(logic);
        (logic, matched.into_owned())
    };
    let complements = polarity::push_down(&mut logic);
    let row = |id| Some(cut.find(&logic, id)?.row);
    let spans = logic.register_cells().into_iter().zip(&logic.registers.list);
    let cycles = spans.filter_map(|([value, next], register)| {
        Some(row(next)?.checked_sub(row(value)?)? / (HOP_ROWS * register.steps))
    });
    let stored = (baseline.last_row(), cycles.fold(1, u32::max));
    let Scheduled { netlist, rows, cycles_per_step } =
        schedule_near(&logic, row, stored, tech.max_sinks)?;
    changes.cycles = Some((stored.1, cycles_per_step)).filter(|(before, after)| before != after);

    let stored = Stored { whole: baseline, cut: &cut, width: tech.buffer().width };
    let mut open = Layout::as_stored_in(netlist, rows, &cut, &tech.with_returns(tech.track));
    stored.restore_returns(&mut open, cycles_per_step);
    open.impose_constraints();
    let violations = open.violations(&Estimate).len();
    let before = Before { depth: open.depth(), jj: open.jj(), violations };

    let prefer = |netlist: &mut Netlist| polarity::pull_up(netlist, source, &complements);
    let (closing, open) = (Closing { source, tech, prefer: &prefer }, PushedDown::new(open));
    // The stored wires need not have the slack that annealing keeps for the turns.
    if let Ok(layout) = closing.examine(open.clone(), options)? {
        return Ok((layout, before, changes));
    }
    let home = |id: CellId| {
        let x = stored.x(&open.netlist()[id])?;
        Some(Home { x, row: open[id].row, sinks: open.sinks(id).len(), excused: [false; 3] })
    };
    let homes: Vec<_> = open.netlist().ids().map(home).collect();
    let (mut rng, right) = (Rng::new(options.seed), options.max_width.unwrap_or(Um::MAX));
    if let Some(near) =
        anneal_locally(&open, &homes, right, options.wiring(), rng.fork(), progress)?
        && let Ok(layout) = closing.examine(near, options)?
    {
        return Ok((layout, before, changes));
    }
    let mut annealing = Annealing::new(PassParams::times(2), rng, options.clone(), progress);
    let annealer = annealing.annealer(open);
    let layout = closing.make_legal(annealer, cycles_per_step, &mut annealing)?;
    Ok((layout.ok_or_else(|| no_layout(source))?, before, changes))
}

/// Where the cells of an open layout were.
struct Stored<'a> {
    whole: &'a Baseline,
    /// Without the returns, and under the netlist's names.
    cut: &'a Baseline,
    /// That of a buffer.
    width: Um,
}

impl Stored<'_> {
    fn x(&self, cell: &Cell) -> Option<Um> {
        let baseline = if matches!(cell.kind, Kind::Return(_)) { self.whole } else { self.cut };
        let [first, last] = *baseline.by_name.get(&cell.name)?;
        let saved = &baseline.cells[if cell.kind == Kind::Output { last } else { first } as usize];
        let is_left = cell.kind == Kind::Return(Part::Relay) || self.has_thru_on_left(cell, saved);
        Some((saved.x - self.width * Um::from(is_left)).max(0))
    }

    /// Whether a cell is an end of a return whose feed-through stood left of its buffer.
    fn has_thru_on_left(&self, cell: &Cell, saved: &SavedCell) -> bool {
        let wire = match cell.kind {
            Kind::Return(Part::Top) => saved.drivers.first(),
            Kind::Return(Part::Bottom) => saved.sinks.first(),
            _ => None,
        };
        wire.is_some_and(|wire| self.whole.cells[wire.far as usize].x < saved.x)
    }

    fn restore_returns(&self, open: &mut Layout, cycles: u32) {
        for end in open.netlist().register_cells().into_iter().flatten() {
            open.set_x(end, self.x(&open.netlist()[end]).unwrap_or(open.x(end)));
        }
        lay_returns(open, cycles, &|cell| self.x(cell));
        let mut sides = Vec::new();
        for [top, bottom] in open.netlist().register_cells() {
            let pin = |end: CellId| {
                let cell = &open.netlist()[end];
                let saved = &self.whole.cells[self.whole.by_name.get(&cell.name)?[0] as usize];
                Some(u8::from(!self.has_thru_on_left(cell, saved)))
            };
            let first = chain(open, bottom).last().copied();
            let side = |wire: &Sink, pin: u8| if Some(wire.cell) == first { pin } else { 1 - pin };
            let from_top = open.sinks(top).iter().filter_map(|w| Some((*w, side(w, pin(top)?))));
            sides.push((from_top.collect::<Vec<_>>(), bottom, pin(bottom)));
        }
        open.rebuild(|_, instances| {
            for (from_top, bottom, to) in sides {
                for (wire, from) in from_top {
                    instances[wire.cell.index()].pins[usize::from(wire.input)].from = from;
                }
                if let Some(to) = to {
                    let pins = &mut instances[bottom.index()].pins;
                    (pins[0].to, pins[usize::from(CHAIN)].to) = (1 - to, to);
                }
            }
        });
    }
}
