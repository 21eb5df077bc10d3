//! A layout whose netlist is in written form, from which all output files agree.

use arrayvec::ArrayVec;

use super::forms::Written;
use super::model::Layout;
use crate::netlist::polarity::Unbuildable;
use crate::netlist::{CellId, drop_lacking_alternates, write_on_pins};

impl Layout {
    /// The same geometry, with the cells sorted by row and x and the netlist in written form (see
    /// [`crate::netlist::written()`]).
    pub fn into_written(mut self) -> Result<Written, Unbuildable> {
        drop_lacking_alternates(&mut self.netlist, &self.tech);
        let order: Vec<_> = self.cells().collect();
        let mirrored: Vec<_> = order.iter().map(|&id| self.is_mirrored(id)).collect();
        let sinks: Vec<_> = order.iter().map(|&id| self.sinks(id).len() as u8).collect();
        // The library counts pins from the left of a cell that is not mirrored.
        let library_pin = |cell: CellId, pin: u8, pins: u8| match mirrored[cell.index()] {
            true => pins - 1 - pin,
            false => pin,
        };
        self.rebuild(|netlist, instances| {
            *instances = order.iter().map(|id| instances[id.index()]).collect();
            netlist.reorder(&order);
            let mut from = vec![[0; 3]; order.len()];
            for (id, instance) in netlist.ids().zip(instances) {
                let fanin = &mut netlist[id].fanin;
                let mut wires: ArrayVec<_, 3> = fanin.iter().copied().zip(instance.pins).collect();
                wires.sort_by_key(|(_, pins)| library_pin(id, pins.to, fanin.len() as u8));
                for (input, (wire, pins)) in wires.into_iter().enumerate() {
                    (fanin[input], instance.pins[input]) = (wire, pins);
                    from[id.index()][input] =
                        library_pin(wire.driver, pins.from, sinks[wire.driver.index()]);
                }
            }
            write_on_pins(netlist, |sink| from[sink.cell.index()][usize::from(sink.input)])
        })?;
        Ok(Written(self))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::testing::packed;
    use crate::layout::{Channel, Estimate, check_structure};
    use crate::netlist::polarity;
    use crate::netlist::testing::{assert_same_logic, random_balanced};
    use crate::tech::Tech;

    #[test]
    fn keeps_every_wire_where_it_was_and_names_its_pins() {
        let tech = Tech::reference();
        let spans = |layout: &Layout| {
            let mut spans: Vec<_> =
                layout.channels(&Estimate).iter().flat_map(Channel::spans).collect();
            spans.sort();
            spans
        };
        for seed in 0..20 {
            let mut netlist = random_balanced(seed, 30);
            polarity::push_down(&mut netlist);
            let mut layout = packed(netlist, &tech);
            layout.realize_polarity().unwrap();
            let written = layout.clone().into_written().unwrap();
            assert_eq!(check_structure(&written), Ok(()));
            assert_same_logic(&layout.netlist, &written.netlist);
            assert_eq!(spans(&layout), spans(&written));
            assert!(written.instances.is_sorted_by_key(|cell| (cell.row, cell.x)));
            for sink in written.netlist.wires() {
                let (pins, fanin) = (written.pins(sink), written.netlist[sink]);
                let from_left = |cell, pin: u8, count: usize| {
                    if written.is_mirrored(cell) { count as u8 - 1 - pin } else { pin }
                };
                let (driver, cell) = (&written.netlist[fanin.driver], &written.netlist[sink.cell]);
                assert_eq!(pins.from, from_left(fanin.driver, fanin.net, driver.nets.len()));
                assert_eq!(pins.to, from_left(sink.cell, sink.input, cell.fanin.len()));
            }
        }
    }
}
