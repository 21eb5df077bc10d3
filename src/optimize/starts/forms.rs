//! Lists the other forms that are worth a short run of the annealer.

use super::adders::with_adders;
use super::carries::with_rippling_carries;
use super::collapse::Diagrams;
use crate::optimize::logic::Logic;
use crate::optimize::params::PLAN;
use crate::progress::{Cancelled, Progress};
use crate::rng::Rng;

/// Forms that differ from the logic and from each other. None has been proved equal to it.
pub(in crate::optimize) fn other_forms(
    logic: &Logic,
    rng: &mut Rng,
    progress: &dyn Progress,
) -> Result<Vec<Logic>, Cancelled> {
    let _span = tracing::debug_span!("other forms").entered();
    // A held gate has no counterpart in another structure.
    if !logic.held.is_empty() {
        return Ok(Vec::new());
    }
    let mut forms = vec![with_adders(&with_rippling_carries(logic, progress)?), with_adders(logic)];
    if let Some(mut diagrams) = Diagrams::new(logic) {
        for may_invert in [false, true] {
            progress.step("collapsing", 0.0)?;
            forms.extend(diagrams.factored(may_invert, rng));
        }
        forms.extend(diagrams.multiplexed());
    }
    let least = forms.iter().map(Logic::gate_count).fold(logic.gate_count(), usize::min);
    let mut sizes = vec![logic.size()];
    forms.retain(|form| {
        let is_new = !sizes.contains(&form.size());
        sizes.push(form.size());
        is_new && form.gate_count() as f32 <= PLAN.largest_start * least as f32
    });
    Ok(forms)
}
