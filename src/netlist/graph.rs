//! Cells and the wires between them.

use std::ops::{Index, IndexMut};

use arrayvec::ArrayVec;
use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::tech::{Function, MAX_SINKS, Part};

/// A name in its one canonical Verilog spelling, without an escaped name's closing space: `g17`,
/// the vector bit `a[3]`, or the escaped name `\a[3]`. Only names that need a backslash have one.
pub(crate) type Name = SmolStr;

/// The most cells, port bits included, that a netlist is read with or legalised to.
pub(crate) const MAX_CELLS: usize = 2_000_000;

/// An index into [`Netlist::cells`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct CellId(pub u32);

impl CellId {
    pub fn new(index: usize) -> CellId {
        CellId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a cell computes. Inversion belongs to a [`Fanin`], so an inverter is a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// One bit of an input port.
    Input,
    /// One bit of an output port.
    Output,
    /// With several sinks, a splitter.
    Buffer,
    Constant(bool),
    And,
    Or,
    Maj,
    /// A stand-in, which only the flow for feedback has.
    Return(Part),
}

impl Kind {
    pub fn is_gate(self) -> bool {
        matches!(self, Kind::And | Kind::Or | Kind::Maj)
    }

    pub fn is_port(self) -> bool {
        matches!(self, Kind::Input | Kind::Output)
    }

    /// What computes the complement from complemented inputs, by De Morgan's law.
    pub fn dual(self) -> Kind {
        match self {
            Kind::And => Kind::Or,
            Kind::Or => Kind::And,
            Kind::Constant(value) => Kind::Constant(!value),
            kind => kind,
        }
    }

    /// How many fanins such a cell has.
    pub fn inputs(self) -> usize {
        match self {
            Kind::Input | Kind::Constant(_) => 0,
            Kind::Output | Kind::Buffer => 1,
            Kind::And | Kind::Or => 2,
            Kind::Maj => 3,
            Kind::Return(part) => part.arity().0,
        }
    }

    /// The most sinks that such a cell may drive.
    pub fn max_sinks(self) -> usize {
        match self {
            Kind::Output => 0,
            Kind::Buffer => MAX_SINKS,
            Kind::Return(part) => part.arity().1,
            _ => 1,
        }
    }

    /// The function of such a cell with so many sinks. `inverted` has a bit for each input pin that
    /// inverts, with pin `a` as the highest.
    pub fn function(self, inverted: u8, sinks: usize) -> Function {
        match self {
            Kind::Input => Function::Input,
            Kind::Output => Function::Output,
            Kind::Buffer if sinks < 2 && inverted != 0 => Function::Inverter,
            Kind::Buffer => Function::driving(sinks),
            Kind::Constant(value) => Function::Constant(value),
            Kind::And => Function::And(inverted),
            Kind::Or => Function::Or(inverted),
            Kind::Maj => Function::Maj(inverted),
            Kind::Return(part) => Function::Return(part),
        }
    }

    /// The reverse of [`Kind::function`].
    pub fn of(function: Function) -> (Kind, u8) {
        match function.standard() {
            Function::Input => (Kind::Input, 0),
            Function::Output => (Kind::Output, 0),
            Function::Inverter => (Kind::Buffer, 1),
            Function::Constant(value) => (Kind::Constant(value), 0),
            Function::And(inverted) => (Kind::And, inverted),
            Function::Or(inverted) => (Kind::Or, inverted),
            Function::Maj(inverted) => (Kind::Maj, inverted),
            _ => (Kind::Buffer, 0),
        }
    }
}

/// One input of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fanin {
    pub driver: CellId,
    pub inverted: bool,
    /// Which of the driver's [`Cell::nets`] the source used. It only chooses a name: it may be out
    /// of range, or shared with other sinks.
    pub net: u8,
}

impl Fanin {
    pub fn new(driver: CellId, inverted: bool) -> Fanin {
        Fanin { driver, inverted, net: 0 }
    }
}

