//! The channels as they were before the repair, which new wires are planned for.

use super::params::LOCAL;
use crate::layout::{Channel, Connection, Estimate, Layout, WireSet, density_profile};
use crate::tech::{Footprint, Um};

#[derive(Clone)]
struct Pitch {
    /// From the top of the row above to the top of the row below.
    pitch: Um,
    /// The stretches of x in which every track is taken, from the left.
    peaks: Vec<(Um, Um)>,
    /// The wires that one more track would make too long.
    tight: usize,
}

impl Pitch {
    fn of(channel: &Channel, track: Um) -> Pitch {
        let profile: Vec<_> = density_profile(&channel.spans()).collect();
        let peak = profile.iter().map(|&(_, wires)| wires).max();
        let peaks = profile.windows(2).filter(|pair| Some(pair[0].1) == peak);
        Pitch {
            pitch: channel.pitch(),
            peaks: peaks.map(|pair| (pair[0].0, pair[1].0)).collect(),
            tight: channel.wires.iter().filter(|wire| (0..track).contains(&wire.slack())).count(),
        }
    }
}

#[derive(Clone)]
pub(super) struct Pitches {
    channels: Vec<Pitch>,
    /// The wires that may stay too long.
    excused: WireSet,
}

impl Pitches {
    pub fn of(layout: &Layout, excused: WireSet) -> Pitches {
        let pitch = |channel| Pitch::of(channel, layout.tech().track);
        Pitches { channels: layout.channels(&Estimate).iter().map(pitch).collect(), excused }
    }

    pub fn under(&self, row: u32) -> Um {
        self.channels[(row as usize).min(self.channels.len() - 1)].pitch
    }

    /// What a new wire between two x under a row costs the other wires, if it needs a new track.
    pub fn toll(&self, row: u32, top: Um, bottom: Um) -> f32 {
        let Pitch { peaks, tight, .. } = &self.channels[row as usize];
        let next = peaks.get(peaks.partition_point(|&(_, end)| end <= top.min(bottom)));
        let adds_track = top != bottom && next.is_some_and(|&(start, _)| start <= top.max(bottom));
        if adds_track { LOCAL.tight_wire * *tight as f32 } else { 0.0 }
    }

    /// A new row takes the pitch of the channel that it divides.
    pub fn insert_row(&mut self, row: usize) {
        self.channels.insert(row, self.channels[row - 1].clone());
    }

    /// How far sideways a new wire should run from a cell in a row.
    pub fn reach(&self, cell: &Footprint, row: u32) -> Um {
        let reach = cell.reach(self.under(row));
        reach.min((reach as f32 * LOCAL.reach_share) as Um)
    }

    /// The rows that it takes to carry a signal `dx` sideways from a cell in a row.
    pub fn rows_needed(&self, layout: &Layout, cell: &Footprint, row: u32, dx: Um) -> i32 {
        let (tech, last) = (layout.tech(), self.channels.len() as u32);
        let step = |row| self.reach(tech.buffer(), row).max(tech.site);
        let (mut rest, mut below) = (dx.abs() - self.reach(cell, row).max(0), row + 1);
        while rest > 0 && below < last {
            (rest, below) = (rest - step(below), below + 1);
        }
        (below - row) as i32 + (rest.max(0) + step(last) - 1) / step(last)
    }

    /// The rows that a connection's sideways distance takes. One that gets there needs no more than
    /// it has.
    pub fn rows_for(&self, layout: &Layout, connection: &Connection) -> i32 {
        let (driver, (top, bottom)) = (connection.driver, connection.ends(layout));
        let needed =
            self.rows_needed(layout, layout.footprint(driver), layout[driver].row, top - bottom);
        match self.is_within_reach(layout, connection) {
            true => needed.min(connection.chain.len() as i32 + 1),
            false => needed,
        }
    }

    pub fn is_legal(&self, layout: &Layout, connection: &Connection) -> bool {
        connection.is_balanced(layout) && self.is_within_reach(layout, connection)
    }

    /// Whether each of its wires would be within its budget if it went down one row.
    pub fn is_within_reach(&self, layout: &Layout, connection: &Connection) -> bool {
        let fits = |wire| layout.excess(wire, self.under(layout[layout.driver(wire)].row)) == 0;
        connection.wires().all(|wire| fits(wire) || self.excused.has(layout, wire))
    }
}
