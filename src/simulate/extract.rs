//! Turns a layout into a [`Schematic`]. No other file of this folder knows layouts.

use super::schematic::{Direction, DrawnCell, DrawnWire, Input, Port, Schematic, Statement};
use crate::layout::{Layout, Run};
use crate::netlist::polarity::Unbuildable;
use crate::netlist::{CellId, Kind};
use crate::route::Design;
use crate::route::timing::Extent;
use crate::tech::ClockScheme;

/// The circuit that an export of this layout would draw. `statements` has one for each cell.
pub(crate) fn extract(
    source: &Layout,
    routed: bool,
    statements: &[Statement],
) -> Result<Schematic, Unbuildable> {
    // The written form has its cells in this order, and may rename them.
    let (tech, origins) = (source.tech(), source.rows().concat());
    let design = Design::new(source.clone().into_written()?, routed);
    let netlist = design.layout.netlist();

    // A feed-through is a short inductor, so a run is one wire of its whole length.
    let ids: Vec<_> = design.cells().filter(|&id| !design.layout.is_thru(id)).collect();
    let direct = design.wires().filter(|wire| design.layout.is_direct(wire));
    let runs = design.runs.iter().map(|run| (run.wires[0].sink, &run.whole));
    let mut indices = vec![None; origins.len()];
    for (index, id) in ids.iter().enumerate() {
        indices[id.index()] = Some(index);
    }
    let mut wires = Vec::new();
    let mut entering = vec![[0; 3]; origins.len()];
    let mut leaving = vec![Vec::new(); origins.len()];
    for (index, (first, wire)) in direct.map(|wire| (wire.sink, wire)).chain(runs).enumerate() {
        let (driver, sink) = (wire.driver.index(), wire.sink.cell.index());
        entering[sink][usize::from(wire.sink.input)] = index;
        leaving[driver].push((netlist[first].net, index));
        let length_um = f64::from(wire.length);
        let name = netlist[wire.driver].nets[usize::from(netlist[first].net)].clone();
        wires.push(DrawnWire { name, driver: indices[driver], sink: indices[sink], length_um });
    }
    leaving.iter_mut().for_each(|pins| pins.sort_unstable());

    let cell = |&id: &CellId| {
        let (cell, origin, row) = (&netlist[id], origins[id.index()], design.layout[id].row);
        let outputs: Vec<_> = leaving[id.index()].iter().map(|&(_, wire)| wire).collect();
        let inputs = cell.fanin.iter().zip(entering[id.index()]);
        let (outline, mirrored) = (design.outline(id), design.is_mirrored(id));
        let extent = Extent { left: outline.left, right: outline.right };
        let along = |rightwards: bool| match rightwards != mirrored {
            true => Direction::Forwards,
            false => Direction::Backwards,
        };
        let scheme = tech.timing.scheme;
        let phase = match scheme {
            ClockScheme::DelayLine => 0.0,
            ClockScheme::FourPhase => {
                scheme.line_of(row as usize) as f64 * ClockScheme::PHASE + f64::from((row - 1) / 4)
            }
        };
        DrawnCell {
            name: source.netlist()[origin].name.clone(),
            statement: statements[origin.index()],
            row,
            master: design.layout.function(id).name().to_owned(),
            kind: cell.kind,
            inputs: inputs.map(|(fanin, wire)| Input { wire, inverted: fanin.inverted }).collect(),
            outputs,
            mirrored,
            bias: along(row % 2 == 1),
            clock: along(scheme.runs_rightwards(row as usize)),
            phase,
            arrival: design.clock.arrival(&tech.timing, row as usize, extent),
        }
    };
    let mut ports: Vec<_> = design.ports().collect();
    ports.sort_by_key(|id| origins[id.index()]);
    let of_kind = |kind| ports.iter().filter(move |&&id| netlist[id].kind == kind);
    let port = |id: CellId, wire| Port { name: netlist[id].name.clone(), wire };
    let input = |&id: &CellId| Some(port(id, leaving[id.index()].first()?.1));
    let names_in = |run: &Run| {
        let wire = entering[run.whole.sink.cell.index()][usize::from(run.whole.sink.input)];
        let cells = run.feed_throughs().map(|cell| &netlist[cell]);
        let names = cells.flat_map(|cell| cell.nets.iter().chain([&cell.name]));
        names.map(|name| (name.clone(), wire)).collect::<Vec<_>>()
    };
    Ok(Schematic {
        aliases: design.runs.iter().flat_map(names_in).collect(),
        name: netlist.name.clone(),
        cells: ids.iter().map(cell).collect(),
        wires,
        inputs: of_kind(Kind::Input).filter_map(input).collect(),
        outputs: of_kind(Kind::Output).map(|&id| port(id, entering[id.index()][0])).collect(),
        top_ghz: design.clock.ghz,
        loss_tangent: tech.timing.loss_tangent,
    })
}