/// One input of one cell. It also names the wire that ends there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Sink {
    pub cell: CellId,
    /// An index into the cell's `fanin`.
    pub input: u8,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cell {
    /// The instance's name, the port bit's, or for an `assign` gate that of its net. It is unique,
    /// except that an output may share it with the `assign` gate that drives it.
    pub name: Name,
    pub kind: Kind,
    /// Shorter than the kind asks for only in a netlist with errors.
    pub fanin: ArrayVec<Fanin, 3>,
    /// The source's names for the nets that this cell drives. A cell that repair added has none.
    pub nets: SmallVec<[Name; 1]>,
    /// The [`Function::Alternate`] or [`Function::Thru`] that it is an instance of, for as long as
    /// that does what it does.
    pub alternate: Option<Function>,
    /// Whether it is a feed-through that leads up the die, and so stands upside down.
    pub is_upward: bool,
}

impl Cell {
    pub fn new(name: Name, kind: Kind, fanin: impl IntoIterator<Item = Fanin>) -> Cell {
        Cell {
            name,
            kind,
            fanin: fanin.into_iter().collect(),
            nets: SmallVec::new(),
            alternate: None,
            is_upward: false,
        }
    }

    /// Whether it is a feed-through, provided that it has one sink.
    pub fn is_thru(&self) -> bool {
        self.function_or_alternate(1) == Function::Thru
    }

    /// Makes a buffer a feed-through, or a feed-through a buffer.
    pub fn set_thru(&mut self, is_thru: bool) {
        let other = self.alternate.filter(|&alternate| alternate != Function::Thru);
        self.alternate = is_thru.then_some(Function::Thru).or(other);
    }

    /// What the source calls one of its nets, or else the cell itself.
    pub fn net_name(&self, net: u8) -> &Name {
        self.nets.get(usize::from(net)).unwrap_or(&self.name)
    }

    /// What it does when it has so many sinks and `fanin[i]` is on input pin `i`.
    pub fn function(&self, sinks: usize) -> Function {
        let inverted = self.fanin.iter().fold(0, |bits, f| 2 * bits + u8::from(f.inverted));
        self.kind.function(inverted, sinks)
    }

    /// Likewise, but its alternate if that applies.
    pub fn function_or_alternate(&self, sinks: usize) -> Function {
        let function = self.function(sinks);
        self.alternate.filter(|alternate| alternate.standard() == function).unwrap_or(function)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Direction {
    Input,
    Output,
    /// In a netlist, a port that carries no data, such as a supply. Its bits have no cells.
    Inout,
}

/// A port as the module declares it. Each of its bits is the input or output cell of that name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Port {
    pub name: Name,
    pub direction: Direction,
    pub is_signed: bool,
    /// `[left:right]` of a vector.
    pub range: Option<(i32, i32)>,
}

impl Port {
    /// An unsigned port.
    pub fn new(name: Name, direction: Direction, range: Option<(i32, i32)>) -> Port {
        Port { name, direction, is_signed: false, range }
    }
}

/// A register of a netlist that is cut at it. Its two cells are like those of ports, but belong to none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Register {
    /// The input that has its value.
    pub value: Name,
    /// The output that has its next value.
    pub next: Name,
    /// Its delay. That of a flip-flop is one step.
    pub steps: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Registers {
    pub list: Vec<Register>,
    /// The clock cycles of a step, if the source was built with them and so they must stay.
    pub cycles_per_step: Option<u32>,
    /// By how many steps the outputs come earlier than the source's.
    pub dropped_stages: u32,
}

/// One flat module. Its cells are in no particular order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Netlist {
    pub name: Name,
    /// In the order of the module's header.
    pub ports: Vec<Port>,
    pub cells: Vec<Cell>,
    /// Those that it is cut at.
    pub registers: Registers,
}

