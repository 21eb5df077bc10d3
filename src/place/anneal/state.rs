//! The annealer's view of a layout, in which a move touches only a few neighbouring rows.

use std::ops::Range;

use rayon::prelude::*;

use super::congestion::{Congestion, Edge};
use super::params::Sites;
use super::row::SiteRow;
use crate::layout::Span;
use crate::tech::{Tech, Um};

/// A row and the channel under it.
#[derive(Clone, Debug, Default)]
pub(super) struct Level {
    /// The row's number, which settles whether its cells are mirrored.
    pub number: u32,
    pub row: SiteRow,
    pub channel: Congestion,
    /// The sites at which moves are tried.
    pub focus: Vec<Range<Sites>>,
}

impl Level {
    pub fn row_height(&self, tech: &Tech) -> Um {
        let tallest = tech.footprints().map(|cell| cell.height).max();
        let mut height = 0;
        for cell in self.row.cells.values() {
            height = height.max(tech.footprint_in(cell.master, self.number).height);
            if Some(height) == tallest {
                break;
            }
        }
        height
    }

    /// The channel's wires, as the rest of the program measures them.
    pub fn spans(&self, tech: &Tech) -> Vec<Span> {
        let row_height = self.row_height(tech);
        let span = |&Edge { top, bottom, driver, .. }: &Edge| {
            let driver = tech.footprint_in(self.row.cells[driver].master, self.number);
            Span { top, bottom, stub: row_height - driver.height, budget: driver.budget }
        };
        self.channel.wires.values().map(span).collect()
    }
}

/// One level for each row, the two rows of ports included.
#[derive(Clone, Debug)]
pub(super) struct State {
    pub levels: Vec<Level>,
    /// Whether any cell is fixed. Then the left edge of the die stays where it is.
    pub has_fixed_cells: bool,
}

impl State {
    pub fn sites(&self) -> Sites {
        self.levels[0].row.sites()
    }

    /// The site that becomes x = 0: the first that any cell covers, unless a cell is fixed.
    pub fn left(&self) -> Sites {
        let cells = self.levels.iter().flat_map(|level| level.row.cells.values());
        cells.map(|cell| cell.x).min().filter(|_| !self.has_fixed_cells).unwrap_or(0)
    }

    pub fn fills(&self) -> Vec<Sites> {
        self.levels.iter().map(|level| level.row.fill).collect()
    }

    /// For each channel, the sites in the middle of the wires that are too long under its present
    /// density; and the sum of all their excess.
    pub fn violations(&self, tech: &Tech) -> (Vec<Vec<Sites>>, i64) {
        let of_level = |level: &Level| {
            let Congestion { wires, margin, .. } = &level.channel;
            let pitch = level.row_height(tech) + tech.channel_height(level.channel.peak()) + margin;
            let (mut middles, mut excess) = (Vec::new(), 0);
            for wire in wires.values().filter(|wire| wire.must_be_fixed(pitch)) {
                middles.push((wire.top + wire.bottom) / 2 / tech.site);
                excess += i64::from(wire.excess(pitch));
            }
            (middles, excess)
        };
        let (spots, sums): (_, Vec<i64>) =
            self.levels.par_iter().with_min_len(16).map(of_level).unzip();
        (spots, sums.iter().sum())
    }

    pub fn focus_on_all(&mut self) {
        let sites = self.sites();
        for level in &mut self.levels {
            level.focus.clear();
            level.focus.push(0..sites);
        }
    }

    /// Focuses on so many rows and sites on each side of these spots, which are given by channel.
    pub fn focus_near(&mut self, spots: &[Vec<Sites>], (rows, reach): (usize, Sites)) {
        let sites = self.sites();
        for (r, level) in self.levels.iter_mut().enumerate() {
            let mut near = spots[r.saturating_sub(rows)..(r + rows).min(spots.len())].concat();
            near.sort_unstable();
            level.focus.clear();
            for x in near {
                let window = (x - reach).max(0)..(x + reach).min(sites);
                match level.focus.last_mut() {
                    Some(last) if last.end >= window.start => last.end = window.end,
                    _ => level.focus.push(window),
                }
            }
        }
    }

    /// Gives the die a width that holds every row, adding or removing `left` of the difference on
    /// the left. Then derives the wires' ends and the densities from the cells.
    pub fn regrid(&mut self, sites: Sites, left: Sites, tech: &Tech) {
        for r in 0..self.levels.len() {
            let (above, rest) = self.levels.split_at_mut(r);
            let Level { number, row, channel, .. } = &mut rest[0];
            row.regrid(sites, left);
            for (id, cell) in row.cells.iter() {
                let (spec, x) = (tech.footprint_in(cell.master, *number), cell.x * tech.site);
                for (&wire, pin) in cell.inputs.iter().zip(&spec.inputs) {
                    let wire = &mut above[r - 1].channel.wires[wire];
                    (wire.bottom, wire.sink) = (x + pin, id);
                }
                for (&wire, pin) in cell.outputs.iter().zip(&spec.outputs) {
                    channel.wires[wire].start_at(x + pin, id, spec);
                }
            }
        }
        for level in &mut self.levels {
            level.channel.count_density(sites as usize, tech.site);
        }
    }
}
