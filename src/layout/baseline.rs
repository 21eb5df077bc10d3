//! The baseline: the stored placement, indexed by name and by wire.

use arrayvec::ArrayVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::file::{PlacedCell, PlacedRow, PlacementFile};
use super::instance::Pins;
use super::model::Layout;
use crate::netlist::{CellId, Fanin, Kind, Name, Netlist, Sink};
use crate::tech::{Function, Um};

/// A wire of the baseline, seen from one of its ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SavedWire {
    /// The cell at the other end.
    pub far: u32,
    pub pins: Pins,
}

#[derive(Clone, Debug)]
pub(crate) struct SavedCell {
    pub name: Name,
    pub row: u32,
    pub x: Um,
    /// Unknown if the file has no wires. A gate's has its inputs from left to right. Unless the file
    /// records it, only the numbers of pins are right.
    pub function: Option<Function>,
    pub drivers: ArrayVec<SavedWire, 3>,
    pub sinks: SmallVec<[SavedWire; 2]>,
}

/// For each of a cell's drivers, given by its index in the baseline, the saved wire from it.
pub(crate) fn kept_wires(
    saved: Option<&SavedCell>,
    drivers: impl Iterator<Item = Option<u32>>,
) -> impl Iterator<Item = Option<SavedWire>> {
    let mut unclaimed = saved.map(|saved| saved.drivers.clone()).unwrap_or_default();
    drivers.map(move |driver| {
        let at = unclaimed.iter().position(|wire| Some(wire.far) == driver)?;
        Some(unclaimed.remove(at))
    })
}

#[derive(Clone, Debug)]
pub(crate) struct Baseline {
    pub routed: bool,
    /// Whether it has never been legal. Only such a one is replaced unasked.
    pub is_draft: bool,
    /// Whether it records wires. If not, no cell can be told to have changed, and none is moved.
    pub wired: bool,
    /// Whether it records what each gate computes.
    pub has_gates: bool,
    pub cells: Vec<SavedCell>,
    /// The first and the last cell of each name. They differ for an output named as its gate.
    pub by_name: FxHashMap<Name, [u32; 2]>,
}

/// The names that a baseline and a netlist do not share.
#[derive(Debug, Default)]
pub(crate) struct Unmatched {
    /// Those that only the baseline has.
    pub unknown: Vec<Name>,
    /// The cells that it lacks. Ports, which a file may leave out, do not count.
    pub unplaced: Vec<Name>,
}

impl Baseline {
    pub fn new(file: &PlacementFile) -> Baseline {
        // Only differences of x matter, and layouts start at zero.
        let origin = file.cells().map(|(_, cell)| cell.x).fold(0, Um::min);
        let mut cells = Vec::new();
        for (row, cell) in file.cells() {
            cells.push(SavedCell {
                name: cell.name.clone(),
                row: row as u32,
                x: cell.x - origin,
                function: None,
                drivers: ArrayVec::new(),
                sinks: SmallVec::new(),
            });
        }
        let wired = file.is_wired();
        let has_gates = file.cells().any(|(_, cell)| cell.gate.is_some());
        let mut baseline = Baseline {
            routed: file.routed,
            is_draft: file.draft,
            wired,
            has_gates,
            cells,
            by_name: FxHashMap::default(),
        };
        baseline.index_names();
        if wired {
            baseline.connect(file);
        }
        baseline
    }

    pub fn of(layout: &Layout, routed: bool) -> Baseline {
        Baseline::new(&PlacementFile::new(layout, routed))
    }

    /// The rows of the file that it was made from, which must have recorded its wires and gates.
    pub fn rows(&self) -> Vec<PlacedRow> {
        let count = self.cells.last().map_or(0, |last| last.row as usize + 1);
        let mut rows = vec![PlacedRow { cells: Vec::new() }; count];
        let from = |wire: &SavedWire| (self.cells[wire.far as usize].name.clone(), wire.pins.from);
        for SavedCell { name, row, x, function, drivers, .. } in &self.cells {
            rows[*row as usize].cells.push(PlacedCell {
                name: name.clone(),
                x: *x,
                from: (*row > 0).then(|| drivers.iter().map(from).collect()),
                gate: function.filter(|&it| it.is_gate() || it == Function::Inverter),
                thru: *function == Some(Function::Thru),
            });
        }
        rows
    }

    /// Whether it is a placement of this design. It is if it has half of the netlist's ports, whatever
    /// has become of the logic between them, or if most of it is still there, whatever has been added.
    pub fn is_of(&self, netlist: &Netlist) -> bool {
        let ports = [Kind::Input, Kind::Output].map(|kind| netlist.port_cells(kind)).concat();
        let known =
            ports.iter().filter(|&&id| self.by_name.contains_key(&netlist[id].name)).count();
        // Two cells are alike in any two designs.
        let is_still_there = || self.known_cells(netlist) > (self.cells.len() / 2).max(2);
        known > 0 && 2 * known >= ports.len() || is_still_there()
    }

