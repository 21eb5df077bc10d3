//! What the optimiser pays for each part of a circuit.

use super::params::PRICES;

/// Every price is in junctions.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Prices {
    /// An AND or an OR.
    pub gate2: f32,
    pub majority: f32,
    /// Taking a signal one row down.
    pub buffer: f32,
    /// The splitters by their number of sinks, from two up to the largest that the library has.
    pub splitters: Vec<f32>,
    /// A row as such, apart from the buffers in it. It stands for latency and area.
    pub row: f32,
    /// A µm of a signal's way sideways. At 0, positions play no part.
    pub wire: f32,
    pub sizes: Sizes,
}

/// In µm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Sizes {
    /// The widths of a gate and of a buffer.
    pub gate: f32,
    pub buffer: f32,
    /// A buffer's budget.
    pub reach: f32,
}

impl Prices {
    pub fn max_sinks(&self) -> usize {
        self.splitters.len() + 1
    }

    /// The same with buffers, splitters and rows nearly free, for logic of few gates at any depth.
    pub fn for_few_gates(&self) -> Prices {
        let cut = |price: f32| PRICES.lean * price;
        let splitters = self.splitters.iter().copied().map(cut).collect();
        Prices { buffer: cut(self.buffer), splitters, row: 0.0, wire: 0.0, ..self.clone() }
    }

    /// The prices of placed logic, whose `crowding` is from 0 to 1. In crowded logic each further sink
    /// of a signal needs buffers to get there, and few sinks are near enough to share a splitter.
    pub fn crowded(&self, crowding: f32) -> Prices {
        let sink = crowding * PRICES.crowded_sink * self.buffer;
        let lost_sinks = PRICES.narrower_splitters.iter().filter(|&&from| crowding >= from).count();
        let mut splitters = self.splitters.clone();
        splitters.truncate((PRICES.narrower_splitters.len() + 1 - lost_sinks).max(1));
        Prices {
            gate2: self.gate2 + sink,
            majority: self.majority + 2.0 * sink,
            splitters,
            wire: crowding * PRICES.crowded_wire * self.buffer / self.sizes.reach,
            ..self.clone()
        }
    }

    /// The prices of logic in which feed-throughs will replace many of the buffers.
    pub fn skipping_rows(&self) -> Prices {
        Prices { buffer: PRICES.clocked_buffers * self.buffer, ..self.clone() }
    }

    /// The fewest cells in one row that drive so many wires of one signal.
    #[inline]
    pub fn split(&self, wires: u32) -> f32 {
        let cell = |sinks: usize| match sinks {
            0 => 0.0,
            1 => self.buffer,
            _ => self.splitters[sinks - 2],
        };
        let (wires, most) = (wires as usize, self.max_sinks());
        if wires <= most {
            cell(wires)
        } else {
            (wires / most) as f32 * cell(most) + cell(wires % most)
        }
    }
}
