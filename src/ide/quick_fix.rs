//! The fixes for single diagnostics. Listing them is cheap; their edits are made on demand.

use serde::{Deserialize, Serialize};

use super::diagnostics::{
    Diagnostic, fault_range, of_fault, of_miss, of_problem, of_run_fault, of_violation,
    source_diagnostics,
};
use super::fix::{Fix, FixError, cost};
use super::runs;
use crate::engine::{Geometry, Snapshot};
use crate::flow::shortfall;
use crate::layout::{MeasuredWire, Run};
use crate::netlist::{RuleFix, fix_fault};
use crate::text::{Range, counted};

/// A selection may cover a whole file, and each quick fix in it takes a search.
const MOST_QUICK_FIXES: usize = 8;

/// Names a fix within one revision of a design.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum QuickFix {
    /// Local repair of the violations under this row.
    Row(u32),
    /// The buffers or the splitter for the fault of this index.
    Fault(usize),
    /// A pin of its own for each sink of a library cell.
    Pins,
    /// Buffers in place of feed-throughs in the run of this index.
    Run(usize),
}

impl QuickFix {
    pub fn fix(self, snapshot: &Snapshot, target_ghz: Option<f64>) -> Result<Fix, FixError> {
        let (text, reading) = (snapshot.text(), snapshot.reading());
        match self {
            QuickFix::Row(row) => {
                let geometry = snapshot.geometry().ok_or(FixError::Stale)?;
                let repair = snapshot.repair(row).ok_or(FixError::Stale)?;
                let layout = repair.layout.clone();
                Fix::to_layout(text, reading, layout, geometry.routed, snapshot.has_draft())
            }
            QuickFix::Fault(index) => {
                let fix = rule_fix(snapshot, index).ok_or(FixError::Stale)?;
                Fix::to_netlist(text, reading, &fix.netlist)
            }
            QuickFix::Pins => Fix::to_netlist(text, reading, &reading.netlist),
            QuickFix::Run(index) => {
                let geometry = snapshot.geometry().ok_or(FixError::Stale)?;
                let run = geometry.runs().nth(index).ok_or(FixError::Stale)?;
                let mut netlist = reading.netlist.clone();
                for cell in runs::to_buffer(geometry, &run, target_ghz) {
                    netlist[cell].set_thru(false);
                }
                Fix::to_netlist(text, reading, &netlist)
            }
        }
    }
}

/// The quick fixes for the diagnostics in a range, each with its title and what it fixes there.
pub(crate) fn quick_fixes(
    snapshot: &Snapshot,
    range: Range,
    target_ghz: Option<f64>,
) -> Vec<(QuickFix, String, Vec<Diagnostic>)> {
    let reading = snapshot.reading();
    if reading.has_errors() || snapshot.is_plain_logic() {
        return Vec::new();
    }
    let meets = |other: Range| other.meets(range);
    let mut all = Vec::new();

    let shared_pins = reading.problems.iter().filter(|p| p.code.is_mendable() && meets(p.range));
    let shared_pins: Vec<_> = shared_pins.map(of_problem).collect();
    if !shared_pins.is_empty() {
        let title = format!("Give each sink a splitter pin of its own ({})", cost(0, 0));
        all.push((QuickFix::Pins, title, shared_pins));
    }

    let faults = snapshot.checked().faults.iter().enumerate();
    let faults = faults.filter(|(_, f)| {
        f.code().is_mendable() && meets(fault_range(&snapshot.reading().source, f))
    });
    all.extend(faults.take(MOST_QUICK_FIXES).filter_map(|(index, fault)| {
        let fix = rule_fix(snapshot, index)?;
        let jj = fix.netlist.added_jj(snapshot.netlist(), snapshot.tech());
        let title = format!("{} ({})", fix.action, cost(fix.rows.into(), jj));
        Some((QuickFix::Fault(index), title, vec![of_fault(snapshot.whole_view(), fault)]))
    }));

    let Some(geometry) = snapshot.geometry() else { return all };
    let run_fix = |(index, run): (usize, Run)| {
        let mut fixed = diagnostics_of_run(geometry, &run, target_ghz);
        fixed.retain(|found| meets(found.range));
        let cells = (!fixed.is_empty()).then(|| runs::to_buffer(geometry, &run, target_ghz))?;
        Some((QuickFix::Run(index), runs::fix_title(geometry, &cells)?, fixed))
    };
    all.extend(geometry.runs().enumerate().filter_map(run_fix).take(MOST_QUICK_FIXES));

    let violations =
        geometry.direct_violations().filter(|w| meets(reading.source.sink(w.sink).connection));
    let violations: Vec<_> = violations.collect();
    let row = |wire: &MeasuredWire| snapshot.checked().rows[wire.driver.index()];
    for wires in violations.chunk_by(|a, b| row(a) == row(b)).take(MOST_QUICK_FIXES) {
        let fixed = wires.iter().map(|wire| of_violation(geometry, wire)).collect();
        all.extend(
            row_quick_fix(snapshot, &wires[0]).map(|(quick_fix, title)| (quick_fix, title, fixed)),
        );
    }
    all
}

