//! Matches a netlist's cells to a stored placement by structure, for when names fail, as they do
//! after a new synthesis run.
//!
//! Each cell gets a hash of its fan-in cone and one of its whole surroundings, as in
//! Weisfeiler-Leman colour refinement. Pairs then spread from the ports along the wires: first among
//! cells whose surroundings are equal, and then by ever weaker likeness, which reaches past changes.
//! Gates that synthesis has rebuilt from other gates pair by their simulation signatures.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::baseline::Baseline;
use crate::netlist::words::majority;
use crate::netlist::{Fanout, Name, Netlist};
use crate::rng::Rng;
use crate::tech::Function;

/// How often the hashes go down and up the design. Each pass tells more cells apart.
const PASSES: usize = 2;
/// Pairs do not spread through a cell with more sinks than this, which would take cubic time. Each
/// sink is reached from the outputs instead.
const MOST_SINKS: usize = 16;

/// The hashes by which two cells may pair, the strictest first: of their surroundings, their names,
/// their fan-in cones, their fan-out cones and their numbers of inputs.
type Likeness = [u64; 5];

/// A cell of either side.
#[derive(Default)]
struct Vertex {
    name: Name,
    is_port: bool,
    function: Option<Function>,
    /// In the order of the function's pins.
    drivers: SmallVec<[u32; 3]>,
    /// What it computes, as far as both sides know.
    label: u64,
    /// Its drivers and its sinks, each with whether the wire between them is inverted at a gate.
    neighbours: [SmallVec<[(u32, bool); 3]>; 2],
}

impl Baseline {
    /// The placement under other names, if matching by structure keeps more wires than names do.
    pub fn rematched(&self, netlist: &Netlist) -> Option<Baseline> {
        let by_name = self.lost_wires(netlist);
        // One new wire, which most edits make, is lost under any names.
        let matched = (by_name > 1).then(|| self.matched_to(netlist))?;
        (matched.lost_wires(netlist) < by_name).then_some(matched)
    }

    /// The same placement with each cell under the name of its counterpart in `netlist`. It takes
    /// linear time. A placement without wires has no structure, and stays as it is.
    pub(super) fn matched_to(&self, netlist: &Netlist) -> Baseline {
        let _span = tracing::debug_span!("matching").entered();
        let mut matched = self.clone();
        if !self.wired {
            return matched;
        }
        let (new, order) = self.graph_of(netlist);
        let old = self.own_graph();
        let own_order = Vec::from_iter(0..old.len());
        let likeness = [likeness(&new, &order), likeness(&old, &own_order)];
        let mut matcher = Matcher {
            graphs: [&new, &old],
            likeness,
            partners: [vec![None; new.len()], vec![None; old.len()]],
        };
        let by_name =
            || netlist.ids().filter_map(|id| Some((id.index(), self.index_of(netlist, id)?)));
        by_name().filter(|&(cell, _)| new[cell].is_port).for_each(|pair| matcher.pair(pair));
        // A netlist with buffers was edited and not synthesised, so its structure says more.
        if netlist.buffers() == 0 {
            matcher.spread(1);
            let stored = gates_by_signature(&old, &own_order);
            for (signature, gate) in gates_by_signature(&new, &order) {
                if let (Some(gate), Some(&Some(same))) = (gate, stored.get(&signature)) {
                    matcher.pair((gate, same));
                }
            }
        }
        (1..=Likeness::default().len()).for_each(|levels| matcher.spread(levels));
        by_name().for_each(|pair| matcher.pair(pair));

        // A cell without a counterpart gives up its name if the netlist uses that for another.
        let names: FxHashSet<_> = new.iter().map(|cell| &cell.name).collect();
        for (cell, partner) in matched.cells.iter_mut().zip(&matcher.partners[1]) {
            match *partner {
                Some(partner) => cell.name = new[partner].name.clone(),
                None if names.contains(&cell.name) => {
                    cell.name = format!("{} (old)", cell.name).into()
                }
                None => {}
            }
        }
        matched.index_names();
        matched
    }

    /// The netlist's graph, with an order in which drivers come first.
    fn graph_of(&self, netlist: &Netlist) -> (Vec<Vertex>, Vec<usize>) {
        let cells = netlist.cells.iter().map(|cell| {
            let drivers = cell.fanin.iter().map(|fanin| fanin.driver.0);
            (&cell.name, Some(cell.function(1)), drivers.collect())
        });
        let order = netlist.topological_order(&Fanout::new(netlist));
        (graph(cells, self.has_gates), order.iter().map(|id| id.index()).collect())
    }

