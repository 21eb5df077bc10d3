//! The work of seconds: a first placement, legalisation, optimisation, and the repair of a whole
//! file. It runs on owned data, so that it holds up no edit.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::diagnostics::{placement_diagnostics, source_diagnostics};
use super::fix::{Fix, FixError, baseline_of, cost};
use super::optimization::Optimization;
use super::quick_fix::is_repaired;
use crate::engine::{Baseline, Engine, Inputs, Snapshot};
use crate::flow::{self, FlowError, Options, Repaired};
use crate::layout::Layout;
use crate::netlist::{self, Changes, Netlist, equivalent};
use crate::progress::{Cancelled, Progress};
use crate::text::counted;
use crate::verilog::{self, Reading};

/// A fix for the whole file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum FixAll {
    Repair,
    /// The repair of a design whose text cannot be edited in place.
    Flatten,
    Legalize,
    /// The only one that changes gates.
    Optimize,
}

impl FixAll {
    /// The repair that a design's text allows.
    pub fn repair_for(snapshot: &Snapshot) -> FixAll {
        match verilog::needs_flattening(snapshot.text(), snapshot.reading()) {
            true => FixAll::Flatten,
            false => FixAll::Repair,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            FixAll::Repair => "Repair all",
            FixAll::Flatten => "Flatten the design and repair all",
            FixAll::Legalize => "Legalise: insert buffers and splitters",
            FixAll::Optimize => "Optimise and legalise",
        }
    }
}

/// A copy of one revision of a design.
pub(crate) struct OwnedSnapshot {
    inputs: Inputs,
    reading: Arc<Reading>,
    rows: Vec<u32>,
    target_ghz: Option<f64>,
    skip_rows: bool,
}

impl OwnedSnapshot {
    pub fn of(snapshot: &Snapshot) -> OwnedSnapshot {
        OwnedSnapshot {
            inputs: snapshot.inputs(),
            reading: Arc::clone(snapshot.reading()),
            rows: snapshot.checked().rows.clone(),
            target_ghz: None,
            skip_rows: false,
        }
    }

    /// The same, whose repair works towards a clock frequency.
    pub fn with_target(self, target_ghz: Option<f64>) -> OwnedSnapshot {
        OwnedSnapshot { target_ghz, ..self }
    }

    /// The same, whose repair may put feed-throughs in the place of buffers.
    pub fn skipping_rows(self, skip_rows: bool) -> OwnedSnapshot {
        OwnedSnapshot { skip_rows, ..self }
    }

    pub fn baseline(&self) -> Option<&Arc<Baseline>> {
        self.inputs.baseline.as_ref()
    }

    /// Positions for the netlist as it is written.
    pub fn place(&self, progress: &dyn Progress) -> Result<Arc<Baseline>, Cancelled> {
        let netlist = self.reading.netlist.clone();
        let mut layout = Layout::packed(netlist, &self.rows, &self.inputs.tech);
        flow::first_placement(&mut layout, progress)?;
        Ok(Arc::new(baseline_of(&layout, self.routed(), true)))
    }

