//! A stored placement without its returns, as a netlist that is cut at its registers would have it.

use super::baseline::{Baseline, SavedWire};
use crate::tech::Function;

impl Baseline {
    /// The buffers at the two ends of each return become an input and an output. The cells between
    /// them stay, without names or wires.
    pub fn without_returns(&self) -> Baseline {
        let is_thru =
            |wire: &SavedWire| self.cells[wire.far as usize].function == Some(Function::Thru);
        let mut cut = self.clone();
        for saved in &mut cut.cells {
            let ends = (saved.drivers.iter().any(is_thru), saved.sinks.iter().any(is_thru));
            saved.drivers.retain(|wire| !is_thru(wire));
            saved.sinks.retain(|wire| !is_thru(wire));
            match (saved.function, ends) {
                (Some(Function::Thru), _)
                | (Some(Function::Buffer | Function::Inverter), (true, true)) => {
                    (saved.name, saved.function, saved.drivers, saved.sinks) = Default::default();
                }
                (Some(Function::Buffer | Function::Inverter), (true, false)) => {
                    saved.function = Some(Function::Input)
                }
                (Some(Function::Buffer | Function::Inverter), (false, true)) => {
                    saved.function = Some(Function::Output)
                }
                _ => {}
            }
        }
        cut.index_names();
        cut
    }
}
