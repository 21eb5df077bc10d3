//! What is wrong with a netlist as it is written, and where.

use super::runs;
use crate::engine::{Geometry, Misfit, Snapshot, View};
use crate::flow::shortfall;
use crate::layout::{Broken, MeasuredWire, RunFault};
use crate::netlist::rules::Fault;
use crate::netlist::{CellId, Code, Severity};
use crate::route::broken_in;
use crate::text::Range;
use crate::verilog::{Problem, SourceMap};

/// Of each sort of diagnostic this many are listed, and one more line counts the rest.
pub(super) const MOST_LISTED: usize = 500;
/// The faults that the diagnostic for plain logic points to.
const EXAMPLES: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub code: Code,
    pub range: Range,
    pub message: String,
    pub related: Vec<(Range, String)>,
}

impl Diagnostic {
    /// One that concerns the whole design, shown on the module's name.
    pub fn on_module(view: View, code: Code, message: String) -> Diagnostic {
        let range = view.module_name();
        Diagnostic { code, range, message, related: Vec::new() }
    }

    /// An order that does not depend on how the cells are numbered.
    fn rank(&self) -> impl Ord {
        (self.code.severity(), self.range, &self.message)
    }

    pub fn is_error(&self) -> bool {
        self.code.severity() == Severity::Error
    }
}

/// The diagnostics that need no placement: syntax and the design rules.
pub(crate) fn source_diagnostics(snapshot: &Snapshot) -> Vec<Diagnostic> {
    let view = snapshot.view();
    let only_seems_unused = view.only_seems_unused();
    let faults = view.faults().iter();
    let faults =
        faults.filter(|fault| fault.code() != Code::Unused || !only_seems_unused(fault.cell));
    let problems = view.problems().iter().map(of_problem);
    let mut all: Vec<_> = problems.chain(faults.map(|fault| of_fault(view, fault))).collect();
    if view.is_plain_logic() {
        let mut fixable: Vec<_> = all.extract_if(.., |found| found.code.is_mendable()).collect();
        fixable.sort_by(|a, b| a.rank().cmp(&b.rank()));
        all.insert(0, of_plain_logic(view, fixable));
    }
    all.sort_by(|a, b| a.rank().cmp(&b.rank()));
    if let Some(first_unlisted) = all.get(MOST_LISTED) {
        let message = format!("{} more problems are not listed", all.len() - MOST_LISTED);
        let rest = Diagnostic::on_module(view, first_unlisted.code, message);
        all.truncate(MOST_LISTED);
        all.push(rest);
    }
    all
}

/// The violations, the wires that miss the target frequency, the broken constraints, and faults of
/// the baseline itself.
pub(crate) fn placement_diagnostics(
    snapshot: &Snapshot,
    target_ghz: Option<f64>,
) -> Vec<Diagnostic> {
    let view = snapshot.view();
    let Some(geometry) = snapshot.geometry_of(view) else {
        let message = "the placement has too few of this netlist's cells to be measured; it was \
                       legal, so it is kept until you repair the design in it or place it afresh";
        let kept = || Diagnostic::on_module(view, Code::PlacementFile, message.to_owned());
        return Vec::from_iter(snapshot.keeps_unfit_baseline().then(kept));
    };
    let mut all: Vec<_> =
        geometry.misfits().next().map(|m| of_misfit(view, m)).into_iter().collect();

    if view.tech.constraints != Default::default() {
        all.extend(constraints(snapshot, geometry));
    }

    let mut faults = geometry.runs().filter_map(|run| runs::fault(geometry, &run));
    all.extend(faults.by_ref().take(MOST_LISTED).map(|fault| of_run_fault(view, fault)));
    if let rest @ 1.. = faults.count() {
        let message = format!("{rest} more runs through feed-throughs cannot be built");
        all.push(Diagnostic::on_module(view, Code::FeedThrough, message));
    }

    let violations = geometry.violations().map(|wire| (f64::from(wire.slack()), wire)).collect();
    let too_long = |wire: &MeasuredWire, _| of_violation(geometry, wire);
    all.extend(worst(view, violations, too_long, Code::WireTooLong, "are too long"));

    if let Some(ghz) = target_ghz.filter(|_| shortfall(geometry.clock().ghz, target_ghz) > 0.0) {
        all.extend(timing(geometry, ghz));
    }
    all
}

