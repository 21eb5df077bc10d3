//! The figures of a design.

use std::collections::BTreeMap;

use serde::Serialize;

use super::equivalence::Equivalence;
use super::provenance::Provenance;
use super::replaced::Replacement;
use super::results::Results;
use super::shapes;
use super::stepping::Stepping;
use crate::layout::{Disturbance, MeasuredWire, density};
use crate::netlist::{Cell, Fanout, Kind, Name, Netlist};
use crate::route::Design;
use crate::route::timing::frequency;
use crate::tech::{ClockScheme, Tech, Um};

/// The netlist that a design was made from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Origin {
    /// The most cells between an input and an output.
    pub depth: usize,
    pub jj: u64,
    /// The stages of registers that only pipelined.
    pub dropped_stages: u32,
    /// Its cells that the design has others for. Only its text can tell.
    pub replaced: Vec<Replacement>,
    /// What became of its stored placement, if that was kept.
    pub incremental: Option<Disturbance>,
    /// How the design was proved equal to it, if its logic was restructured.
    pub equivalence: Option<Equivalence>,
    pub provenance: Provenance,
    /// Those that were found where the design is written. They may be of another layout.
    pub results: Option<Results>,
}

impl Origin {
    /// The netlist need not be balanced.
    pub fn of(netlist: &Netlist, tech: &Tech) -> Origin {
        // A constant that drives no net was a literal in the source, and no cell there.
        let is_literal =
            |cell: &Cell| matches!(cell.kind, Kind::Constant(_)) && cell.nets.is_empty();
        let fanout = Fanout::new(netlist);
        let mut depths = vec![0; netlist.cells.len()];
        let mut origin =
            Origin { dropped_stages: netlist.registers.dropped_stages, ..Origin::default() };
        let is_cell = |cell: &Cell| !cell.kind.is_port() && !is_literal(cell);
        for id in netlist.topological_order(&fanout) {
            let cell = &netlist[id];
            let above =
                cell.fanin.iter().map(|fanin| depths[fanin.driver.index()]).max().unwrap_or(0);
            if cell.kind == Kind::Output {
                origin.depth = origin.depth.max(above);
            } else if is_cell(cell) {
                depths[id.index()] = above + 1;
            }
        }
        // The order leaves out the cells of a loop.
        for id in netlist.ids().filter(|&id| is_cell(&netlist[id])) {
            let function = netlist[id].function_or_alternate(fanout.of(id).len());
            origin.jj += u64::from(tech.footprint(function).jj);
        }
        origin
    }
}

/// What `<stem>.report.json` holds. docs/formats.md explains each key.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Report {
    pub design: Name,
    pub technology: String,
    pub routed: bool,
    pub clock: ClockScheme,
    pub depth_in: usize,
    pub depth: usize,
    pub added_depth: i64,
    pub jj_in: u64,
    pub jj: u64,
    pub width_um: Um,
    pub height_um: Um,
    pub area_mm2: f64,
    pub wire_mm: f64,
    pub violations: usize,
    pub worst_slack_um: Option<Um>,
    pub latency_ps: f64,
    pub ghz: f64,
    #[serde(flatten)]
    pub stepping: Option<Stepping>,
    pub worst_wire: Option<WireReport>,
    pub limiting_wire: Option<Limit>,
    /// Always 0, since the die grows to hold every delay line. Programs still read the key.
    pub undrawn_delay_um: f64,
    pub cells: BTreeMap<&'static str, usize>,
    pub replaced_cells: Vec<Replacement>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub incremental: Option<Disturbance>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equivalence: Option<Equivalence>,
    pub provenance: Provenance,
    pub channels: Vec<ChannelReport>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct WireReport {
    pub net: Name,
    pub driver: Name,
    pub sink: Name,
    /// The driver's.
    pub row: u32,
    pub length_um: Um,
    pub budget_um: Um,
}

/// The wire that limits the frequency.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Limit {
    #[serde(flatten)]
    pub wire: WireReport,
    /// What it allows, which may be more than `max_ghz`. It is absent if the wire allows any.
    pub ghz: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct ChannelReport {
    pub under_row: usize,
    pub wires: usize,
    pub density: usize,
    pub tracks: Um,
    pub delay_ps: f64,
}

impl Report {
    pub fn new(design: &Design, origin: &Origin) -> Report {
        let Design { layout, channels, clock, die, .. } = design;
        let mut cells = BTreeMap::new();
        for cell in design.cells() {
            *cells.entry(shapes::kind_name(design, cell)).or_default() += 1;
        }
        // The lower bound of a way up is soon missed, so its frequency is never rounded up.
        let cut = if layout.netlist().has_upward_cells() { 0.005 - 1e-9 } else { 0.0 };
        let ghz = rounded(clock.ghz - cut, 2);
        let limit = |(wire, period)| Limit {
            wire: WireReport::new(design, wire),
            ghz: (period > 0.0).then(|| rounded(frequency(period) - cut, 2)),
        };
        Report {
            design: layout.netlist().name.clone(),
            technology: design.tech.name.clone(),
            routed: design.routed,
            clock: design.tech.timing.scheme,
            depth_in: origin.depth,
            depth: layout.depth(),
            added_depth: layout.depth() as i64 - origin.depth as i64,
            jj_in: origin.jj,
            jj: layout.jj(),
            width_um: die.width(),
            height_um: die.height(),
            area_mm2: rounded(design.area_mm2(), 3),
            wire_mm: rounded(design.wire_mm(), 2),
            violations: design.violations().count(),
            worst_slack_um: design.worst_wire().map(MeasuredWire::slack),
            latency_ps: rounded(clock.latency, 1),
            ghz,
            stepping: Stepping::of(layout.netlist(), origin.dropped_stages, Some(ghz)),
            worst_wire: design.worst_wire().map(|wire| WireReport::new(design, wire)),
            limiting_wire: design.critical_wire().map(limit),
            undrawn_delay_um: 0.0,
            cells,
            replaced_cells: origin.replaced.clone(),
            incremental: origin.incremental,
            equivalence: origin.equivalence.clone(),
            provenance: origin.provenance.clone(),
            channels: (0..channels.len()).map(|row| ChannelReport::new(design, row)).collect(),
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string") + "\n"
    }
}

impl WireReport {
    pub(super) fn new(design: &Design, wire: &MeasuredWire) -> WireReport {
        let netlist = design.layout.netlist();
        WireReport {
            net: design.net_name(wire).clone(),
            driver: netlist[wire.driver].name.clone(),
            sink: netlist[wire.sink.cell].name.clone(),
            row: design.layout[wire.driver].row,
            length_um: wire.length,
            budget_um: wire.span.budget,
        }
    }
}

impl ChannelReport {
    fn new(design: &Design, row: usize) -> ChannelReport {
        let channel = &design.channels[row];
        ChannelReport {
            under_row: row,
            wires: channel.wires.len(),
            density: density(&channel.spans()),
            tracks: channel.height / design.tech.track - 1,
            delay_ps: rounded(design.clock.stages[row].delay, 2),
        }
    }
}

/// Rounds the exact value once, as printing does. Scaling it first would round it twice.
fn rounded(value: f64, places: usize) -> f64 {
    format!("{value:.places$}").parse().unwrap_or(value)
}
