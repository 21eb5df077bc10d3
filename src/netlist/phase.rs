//! Phase assignment: chooses which cells compute their complements, so that a library which lacks
//! some polarities has a cell for every gate.
//!
//! A gate can be negated by De Morgan's law, and a buffer with one sink by making it an inverter.
//! Splitters pass a negation on. Going down the rows, a bounded backtracking search mends each gate
//! and output without breaking one above it. Where it fails, a row of buffers gives every input an
//! inverter of its own.

use arrayvec::ArrayVec;

use super::fanout::Fanout;
use super::graph::{CellId, Fanin, Kind, Netlist};
use super::name::Namer;
use super::{polarity, rules};
use crate::tech::{Function, Tech};

/// How many choices of negations the search tries for one cell, and how far it goes from that cell.
const STEPS: usize = 500;
const DEPTH: usize = 8;

/// What keeps a netlist from being built of a library's cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unassigned {
    /// It needs buffers on all wires into this row.
    Row(u32),
    /// The instance needs this cell, whatever is inverted.
    Lacking(CellId, Function),
}

/// Negates cells of a balanced netlist until the library has a cell for each. One that needs no
/// change gets none. The logic stays the same even on failure, after which it may be called again.
pub(crate) fn assign_phases(
    netlist: &mut Netlist,
    rows: &[u32],
    tech: &Tech,
) -> Result<(), Unassigned> {
    let served: Vec<_> = Function::all().map(|function| tech.serves(function)).collect();
    let fanout = Fanout::new(netlist);
    let mut order: Vec<_> = netlist.ids().collect();
    order.sort_by_key(|id| rows[id.index()]);
    let mut search = Search::new(netlist, &fanout, &order, served);
    let failed = order.iter().copied().find(|&id| !search.activate(id));
    let negated: Vec<_> = netlist.ids().map(|id| search.is_negated(id)).collect();
    let failure = failed.map(|id| search.failure(id, rows[id.index()]));
    polarity::negate(netlist, &negated);
    failure.map_or(Ok(()), Err)
}

/// The same for a legal netlist without a layout, which gets the rows of buffers that it needs.
pub(crate) fn with_available_phases(mut netlist: Netlist, tech: &Tech) -> Option<Netlist> {
    loop {
        let rows = rules::check(&netlist).rows;
        let row = match assign_phases(&mut netlist, &rows, tech) {
            Ok(()) => return Some(netlist),
            Err(Unassigned::Lacking(..)) => return None,
            Err(Unassigned::Row(row)) => row,
        };
        let mut namer = Namer::new(&netlist);
        for wire in
            netlist.wires().filter(|wire| rows[wire.cell.index()] == row).collect::<Vec<_>>()
        {
            netlist.insert_buffer(wire, namer.buffer());
        }
    }
}

struct Search<'a> {
    netlist: &'a Netlist,
    /// By the index of a function.
    served: Vec<bool>,
    /// For each cell, the nearest at or above it that does not merely pass a signal on, and whether
    /// the way from there inverts.
    sources: Vec<Fanin>,
    /// For each source, the gates and outputs that its negation affects and that have been reached.
    watchers: Vec<Vec<CellId>>,
    negated: Vec<bool>,
    /// The cells that the current repair has negated. It does not turn them back.
    trail: Vec<CellId>,
    steps: usize,
}