/// Unlike the other diagnostics, these cost a reading of the whole text.
fn constraints(snapshot: &Snapshot, geometry: Geometry) -> Vec<Diagnostic> {
    let on_module = |message| Diagnostic::on_module(geometry.view, Code::Constraint, message);
    let mut broken = geometry.broken_constraints();
    // What only the metal shows takes routing the whole design, so it waits until all else is right.
    let is_finished = || snapshot.is_sound() && geometry.violations().next().is_none();
    if broken.is_empty() && snapshot.tech().constraints.concerns_metal() && is_finished() {
        broken = broken_in(&geometry.layout(), geometry.routed);
    }
    let rest = broken.split_off(broken.len().min(MOST_LISTED)).len();
    let located = broken.into_iter().map(|Broken { cell, message }| match cell {
        Some(cell) => {
            Diagnostic { range: snapshot.reading().source.cell(cell).name, ..on_module(message) }
        }
        None => on_module(message),
    });
    located
        .chain((rest > 0).then(|| on_module(format!("{rest} more constraints are broken"))))
        .collect()
}

fn timing(geometry: Geometry, ghz: f64) -> Vec<Diagnostic> {
    let view = geometry.view;
    let direct = geometry.wires().filter(|wire| geometry.is_direct(wire));
    let slacks = direct.filter_map(|wire| Some((geometry.timing_slack(&wire, ghz)?, wire)));
    let of_runs = geometry
        .runs()
        .filter_map(|run| Some((runs::timing_slack(geometry, &run, ghz)?, run.whole)));
    let misses = slacks.chain(of_runs).filter(|&(slack, _)| slack < 0.0).collect();
    let too_slow = |wire: &MeasuredWire, slack: f64| of_miss(geometry, wire, ghz, slack);
    let mut all = worst(view, misses, too_slow, Code::Timing, "miss the target frequency");
    let most = view.tech.timing.max_ghz;
    if ghz > most {
        let message = format!("the target of {ghz} GHz is above the technology's {most} GHz");
        all.push(Diagnostic::on_module(view, Code::Timing, message));
    }
    all
}

/// Lists the wires with the least slack first.
fn worst(
    view: View,
    mut wires: Vec<(f64, MeasuredWire)>,
    describe: impl Fn(&MeasuredWire, f64) -> Diagnostic,
    code: Code,
    complaint: &str,
) -> Vec<Diagnostic> {
    wires.sort_by(|a, b| a.0.total_cmp(&b.0));
    let listed = wires.iter().take(MOST_LISTED);
    let mut all: Vec<_> = listed.map(|(slack, wire)| describe(wire, *slack)).collect();
    if wires.len() > MOST_LISTED {
        let rest = wires.len() - MOST_LISTED;
        let message = format!("{rest} more wires {complaint}; the worst {MOST_LISTED} are listed");
        all.push(Diagnostic::on_module(view, code, message));
    }
    all
}

pub(crate) fn of_problem(problem: &Problem) -> Diagnostic {
    let Problem { code, range, message, related, .. } = problem.clone();
    Diagnostic { code, range, message, related: related.into_iter().collect() }
}

pub(crate) fn fault_range(source: &SourceMap, fault: &Fault) -> Range {
    fault.sink.map_or_else(|| source.cell(fault.cell).name, |sink| source.sink(sink).connection)
}

