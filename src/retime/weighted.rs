//! The retiming of the greatest weight, over the whole design. This goes beyond the paper, whose
//! retiming serves a given set of wires or fails.
//!
//! Like a cut it is a closure: a cell that leaves its row makes its sinks leave theirs, unless it is
//! a buffer that can go instead. That frees a whole cone of gates at once, which moves of one gate
//! at a time would take very long to find.

use super::closure::best_closure;
use super::params::RETIMING;
use super::repair::Repair;
use crate::layout::Layout;
use crate::netlist::{CellId, Kind, Sink};

/// The profit of a cell that must leave its row, and the loss of one that must stay.
const FORCED: i64 = i64::MAX >> 24;

pub(crate) struct RetimingGoal<'a> {
    /// What a buffer on a wire gains.
    pub weight: &'a dyn Fn(Sink) -> i64,
    /// What it loses to join the two wires of a buffer, beyond the weight of each.
    pub loss: &'a dyn Fn(CellId) -> i64,
    /// The cost of each buffer.
    pub charge: i64,
}

/// The best retiming, which may be empty. No buffer may invert.
pub(crate) fn weighted_retiming(layout: &Layout, goal: &RetimingGoal) -> Repair {
    best_retiming(layout, goal, Lowered::NoPorts).expect("nothing has to move")
}

/// The ports that move down. If all do, the cells that stay behind move up in effect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lowered {
    NoPorts,
    Inputs,
    AllPorts,
}

/// The best retiming that lowers these ports and no others, if there is one.
pub(super) fn best_retiming(
    layout: &Layout,
    goal: &RetimingGoal,
    ports: Lowered,
) -> Option<Repair> {
    let top = usize::from(ports == Lowered::NoPorts);
    let rows = &layout.rows()[top..layout.last_row() + usize::from(ports == Lowered::AllPorts)];
    // A constant stands right above its output, and a return keeps its rows.
    let must_leave = |cell: CellId| match layout.netlist()[cell].kind {
        Kind::Input => Some(ports != Lowered::NoPorts),
        Kind::Output | Kind::Constant(_) | Kind::Return(_) => Some(ports == Lowered::AllPorts),
        _ => None,
    };
    let disturbance = match ports {
        Lowered::NoPorts => RETIMING.moved_cell,
        Lowered::Inputs => 0,
        Lowered::AllPorts => -RETIMING.moved_cell,
    };
    let gain = |wire| (goal.weight)(wire) - goal.charge;
    let mut profits = vec![-FORCED; layout.netlist().cells.len()];
    let mut implies = Vec::new();
    for cell in layout.cells() {
        let leaving: i64 = layout.sinks(cell).iter().copied().map(gain).sum();
        let entering: i64 = layout.inputs(cell).map(gain).sum();
        profits[cell.index()] = match must_leave(cell) {
            Some(leaves) => {
                if leaves {
                    FORCED
                } else {
                    -FORCED
                }
            }
            None => entering - leaving - disturbance,
        };
    }
    for &cell in rows.iter().flatten() {
        let Some(sink) = removable(layout, cell) else {
            implies.extend(layout.sinks(cell).iter().map(|wire| (cell.0, wire.cell.0)));
            continue;
        };
        // The loss is due if the buffer leaves and its sink does not. So a further node pays it
        // if either leaves, and the sink gets it back.
        let loss = (goal.loss)(cell) + (goal.weight)(Sink { cell, input: 0 });
        if loss > 0 {
            implies.extend([cell, sink].map(|cell| (cell.0, profits.len() as u32)));
            profits.push(-loss);
            profits[sink.index()] += loss;
        }
    }

    let mut closure = best_closure(&profits, &implies);
    // A buffer that would leave alone cannot: its wire would skip a row.
    for &cell in rows.iter().flatten() {
        if let Some(sink) = removable(layout, cell) {
            let driver = layout.driver(Sink { cell, input: 0 });
            closure[cell.index()] &= closure[driver.index()] || closure[sink.index()];
        }
    }
    let leaves = |cell: CellId| closure[cell.index()];
    if layout.cells().any(|cell| must_leave(cell).is_some_and(|must| must != leaves(cell))) {
        return None;
    }
    let goes = |cell: CellId| removable(layout, cell).is_some_and(|sink| !leaves(sink));
    let (mut lowered, mut removed) = (Vec::new(), Vec::new());
    for row in rows {
        let (gone, kept): (Vec<_>, _) = row.iter().filter(|&&c| leaves(c)).partition(|&&c| goes(c));
        lowered.push(kept);
        removed.extend(gone);
    }
    let first = lowered.iter().take_while(|row| row.is_empty()).count();
    while lowered.pop_if(|row| row.is_empty()).is_some() {}
    let lowered = lowered.split_off(first.min(lowered.len()));
    Some(Repair::retiming(layout, top + first, lowered, removed))
}

/// The sink of a buffer that can be taken out. One that an output may need as its inverter cannot.
fn removable(layout: &Layout, cell: CellId) -> Option<CellId> {
    let is_free = layout.function(cell).is_buffer() && !layout[cell].fixed;
    let &wire = layout.sinks(cell).first().filter(|_| is_free)?;
    let netlist = layout.netlist();
    (netlist[wire.cell].kind != Kind::Output || !netlist[wire].inverted).then_some(wire.cell)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::check_structure;
    use crate::layout::testing::drawn;
    use crate::netlist::equivalent;
    use crate::tech::Tech;

    #[test]
    fn a_cone_moves_down_into_its_buffers_only_if_the_wire_above_it_is_worth_the_loss() {
        let tech = Tech::reference();
        let picture = "a=in@0 b=in@100 s=buf(a)@0 t=buf(b)@100 g=and(s,t)@0 h=and(s,t)@100 \
                       p=buf(g)@0 q=buf(h)@100 y=out(p)@0 z=out(q)@100";
        for (loss, expected) in [(10, (2, 2)), (100, (0, 0))] {
            let mut layout = drawn(picture, &tech);
            let before = layout.netlist().clone();
            let weight = |wire: Sink| if before[wire.cell].name == "s" { 100 } else { 0 };
            let goal = RetimingGoal { weight: &weight, loss: &|_| loss, charge: 3 };
            let repair = weighted_retiming(&layout, &goal);
            assert_eq!((repair.buffered.len(), repair.removed.len()), expected);
            let die = layout.extent();
            repair.insert(&mut layout, die);
            layout.compact();
            check_structure(&layout).unwrap();
            assert!(equivalent(&before, layout.netlist()) && layout.depth() == 3);
        }
    }
}
