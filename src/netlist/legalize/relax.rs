//! Moves all gates at once, to the optimum of a linear model of the buffer count.
//!
//! A tree has a cell in every row from its gate to its last sink, and for up to four sinks no other.
//! The model counts those cells, and keeps each sink far enough below its gate for the splitters.

use crate::netlist::flow_dual::{FORBIDDEN, FlowDual, Link};
use crate::netlist::schedule::{Loads, Node, Schedule};
use crate::progress::Cancelled;

/// The variable of everything that cannot move. Every other one says how far something moves down.
const FIXED: u32 = 0;

/// Stops short of the optimum after about so many `passes` over the model; no step makes it worse.
pub(super) fn relax(
    schedule: &mut Schedule<'_>,
    passes: usize,
    poll: impl Fn() -> Result<(), Cancelled>,
) -> Result<(), Cancelled> {
    let nodes = &schedule.nodes;
    let own =
        |(node, Node { kind, .. }): (u32, &Node)| if kind.is_gate() { node + 1 } else { FIXED };
    let mut variable_of: Vec<_> = (0..).zip(nodes).map(own).collect();
    for &[top, bottom] in &schedule.returns {
        (variable_of[top as usize], variable_of[bottom as usize]) = (top + 1, top + 1);
    }
    let variable = |node: u32| variable_of[node as usize];
    let mut variables = nodes.len() as u32 + 1;
    let mut links = Vec::new();
    let mut link = |from, to, slack: i32, longer_cost| {
        if from != to {
            links.push(Link { from, to, length: -slack, longer_cost, shorter_cost: FORBIDDEN });
        }
    };
    // No wire keeps a return's ends inside the die.
    let last = schedule.last_row();
    for &[top, bottom] in &schedule.returns {
        link(FIXED, variable(top), nodes[top as usize].row - 1, 0);
        link(variable(bottom), FIXED, last - 1 - nodes[bottom as usize].row, 0);
    }
    for (index, node) in (0..).zip(nodes) {
        let gap = |sink: u32| nodes[sink as usize].row - node.row;
        match node.sinks[..] {
            [] => {}
            [sink] => link(variable(index), variable(sink), gap(sink) - 1, 1),
            ref sinks => {
                let (room, last) = (splitting_room(nodes, node, schedule.max_sinks), variables);
                variables += 1;
                let span = sinks.iter().map(|&sink| gap(sink)).max().unwrap_or(0);
                link(variable(index), last, span, 1);
                for &sink in sinks {
                    link(variable(index), variable(sink), (gap(sink) - room).max(0), 0);
                    link(variable(sink), last, span - gap(sink), 0);
                }
            }
        }
    }
    let mut dual = FlowDual::new(vec![0; variables as usize], &links);
    for _ in 0..passes {
        poll()?;
        if dual.solve(links.len()) {
            break;
        }
    }
    let moved = |index| dual.rows[variable(index) as usize] - dual.rows[FIXED as usize];
    let rows: Vec<_> = (0..).zip(nodes).map(|(index, node)| node.row + moved(index)).collect();
    schedule.set_rows(&rows);
    Ok(())
}

/// How close to a node all its sinks can come at once, if those that are closer stay where they are.
fn splitting_room(nodes: &[Node], node: &Node, max_sinks: usize) -> i32 {
    let fits = |&room: &i32| {
        let rows = node.sinks.iter().map(|&sink| nodes[sink as usize].row.min(node.row + room));
        Loads::new(rows, max_sinks).latest() >= node.row
    };
    (2..).find(fits).expect("the sinks fit where they are")
}
