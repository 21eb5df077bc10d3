//! Cuts a module at its flip-flops, which become pairs of ports. All that follows is combinational.

use super::cells::{Fault, Flaw, MOST_BITS};
use super::json::{Bit, Cell, Module, Wire};
use crate::netlist::feedback::Reset;
use crate::netlist::{Direction, Name, Namer, Netlist, Port, Register, stem};

/// The flip-flops of a module, which are the same in all its forms.
pub(super) struct FlipFlops {
    /// By the names of their signals.
    all: Vec<FlipFlop>,
    /// The port that is nothing but their clock.
    clock: Option<String>,
}

struct FlipFlop {
    /// What Yosys calls its cell.
    cell: String,
    register: Register,
    /// What is said of it if it has an initial value, or never gets a known one.
    place: Fault,
    is_initialised: bool,
}

impl FlipFlops {
    /// Enables and synchronous resets must have become gates.
    pub fn of(module: &Module) -> Result<FlipFlops, Fault> {
        let is_flip_flop = |cell: &Cell| cell.kind.starts_with("$_") && cell.kind.contains("FF");
        let cells: Vec<_> = module.cells.0.iter().filter(|(_, cell)| is_flip_flop(cell)).collect();
        let fault = |flaw, cell: &Cell| Fault::at(module, flaw, cell.pin("Q")[0], Some(cell));
        let Some((_, first)) = cells.first() else {
            return Ok(FlipFlops { all: Vec::new(), clock: None });
        };
        if let Some((_, cell)) = cells.get(MOST_BITS) {
            return Err(fault(Flaw::TooManyRegisters(cells.len()), cell));
        }
        let name = |cell: &Cell| Some(module.name_of(*cell.pin("C").first()?)?.0);
        for (_, cell) in &cells {
            if !["$_DFF_P_", "$_DFF_N_", "$_FF_"].contains(&cell.kind.as_str()) {
                return Err(fault(Flaw::Asynchronous, cell));
            } else if cell.pin("C").iter().any(|&clock| input_with(module, clock).is_none()) {
                return Err(fault(Flaw::DerivedClock, cell));
            } else if (&cell.kind, cell.pin("C")) != (&first.kind, first.pin("C")) {
                return Err(fault(Flaw::SecondClock([name(cell), name(first)]), cell));
            }
        }
        let clock = first.pin("C").first().copied();
        if let Some(clock) = clock.filter(|&clock| is_data(module, clock, is_flip_flop)) {
            return Err(Fault::at(module, Flaw::ClockAsData, clock, None));
        }
        let clock = clock.and_then(|clock| input_with(module, clock));
        let clock = clock.filter(|(_, port)| port.bits.len() == 1).map(|(name, _)| name.clone());

        let mut places: Vec<_> =
            cells.iter().map(|it| (fault(Flaw::Register, &it.1), it)).collect();
        places.sort_by(|a, b| a.0.signal.cmp(&b.0.signal));
        let port = |(name, _): &(String, Wire)| Port::new(name.into(), Direction::Inout, None);
        let ports = module.ports.0.iter().map(port).collect();
        let mut namer = Namer::new(&Netlist { ports, ..Netlist::default() });
        let flip_flop = |(place, (name, cell)): (Fault, &&(String, Cell))| {
            let signal = stem(place.signal.as_deref().unwrap_or("state"));
            let [value, next] = ["reg", "next"].map(|end| namer.like(&format!("{signal}_{end}")));
            let is_initialised = module.has_initial_value(cell.pin("Q")[0]);
            let register = Register { value, next, steps: 1 };
            FlipFlop { cell: name.clone(), register, place, is_initialised }
        };
        Ok(FlipFlops { all: places.into_iter().map(flip_flop).collect(), clock })
    }

    /// Puts ports in their places, and takes away that of the clock.
    pub fn cut(&self, module: &mut Module) {
        for FlipFlop { cell, register, .. } in &self.all {
            let Some(at) = module.cells.0.iter().position(|(name, _)| name == cell) else {
                continue;
            };
            let (_, cell) = module.cells.0.remove(at);
            let ends = [
                (&register.value, "Q", Direction::Input),
                (&register.next, "D", Direction::Output),
            ];
            for (name, pin, direction) in ends {
                let (direction, bits) = (Some(direction), cell.pin(pin).to_vec());
                module
                    .ports
                    .0
                    .push((name.to_string(), Wire { direction, bits, ..Wire::default() }));
            }
        }
        module.ports.0.retain(|(name, _)| Some(name) != self.clock.as_ref());
    }

    /// Makes registers of those ports in the netlist of a module that was cut.
    pub fn restore(&self, netlist: &mut Netlist) {
        netlist.registers.list = self.all.iter().map(|it| it.register.clone()).collect();
        let is_end = |name: &Name| {
            self.all.iter().any(|it| [&it.register.value, &it.register.next].contains(&name))
        };
        netlist.ports.retain(|port| !is_end(&port.name));
    }

    /// What to warn of, given the restored netlist. The chip starts in no known state, so an initial
    /// value is an error unless the inputs can stand in for it.
    pub fn check_start(&self, netlist: &Netlist) -> Result<Vec<Fault>, Fault> {
        if self.all.is_empty() {
            return Ok(Vec::new());
        }
        let unknown: Vec<_> =
            Reset::of(netlist).never_known.iter().map(|&at| &self.all[at]).collect();
        let with = |flaw, flip_flop: &FlipFlop| Fault { flaw, ..flip_flop.place.clone() };
        if let Some(lost) = unknown.iter().find(|it| it.is_initialised) {
            return Err(with(Flaw::NeedsInitialValue, lost));
        }
        let initialised: Vec<_> = self.all.iter().filter(|it| it.is_initialised).collect();
        let warnings = [
            initialised.first().map(|it| with(Flaw::InitialValue(initialised.len()), it)),
            unknown.first().map(|it| with(Flaw::NeverKnown(unknown.len()), it)),
        ];
        Ok(warnings.into_iter().flatten().collect())
    }
}

fn input_with(module: &Module, bit: Bit) -> Option<&(String, Wire)> {
    let mut inputs = module.ports.0.iter().filter(|(_, it)| it.direction == Some(Direction::Input));
    inputs.find(|(_, port)| port.bits.contains(&bit))
}

/// Whether anything reads a bit but the clock pins of the flip-flops.
fn is_data(module: &Module, bit: Bit, is_flip_flop: impl Fn(&Cell) -> bool) -> bool {
    let reads = |cell: &Cell| match is_flip_flop(cell) {
        true => cell.pin("D").contains(&bit),
        false => cell.inputs().any(|input| input == bit),
    };
    module.cells.0.iter().any(|(_, cell)| reads(cell))
        || module.port_bits(Direction::Output).any(|output| output == bit)
}
