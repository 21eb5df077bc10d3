//! What the optimiser pays for each part of a circuit.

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
}

impl Prices {
    pub fn max_sinks(&self) -> usize {
        self.splitters.len() + 1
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
