//! Finds the delays that a designer seems to have built of buffers, as in an edge detector.
//!
//! Balancing makes all paths equally long, so it takes such a delay out. That keeps the logic, and
//! changes what the chip does from one cycle to the next.

use rustc_hash::FxHashMap;

use super::fanout::Fanout;
use super::graph::{CellId, Fanin, Kind, Name, Netlist};

/// The rows that a signal passes in one cycle of a four-phase clock.
const CYCLE: u32 = 4;

/// When a cell's value arrives, and from where.
#[derive(Clone, Copy)]
struct Arrival {
    /// The gate or input at the root of its buffer tree.
    root: CellId,
    row: u32,
    /// The cells of that tree on the way.
    buffers: u32,
}

/// The gates that read one signal at two times, or one input whole cycles after another through
/// buffers alone; and the outputs that repeat another at least a cycle later. There must be no loop.
pub(super) fn delayed_cells(netlist: &Netlist) -> Vec<Name> {
    let mut arrivals: Vec<_> =
        netlist.ids().map(|root| Arrival { root, row: 0, buffers: 0 }).collect();
    let (mut delayed, mut outputs) = (Vec::new(), Vec::new());
    for id in netlist.topological_order(&Fanout::new(netlist)) {
        let of = |fanin: &Fanin| arrivals[fanin.driver.index()];
        // A constant has no time of its own.
        let varies = |input: &Arrival| !matches!(netlist[input.root].kind, Kind::Constant(_));
        let inputs = || netlist[id].fanin.iter().map(of).filter(varies);
        match (netlist[id].kind, netlist[id].fanin.first().map(of)) {
            (Kind::Buffer, Some(Arrival { root, row, buffers })) => {
                arrivals[id.index()] = Arrival { root, row: row + 1, buffers: buffers + 1 };
            }
            (Kind::Output, _) => outputs.extend(inputs().map(|input| (id, input))),
            (_, None) => {}
            _ => {
                let is_delayed = |late: &Arrival| inputs().any(|early| is_delay(early, *late));
                delayed.extend(inputs().any(|input| is_delayed(&input)).then_some(id));
                // A delay does not make the gate late, or all below it would seem delayed too.
                let row = inputs().filter(|input| !is_delayed(input)).map(|input| input.row).max();
                arrivals[id.index()].row = row.unwrap_or(0) + 1;
            }
        }
    }
    let mut earliest = FxHashMap::default();
    for (_, input) in &outputs {
        let row = earliest.entry(input.root).or_insert(input.row);
        *row = input.row.min(*row);
    }
    let late = outputs.iter().filter(|(_, input)| input.row >= earliest[&input.root] + CYCLE);
    delayed.into_iter().chain(late.map(|&(id, _)| id)).map(|id| netlist[id].name.clone()).collect()
}

fn is_delay(early: Arrival, late: Arrival) -> bool {
    let rows = late.row.saturating_sub(early.row);
    rows > 0 && (early.root == late.root || rows.is_multiple_of(CYCLE) && rows <= late.buffers)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::testing::{logic, random_balanced, random_logic};

    const CHAIN: &str = "d1 = buf x; d2 = buf d1; d3 = buf d2; d4 = buf d3";

    #[test]
    fn names_the_cell_that_reads_a_delay_and_none_below_it() {
        let found = |rest: &str| delayed_cells(&logic(&format!("x w; {CHAIN}; {rest}")));
        assert_eq!(found("g = and x ~d4; v = buf w; h = or g v; y = out h"), ["g"]);
        assert_eq!(found("g = maj x d1 d2; y = out g"), ["g"]);
        assert_eq!(found("g = and w d4; y = out g"), ["g"]);
        assert_eq!(found("y = out x; z = out d4"), ["z"]);
        assert_eq!(found("g = and w d3; k = one; h = or k d4; y = out g; z = out h"), [""; 0]);
    }

    #[test]
    fn neither_plain_logic_nor_a_balanced_netlist_has_one() {
        for seed in 0..20 {
            assert_eq!(delayed_cells(&random_logic(seed, 50)), [""; 0]);
            assert_eq!(delayed_cells(&random_balanced(seed, 50)), [""; 0]);
        }
    }
}