    /// The fix, and its cost in words.
    pub fn fix_all(
        &self,
        kind: FixAll,
        progress: &dyn Progress,
    ) -> Result<(Fix, String), FixError> {
        let (text, reading) = (self.inputs.text.string(), &*self.reading);
        if let Some(error) = reading.problems.iter().find(|problem| !problem.code.is_mendable()) {
            return Err(FixError::Faulty(error.message.clone()));
        }
        let cost = |after: &Netlist, depth: usize| {
            let before = self.rows.iter().max().map_or(0, |&last| i64::from(last) - 1);
            cost(depth as i64 - before, after.added_jj(&reading.netlist, &self.inputs.tech))
        };
        match kind {
            FixAll::Legalize => {
                let legal =
                    netlist::legalize(&reading.netlist, self.inputs.tech.max_sinks, progress)?;
                Ok((
                    Fix::to_netlist(text, reading, &legal.netlist)?,
                    cost(&legal.netlist, legal.depth()) + &lost_delays(&legal.changes),
                ))
            }
            FixAll::Optimize => {
                let (tech, options) = (&self.inputs.tech, self.options());
                let optimization = Optimization { text, reading, tech, options };
                // No other placement may replace a finished chip, so the fix brings its own.
                if self.baseline().is_none_or(|baseline| baseline.is_draft) {
                    return optimization.legalized(progress);
                }
                let (fix, saving, logic) = optimization.placed(progress)?;
                self.verify(&fix, &logic).map(|()| (fix, saving)).map_err(FixError::Unsound)
            }
            FixAll::Repair | FixAll::Flatten => {
                let Repaired { layout, written, changes, miss, disturbance, is_afresh, .. } =
                    self.repair(progress)?;
                let moved = match is_afresh {
                    true => "placed afresh".to_owned(),
                    false => format!("{} moved", counted(disturbance.moved, "cell")),
                };
                let mut cost = format!("{moved}, {}", cost(layout.netlist(), layout.depth()));
                cost += &lost_delays(&changes);
                if let Some((target, miss)) = self.target_ghz.zip(miss) {
                    let missed = FixError::Missed { target, miss };
                    if self.is_legal() {
                        return Err(missed);
                    }
                    cost += &format!("; {missed}");
                }
                let fix = match kind {
                    FixAll::Flatten => Fix::flattening(text, reading, &written, self.routed()),
                    _ => Fix::to_layout(text, reading, layout, self.routed(), false)?,
                };
                self.verify(&fix, &reading.netlist).map(|()| (fix, cost)).map_err(FixError::Unsound)
            }
        }
    }

    /// Without a placement of this design there is nothing to keep.
    fn repair(&self, progress: &dyn Progress) -> Result<Repaired, FlowError> {
        let (netlist, tech) = (&self.reading.netlist, &self.inputs.tech);
        let options = self.options();
        match self.baseline().map(|stored| flow::repair(netlist, stored, tech, &options, progress))
        {
            None | Some(Err(FlowError::Unrelated { .. })) => {
                Repaired::afresh(netlist, None, tech, &options, progress)
            }
            Some(repaired) => repaired,
        }
    }

    /// Whether a repair has only the target frequency to work for.
    fn is_legal(&self) -> bool {
        is_repaired(&Engine::new(self.inputs.clone()).snapshot(), None)
    }

    /// Reads the edited text as the editor will, and trusts nothing that made it.
    fn verify(&self, fix: &Fix, logic: &Netlist) -> Result<(), String> {
        let placement = fix.placement.as_ref().ok_or("it has no placement")?;
        let (text, baseline) =
            (Arc::clone(&placement.text).into(), Some(Arc::clone(&placement.baseline)));
        let edited = Engine::new(Inputs { text, baseline, ..self.inputs.clone() }).snapshot();
        if edited.fingerprint() != placement.after {
            return Err("the edited text is not the netlist that was placed".into());
        }
        if !equivalent(logic, edited.netlist()) {
            return Err("it changes the logic".into());
        }
        let mut left =
            source_diagnostics(&edited).into_iter().chain(placement_diagnostics(&edited, None));
        left.find(|found| found.is_error()).map_or(Ok(()), |error| Err(error.message))
    }

    fn options(&self) -> Options {
        let &OwnedSnapshot { target_ghz, skip_rows, .. } = self;
        Options { route: self.routed(), target_ghz, skip_rows, ..Options::default() }
    }

    fn routed(&self) -> bool {
        self.inputs.baseline.as_ref().is_none_or(|baseline| baseline.routed)
    }
}

/// What a fix's cost says of the delays that balancing takes out.
fn lost_delays(changes: &Changes) -> String {
    match &changes.undelayed[..] {
        [] => String::new(),
        [name] => format!("; takes out the delay before {name}"),
        [name, rest @ ..] => {
            format!("; takes out the delays before {name} and {} more", rest.len())
        }
    }
}
