//! The repair of a netlist that has a stored placement, for `place --incremental`, `watch --repair`
//! and the editor alike. A placement that was ever legal is always kept. Only a draft may give way
//! to a new one.

use super::constrained::refuse_the_impossible;
use super::error::FlowError;
use super::feedback;
use super::local::LocalRepair;
use super::options::Options;
use super::outcome::{Miss, Outcome, Repaired};
use super::params::DRAFT;
use super::search::run;
use super::skip_rows::{refuse_skipped_phases, skip_rows};
use super::sweep::Stats;
use crate::layout::Baseline;
use crate::netlist::Netlist;
use crate::netlist::feedback::cut_for;
use crate::progress::Progress;
use crate::route::Design;
use crate::tech::Tech;

impl Repaired {
    /// A new placement, as if it were the repair of `baseline`.
    pub fn afresh(
        netlist: &Netlist,
        baseline: Option<&Baseline>,
        tech: &Tech,
        options: &Options,
        progress: &dyn Progress,
    ) -> Result<Repaired, FlowError> {
        refuse_skipped_phases(tech, options)?;
        let outcome = run(netlist, tech, options, progress)?;
        let Outcome { layout, before, changes, miss, .. } = skip_rows(outcome, options, progress)?;
        let written = layout.clone().into_written().map_err(FlowError::internal)?;
        let disturbance = baseline.map(|it| it.disturbance(&layout)).unwrap_or_default();
        Ok(Repaired { layout, written, before, changes, miss, disturbance, is_afresh: true })
    }

    /// Routes and times it.
    pub fn into_outcome(self, options: &Options) -> Outcome {
        let Repaired { layout, written, before, changes, miss, .. } = self;
        let design = Design::new(written, options.route);
        Outcome { layout, design, before, stats: Stats::default(), changes, miss }
    }
}

/// Makes a netlist legal in its stored placement, and checks the result from scratch.
pub(crate) fn repair(
    netlist: &Netlist,
    baseline: &Baseline,
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Repaired, FlowError> {
    refuse_skipped_phases(tech, options)?;
    let cut = cut_for(netlist, tech.timing.scheme)?;
    refuse_the_impossible(&cut, tech, progress)?;
    if cut.has_registers() {
        return match baseline.is_draft {
            true => Repaired::afresh(netlist, Some(baseline), tech, options, progress),
            false => feedback::repair([netlist, &cut], baseline, tech, options, progress),
        };
    }
    let local = LocalRepair::new(netlist, baseline, tech, options, progress)?;
    if !baseline.is_draft {
        return local.run();
    }
    let afresh = || Repaired::afresh(netlist, Some(baseline), tech, options, progress);
    if local.before.violations > DRAFT.many_violations {
        return afresh();
    }
    let is_rough = local.stored_violations > DRAFT.few_violations;
    match local.run() {
        Err(FlowError::TooNarrow { .. } | FlowError::Constraint(_)) => afresh(),
        Ok(local) if local.miss == Some(Miss::Kept) => afresh(),
        Ok(local) if is_rough && local.layout.depth() > local.before.depth => {
            let afresh = afresh()?;
            Ok(if afresh.layout.depth() < local.layout.depth() { afresh } else { local })
        }
        local => local,
    }
}