    fn own_graph(&self) -> Vec<Vertex> {
        let cells = self.cells.iter().map(|cell| {
            (&cell.name, cell.function, cell.drivers.iter().map(|wire| wire.far).collect())
        });
        graph(cells, self.has_gates)
    }
}

fn graph<'a>(
    cells: impl ExactSizeIterator<Item = (&'a Name, Option<Function>, SmallVec<[u32; 3]>)>,
    knows_gates: bool,
) -> Vec<Vertex> {
    let mut graph: Vec<Vertex> = (0..cells.len()).map(|_| Vertex::default()).collect();
    for (index, (name, function, drivers)) in cells.enumerate() {
        let is_port = function.is_some_and(Function::is_port);
        let (label, inverted) = match function {
            _ if is_port => (FxBuildHasher.hash_one(name), 0),
            Some(Function::And(inverted)) if knows_gates => (1, inverted),
            Some(Function::Or(inverted)) if knows_gates => (2, inverted),
            Some(Function::Maj(inverted)) if knows_gates => (3, inverted),
            _ => (0, 0),
        };
        for (bit, &driver) in drivers.iter().rev().enumerate() {
            let inverts = inverted >> bit & 1 == 1;
            graph[index].neighbours[0].push((driver, inverts));
            graph[driver as usize].neighbours[1].push((index as u32, inverts));
        }
        graph[index].neighbours[0].sort_unstable();
        let neighbours = std::mem::take(&mut graph[index].neighbours);
        graph[index] = Vertex { name: name.clone(), is_port, function, drivers, label, neighbours };
    }
    graph
}

/// What a cell gives for 256 input vectors. In two of the words nearly all inputs are 1, or 0.
type Signature = [u64; 4];

/// The gate that has each signature or its complement, unless several have.
fn gates_by_signature(graph: &[Vertex], order: &[usize]) -> FxHashMap<Signature, Option<usize>> {
    let (mut values, mut gates) = (vec![Signature::default(); graph.len()], FxHashMap::default());
    for &cell in order {
        let Vertex { name, function, drivers, .. } = &graph[cell];
        let mut rng = Rng::new(FxBuildHasher.hash_one(name));
        let mut word = |at: usize| {
            let input = |pin: usize, inverted: u8| {
                let inverts = inverted >> (drivers.len() - 1 - pin) & 1;
                values[drivers[pin] as usize][at] ^ u64::from(inverts).wrapping_neg()
            };
            match (*function, drivers.len()) {
                (Some(Function::And(i)), 2) => input(0, i) & input(1, i),
                (Some(Function::Or(i)), 2) => input(0, i) | input(1, i),
                (Some(Function::Maj(i)), 3) => majority([0, 1, 2].map(|pin| input(pin, i))),
                (_, 1) => input(0, u8::from(*function == Some(Function::Inverter))),
                _ if at == 2 => rng.next() | rng.next() | rng.next(),
                _ if at == 3 => rng.next() & rng.next() & rng.next(),
                _ => rng.next(),
            }
        };
        let value = [0, 1, 2, 3].map(&mut word);
        values[cell] = value;
        if function.is_some_and(Function::is_gate) {
            let signature = value.map(|word| word ^ (value[0] & 1).wrapping_neg());
            gates.entry(signature).and_modify(|gate| *gate = None).or_insert(Some(cell));
        }
    }
    gates
}

fn likeness(graph: &[Vertex], order: &[usize]) -> Vec<Likeness> {
    // Sums forget the order of the neighbours, and mixing keeps two of them from cancelling out.
    let refine = |mut hashes: Vec<u64>, side: usize| {
        for at in 0..order.len() {
            let cell = order[if side == 0 { at } else { order.len() - 1 - at }];
            let neighbours = graph[cell].neighbours[side].iter();
            let seen = neighbours
                .map(|&(far, inverts)| Rng::new(hashes[far as usize] ^ u64::from(inverts)).next());
            hashes[cell] =
                Rng::new(seen.fold(hashes[cell].rotate_left(1), u64::wrapping_add)).next();
        }
        hashes
    };
    let labels: Vec<_> = graph.iter().map(|cell| cell.label).collect();
    let (above, below) = (refine(labels.clone(), 0), refine(labels, 1));
    let around = (0..PASSES).fold(above.clone(), |hashes, _| refine(refine(hashes, 1), 0));
    let of = |(at, cell): (usize, &Vertex)| {
        let inputs = cell.neighbours[0].len() as u64;
        [around[at], FxBuildHasher.hash_one(&cell.name), above[at], below[at], inputs]
    };
    graph.iter().enumerate().map(of).collect()
}

