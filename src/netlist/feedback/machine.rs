//! Runs logic with registers step by step, from 64 random states at once.
//!
//! A loop of AQFP cells starts in no known state. A value is taken to be known once the runs agree on
//! it, which is more exact than ternary simulation where reconvergent paths hide a reset.

use std::collections::VecDeque;

use crate::netlist::fanout::Fanout;
use crate::netlist::graph::{CellId, Kind, Netlist};
use crate::netlist::words::word_of;
use crate::rng::Rng;

/// The most steps in which a reset must take effect, beyond one for each register.
const RESET_STEPS: usize = 8;
/// The most registers that count for that.
const LONGEST_RESET: usize = 64;
/// The steps of random inputs that follow, which have to write every word of a memory.
const RANDOM_STEPS: usize = 400;

pub(crate) struct Machine<'a> {
    netlist: &'a Netlist,
    order: Vec<CellId>,
    /// Each register's two cells, and the values that are under way between them, the oldest first.
    registers: Vec<([CellId; 2], VecDeque<u64>)>,
    is_register: Vec<bool>,
    values: Vec<u64>,
}

impl<'a> Machine<'a> {
    /// For a cut netlist.
    pub fn new(netlist: &'a Netlist, rng: &mut Rng) -> Machine<'a> {
        let (mut registers, mut is_register) = (Vec::new(), vec![false; netlist.cells.len()]);
        for (cells, register) in netlist.register_cells().into_iter().zip(&netlist.registers.list) {
            is_register[cells[0].index()] = true;
            let under_way = (0..register.steps).map(|_| rng.next());
            registers.push((cells, under_way.collect()));
        }
        let order = netlist.topological_order(&Fanout::new(netlist));
        Machine { netlist, order, registers, is_register, values: vec![0; netlist.cells.len()] }
    }

    /// Takes a step. `input` gives the value of each input's cell.
    pub fn advance(&mut self, mut input: impl FnMut(CellId) -> bool) {
        for ([value, _], under_way) in &mut self.registers {
            self.values[value.index()] = under_way.pop_front().unwrap_or(0);
        }
        for &id in self.order.iter().filter(|id| !self.is_register[id.index()]) {
            let cell = &self.netlist[id];
            let at = |input: usize| {
                self.values[cell.fanin[input].driver.index()] ^ word_of(cell.fanin[input].inverted)
            };
            self.values[id.index()] = match cell.kind {
                Kind::Input => word_of(input(id)),
                kind => kind.evaluate(at),
            };
        }
        for ([_, next], under_way) in &mut self.registers {
            under_way.push_back(self.values[next.index()]);
        }
    }

    /// A cell's value in the last step, if it is known.
    pub fn value(&self, cell: CellId) -> Option<bool> {
        known(self.values[cell.index()])
    }

    /// The indices of the registers whose state is not known.
    pub fn unknown_registers(&self) -> impl Iterator<Item = usize> {
        let is_unknown = |under_way: &VecDeque<u64>| under_way.iter().any(|&v| known(v).is_none());
        (0..self.registers.len()).filter(move |&index| is_unknown(&self.registers[index].1))
    }
}

fn known(word: u64) -> Option<bool> {
    (word == 0 || word == u64::MAX).then_some(word != 0)
}

/// How a circuit gets into a known state. The inputs' names say nothing of that, so it is tried out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Reset {
    /// The input and the level that clear the most registers the soonest, if any does better than
    /// random inputs.
    pub input: Option<(CellId, bool)>,
    /// The steps that this takes.
    pub steps: usize,
    /// The indices of the registers that are unknown even after many random steps from there.
    pub never_known: Vec<usize>,
}

impl Reset {
    pub fn of(netlist: &Netlist) -> Reset {
        let delay: usize = netlist.registers.list.iter().map(|it| it.steps as usize).sum();
        let delay = delay.min(LONGEST_RESET);
        let run = |held: Option<(CellId, bool)>, machine: &mut Machine, steps: usize| {
            let (mut rng, mut best) = (Rng::new(1), (usize::MAX, 0));
            for step in 1..=steps {
                machine.advance(|id| held.filter(|it| it.0 == id).map_or(rng.coin(), |it| it.1));
                best = best.min((machine.unknown_registers().count(), step));
                if best.0 == 0 {
                    break;
                }
            }
            best
        };
        let start = || Machine::new(netlist, &mut Rng::new(0));
        // Random inputs soon hit a reset too, so a level counts only if its opposite does worse.
        let tried = |id: CellId| {
            let [low, high] = [false, true]
                .map(|level| run(Some((id, level)), &mut start(), RESET_STEPS + delay));
            (low != high).then(|| (low.min(high), std::cmp::Reverse(low.max(high)), id, high < low))
        };
        let best = netlist.port_cells(Kind::Input).into_iter().filter_map(tried).min();
        let (input, mut machine) = (best.map(|(.., id, level)| (id, level)), start());
        let (_, steps) = run(input, &mut machine, RESET_STEPS + delay);
        run(None, &mut machine, RANDOM_STEPS);
        Reset { input, steps, never_known: machine.unknown_registers().collect() }
    }
}
