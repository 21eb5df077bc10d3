//! The cells of the registers at which a netlist is cut.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Cell, CellId, Fanin, Kind, Name, Netlist, Register};
use super::name::Namer;

impl Netlist {
    pub fn has_registers(&self) -> bool {
        !self.registers.list.is_empty()
    }

    /// The cells of each register's value and of its next value.
    pub fn register_cells(&self) -> Vec<[CellId; 2]> {
        if !self.has_registers() {
            return Vec::new();
        }
        let is_end = |kind| matches!(kind, Kind::Input | Kind::Output | Kind::Return(_));
        let ends = self.ids().filter(|&id| is_end(self[id].kind));
        let by_name: FxHashMap<_, _> = ends.map(|id| (&self[id].name, id)).collect();
        self.registers.list.iter().map(|it| [by_name[&it.value], by_name[&it.next]]).collect()
    }

    /// The inputs or the outputs that are bits of ports.
    pub fn port_cells(&self, kind: Kind) -> Vec<CellId> {
        let of_registers: FxHashSet<_> = self.register_cells().into_iter().flatten().collect();
        self.ids().filter(|id| self[*id].kind == kind && !of_registers.contains(id)).collect()
    }

    /// Delays a signal by a new register, and gives the cell of its value.
    pub fn add_register(
        &mut self,
        name: &str,
        from: Fanin,
        steps: u32,
        namer: &mut Namer,
    ) -> CellId {
        let (value, next) = (namer.like(name), namer.like(&format!("{name}_next")));
        self.push_port(next.clone(), Some(from));
        self.registers.list.push(Register { value: value.clone(), next, steps });
        self.push_port(value, None)
    }

    /// The graph in which each register's value reads its next value, which closes the loops.
    pub(super) fn closed(&self) -> Netlist {
        let mut closed = self.clone();
        for [value, next] in self.register_cells() {
            closed[value].fanin.push(Fanin::new(next, false));
        }
        closed
    }

    /// Adds an output of a signal, or without one an input.
    pub(super) fn push_port(&mut self, name: Name, from: Option<Fanin>) -> CellId {
        self.push(Cell::new(name, from.map_or(Kind::Input, |_| Kind::Output), from))
    }

    /// Makes a buffer an input or an output.
    pub(super) fn make_port(&mut self, buffer: CellId, kind: Kind) -> CellId {
        self[buffer].kind = kind;
        self[buffer].fanin.truncate(kind.inputs());
        buffer
    }
}