impl Netlist {
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = CellId> + use<> {
        (0..self.cells.len()).map(CellId::new)
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = CellId> {
        self.ids().filter(move |&id| self[id].kind == kind)
    }

    /// The wires that end at a cell.
    pub fn wires_into(&self, cell: CellId) -> impl Iterator<Item = Sink> + use<> {
        (0..self[cell].fanin.len() as u8).map(move |input| Sink { cell, input })
    }

    pub fn wires(&self) -> impl Iterator<Item = Sink> {
        self.ids().flat_map(|cell| self.wires_into(cell))
    }

    /// What the source calls a wire's net, or else its driver.
    pub fn net_name(&self, sink: Sink) -> &Name {
        self[self[sink].driver].net_name(self[sink].net)
    }

    /// How many rows below its driver a wire's sink stands. A wire that turns round joins two cells
    /// of one row.
    pub fn rows_down(&self, sink: Sink) -> i32 {
        1 - i32::from(self[self[sink].driver].is_upward) - i32::from(self[sink.cell].is_upward)
    }

    pub fn has_upward_cells(&self) -> bool {
        self.cells.iter().any(|cell| cell.is_upward)
    }

    /// Whether every cell has all its inputs.
    pub fn is_whole(&self) -> bool {
        self.cells.iter().all(|cell| cell.fanin.len() == cell.kind.inputs())
    }

    pub fn gates(&self) -> usize {
        self.cells.iter().filter(|cell| cell.kind.is_gate()).count()
    }

    /// The number of buffers and splitters.
    pub fn buffers(&self) -> usize {
        self.cells.iter().filter(|cell| cell.kind == Kind::Buffer).count()
    }

    /// Puts a buffer in the place of each feed-through.
    pub fn buffer_feed_throughs(&mut self) {
        self.cells.iter_mut().for_each(|cell| cell.set_thru(false));
    }

    /// The same module, ports and registers.
    pub fn without_cells(&self) -> Netlist {
        let (name, ports, registers) =
            (self.name.clone(), self.ports.clone(), self.registers.clone());
        Netlist { name, ports, cells: Vec::new(), registers }
    }

    pub fn push(&mut self, cell: Cell) -> CellId {
        self.cells.push(cell);
        CellId::new(self.cells.len() - 1)
    }

    /// Puts a new buffer on a wire. The inversion stays at the sink.
    pub fn insert_buffer(&mut self, wire: Sink, name: Name) {
        let fanin = self[wire];
        let buffer = Cell::new(name, Kind::Buffer, [Fanin { inverted: false, ..fanin }]);
        self[wire] = Fanin::new(self.push(buffer), fanin.inverted);
    }

    /// Drops the cells that `keep` marks false, and renumbers the rest in order.
    /// No kept cell may read a dropped one.
    pub fn retain(&mut self, keep: &[bool]) {
        let mut next = 0;
        let renumber = |&kept: &bool| {
            next += usize::from(kept);
            kept.then(|| CellId::new(next - 1))
        };
        let renumbered: Vec<_> = keep.iter().map(renumber).collect();
        retain_marked(&mut self.cells, keep);
        for fanin in self.cells.iter_mut().flat_map(|cell| &mut cell.fanin) {
            fanin.driver = renumbered[fanin.driver.index()].expect("a kept cell's driver is kept");
        }
    }

    /// Renumbers the cells, all of which `order` lists.
    pub fn reorder(&mut self, order: &[CellId]) {
        let mut renumbered = vec![CellId(0); order.len()];
        for (index, id) in order.iter().enumerate() {
            renumbered[id.index()] = CellId::new(index);
        }
        self.cells = order.iter().map(|&id| self[id].clone()).collect();
        for fanin in self.cells.iter_mut().flat_map(|cell| &mut cell.fanin) {
            fanin.driver = renumbered[fanin.driver.index()];
        }
    }
}

/// Keeps the items whose mark is true.
pub(crate) fn retain_marked<T>(items: &mut Vec<T>, keep: &[bool]) {
    let mut marks = keep.iter();
    items.retain(|_| marks.next() == Some(&true));
}

impl Index<CellId> for Netlist {
    type Output = Cell;

    fn index(&self, id: CellId) -> &Cell {
        &self.cells[id.index()]
    }
}

impl IndexMut<CellId> for Netlist {
    fn index_mut(&mut self, id: CellId) -> &mut Cell {
        &mut self.cells[id.index()]
    }
}

impl Index<Sink> for Netlist {
    type Output = Fanin;

    fn index(&self, sink: Sink) -> &Fanin {
        &self[sink.cell].fanin[usize::from(sink.input)]
    }
}

impl IndexMut<Sink> for Netlist {
    fn index_mut(&mut self, sink: Sink) -> &mut Fanin {
        &mut self[sink.cell].fanin[usize::from(sink.input)]
    }
}
