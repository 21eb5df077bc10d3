//! The rows of gates and splitters: the retiming that gives every connection the rows that it needs,
//! at the least change.

use std::iter::once;

use super::params::LOCAL;
use super::pitches::Pitches;
use crate::layout::{Connection, Layout};
use crate::netlist::CellId;
use crate::retime::{Kink, Levels};

pub(super) struct Retiming {
    /// The cells that change rows, each with its new one.
    pub moves: Vec<(CellId, usize)>,
    pub cost: i64,
    /// Whether a long connection has only its least rows. The retiming has then paid whatever that
    /// took, and one more row in the design may cost less.
    pub is_forced: bool,
}

/// The best retiming, or else how many rows the design lacks for any. `guarded` marks the outputs
/// that need a buffer above them.
pub(super) fn retime(
    layout: &Layout,
    pitches: &Pitches,
    guarded: &[bool],
) -> Result<Retiming, usize> {
    let _span = tracing::debug_span!("retiming").entered();
    let (mut levels, mut long) = (Levels::new(layout, 0), Vec::new());
    levels.hold(|id| if layout[id].fixed { LOCAL.lacking_row.pow(3) } else { LOCAL.retimed_row });
    for connection in Connection::all(layout) {
        let needed = pitches.rows_for(layout, &connection);
        let to_build = 1 + i32::from(guarded[connection.sink.cell.index()]);
        // With fewer it cannot be built, or lacks more than annealing can make up for.
        let least = to_build.max(needed - LOCAL.most_lacking_rows);
        let rows = connection.chain.len() as i32 + 1;
        let as_it_is = Kink { rows, longer: LOCAL.buffer, shorter: LOCAL.buffer };
        let in_reach = Kink { rows: needed, longer: 0, shorter: LOCAL.lacking_row };
        let kinks = once(as_it_is).chain((needed > least).then_some(in_reach));
        levels.connect(&connection, (least, 0), kinks);
        long.extend((least > to_build).then_some((connection, least as u32)));
    }
    let (rows, cost) = levels.solve()?;
    let row = |id: CellId| rows[id.index()].unwrap_or(layout[id].row);
    let moved = layout.cells().filter(|&id| row(id) != layout[id].row);
    Ok(Retiming {
        moves: moved.map(|id| (id, row(id) as usize)).collect(),
        cost,
        is_forced: long.iter().any(|(it, least)| row(it.sink.cell) == row(it.driver) + least),
    })
}