pub(super) fn of_fault(view: View, fault: &Fault) -> Diagnostic {
    let driver = fault.sink.map(|_| {
        let row = view.row(fault.cell);
        driver_note(view, fault.cell, &format!("row {row}"))
    });
    Diagnostic {
        code: fault.code(),
        range: fault.sink.map_or_else(|| view.name(fault.cell), |sink| view.connection(sink)),
        message: fault.message.clone(),
        related: driver.into_iter().collect(),
    }
}

pub(super) fn of_run_fault(view: View, (cell, fault): (CellId, RunFault)) -> Diagnostic {
    let message = format!("the feed-through {} {fault}", view.netlist()[cell].name);
    Diagnostic { code: Code::FeedThrough, range: view.name(cell), message, related: Vec::new() }
}

fn of_plain_logic(view: View, faults: Vec<Diagnostic>) -> Diagnostic {
    let is_unbalanced = faults.iter().any(|fault| fault.code == Code::Unbalanced);
    let code = if is_unbalanced { Code::Unbalanced } else { Code::Fanout };
    let message = format!(
        "this is plain logic: it lacks buffers or splitters in {} places, which legalising it inserts",
        faults.len()
    );
    let related = faults.into_iter().take(EXAMPLES).map(|fault| (fault.range, fault.message));
    Diagnostic { related: related.collect(), ..Diagnostic::on_module(view, code, message) }
}

/// A wire goes by its net, and so does a whole run, which has the net of its last wire.
fn subject(view: View, wire: &MeasuredWire) -> String {
    let netlist = view.netlist();
    let is_run = netlist[wire.sink].driver != wire.driver;
    format!("{}{}", if is_run { "the run to " } else { "" }, netlist.net_name(wire.sink))
}

pub(super) fn of_miss(geometry: Geometry, wire: &MeasuredWire, ghz: f64, slack: f64) -> Diagnostic {
    let subject = subject(geometry.view, wire);
    let message = format!("{subject} misses the target of {ghz} GHz by {:.1} ps", -slack);
    on_wire(geometry, wire, Code::Timing, message)
}

pub(super) fn of_violation(geometry: Geometry, wire: &MeasuredWire) -> Diagnostic {
    let (netlist, margin) = (geometry.view.netlist(), geometry.view.tech.margin);
    let mut message = format!(
        "{} is {} µm long; its driver {} ({}) reaches {} µm",
        subject(geometry.view, wire),
        wire.length,
        netlist[wire.driver].name,
        netlist.function(wire.driver).noun(),
        wire.span.budget + margin
    );
    if margin > 0 {
        message += &format!(", less the margin of {margin} µm");
    }
    on_wire(geometry, wire, Code::WireTooLong, message)
}

fn on_wire(geometry: Geometry, wire: &MeasuredWire, code: Code, message: String) -> Diagnostic {
    let (view, row) = (geometry.view, geometry.view.row(wire.driver));
    let place = format!("row {row} at x = {} µm", geometry.x(wire.driver));
    let range = view.connection(wire.sink);
    Diagnostic { code, range, message, related: vec![driver_note(view, wire.driver, &place)] }
}

fn driver_note(view: View, driver: CellId, place: &str) -> (Range, String) {
    let note = format!("its driver {} is in {place}", view.netlist()[driver].name);
    (view.name(driver), note)
}

fn of_misfit(view: View, misfit: Misfit<CellId>) -> Diagnostic {
    let netlist = view.netlist();
    let name = |cell: CellId| &netlist[cell].name;
    let (cell, fault) = match misfit {
        Misfit::OffGrid(cell) => (cell, format!("off the {} µm site grid", view.tech.site)),
        Misfit::Overlap(left, cell) => (cell, format!("on top of {}", name(left))),
    };
    let message = format!(
        "the placement file puts {} {fault}; lengths are those of the nearest placement that can be \
         built, which a save writes",
        name(cell)
    );
    let range = view.name(cell);
    Diagnostic { code: Code::PlacementFile, range, message, related: Vec::new() }
}
