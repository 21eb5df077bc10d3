//! Pin assignment: which wire takes which of a cell's interchangeable pins.

use smallvec::SmallVec;

use super::instance::Pins;
use super::model::Layout;
use crate::netlist::{CellId, PinRule, Sink};
use crate::tech::Um;

/// The wires at one side of a cell.
type Wires = SmallVec<[Sink; 4]>;

impl Layout {
    /// Gives every cell's pins to its wires in the order of their far ends, so that none cross.
    pub fn uncross_all_pins(&mut self) {
        self.assign_pins(|_| None, Layout::pin_rule);
    }

    /// Gives the wires at one side of a cell their `stored` pins, if each has one to itself, and
    /// otherwise uncrosses them. A file that was written by hand may have two wires on one pin.
    pub fn assign_pins(
        &mut self,
        stored: impl Fn(Sink) -> Option<Pins>,
        rule: impl Fn(&Layout, CellId) -> PinRule,
    ) {
        for cell in self.netlist.ids() {
            let pins = self.inputs(cell).map(|wire| Some(stored(wire)?.to));
            let is_stored = are_distinct(pins, self.footprint(cell).inputs.len());
            self.order_inputs(cell, rule(self, cell), |layout, wire| {
                let stored = stored(wire).filter(|_| is_stored);
                stored.map_or(layout.x(layout.driver(wire)), |pins| pins.to.into())
            });
        }
        for cell in self.netlist.ids() {
            let wires = Wires::from(self.sinks(cell));
            let pins = wires.iter().map(|&wire| Some(stored(wire)?.from));
            if are_distinct(pins.clone(), self.footprint(cell).outputs.len()) {
                wires
                    .iter()
                    .zip(pins.flatten())
                    .for_each(|(&it, pin)| self.pins_mut(it).from = pin);
            } else {
                self.uncross_outputs(cell);
            }
        }
    }

    pub fn uncross_inputs(&mut self, cell: CellId) {
        self.order_inputs(cell, self.pin_rule(cell), |layout, wire| layout.x(layout.driver(wire)));
    }

    /// Sinks beyond what the cell can drive, which is a rule error, share its last pin.
    pub fn uncross_outputs(&mut self, cell: CellId) {
        let mut wires = Wires::from(self.sinks(cell));
        wires.sort_by_key(|&wire| (self.x(wire.cell), self.pins(wire).to));
        let last = self.footprint(cell).outputs.len().saturating_sub(1);
        for (pin, wire) in wires.into_iter().enumerate() {
            self.pins_mut(wire).from = pin.min(last) as u8;
        }
    }

    pub(super) fn pin_rule(&self, cell: CellId) -> PinRule {
        PinRule::of(&self.netlist[cell], &self.tech)
    }

    /// Changes a cell's input pins only if they ask for a cell that the library lacks, as they may
    /// after a change of its row or its polarity.
    pub(super) fn enforce_pin_rule(&mut self, cell: CellId) {
        if self.netlist[cell].kind.is_gate() {
            self.order_inputs(cell, self.pin_rule(cell), |layout, wire| {
                layout.pins(wire).to.into()
            });
        }
    }

    fn order_inputs(&mut self, cell: CellId, rule: PinRule, key: impl Fn(&Layout, Sink) -> Um) {
        let mut wires: Wires = self.inputs(cell).collect();
        rule.order(&mut wires, |wire| key(self, wire), |wire| wire.input, self.is_mirrored(cell));
        for (pin, wire) in (0..).zip(wires) {
            self.pins_mut(wire).to = pin;
        }
    }
}

/// Whether each wire has a pin of its own among `count`.
pub(super) fn are_distinct(mut pins: impl Iterator<Item = Option<u8>>, count: usize) -> bool {
    let claim = |taken: u8, pin: Option<u8>| {
        let bit = 1 << pin.filter(|&pin| usize::from(pin) < count)?;
        (taken & bit == 0).then_some(taken | bit)
    };
    pins.try_fold(0, claim).is_some()
}
