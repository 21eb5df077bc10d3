//! The clock's turns, as annealing with feed-throughs sees them.
//!
//! A run's lag grows by twice the distance to each turn that it passes, and a turn stands at the
//! outermost cell of its two rows. So one cell can cost a whole row its feed-throughs. Each turn
//! therefore charges the cells near it for the runs that moving in would gain, and the cells beyond
//! it for those that moving out would lose.

use super::congestion::Edge;
use super::params::RUNS;
use super::row::Node;
use super::state::{Level, State};
use crate::tech::{Tech, Um};

/// The turn beside one channel.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Turn {
    /// 1 on the right of the die, and -1 on its left.
    side: Um,
    /// Its x, times `side`.
    reach: Um,
    /// The length of its delay line.
    delay: Um,
    /// How far in it is to move, and what a cell pays for each µm by which it is in the way.
    retreat: Um,
    pull: f32,
    /// What a cell pays for each µm beyond it.
    hold: f32,
    /// What the runs through its channel pay for one more track.
    pub track: f32,
}

/// What is at stake for a turn, by the sites that it would move.
#[derive(Clone)]
pub(super) struct Stakes {
    pub gains: [f32; RUNS.farthest],
    pub losses: [f32; RUNS.farthest],
}

impl Turn {
    /// One for each channel, with no prices yet.
    pub fn of_all(state: &State, tech: &Tech) -> Vec<Turn> {
        let turn = |pair: &[Level]| {
            let side = if pair[0].number % 2 == 1 { 1 } else { -1 };
            let mut turn = Turn { side, ..Turn::default() };
            turn.reach = clocked(pair).map(|cell| turn.edge(cell, tech.site)).max().unwrap_or(0);
            let lead = |wire: &Edge| {
                let (driver, sink) =
                    (&pair[0].row.cells[wire.driver], &pair[1].row.cells[wire.sink]);
                let length =
                    (wire.top - wire.bottom).abs() - tech.footprint(driver.function).height;
                length - turn.lag(driver, sink, tech.site)
            };
            let lead = pair[0].channel.wires.values().map(lead).max().unwrap_or(0);
            Turn { delay: (tech.timing.distance(tech.timing.min_stage) + lead).max(0), ..turn }
        };
        state.levels.windows(2).map(turn).collect()
    }

    /// The clock's way from a cell to one in the next row, but for the drop between them.
    #[inline]
    pub fn lag(&self, above: &Node, below: &Node, site: Um) -> Um {
        let centres = (above.x + above.end() + below.x + below.end()) * site / 2;
        2 * self.reach - self.side * centres + self.delay
    }

    #[inline]
    pub fn toll(&self, cell: &Node, site: Um) -> f32 {
        let beyond = self.edge(cell, site) - self.reach;
        self.pull * (beyond + self.retreat).max(0) as f32 + self.hold * beyond.max(0) as f32
    }

    /// The x of a cell's side that faces the turn, times `side`.
    fn edge(&self, cell: &Node, site: Um) -> Um {
        site * if self.side > 0 { cell.end() } else { -cell.x }
    }

    pub fn set_prices(&mut self, Stakes { gains, losses }: &Stakes, rows: &[Level], site: Um) {
        let (sites, gain) = steepest(gains);
        self.retreat = sites * site;
        let in_the_way = |cell| (self.edge(cell, site) - self.reach + self.retreat).max(0) as f32;
        let most = RUNS.most_toll / site as f32;
        self.pull =
            (RUNS.pull * gain / clocked(rows).map(in_the_way).sum::<f32>().max(1.0)).min(most);
        let (sites, loss) = steepest(losses);
        self.hold = (loss / (sites * site) as f32).min(most);
    }
}

fn clocked(rows: &[Level]) -> impl Iterator<Item = &Node> {
    let cells = rows.iter().flat_map(|level| level.row.cells.values());
    cells.filter(|cell| !cell.function.is_port())
}

/// The number of sites, from 1, at which the most is at stake for each site; and all that is.
fn steepest(stakes: &[f32]) -> (Um, f32) {
    let (mut sum, mut best) = (0.0, (1, 0.0));
    for (sites, stake) in (1..).zip(stakes) {
        sum += stake;
        if sum * best.0 as f32 > best.1 * sites as f32 {
            best = (sites, sum);
        }
    }
    best
}
