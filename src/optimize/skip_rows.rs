//! Optimising where rows are to be skipped. The layout that is best without feed-throughs sets the
//! frequency. Logic that was found at their price takes its place if it is as fast, and smaller.

use super::restructure::Candidate;
use crate::flow::{self, FlowError, Options, Outcome};
use crate::progress::Progress;
use crate::tech::Tech;

/// The candidate's layout with feed-throughs, if it beats `best`, which has them too.
pub(super) fn smaller_layout(
    candidate: &Candidate,
    best: &Outcome,
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Option<Outcome>, FlowError> {
    let ghz = best.design.clock.ghz.min(options.target_ghz.unwrap_or(f64::INFINITY));
    let options = Options { target_ghz: Some(ghz), ..options.clone() };
    let placed = flow::run(&candidate.logic, tech, &options, progress);
    match placed.and_then(|plain| flow::skip_rows(plain, &options, progress)) {
        Ok(found) => {
            tracing::debug!(best = best.layout.jj(), found = found.layout.jj(), "skipped rows");
            let is_better = found.miss.is_none() && found.layout.jj() < best.layout.jj();
            Ok(is_better.then(|| Outcome { miss: best.miss.clone(), ..found }))
        }
        Err(FlowError::Cancelled(_)) if progress.takes_best_so_far() => Ok(None),
        Err(error @ (FlowError::Cancelled(_) | FlowError::Internal(_))) => Err(error),
        // There is a legal layout already.
        Err(_) => Ok(None),
    }
}
