//! The levels of least imbalance, found from levels that are nearly right.
//!
//! This is the programme of `rows`, solved by the primal-dual method on the netlist itself, so that
//! it visits only the cells near its paths. A wire that is out of balance starts with all the flow
//! that it can carry. Each excess then looks for a deficit along balanced wires. Where it finds
//! none, all that it reached moves up. That gives the lowest of the optima in which no cell has
//! moved down, which is unique, so the order of the search does not matter.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::rows::{EARLY, LATE};
use crate::netlist::edited::Edited;
use crate::netlist::graph::{CellId, Kind, Sink};

/// The nodes that stand for all inputs and for all outputs. Any other node is a cell.
const PORTS: [CellId; 2] = [CellId(u32::MAX), CellId(u32::MAX - 1)];

/// A wire in one direction.
#[derive(Clone, Copy)]
struct Step {
    wire: Sink,
    is_down: bool,
}

impl Step {
    fn reversed(self) -> Step {
        Step { is_down: !self.is_down, ..self }
    }
}

/// One of two searches that are to meet. Both go up first, so that they meet at the inputs at the
/// latest, after about as many steps as the design has rows.
#[derive(Default)]
struct Search {
    /// Each node that was reached, with the step back from it.
    seen: FxHashMap<CellId, Option<Step>>,
    /// The last comes next. The ports have so many wires that they wait at the front.
    open: VecDeque<CellId>,
}

impl Search {
    fn reach(&mut self, node: CellId, back: Option<Step>) {
        self.seen.insert(node, back);
        if PORTS.contains(&node) { self.open.push_front(node) } else { self.open.push_back(node) }
    }

    fn has_ports(&self) -> bool {
        PORTS.iter().any(|node| self.seen.contains_key(node))
    }
}

pub(super) struct Rebalancing<'a> {
    netlist: Edited<'a>,
    ports: &'a [Vec<CellId>; 2],
    start: &'a dyn Fn(CellId) -> i32,
    /// Their wires may be early at no cost.
    excused: &'a FxHashSet<CellId>,
    work: usize,
    /// The levels of the cells that have moved up.
    raised: FxHashMap<CellId, i32>,
    /// From driver to sink.
    flow: FxHashMap<Sink, i32>,
    excess: FxHashMap<CellId, i32>,
}

