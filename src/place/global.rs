//! Global placement in the manner of GORDIAN (the start of the paper's section III).
//!
//! Squared wire length is minimised by conjugate gradients. On its own that would gather all cells
//! in one point, so each is anchored to a copy of itself that has been legalised along its row, as in
//! SimPL, and the anchors gain weight from round to round.

use super::params::{GLOBAL, GlobalSchedule, between};
use crate::layout::{Die, Layout, Wanted};
use crate::netlist::Sink;
use crate::progress::{Cancelled, Progress};
use crate::rng::Rng;
use crate::tech::{Footprint, Tech, Um};

/// A wire between two cells' centres.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spring {
    pub driver: u32,
    pub sink: u32,
    pub weight: f32,
}

impl Spring {
    /// The weight of a wire from such a driver: the inverse of its budget, and at most 1.
    pub fn weight_of(driver: &Footprint, tech: &Tech) -> f32 {
        tech.least_budget() as f32 / driver.budget as f32
    }
}

/// The global placer's view of a layout. Its arrays are indexed like the netlist's cells, and its
/// springs may be changed between rounds.
#[derive(Clone, Debug)]
pub(super) struct Global {
    /// One for each fanin of each cell, in that order.
    pub springs: Vec<Spring>,
    widths: Vec<Um>,
    /// After a round, each from left to right.
    rows: Vec<Vec<u32>>,
    /// Where the springs put the cells' centres, from the middle of the die.
    pub centres: Vec<f32>,
    /// The left edges of the legalised copies: on the grid, and without overlap.
    legal: Vec<Um>,
    fixed: Vec<bool>,
    die: Die,
    site: Um,
}

impl Global {
    /// Starts from the layout's positions, in a die that is wider than the widest row by the part
    /// `spare` of it.
    pub fn new(layout: &Layout, spare: f32) -> Global {
        let (netlist, tech) = (layout.netlist(), layout.tech());
        let weights: Vec<_> = tech.footprints().map(|cell| Spring::weight_of(cell, tech)).collect();
        let spring = |wire: Sink| {
            let driver = layout.driver(wire);
            let weight = weights[layout[driver].master.index()];
            Spring { driver: driver.0, sink: wire.cell.0, weight }
        };
        let springs = netlist.wires().map(spring).collect();
        let widths: Vec<_> = netlist.ids().map(|id| layout.width(id)).collect();
        let rows: Vec<Vec<_>> =
            layout.rows().iter().map(|row| row.iter().map(|id| id.0).collect()).collect();
        let packed = |row: &Vec<u32>| row.iter().map(|&cell| widths[cell as usize]).sum();
        let widest = rows.iter().map(packed).fold(0, Um::max);
        let right = widest + (widest as f32 * spare) as Um / tech.site * tech.site;
        // Ports in an order stay too, so that the design takes its shape from them.
        let mut fixed: Vec<_> = layout.instances().iter().map(|cell| cell.fixed).collect();
        layout.port_orders().iter().flatten().for_each(|port| fixed[port.index()] = true);
        let held = layout.cells().filter(|cell| fixed[cell.index()]);
        let right = held.map(|cell| layout.right_edge(cell)).fold(right, Um::max);
        let middle = layout.instances().iter().map(|place| place.x).max().unwrap_or(0) as f32 / 2.0;
        let mut global = Global {
            springs,
            rows,
            centres: layout.instances().iter().map(|place| place.x as f32 - middle).collect(),
            legal: layout.instances().iter().map(|cell| cell.x).collect(),
            fixed,
            widths,
            die: Die { left: 0, right },
            site: tech.site,
        };
        global.legalize_rows();
        global
    }

    /// Puts each row in a random order around the middle of the die.
    pub fn shuffle(&mut self, rng: &mut Rng) {
        self.centres.fill_with(|| rng.unit() - 0.5);
        self.legalize_rows();
    }

