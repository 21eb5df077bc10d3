//! Level reassignment: many rows at once, for a design that is far from legal.
//! This goes beyond the paper.
//!
//! Gates and splitters keep their x. A connection between two of them costs the less for its length
//! the more buffers it has, and each buffer has its price. The rows of the least total cost are found
//! exactly, and the chains of buffers are laid again along straight lines.

use std::iter::successors;

use super::levels::{Kink, Levels};
use super::params::LEVELS;
use crate::layout::{Connection, Layout, PushedDown};
use crate::netlist::{FORBIDDEN, Kind};
use crate::tech::{Footprint, Um};

/// How far sideways a connection has to go, and how far its driver and each buffer take it.
struct Distance {
    dx: f32,
    reach: f32,
    buffer_reach: f32,
    /// How many times the usual it costs to fall short.
    urgency: f32,
}

impl Distance {
    fn of(connection: &Connection, layout: &Layout, pitch: Um) -> Distance {
        // Channels too tall for a driver will be lower once they have fewer wires.
        let reach = |cell: &Footprint| cell.reach(pitch).max(cell.budget / 3).max(1) as f32;
        Distance {
            dx: (layout.x(connection.driver) - layout.x(connection.sink.cell)).abs() as f32,
            reach: reach(layout.footprint(connection.driver)),
            buffer_reach: reach(layout.tech().buffer()),
            urgency: 1.0,
        }
    }

    /// How far sideways it can run over so many rows.
    fn range(&self, rows: i32) -> f32 {
        self.reach + self.buffer_reach * (rows - 1) as f32
    }

    /// What its length costs over so many rows, in buffers. That is convex.
    fn cost(&self, rows: i32) -> f32 {
        let range = self.range(rows);
        let load = self.dx / range;
        (LEVELS.worth_at_reach / 2.0 * self.dx * load * load
            + LEVELS.worth_beyond_reach * self.urgency * (self.dx - range).max(0.0))
            / self.buffer_reach
    }

    /// That cost from `least` rows on. No row is worth more than `most`.
    fn kinks(&self, least: i32, most: i32) -> impl Iterator<Item = Kink> {
        let next = |rows: i32| rows + 1 + rows / 5;
        let worth = move |rows: i32| {
            let saving = (self.cost(rows) - self.cost(next(rows))) / (next(rows) - rows) as f32;
            ((saving * LEVELS.buffer as f32).round() as i32).min(most)
        };
        successors(Some(least), move |&rows| Some(next(rows)))
            .take_while(move |&rows| worth(rows) > 0)
            .map(move |rows| (next(rows), worth(rows) - worth(next(rows))))
            .filter_map(|(rows, shorter)| {
                (shorter > 0).then_some(Kink { rows, longer: 0, shorter })
            })
    }
}

/// Shares the buffers out anew, for rows that are `pitch` apart, and adds at most `spare_rows` rows.
/// `urgency` multiplies the cost of a connection that falls short. Cells may overlap afterwards.
pub(crate) fn reassign_levels(layout: &mut PushedDown, pitch: Um, spare_rows: usize, urgency: f32) {
    let _span = tracing::debug_span!("level reassignment").entered();
    let (mut connections, mut levels) = (Connection::all(layout), Levels::new(layout, spare_rows));
    // All connections together must not outweigh a forbidden one.
    let most = LEVELS.most_worth.min(FORBIDDEN / (connections.len() as i32 + 1) - LEVELS.buffer);
    for connection in &connections {
        // An inverted output may need its last buffer as an inverter.
        let (netlist, sink) = (layout.netlist(), connection.sink);
        let inverts = netlist[sink.cell].kind == Kind::Output && netlist[sink].inverted;
        let least = 1 + i32::from(inverts && !connection.chain.is_empty());
        let distance = Distance { urgency, ..Distance::of(connection, layout, pitch) };
        levels.connect(connection, (least, LEVELS.buffer), distance.kinks(least, most));
    }
    let (rows, _) = levels.solve().expect("each connection has its least rows already");

    layout.rebuild(|_, cells| {
        cells.iter_mut().zip(rows).for_each(|(cell, row)| cell.row = row.unwrap_or(cell.row));
        // Buffers follow their driver, so that as many as possible keep their names.
        connections.retain(|Connection { driver, chain, sink }| {
            let (top, bottom) = (cells[driver.index()].row, cells[sink.cell.index()].row);
            let stays = chain.iter().map(|buffer| cells[buffer.index()].row).eq(top + 1..bottom);
            for (row, buffer) in (top + 1..).zip(chain) {
                cells[buffer.index()].row = row.min(bottom);
            }
            !stays
        });
    });
    for mut connection in connections {
        connection.shorten(layout);
        let edges = straight_line(&connection, layout, pitch);
        connection.lay(layout, |_, _| edges, Layout::put);
    }
    layout.compact();
}

/// Left edges for a connection's buffers, at which each wire uses the same part of its reach.
fn straight_line(connection: &Connection, layout: &Layout, pitch: Um) -> Vec<Um> {
    let (top, bottom) = (layout.x(connection.driver), layout.x(connection.sink.cell));
    let (distance, rows) = (Distance::of(connection, layout, pitch), connection.rows(layout));
    let site = layout.tech().site;
    let x = |row| top + ((bottom - top) as f32 * distance.range(row) / distance.range(rows)) as Um;
    (1..rows).map(|row| x(row) / site * site).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::testing::{drawn, named, packed};
    use crate::layout::{Estimate, check_structure};
    use crate::netlist::testing::random_balanced;
    use crate::netlist::{equivalent, polarity};
    use crate::tech::Tech;

    #[test]
    fn buffers_go_from_where_they_are_idle_to_where_they_are_needed() {
        let tech = Tech::reference();
        let drawing = "a=in b=in@20 p=buf(a) q=buf(b)@20 r=buf(p) s=buf(q)@20 \
                       g=and(r,s) y=out(g)@1200";
        let mut layout = PushedDown::new(drawn(drawing, &tech));
        reassign_levels(&mut layout, 5 * tech.track, 0, 1.0);
        let gate = named(layout.netlist(), "g");
        assert_eq!((layout[gate].row, layout.depth(), layout.netlist().buffers()), (1, 3, 2));
        assert_eq!(layout.violations(&Estimate).len(), 0);
    }

    #[test]
    fn it_keeps_logic_and_balance_and_adds_rows_to_a_wide_design() {
        let tech = Tech::reference();
        for seed in 0..40 {
            let source = random_balanced(seed, 40);
            let mut netlist = source.clone();
            polarity::push_down(&mut netlist);
            let mut layout = PushedDown::new(packed(netlist, &tech));
            layout.rebuild(|_, cells| cells.iter_mut().for_each(|cell| cell.x *= 20));
            let depth = layout.depth();
            reassign_levels(&mut layout, 10 * tech.track, 6, 1.0);
            let die = layout.extent();
            (0..=layout.last_row()).for_each(|row| layout.legalize_row(row, die));
            layout.compact();
            layout.realize_polarity().unwrap();
            check_structure(&layout).unwrap();
            assert!(equivalent(&source, layout.netlist()), "seed {seed}");
            assert!((depth + 1..=depth + 6).contains(&layout.depth()), "seed {seed}");
        }
    }
}
