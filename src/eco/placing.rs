//! Repairs each patch into the stored placement, and takes the result that changes it least.
//!
//! Local repair adds no row that it can do without, and so may squeeze a patch in by moving much of
//! the chip. Rows above the outputs cost only a buffer for each output, so repairs are made again
//! with such rows to spare, and with the inputs taken around the chip.

use rayon::prelude::*;

use super::bypass::with_bypasses;
use super::params::ECO;
use crate::flow::{self, FlowError, Options, Repaired};
use crate::layout::{Baseline, Disturbance};
use crate::netlist::Netlist;
use crate::progress::Progress;
use crate::tech::{Function, Tech};

/// One repair to make.
#[derive(Clone, Copy)]
struct Plan {
    patch: usize,
    spare_rows: usize,
    has_bypasses: bool,
    seed: u64,
}

/// With the index of its netlist. One that cannot be repaired is no error while another can.
pub(super) fn least_disturbing(
    patched: &[Netlist],
    baseline: &Baseline,
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<(usize, Repaired), FlowError> {
    let span = tracing::debug_span!("repair the patches");
    let repair = |plan: Plan| {
        let _span = span.enter();
        let options = Options { seed: plan.seed, ..options.clone() };
        let own = &patched[plan.patch];
        let bypassed = plan.has_bypasses.then(|| with_bypasses(own, baseline, tech)).flatten();
        let (netlist, planned) = bypassed.as_ref().map_or((own, baseline), |(a, b)| (a, b));
        let roomy = with_spare_rows(planned, plan.spare_rows);
        let mut repaired = flow::repair(netlist, &roomy, tech, &options, progress)?;
        if plan.spare_rows > 0 || bypassed.is_some() {
            repaired.disturbance = baseline.disturbance(&repaired.layout);
        }
        Ok((plan, repaired))
    };
    let first = |patch| Plan { patch, spare_rows: 0, has_bypasses: false, seed: options.seed };
    let mut plans: Vec<_> = (0..patched.len()).map(first).collect();
    let (mut results, mut first_error) = (Vec::<(Plan, Repaired)>::new(), None);
    // Later repairs start from rows and buffers that were never stored.
    let mut before = None;
    for round in 0..3 {
        for result in plans.into_par_iter().map(repair).collect::<Vec<_>>() {
            match result {
                Ok(result) => results.push(result),
                Err(error @ (FlowError::Cancelled(_) | FlowError::Internal(_))) => {
                    return Err(error);
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        results.sort_by_key(|(_, repaired)| (repaired.miss.is_some(), cost(repaired.disturbance)));
        before = before.or(results.first().map(|(_, best)| best.before));
        let few = ECO.few_cells * baseline.cells.len() as f32;
        if results.first().is_none_or(|(_, best)| displaced(best.disturbance) as f32 <= few) {
            break;
        }
        let roomier = |(plan, repaired): &(Plan, Repaired)| {
            let added = repaired.layout.depth().saturating_sub(repaired.before.depth);
            let spare_rows = added + ECO.spare_rows;
            // A register's value starts in no input row, and so has no way around the chip.
            let ways = if patched[plan.patch].has_registers() { 1 } else { 2 };
            let plan = Plan { spare_rows, ..*plan };
            [plan, Plan { has_bypasses: true, ..plan }].into_iter().take(ways)
        };
        let reseeded = |&(plan, _): &(Plan, Repaired)| {
            (1..=ECO.seeds).map(move |step| Plan { seed: plan.seed.wrapping_add(step), ..plan })
        };
        plans = match round {
            0 => results.iter().flat_map(roomier).collect(),
            _ => results.iter().take(ECO.finalists).flat_map(reseeded).collect(),
        };
    }
    match results.into_iter().next().zip(before) {
        Some(((plan, repaired), before)) => Ok((plan.patch, Repaired { before, ..repaired })),
        None => Err(first_error.expect("there is a patch")),
    }
}

fn displaced(disturbance: Disturbance) -> usize {
    disturbance.moved + disturbance.removed
}

/// A cell that leaves its place undoes reviewed work, and so counts twice as much as a new one.
fn cost(disturbance: Disturbance) -> usize {
    2 * displaced(disturbance) + disturbance.added
}

fn with_spare_rows(baseline: &Baseline, rows: usize) -> Baseline {
    let mut roomy = baseline.clone();
    let outputs = roomy.cells.iter_mut().filter(|cell| cell.function == Some(Function::Output));
    outputs.for_each(|output| output.row += rows as u32);
    roomy
}
