//! Proves the end of a run equal to its source, by way of the run's snapshots where one miter is too
//! hard. It trusts nothing of the annealer: each step compares two netlists.

use super::params::PROOF;
use crate::export::Equivalence;
use crate::netlist::Netlist;
use crate::progress::{Cancelled, Progress};
use crate::prove::{self, Budget, Verdict};

/// Whether one miter shows the two equal on a small budget.
pub(super) fn is_quickly_proved(
    source: &Netlist,
    other: &Netlist,
    progress: &dyn Progress,
) -> Result<bool, Cancelled> {
    let conflicts = PROOF.start_conflicts + PROOF.conflicts_per_gate * other.cells.len() as u64;
    let verdict = prove::equal(source, other, Budget { conflicts }, progress)?;
    debug_assert!(matches!(verdict, Verdict::Equal(_) | Verdict::Unknown(_)), "{verdict:?}");
    Ok(matches!(verdict, Verdict::Equal(_)))
}

/// The last of the `count` netlists that `snapshot` gives that can be proved equal to the source,
/// or else the source. A step that fails is halved.
pub(super) fn last_proved(
    source: &Netlist,
    count: usize,
    snapshot: impl Fn(usize) -> Netlist,
    progress: &dyn Progress,
) -> Result<(Netlist, Equivalence), Cancelled> {
    let (mut proved, mut equivalence) = (source.clone(), Equivalence::default());
    let (mut reached, mut stride) = (0, count);
    while reached < count {
        stride = stride.min(count - reached);
        let next = snapshot(reached + stride - 1);
        let quick = PROOF.conflicts_per_gate * next.cells.len() as u64;
        let conflicts = if stride > 1 { quick } else { quick + Budget::default().conflicts };
        let failure = match prove::equal(&proved, &next, Budget { conflicts }, progress)? {
            Verdict::Equal(proof) => {
                equivalence = equivalence.then(proof.into());
                (proved, reached, stride) = (next, reached + stride, stride + stride.div_ceil(2));
                continue;
            }
            Verdict::Unknown(output) => format!("the proof of `{output}` ran out of its budget"),
            Verdict::Differs(difference) => {
                format!(
                    "a move changed the logic, which is a bug that we ask you to report: {difference}"
                )
            }
            Verdict::Incomparable => {
                "a move changed the ports, which is a bug that we ask you to report".into()
            }
        };
        if stride == 1 {
            equivalence.fallback = Some(failure);
            break;
        }
        stride = stride.div_ceil(3);
    }
    Ok((proved, equivalence))
}