/// The netlist is side 0, and the stored placement side 1.
struct Matcher<'a> {
    graphs: [&'a [Vertex]; 2],
    likeness: [Vec<Likeness>; 2],
    partners: [Vec<Option<usize>>; 2],
}

impl Matcher<'_> {
    fn pair(&mut self, (new, old): (usize, usize)) {
        if self.partners[0][new].is_none() && self.partners[1][old].is_none() {
            (self.partners[0][new], self.partners[1][old]) = (Some(old), Some(new));
        }
    }

    /// Pairs neighbours of pairs by the first so many kinds of likeness. It goes depth first, so that
    /// a choice among equals is followed through before the next is made.
    fn spread(&mut self, levels: usize) {
        let pairs =
            self.partners[0].iter().enumerate().filter_map(|(new, old)| Some((new, (*old)?)));
        let mut stack: Vec<_> = pairs.collect();
        while let Some(&pair) = stack.last() {
            match self.best_neighbours(pair, levels) {
                Some(next) => {
                    self.pair(next);
                    stack.push(next);
                }
                None => drop(stack.pop()),
            }
        }
    }

    /// Of equally alike neighbours, the first of each side pair.
    fn best_neighbours(&self, (new, old): (usize, usize), levels: usize) -> Option<(usize, usize)> {
        let free = |graph: usize, cell: usize, side: usize| {
            let all =
                self.graphs[graph][cell].neighbours[side].iter().map(|&(far, _)| far as usize);
            all.filter(move |&far| {
                self.partners[graph][far].is_none() && !self.graphs[graph][far].is_port
            })
        };
        let is_hub =
            |graph: usize, cell: usize| self.graphs[graph][cell].neighbours[1].len() > MOST_SINKS;
        let sides = if is_hub(0, new) || is_hub(1, old) { 1 } else { 2 };
        let pairs = (0..sides).flat_map(|side| {
            free(0, new, side).flat_map(move |a| free(1, old, side).map(move |b| (a, b)))
        });
        let differences = |(a, b): (usize, usize)| -> [bool; 5] {
            std::array::from_fn(|level| self.likeness[0][a][level] != self.likeness[1][b][level])
        };
        pairs
            .filter(|&pair| differences(pair)[..levels].contains(&false))
            .min_by_key(|&pair| differences(pair))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::testing::{compacted, random_layout};
    use crate::netlist::Kind;
    use crate::tech::Tech;

    /// How many cells lose a wire of their placement, once the cells have exchanged names and
    /// the netlist has another order.
    fn misplaced(seed: u64, change: impl Fn(&mut Netlist)) -> usize {
        let layout = compacted(&random_layout(seed, 60, 900, &Tech::reference()));
        let (mut netlist, mut rng) = (layout.netlist().clone(), Rng::new(seed));
        change(&mut netlist);
        let mut inner: Vec<_> = netlist.ids().filter(|&id| !netlist[id].kind.is_port()).collect();
        let names: Vec<_> = inner.iter().map(|&id| netlist[id].name.clone()).collect();
        rng.shuffle(&mut inner);
        inner.iter().zip(names).for_each(|(&id, name)| netlist[id].name = name);
        let mut order: Vec<_> = netlist.ids().collect();
        rng.shuffle(&mut order);
        netlist.reorder(&order);

        let matched = Baseline::of(&layout, true).matched_to(&netlist);
        // Cells that nothing tells apart may exchange places, but each keeps all its wires.
        let is_lost = |&id: &_| matched.pins_of(&netlist, id).contains(&None);
        netlist.ids().filter(is_lost).count()
    }

    #[test]
    fn a_netlist_that_differs_in_names_and_order_keeps_every_wire() {
        (0..30).for_each(|seed| assert_eq!(misplaced(seed, |_| {}), 0, "seed {seed}"));
    }

    #[test]
    fn matching_reaches_past_a_changed_gate() {
        let change = |netlist: &mut Netlist| {
            let gate = netlist.cells.iter_mut().filter(|cell| cell.kind == Kind::And).nth(5);
            gate.unwrap().kind = Kind::Or;
        };
        let lost: usize = (0..10).map(|seed| misplaced(seed, change)).sum();
        assert!(lost < 30, "{lost}");
    }
}