    /// How many of a netlist's cells it has, with the wires into them.
    pub fn known_cells(&self, netlist: &Netlist) -> usize {
        let is_wired_alike = |id| !self.wired || !self.pins_of(netlist, id).contains(&None);
        netlist.ids().filter(|&id| self.find(netlist, id).is_some() && is_wired_alike(id)).count()
    }

    /// The index of the cell of this name.
    pub fn index_of(&self, netlist: &Netlist, id: CellId) -> Option<usize> {
        let cell = &netlist[id];
        let shares_name = || cell.fanin.iter().any(|it| netlist[it.driver].name == cell.name);
        self.choose(*self.by_name.get(&cell.name)?, cell.kind == Kind::Output, shares_name)
    }

    /// Which of the first and the last cell of a name is meant. An output may share its name with
    /// the `assign` gate that drives it. If that name is there only once, then either writing the
    /// netlist has renamed the gate, or the file has left out the outputs.
    pub fn choose(
        &self,
        [first, last]: [u32; 2],
        is_output: bool,
        shares_name: impl FnOnce() -> bool,
    ) -> Option<usize> {
        let has_output = || self.cells[last as usize].function == Some(Function::Output);
        match is_output {
            true => (first != last || has_output() || !shares_name()).then_some(last as usize),
            false => Some(first as usize),
        }
    }

    pub fn find(&self, netlist: &Netlist, id: CellId) -> Option<&SavedCell> {
        Some(&self.cells[self.index_of(netlist, id)?])
    }

    /// The pins of a cell's wires, for each that comes from the driver that it came from.
    pub fn pins_of(&self, netlist: &Netlist, id: CellId) -> ArrayVec<Option<Pins>, 3> {
        let saved = |fanin: &Fanin| Some(self.by_name.get(&netlist[fanin.driver].name)?[0]);
        let wires = kept_wires(self.find(netlist, id), netlist[id].fanin.iter().map(saved));
        wires.map(|wire| Some(wire?.pins)).collect()
    }

    pub fn has_wire(&self, netlist: &Netlist, wire: Sink) -> bool {
        self.pins_of(netlist, wire.cell)[usize::from(wire.input)].is_some()
    }

    /// The number of a netlist's wires that it does not have.
    pub fn lost_wires(&self, netlist: &Netlist) -> usize {
        netlist.ids().flat_map(|id| self.pins_of(netlist, id)).filter(Option::is_none).count()
    }

    pub(super) fn index_names(&mut self) {
        self.by_name.clear();
        self.by_name.reserve(self.cells.len());
        for (index, cell) in (0..).zip(&self.cells) {
            self.by_name.entry(cell.name.clone()).or_insert([index; 2])[1] = index;
        }
    }

    pub fn unmatched(&self, netlist: &Netlist) -> Unmatched {
        let names: FxHashSet<_> = netlist.cells.iter().map(|cell| &cell.name).collect();
        let saved = self.cells.iter().map(|cell| &cell.name);
        let cells = netlist.cells.iter().filter(|cell| !cell.kind.is_port()).map(|cell| &cell.name);
        Unmatched {
            unknown: saved.filter(|name| !names.contains(name)).cloned().collect(),
            unplaced: cells.filter(|&name| !self.by_name.contains_key(name)).cloned().collect(),
        }
    }

    fn connect(&mut self, file: &PlacementFile) {
        for (sink, (_, cell)) in (0..).zip(file.cells()) {
            for (to, (name, from)) in (0..).zip(cell.from.iter().flatten()) {
                let Some(&[driver, _]) = self.by_name.get(name) else { continue };
                let pins = Pins { from: *from, to };
                self.cells[sink as usize].drivers.push(SavedWire { far: driver, pins });
                self.cells[driver as usize].sinks.push(SavedWire { far: sink, pins });
            }
        }
        for (saved, (row, cell)) in self.cells.iter_mut().zip(file.cells()) {
            saved.function = match cell.from.as_ref().map(ArrayVec::len) {
                None | Some(0) if row == 0 => Some(Function::Input),
                None => None,
                Some(0) => Some(Function::Constant(false)),
                Some(1) if row + 1 == file.rows.len() => Some(Function::Output),
                Some(1) if cell.thru && saved.sinks.len() == 1 => Some(Function::Thru),
                Some(1) => Some(Function::driving(saved.sinks.len())),
                Some(2) => Some(Function::And(0)),
                Some(_) => Some(Function::Maj(0)),
            };
            let arity = saved.function.map(Function::arity);
            saved.function =
                cell.gate.filter(|gate| Some(gate.arity()) == arity).or(saved.function);
        }
    }
}
