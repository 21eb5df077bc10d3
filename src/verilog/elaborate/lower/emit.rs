//! Turns the pending gates of a statement into cells.

use smol_str::format_smolstr;

use super::gates::{Pending, pending_index};
use super::state::{Lowered, Lowering};
use crate::netlist::{Name, stem};
use crate::text::Range;
use crate::verilog::elaborate::nets::{Bit, Driver, NetId};
use crate::verilog::parse::syntax::Mention;

impl Lowering<'_> {
    /// Drives each target from its bit. A gate takes the name of `instance`, or else of its target.
    pub(super) fn assign(
        &mut self,
        targets: &[(NetId, Range)],
        bits: &mut [Bit],
        instance: Option<Mention>,
    ) -> Lowered {
        let mut aliases = smallvec::SmallVec::<[usize; 2]>::new();
        for (index, (&target, &bit)) in targets.iter().zip(&*bits).enumerate() {
            match pending_index(bit).map(|index| &mut self.gates.pending[index]) {
                Some(gate) if gate.output.is_none() && target.0 != NetId::FAULTY => {
                    (gate.output, gate.is_flipped) = (Some(target), bit.inverted);
                }
                _ => aliases.push(index),
            }
        }
        self.build_gates(bits, instance, targets.first().copied())?;
        for index in aliases {
            let (net, range) = targets[index];
            self.drive(net, Driver::Alias(bits[index], self.item), range);
        }
        Ok(())
    }

    /// Makes cells of the pending gates that `results` need, and turns the results into nets.
    /// Inner gates are named after `instance`, or else after `target`.
    pub(super) fn build_gates(
        &mut self,
        results: &mut [Bit],
        instance: Option<Mention>,
        target: Option<(NetId, Range)>,
    ) -> Lowered {
        if self.gates.pending.is_empty() {
            return Ok(());
        }
        self.gates.mark_live(results);
        let mut inner: Option<(String, Range)> = None;
        let mut count = 0;
        for index in 0..self.gates.len() {
            if !self.gates.pending[index].is_live {
                continue;
            }
            let (name, range) = match (self.gates.pending[index].output, instance) {
                (Some(_), Some(instance)) => (self.instance_name(instance.range), instance.range),
                (Some((net, range)), None) => (self.net_name(net), range),
                (None, _) => {
                    let (stem, range) = inner.get_or_insert_with(|| self.stem(instance, target));
                    count += 1;
                    (format_smolstr!("{stem}_t{count}"), *range)
                }
            };
            self.build_gate(index, name, range)?;
        }
        results.iter_mut().for_each(|bit| *bit = self.gates.built(*bit));
        self.gates.pending.clear();
        Ok(())
    }

    fn stem(&self, instance: Option<Mention>, target: Option<(NetId, Range)>) -> (String, Range) {
        let (name, range) = match (instance, target) {
            (Some(instance), _) => (self.instance_name(instance.range), instance.range),
            (None, Some((net, range))) => (self.net_name(net), range),
            (None, None) => (Name::default(), self.syntax.items[self.item as usize].range),
        };
        (stem(&name), range)
    }

    fn build_gate(&mut self, index: usize, name: Name, range: Range) -> Lowered {
        let Pending { kind, output, is_flipped, .. } = self.gates.pending[index];
        let kind = if is_flipped { kind.dual() } else { kind };
        let cell = self.add_cell(name, kind, Some(self.item), range)?;
        for (bit, twin) in self.gates.pending[index].inputs.clone() {
            self.add_sink(self.gates.built(bit).inverted_if(is_flipped), twin, None);
        }
        if let Some((net, range)) = output {
            return self.add_output(cell, net, range);
        }
        self.made_up.push(cell);
        let net = self.origins.nets.add(Driver::Cell(cell, 0), None, 1);
        self.gates.pending[index].output = Some((net, range));
        Ok(())
    }
}
