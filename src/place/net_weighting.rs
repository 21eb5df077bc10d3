//! Net-weighted placement: global placement for the longest wires. This goes beyond the paper.
//!
//! Squared length lets a few paths stay far too long for the sake of many short wires, and it is
//! those few that cost rows. So a wire gains weight in each round in which it is near or past its
//! budget, and loses weight otherwise. That moves whole parts of a design, as annealing cannot.

use super::global::Global;
use super::params::{GLOBAL, NET_WEIGHTING, NetWeightingParams};
use super::tree_rewiring::{TreeRewiring, Trees};
use crate::layout::PushedDown;
use crate::progress::{Cancelled, Progress};

/// Improves a layout, whose cells may overlap.
pub(crate) fn place_with_net_weights(
    layout: &mut PushedDown,
    progress: &dyn Progress,
) -> Result<(), Cancelled> {
    let _span = tracing::debug_span!("net-weighted placement").entered();
    let NetWeightingParams { schedule, channel, neutral_load, loads, factors } = NET_WEIGHTING;
    let mut global = Global::new(layout, GLOBAL.spare_width);
    let mut rewiring = TreeRewiring::new(layout, Trees::Rewire);
    let mut weights = vec![1.0; global.springs.len()];
    let least_budget = layout.tech().least_budget() as f32;
    for (done, anchor) in Global::anchors(schedule) {
        progress.step("placing", done)?;
        let plain = global.springs.clone();
        for (index, (spring, weight)) in plain.iter().zip(&mut weights).enumerate() {
            let reach = least_budget * (spring.weight.recip() - channel);
            let load = (global.dx(spring) as f32 / (neutral_load * reach)).clamp(loads.0, loads.1);
            *weight = (*weight * load.sqrt()).clamp(factors.0, factors.1);
            global.springs[index].weight *= *weight;
        }
        global.round(anchor);
        global.springs = plain;
        rewiring.apply(&mut global, layout.tech());
    }
    global.write(layout);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::{Shape, circuit};
    use crate::layout::{Estimate, Layout, check_structure};
    use crate::netlist::{equivalent, polarity, prepare};
    use crate::place::place_and_rewire;
    use crate::progress::Silent;
    use crate::retime::reassign_levels;
    use crate::rng::Rng;
    use crate::tech::Tech;

    #[test]
    fn net_weights_keep_the_logic_and_shorten_the_worst_path() {
        let (tech, source) = (Tech::reference(), circuit(Shape::Adder, 1500, 1).unwrap());
        let mut prepared = prepare(&source, &Silent).unwrap();
        polarity::push_down(&mut prepared.netlist);
        let mut layout = PushedDown::new(Layout::packed(prepared.netlist, &prepared.rows, &tech));
        place_and_rewire(&mut layout, Trees::Rewire, false, &mut Rng::new(1), &Silent).unwrap();
        let excess = |layout: &Layout| {
            let channels = layout.channels(&Estimate);
            layout.worst_path_excess(|wire| channels[layout[wire.cell].row as usize - 1].pitch())
        };
        reassign_levels(&mut layout, 15 * tech.track, 5, 1.0);
        Global::new(&layout, 0.0).write(&mut layout);
        let before = excess(&layout);
        place_with_net_weights(&mut layout, &Silent).unwrap();
        assert!(4 * excess(&layout) < 3 * before, "{} against {before}", excess(&layout));
        layout.realize_polarity().unwrap();
        check_structure(&layout).unwrap();
        assert!(equivalent(&source, layout.netlist()));
    }
}
