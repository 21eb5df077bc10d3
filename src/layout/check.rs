//! The legality check. It works from scratch, and trusts nothing that a placer kept.

use super::channel::Wiring;
use super::forms::Written;
use super::model::Layout;
use super::pins::are_distinct;
use super::runs::RunFault;
use crate::netlist::{CellId, Fanout, Kind, Name, polarity};
use crate::tech::Um;

/// The first rule that a layout breaks.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Illegal {
    #[error("row {0} is empty")]
    EmptyRow(usize),
    #[error("a cell of row {0} has no name")]
    Unnamed(u32),
    #[error("{cell} cannot stand in row {row}")]
    Row { cell: Name, row: u32 },
    #[error("{cell} is at x = {x} µm, off the site grid")]
    OffGrid { cell: Name, x: Um },
    #[error("{0} overlaps {1}")]
    Overlap(Name, Name),
    #[error("{0} does not have the inputs that its kind needs")]
    Inputs(Name),
    #[error("{cell} has {sinks} sinks")]
    Fanout { cell: Name, sinks: usize },
    #[error("the wires of {0} are not each on a pin of their own")]
    Pins(Name),
    #[error("the wire from {driver} to {sink} does not join neighbouring rows")]
    Unbalanced { driver: Name, sink: Name },
    #[error(transparent)]
    Polarity(#[from] polarity::Unbuildable),
    #[error("{instance} needs the cell {cell}, which the technology's library lacks")]
    Lacking { instance: Name, cell: &'static str },
    #[error("{0} stands upside down, as only a feed-through with one sink may")]
    UpsideDown(Name),
    #[error("the feed-through {0} {1}")]
    FeedThrough(Name, RunFault),
    #[error("the wire from {driver} to {sink} is {excess} µm over its budget")]
    TooLong { driver: Name, sink: Name, excess: Um },
}

/// Checks every rule on a compact layout, with the wires as long as `wiring` makes them. Returns
/// the layout in written form, which is what it checked.
pub(crate) fn check(layout: &Layout, wiring: &dyn Wiring) -> Result<Written, Illegal> {
    let _span = tracing::debug_span!("check").entered();
    if let Some(cell) = layout.netlist.ids().find(|&cell| layout.netlist[cell].name.is_empty()) {
        return Err(Illegal::Unnamed(layout[cell].row));
    }
    let layout = checked_copy(layout)?.into_written()?;
    check_library(&layout)?;
    let channels = layout.channels(wiring);
    let (runs, scheme) = (layout.runs(&channels), layout.tech.timing.scheme);
    let kind_of = |cell: CellId| layout.netlist[cell].kind;
    if let Some((cell, fault)) = runs.iter().find_map(|run| run.fault(kind_of, scheme)) {
        return Err(Illegal::FeedThrough(layout.netlist[cell].name.clone(), fault));
    }
    let worst = layout.budgeted(&channels, &runs).copied().min_by_key(|wire| wire.slack());
    match worst.filter(|wire| wire.slack() < 0) {
        None => Ok(layout),
        Some(wire) => Err(Illegal::TooLong {
            driver: layout.netlist[wire.driver].name.clone(),
            sink: layout.netlist[wire.sink.cell].name.clone(),
            excess: -wire.slack(),
        }),
    }
}

/// Checks that the library has every cell of a layout in written form.
fn check_library(written: &Written) -> Result<(), Illegal> {
    let lacking = written.cells().find(|&cell| written.tech.lacks(written.function(cell)));
    lacking.map_or(Ok(()), |cell| {
        let instance = written.netlist[cell].name.clone();
        Err(Illegal::Lacking { instance, cell: written.function(cell).name() })
    })
}

/// Checks every rule but the budgets and the library. Polarity need not be realised, as long as it
/// can be.
pub(crate) fn check_structure(layout: &Layout) -> Result<(), Illegal> {
    checked_copy(layout).map(drop)
}

/// The layout derived anew from its netlist and its cells' places, if its structure is sound.
fn checked_copy(layout: &Layout) -> Result<Layout, Illegal> {
    let copy = Layout::new(layout.netlist.clone(), layout.instances.clone(), &layout.tech);
    let (layout, netlist) = (&copy, &copy.netlist);
    let fanout = Fanout::new(netlist);
    let rows = layout.rows();
    if let Some(row) = (1..rows.len().max(3)).find(|&row| rows.get(row).is_none_or(Vec::is_empty)) {
        return Err(Illegal::EmptyRow(row));
    }
    for row in rows {
        for &id in row {
            check_place(layout, id, rows.len() as u32 - 1)?;
            check_wires(layout, &fanout, id)?;
        }
        if let Some(pair) =
            row.windows(2).find(|pair| layout.right_edge(pair[0]) > layout.x(pair[1]))
        {
            return Err(Illegal::Overlap(
                netlist[pair[0]].name.clone(),
                netlist[pair[1]].name.clone(),
            ));
        }
    }
    match polarity::clashes(netlist, &fanout, &rows.concat()).first() {
        Some(clash) => Err(polarity::Unbuildable(netlist[clash.output].name.clone()).into()),
        None => Ok(copy),
    }
}

fn check_place(layout: &Layout, id: CellId, last: u32) -> Result<(), Illegal> {
    let (cell, place) = (&layout.netlist[id], layout[id]);
    let rows = match cell.kind {
        Kind::Input => 0..=0,
        Kind::Output => last..=last,
        _ => 1..=last - 1,
    };
    if !rows.contains(&place.row) {
        return Err(Illegal::Row { cell: cell.name.clone(), row: place.row });
    }
    if place.x < 0 || place.x % layout.tech.site != 0 {
        return Err(Illegal::OffGrid { cell: cell.name.clone(), x: place.x });
    }
    Ok(())
}

fn check_wires(layout: &Layout, fanout: &Fanout, id: CellId) -> Result<(), Illegal> {
    let (cell, sinks) = (&layout.netlist[id], fanout.of(id));
    let name = || cell.name.clone();
    if cell.is_upward && !layout.is_thru(id) {
        return Err(Illegal::UpsideDown(name()));
    }
    if cell.fanin.len() != cell.kind.inputs() {
        return Err(Illegal::Inputs(name()));
    }
    let needs_a_sink = cell.kind != Kind::Input && cell.kind.max_sinks() > 0;
    if sinks.len() > cell.kind.max_sinks() || (sinks.is_empty() && needs_a_sink) {
        return Err(Illegal::Fanout { cell: name(), sinks: sinks.len() });
    }
    let inputs = layout.netlist.wires_into(id).map(|sink| layout.pins(sink).to);
    let outputs = sinks.iter().map(|&sink| layout.pins(sink).from);
    if !are_distinct(inputs.map(Some), cell.fanin.len())
        || !are_distinct(outputs.map(Some), sinks.len())
    {
        return Err(Illegal::Pins(name()));
    }
    match sinks.iter().find(|&&sink| !layout.is_balanced(sink)) {
        Some(sink) => Err(Illegal::Unbalanced {
            driver: name(),
            sink: layout.netlist[sink.cell].name.clone(),
        }),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Estimate;
    use crate::netlist::testing::logic;
    use crate::netlist::{Fanin, Sink, rules};
    use crate::tech::Tech;

    #[test]
    fn each_broken_rule_is_found() {
        let tech = Tech::reference();
        let netlist = logic(
            "a b; s = buf a; t = buf b; g = and s t; h = buf s; i = buf g; y = out i; z = out i; j = buf h; w = out j",
        );
        let id = |name: &str| netlist.ids().find(|&id| netlist[id].name == name).unwrap();
        let wire = |name, input| Sink { cell: id(name), input };
        let legal = Layout::packed(netlist.clone(), &rules::check(&netlist).rows, &tech);
        check(&legal, &Estimate).unwrap();

        let breaks = |expected: &str, damage: &dyn Fn(&mut Layout)| {
            let mut layout = legal.clone();
            damage(&mut layout);
            let message = check(&layout, &Estimate).unwrap_err().to_string();
            assert!(message.starts_with(expected), "{message}");
        };
        breaks("row 5 is empty", &|layout| layout.instances[id("w").index()].row = 6);
        breaks("b cannot stand in row 1", &|layout| layout.instances[id("b").index()].row = 1);
        breaks("t is at x", &|layout| layout.instances[id("t").index()].x += 1);
        breaks("g overlaps h", &|layout| layout.instances[id("h").index()].x -= tech.site);
        breaks("t has 0 sinks", &|layout| layout.netlist[id("g")].fanin.truncate(1));
        breaks("g does not have", &|layout| layout.netlist[id("g")].kind = Kind::Maj);
        breaks("a has 2 sinks", &|layout| {
            layout.netlist[wire("t", 0)] = Fanin::new(id("a"), false)
        });
        breaks("the wires of g", &|layout| layout.instances[id("g").index()].pins[1].to = 0);
        breaks("the wires of s", &|layout| layout.instances[id("h").index()].pins[0].from = 2);
        breaks("the wire from s to h does not", &|layout| {
            layout.instances[id("h").index()].row = 3
        });
        breaks("output z needs", &|layout| layout.netlist[wire("z", 0)].inverted = true);
        breaks("the wire from j to w is", &|layout| {
            layout.instances[id("w").index()].x += 100 * tech.site
        });
    }
}