    /// The anchors' weight in each round, with the part of the rounds that is done.
    pub fn anchors(schedule: GlobalSchedule) -> impl Iterator<Item = (f64, f32)> {
        let phases = (0..schedule.rounds).map(move |round| round as f32 / schedule.rounds as f32);
        phases.map(move |phase| (phase.into(), between(schedule.anchor, phase)))
    }

    /// Lets the springs pull against anchors of this weight, then legalises the rows again.
    pub fn round(&mut self, anchor: f32) {
        self.relax(anchor);
        self.legalize_rows();
    }

    /// The barycentre heuristic of layered graph drawing. It carries one order through all the
    /// rows, by moving each cell to the mean of its neighbours in the row before, `passes` times
    /// down the die and up again. Springs alone can leave distant rows of a deep design in opposite
    /// orders, with all wires crossing between them.
    pub fn barycentre_sweeps(&mut self, passes: usize) {
        let mut row_of = vec![0; self.centres.len()];
        for (r, row) in self.rows.iter().enumerate() {
            row.iter().for_each(|&cell| row_of[cell as usize] = r);
        }
        let (mut down, mut up) = (vec![vec![]; self.rows.len()], vec![vec![]; self.rows.len()]);
        for &Spring { driver, sink, .. } in &self.springs {
            down[row_of[sink as usize]].push((driver as usize, sink as usize));
            up[row_of[driver as usize]].push((sink as usize, driver as usize));
        }
        let mut sums = vec![(0.0, 0.0); self.centres.len()];
        let pass = self.rows.iter().zip(&down).chain(self.rows.iter().zip(&up).rev());
        for (row, links) in std::iter::repeat_n(pass, passes).flatten() {
            for &(from, to) in links {
                sums[to] = (sums[to].0 + self.centres[from], sums[to].1 + 1.0);
            }
            for &cell in row {
                let (sum, count) = std::mem::take(&mut sums[cell as usize]);
                if count > 0.0 {
                    self.centres[cell as usize] = sum / count;
                }
            }
            standardize(&mut self.centres, row);
        }
        self.legalize_rows();
    }

    /// Gives the cells their legalised positions and the springs' drivers, and uncrosses their pins.
    pub fn write(&self, layout: &mut Layout) {
        layout.rebuild(|netlist, cells| {
            cells.iter_mut().zip(&self.legal).for_each(|(cell, &x)| cell.x = x);
            let wires = netlist.cells.iter_mut().flat_map(|cell| &mut cell.fanin);
            wires.zip(&self.springs).for_each(|(wire, spring)| wire.driver.0 = spring.driver);
        });
        layout.uncross_all_pins();
    }

    /// How far sideways a spring runs between the legalised copies.
    pub fn dx(&self, spring: &Spring) -> Um {
        let centre = |cell: u32| self.legal[cell as usize] + self.widths[cell as usize] / 2;
        (centre(spring.driver) - centre(spring.sink)).abs()
    }

    fn middle(&self) -> f32 {
        (self.die.left + self.die.right) as f32 / 2.0
    }

    /// Solves (Laplacian + anchor) · centres = anchor · copies, with the diagonal as preconditioner.
    fn relax(&mut self, anchor: f32) {
        let count = self.centres.len();
        let mut scale = vec![anchor; count];
        for spring in &self.springs {
            scale[spring.driver as usize] += spring.weight;
            scale[spring.sink as usize] += spring.weight;
        }
        for (scale, &fixed) in scale.iter_mut().zip(&self.fixed) {
            *scale = if fixed { 0.0 } else { scale.recip() };
        }

        let mut force = vec![0.0; count];
        self.forces(anchor, &self.centres, &mut force);
        let copy = |i: usize| self.legal[i] as f32 + self.widths[i] as f32 / 2.0 - self.middle();
        let mut residual: Vec<_> = (0..count).map(|i| anchor * copy(i) - force[i]).collect();
        let mut direction = vec![0.0; count];
        let mut scaled = vec![0.0; count];
        let mut last_norm = f64::INFINITY;
        for _ in 0..GLOBAL.gradient_steps {
            for ((scaled, residual), scale) in scaled.iter_mut().zip(&residual).zip(&scale) {
                *scaled = residual * scale;
            }
            let norm = dot(&residual, &scaled);
            let keep = (norm / last_norm) as f32;
            for (direction, scaled) in direction.iter_mut().zip(&scaled) {
                *direction = scaled + keep * *direction;
            }
            self.forces(anchor, &direction, &mut force);
            let curvature = dot(&direction, &force);
            if norm < f64::EPSILON || curvature <= 0.0 {
                return;
            }
            let step = (norm / curvature) as f32;
            add_scaled(&mut self.centres, step, &direction);
            add_scaled(&mut residual, -step, &force);
            last_norm = norm;
        }
    }