fn diagnostics_of_run(geometry: Geometry, run: &Run, target_ghz: Option<f64>) -> Vec<Diagnostic> {
    let fault = runs::fault(geometry, run).map(|fault| of_run_fault(geometry.view, fault));
    let too_long = (run.whole.slack() < 0).then(|| of_violation(geometry, &run.whole));
    let missed = target_ghz.filter(|_| shortfall(geometry.clock().ghz, target_ghz) > 0.0);
    let too_slow = missed.and_then(|ghz| {
        let slack = runs::timing_slack(geometry, run, ghz).filter(|&slack| slack < 0.0)?;
        Some(of_miss(geometry, &run.whole, ghz, slack))
    });
    [fault, too_long, too_slow].into_iter().flatten().collect()
}

/// Whether repairing the whole file can work, and has anything to do as far as is known.
pub(crate) fn needs_repair(snapshot: &Snapshot, target_ghz: Option<f64>) -> bool {
    let (reading, checked) = (snapshot.reading(), snapshot.checked());
    let is_fixable = !reading.has_errors() && checked.errors().all(|f| f.code().is_mendable());
    is_fixable && !reading.netlist.cells.is_empty() && !is_repaired(snapshot, target_ghz)
}

/// Whether the design is legal and fast enough, and its text names the splitters of its layout where
/// it can.
pub(crate) fn is_repaired(snapshot: &Snapshot, target_ghz: Option<f64>) -> bool {
    let reading = snapshot.reading();
    is_legal(snapshot)
        && snapshot.geometry().is_some_and(|it| shortfall(it.clock().ghz, target_ghz) == 0.0)
        && (reading.source.origins.is_hierarchical || !reading.has_implied_splitter())
}

/// Whether the design is placed, and has no error, no violation and no broken constraint.
pub(crate) fn is_legal(snapshot: &Snapshot) -> bool {
    snapshot.is_sound()
        && snapshot.geometry().is_some_and(|placed| {
            placed.violations().next().is_none()
                && placed.runs().all(|run| runs::fault(placed, &run).is_none())
                && placed.broken_constraints().is_empty()
        })
}

/// The one diagnostic of plain logic, if it is in this range and legalising can fix it.
pub(crate) fn legalizable(snapshot: &Snapshot, range: Range) -> Option<Diagnostic> {
    let header = snapshot.reading().source.module().header;
    let applies = snapshot.is_plain_logic() && header.meets(range) && needs_repair(snapshot, None);
    applies
        .then(|| source_diagnostics(snapshot))?
        .into_iter()
        .find(|found| found.code.is_mendable())
}

/// The quick fix for a violation, with its title.
fn row_quick_fix(snapshot: &Snapshot, wire: &MeasuredWire) -> Option<(QuickFix, String)> {
    let row = snapshot.checked().rows[wire.driver.index()];
    let repair = snapshot.is_sound().then(|| snapshot.repair(row))??;
    let (moved, cost) = (counted(repair.moved, "cell"), cost(repair.rows, repair.jj));
    Some((QuickFix::Row(row), format!("Repair the wires under row {row} ({moved} moved, {cost})")))
}

fn rule_fix(snapshot: &Snapshot, index: usize) -> Option<RuleFix> {
    fix_fault(snapshot.netlist(), snapshot.checked(), snapshot.checked().faults.get(index)?)
}