impl<'a> Search<'a> {
    fn new(
        netlist: &'a Netlist,
        fanout: &Fanout,
        order: &[CellId],
        served: Vec<bool>,
    ) -> Search<'a> {
        let mut sources: Vec<_> = netlist.ids().map(|id| Fanin::new(id, false)).collect();
        for &id in order.iter().filter(|&&id| netlist[id].kind == Kind::Buffer) {
            if fanout.of(id).len() > 1 || !served[Function::Inverter.index()] {
                sources[id.index()] = polarity::source_of(&sources, netlist[id].fanin[0]);
            }
        }
        let (watchers, negated) = (vec![Vec::new(); order.len()], vec![false; order.len()]);
        Search { netlist, served, sources, watchers, negated, trail: Vec::new(), steps: 0 }
    }

    fn is_negated(&self, cell: CellId) -> bool {
        let source = self.sources[cell.index()];
        self.negated[source.driver.index()] != source.inverted
    }

    /// What a gate or constant is under the present negations. An output that inverts is an inverter.
    fn function(&self, id: CellId) -> Function {
        let (cell, own) = (&self.netlist[id], self.negated[id.index()]);
        let inverts = |fanin: &Fanin| fanin.inverted ^ own ^ self.is_negated(fanin.driver);
        let inverted = cell.fanin.iter().fold(0, |bits, fanin| 2 * bits + u8::from(inverts(fanin)));
        match cell.kind {
            Kind::Output if inverted != 0 => Function::Inverter,
            kind => if own { kind.dual() } else { kind }.function(inverted, 1),
        }
    }

    fn holds(&self, id: CellId) -> bool {
        let function = self.function(id);
        function != Function::Inverter && self.served[function.index()]
    }

    /// The cells whose negation affects this one: its buffers, itself, and then its gates.
    fn variables(&self, id: CellId) -> ArrayVec<CellId, 4> {
        let mut variables = ArrayVec::new();
        let sources =
            self.netlist[id].fanin.iter().map(|fanin| self.sources[fanin.driver.index()].driver);
        for cell in [id].into_iter().chain(sources) {
            if !self.netlist[cell].kind.is_port() && !variables.contains(&cell) {
                variables.push(cell);
            }
        }
        variables.sort_by_key(|&cell| self.netlist[cell].kind != Kind::Buffer);
        variables
    }

    /// Makes a cell hold along with those before it, or else changes nothing.
    fn activate(&mut self, id: CellId) -> bool {
        if matches!(self.netlist[id].kind, Kind::Input | Kind::Buffer | Kind::Return(_)) {
            return true;
        }
        self.variables(id).into_iter().for_each(|cell| self.watchers[cell.index()].push(id));
        (self.steps, self.trail) = (0, Vec::new());
        // Deepening step by step finds the smallest change first.
        (1..=DEPTH).any(|depth| self.repair(id, depth))
    }

    fn repair(&mut self, id: CellId, depth: usize) -> bool {
        if self.holds(id) || depth == 0 {
            return self.holds(id);
        }
        let (mut variables, start) = (self.variables(id), self.trail.len());
        variables.retain(|cell| !self.trail.contains(cell));
        let mut choices: Vec<u32> = (1..1 << variables.len()).collect();
        choices.sort_by_key(|choice| choice.count_ones());
        for choice in choices {
            self.steps += 1;
            let chosen = variables.iter().enumerate().filter(|(at, _)| choice >> at & 1 == 1);
            let chosen: Vec<_> = chosen.map(|(_, &cell)| cell).collect();
            chosen.iter().for_each(|cell| self.negated[cell.index()] ^= true);
            self.trail.extend(&chosen);
            if self.holds(id) && self.steps <= STEPS {
                let affected: Vec<_> =
                    chosen.iter().flat_map(|cell| &self.watchers[cell.index()]).copied().collect();
                // A later repair mends whatever it breaks, so the earlier ones stay good.
                if affected.into_iter().all(|other| self.repair(other, depth - 1)) {
                    return true;
                }
            }
            self.trail.drain(start..).for_each(|cell| self.negated[cell.index()] ^= true);
        }
        false
    }

    fn failure(&self, id: CellId, row: u32) -> Unassigned {
        let (cell, function) = (&self.netlist[id], self.function(id));
        let is_free = |fanin: &Fanin| {
            self.netlist[fanin.driver].kind == Kind::Buffer
                && self.sources[fanin.driver.index()].driver == fanin.driver
        };
        let is_like = |other: &Function| other.arity() == function.arity();
        let has_kin = !function.is_gate()
            || Function::standard_cells().filter(is_like).any(|other| self.served[other.index()]);
        match self.served[Function::Inverter.index()] && has_kin && !cell.fanin.iter().all(is_free)
        {
            true => Unassigned::Row(row),
            false => Unassigned::Lacking(id, function),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::testing::tech_with;
    use crate::netlist::testing::{assert_same_logic, logic, random_balanced};
    use crate::netlist::{avoid_lacking_cells, written};

    fn lacking(names: &str) -> Tech {
        let names: Vec<_> = names.split(' ').collect();
        tech_with(&[("[\"maj_iib\"]", &format!("{names:?}"))])
    }

    #[test]
    fn the_result_has_only_cells_of_the_library_and_the_same_logic() {
        let libraries = [
            "and_ii or_ii maj_iii",
            "or_bb or_bi or_ib or_ii const1 maj_bbi maj_bib maj_ibb",
            "and_bi and_ib and_ii or_bi or_ib or_ii maj_bbi maj_bib maj_bii maj_ibb maj_ibi maj_iib maj_iii",
        ];
        for (tech, seed) in
            libraries.map(lacking).iter().flat_map(|tech| (0..20).map(move |seed| (tech, seed)))
        {
            let source = random_balanced(seed, 30);
            let mut result = written(with_available_phases(source.clone(), tech).unwrap()).unwrap();
            avoid_lacking_cells(&mut result, tech);
            assert_same_logic(&source, &result);
            assert_eq!(rules::check(&result).errors().count(), 0);
            assert!(result.functions().into_iter().all(|function| !tech.lacks(function)));
        }
    }

    #[test]
    fn a_whole_library_changes_nothing() {
        let source = random_balanced(1, 30);
        assert_eq!(with_available_phases(source.clone(), &Tech::reference()), Some(source));
    }

    #[test]
    fn an_inverted_input_at_an_output_needs_the_inverter() {
        let mut source = logic("a; s = buf a; y = out s");
        let buffer = source.cells.iter_mut().find(|cell| cell.kind == Kind::Buffer).unwrap();
        buffer.fanin[0].inverted = true;
        assert_eq!(with_available_phases(source, &lacking("inv")), None);
    }
}