    /// Multiplies by the system's matrix.
    fn forces(&self, anchor: f32, x: &[f32], force: &mut [f32]) {
        for (force, x) in force.iter_mut().zip(x) {
            *force = anchor * x;
        }
        for spring in &self.springs {
            let (driver, sink) = (spring.driver as usize, spring.sink as usize);
            let pull = spring.weight * (x[driver] - x[sink]);
            force[driver] += pull;
            force[sink] -= pull;
        }
    }

    fn legalize_rows(&mut self) {
        let middle = f64::from(self.middle());
        for cell in (0..self.fixed.len()).filter(|&cell| self.fixed[cell]) {
            self.centres[cell] = (self.legal[cell] + self.widths[cell] / 2) as f32 - middle as f32;
        }
        for row in &mut self.rows {
            row.sort_by(|&a, &b| self.centres[a as usize].total_cmp(&self.centres[b as usize]));
            let slot = |cell: usize| {
                let (width, fixed) = (self.widths[cell], self.fixed[cell]);
                let wanted = middle + f64::from(self.centres[cell]) - f64::from(width) / 2.0;
                Wanted { x: if fixed { self.legal[cell].into() } else { wanted }, width, fixed }
            };
            let wanted: Vec<_> = row.iter().map(|&cell| slot(cell as usize)).collect();
            for (&cell, x) in row.iter().zip(self.die.legalize(&wanted, self.site)) {
                self.legal[cell as usize] = x;
            }
        }
    }
}

/// Gives these cells a mean of 0 and a mean distance from it of 1, so that averaging does not
/// gather them all in one point.
fn standardize(centres: &mut [f32], cells: &[u32]) {
    let values = || cells.iter().map(|&cell| centres[cell as usize]);
    let mean = values().sum::<f32>() / cells.len() as f32;
    let distance = values().map(|x| (x - mean).abs()).sum::<f32>() / cells.len() as f32;
    if distance > f32::EPSILON {
        for &cell in cells {
            centres[cell as usize] = (centres[cell as usize] - mean) / distance;
        }
    }
}

/// Sums in several lanes, which lets the compiler use vector instructions.
fn dot(a: &[f32], b: &[f32]) -> f64 {
    let mut lanes = [0.0; 8];
    for (a, b) in a.chunks(lanes.len()).zip(b.chunks(lanes.len())) {
        for ((lane, &a), &b) in lanes.iter_mut().zip(a).zip(b) {
            *lane += f64::from(a) * f64::from(b);
        }
    }
    lanes.iter().sum()
}

fn add_scaled(sum: &mut [f32], factor: f32, terms: &[f32]) {
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// Gives every cell a position in a die as wide as the widest row.
pub(crate) fn place_globally(
    layout: &mut Layout,
    rng: &mut Rng,
    progress: &dyn Progress,
) -> Result<(), Cancelled> {
    let _span = tracing::debug_span!("global placement").entered();
    let mut global = Global::new(layout, 0.0);
    global.shuffle(rng);
    for (done, anchor) in Global::anchors(GLOBAL.gordian) {
        progress.step("placing", done)?;
        global.round(anchor);
    }
    global.write(layout);
    Ok(())
}