impl<'a> Rebalancing<'a> {
    pub fn new(
        netlist: Edited<'a>,
        ports: &'a [Vec<CellId>; 2],
        start: &'a dyn Fn(CellId) -> i32,
        excused: &'a FxHashSet<CellId>,
        work: usize,
    ) -> Rebalancing<'a> {
        let (raised, flow, excess) = Default::default();
        Rebalancing { netlist, ports, start, excused, work, raised, flow, excess }
    }

    /// The levels that change, given each unbalanced wire with its gap. None if ports would
    /// move, or if the work runs out.
    pub fn solve(
        mut self,
        gaps: impl Iterator<Item = (Sink, i32)>,
    ) -> Option<FxHashMap<CellId, i32>> {
        for (wire, gap) in gaps {
            let step = Step { wire, is_down: gap > 0 };
            self.push(step, self.room(step));
        }
        while let Some((&source, _)) = self.excess.iter().find(|&(_, &excess)| excess > 0) {
            self.discharge(source)?;
        }
        Some(self.raised)
    }

    /// Sends some of a node's excess to a deficit, or else moves the nodes around it up.
    fn discharge(&mut self, source: CellId) -> Option<()> {
        let mut searches = [Search::default(), Search::default()];
        searches[0].reach(source, None);
        for (&deficit, _) in self.excess.iter().filter(|&(_, &excess)| excess < 0) {
            searches[1].reach(deficit, None);
        }
        let mut steps = Vec::new();
        while !searches[0].open.is_empty() {
            if searches[1].open.is_empty() && searches[0].has_ports() {
                return None;
            }
            for side in 0..2 {
                let Some(node) = searches[side].open.pop_back() else { continue };
                self.steps_from(node, &mut steps)?;
                for &step in &steps {
                    let (far, flows) = (self.head(step), [step, step.reversed()][side]);
                    if searches[side].seen.contains_key(&far) || self.slack(flows) != Some(0) {
                        continue;
                    }
                    searches[side].reach(far, Some(step.reversed()));
                    if searches[1 - side].seen.contains_key(&far) {
                        self.augment(&searches, far);
                        return Some(());
                    }
                }
            }
        }
        if searches[0].has_ports() { None } else { self.raise(&searches[0]) }
    }

    /// Pushes flow along the path on which the two searches have met.
    fn augment(&mut self, searches: &[Search; 2], meeting: CellId) {
        let (mut path, mut ends) = (Vec::new(), [meeting; 2]);
        for (side, end) in ends.iter_mut().enumerate() {
            while let Some(back) = searches[side].seen[end] {
                path.push([back.reversed(), back][side]);
                *end = self.head(back);
            }
        }
        let wanted = self.excess[&ends[0]].min(-self.excess[&ends[1]]);
        let amount = path.iter().map(|&step| self.room(step)).fold(wanted, i32::min);
        path.into_iter().for_each(|step| self.push(step, amount));
    }

    /// Moves the cells of a search up until one more wire that leaves them is balanced.
    fn raise(&mut self, search: &Search) -> Option<()> {
        let (mut steps, mut slacks) = (Vec::new(), Vec::new());
        for &cell in search.seen.keys() {
            self.steps_from(cell, &mut steps)?;
            let leaving = steps.iter().filter(|&&step| !search.seen.contains_key(&self.head(step)));
            slacks.extend(leaving.filter_map(|&step| self.slack(step)));
        }
        let rows = slacks.into_iter().min()?;
        for &cell in search.seen.keys() {
            self.raised.insert(cell, self.level(cell) - rows);
        }
        Some(())
    }

    /// Lists the steps down, and then those up.
    fn steps_from(&mut self, node: CellId, steps: &mut Vec<Step>) -> Option<()> {
        let ports = PORTS.iter().position(|&ports| ports == node).map(|at| &self.ports[at][..]);
        steps.clear();
        for &cell in ports.unwrap_or(&[node]) {
            steps.extend(self.netlist.sinks(cell).iter().map(|&wire| Step { wire, is_down: true }));
            steps.extend(self.netlist.wires_into(cell).map(|wire| Step { wire, is_down: false }));
        }
        self.work = self.work.checked_sub(steps.len())?;
        Some(())
    }

    fn head(&self, Step { wire, is_down }: Step) -> CellId {
        let cell = if is_down { wire.cell } else { self.netlist[wire].driver };
        match self.netlist[cell].kind {
            Kind::Input => PORTS[0],
            Kind::Output => PORTS[1],
            _ => cell,
        }
    }

    fn level(&self, cell: CellId) -> i32 {
        self.raised.get(&cell).copied().unwrap_or_else(|| (self.start)(cell))
    }

    /// How much more flow a step can take.
    fn room(&self, Step { wire, is_down }: Step) -> i32 {
        let flow = self.flow.get(&wire).copied().unwrap_or(0);
        match is_down {
            true if self.excused.contains(&self.netlist[wire].driver) => -flow,
            true => EARLY - flow,
            false => LATE + flow,
        }
    }

    /// By how many rows a step's tail must move up to balance its wire. None if it has no room.
    fn slack(&self, step: Step) -> Option<i32> {
        let gap = self.level(step.wire.cell) - self.level(self.netlist[step.wire].driver) - 1;
        (self.room(step) > 0).then_some(if step.is_down { -gap } else { gap })
    }

    fn push(&mut self, step: Step, amount: i32) {
        *self.flow.entry(step.wire).or_default() += if step.is_down { amount } else { -amount };
        for (node, gain) in [(self.head(step), amount), (self.head(step.reversed()), -amount)] {
            let excess = self.excess.remove(&node).unwrap_or(0) + gain;
            self.excess.extend((excess != 0).then_some((node, excess)));
        }
    }
}
