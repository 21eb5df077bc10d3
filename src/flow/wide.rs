//! Planning a wide design, such as a ROM, in which signals need many rows to cross the die.
//!
//! Trees, rows and positions each depend on the other two, so they are chosen by turns, at the cost
//! of global placements and not of annealing. Rows come in a few at a time, because each placement
//! in more rows is narrower, and so needs fewer than the last one lacked.

use super::params::WIDE;
use crate::layout::{Layout, PushedDown};
use crate::place::place_with_net_weights;
use crate::progress::{Cancelled, Progress};
use crate::retime::{reassign_levels, rebuild_trees};
use crate::tech::Um;

/// Leaves any other design alone.
pub(super) fn plan_wide_design(
    layout: &mut PushedDown,
    progress: &dyn Progress,
) -> Result<(), Cancelled> {
    let _span = tracing::debug_span!("planning").entered();
    // Annealing will bring the channels down to what splitters can drive across.
    let pitch = (layout.tech().least_budget() as f32 * WIDE.pitch) as Um;
    let reach = i64::from(layout.tech().buffer().reach(pitch).max(1));
    let lacking = |layout: &Layout| (layout.worst_path_excess(|_| pitch) / reach) as usize;
    if lacking(layout) < WIDE.lacking {
        return Ok(());
    }
    let mut plan = WIDE.shallow;
    for round in 0.. {
        // The first shortfall is mostly that of buffers in the wrong places.
        let spare = if round == 0 { 0 } else { (lacking(layout) as f32 * plan.share) as usize };
        if round >= plan.rounds || spare == 0 && round > plan.tree_rounds {
            break;
        }
        let depth = layout.depth() + spare;
        if round < plan.tree_rounds {
            // Trees that follow their sinks' x repeat long chains side by side. In a deep design
            // that takes more buffers than the rows that it saves.
            let mut rebuilt = layout.clone();
            rebuild_trees(&mut rebuilt);
            let buffers = lacking(layout) * layout.netlist().wires().count() / layout.last_row();
            let rows = buffers as u64 * u64::from(layout.tech().buffer().jj);
            if rebuilt.jj() <= layout.jj() + rows {
                *layout = rebuilt;
            } else if round == 0 {
                plan = WIDE.deep;
            }
        }
        reassign_levels(layout, pitch, depth.saturating_sub(layout.depth()), plan.urgency);
        place_with_net_weights(layout, progress)?;
    }
    Ok(())
}
