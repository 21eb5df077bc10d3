//! Our own messages, as docs/protocol.md describes them: the status, the layout, its routes and the
//! cell at a position.

use lsp_types as lsp;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::{Value, json};

use super::context::{Context, Reply};
use super::daemon::Document;
use super::failure::Failure;
use crate::ide;
use crate::layout::{Course, MeasuredWire, Run};
use crate::netlist::{CellId, Code, Kind};
use crate::route::{self, Layer, Leg, Point};
use crate::tech::{in_um, is_mirrored};

pub(super) const STATUS_CHANGED: &str = "riverplace/statusChanged";

#[derive(Deserialize)]
pub(super) struct RoutesParams {
    rows: Vec<usize>,
}

/// None while a change is being worked on, unless that takes long.
pub(super) fn status(document: &Document, is_repairing: bool) -> Option<Value> {
    let report =
        document.report.as_ref().filter(|_| document.is_settled() || document.is_overdue())?;
    let state = if is_repairing {
        "repairing"
    } else if document.is_placing() || document.is_overdue() {
        "placing"
    } else if report.figures.width.is_some() {
        "ready"
    } else {
        "unplaced"
    };
    let errors = report.diagnostics.iter().filter(|d| d.is_error() && d.code != Code::WireTooLong);
    let mut status = json!(report.figures);
    status["uri"] = json!(document.address.spelling);
    status["version"] = json!(document.version);
    status["state"] = json!(state);
    status["errors"] = json!(errors.count());
    status["recomputedRows"] = json!(document.stats.recomputed_rows);
    status["elapsedMs"] = json!(document.stats.elapsed.as_micros() as f64 / 1000.0);
    Some(status)
}

pub(super) fn layout(context: &Context, _: Value) -> Result<Reply, Failure> {
    let (snapshot, locator) = (&context.snapshot, context.locator());
    let Some(geometry) = snapshot.geometry() else { return Ok(Reply::Value(Value::Null)) };
    let (netlist, source) = (snapshot.netlist(), &snapshot.reading().source);
    let (rows, functions, tech) = (&snapshot.checked().rows, snapshot.functions(), snapshot.tech());
    let cell = |id: CellId| {
        let (cell, function) = (&netlist[id], functions[id.index()]);
        let kind = match cell.kind {
            Kind::And => "and",
            Kind::Or => "or",
            Kind::Maj => "maj",
            _ => function.noun(),
        };
        let (spec, source) = (tech.footprint(function), source.cell(id));
        let lsp::Range { start, end } =
            locator.range(if cell.kind.is_port() { source.name } else { source.statement });
        let (row, x, name) = (rows[id.index()], geometry.x(id), &cell.name);
        json!([
            name,
            kind,
            row,
            x,
            spec.width,
            spec.height,
            tech.true_budget(function),
            start.line,
            start.character,
            end.line,
            end.character
        ])
    };
    let mut in_runs = FxHashMap::default();
    for Run { wires, whole } in geometry.runs() {
        let figures = [whole.length, whole.span.budget + tech.margin];
        in_runs.extend(wires.iter().map(|wire| (wire.sink, figures)));
    }
    let wire = |MeasuredWire { driver, sink, span, course, length }| {
        let (from, to) =
            if course == Course::Up { (span.bottom, span.top) } else { (span.top, span.bottom) };
        match in_runs.get(&sink) {
            Some(run) => json!([driver.0, sink.cell.0, from, to, length, run]),
            None => json!([driver.0, sink.cell.0, from, to, length]),
        }
    };
    let mut layout = json!({
        "version": context.target.version,
        "width": geometry.right(),
        "height": geometry.height(),
        "routed": geometry.routed,
        "track": tech.track,
        "recomputedRows": context.recomputed_rows,
    });
    let outputs = geometry.rows().count().saturating_sub(1);
    let row = |(row, (y, height))| {
        let mirrored = 0 < row && row < outputs && is_mirrored(row as u32);
        json!({ "y": y, "height": height, "orientation": if mirrored { "FN" } else { "N" } })
    };
    layout["rows"] = geometry.rows().enumerate().map(row).collect();
    layout["cells"] = netlist.ids().map(cell).collect();
    layout["wires"] = geometry.wires().map(wire).collect();
    layout["upward"] = netlist.ids().filter(|&id| netlist[id].is_upward).map(|id| id.0).collect();
    let (clocks, bias) = geometry.courses();
    layout["clock"] = json!(tech.timing.scheme);
    layout["clockLines"] = clocks.iter().map(|legs| corners(legs)).collect();
    layout["biasLine"] = corners(&bias);
    Ok(Reply::Value(layout))
}

/// A line's corners in µm, in the order of its current. The layout's y grows downwards.
fn corners(legs: &[Leg]) -> Value {
    let mut points = Vec::new();
    for Leg { before, from, to, after, .. } in legs {
        points.extend(before.iter().flat_map(|trace| &trace.points));
        points.extend([*from, *to]);
        points.extend(after.iter().flat_map(|trace| &trace.points));
    }
    points.dedup();
    points.into_iter().map(|(x, y)| json!([in_um(x), in_um(-y)])).collect()
}

/// The engine keeps only each channel's height, so the channels that are asked for are routed again.
pub(super) fn routes(context: &Context, params: RoutesParams) -> Result<Reply, Failure> {
    let Some(geometry) = context.snapshot.geometry().filter(|geometry| geometry.routed) else {
        return Ok(Reply::Value(Value::Null));
    };
    let wanted = (0..geometry.rows().count()).filter(|row| params.rows.contains(row));
    let channels: Vec<_> = wanted.map(|row| (row, geometry.channel(row))).collect();
    let (tech, version) = (context.snapshot.tech().clone(), context.target.version);
    Ok(Reply::Detached(Box::new(move || {
        // The router's y grows upwards, and the layout's downwards.
        let corner = |Point { x, y, layer }| json!([x, -y, u8::from(layer == Layer::Across)]);
        let channels = channels.into_iter().map(|(row, channel)| {
            let routes = channel.map_or(Vec::new(), |it| route::channel_routes(&tech, &it, 0, 0));
            let routes =
                routes.into_iter().map(|route| route.into_iter().map(corner).collect::<Value>());
            json!({ "row": row, "routes": routes.collect::<Value>() })
        });
        Ok(json!({ "version": version, "channels": channels.collect::<Value>() }))
    })))
}

pub(super) fn cell_at(
    context: &Context,
    params: lsp::TextDocumentPositionParams,
) -> Result<Reply, Failure> {
    let snapshot = &context.snapshot;
    Reply::of(ide::cell_at(snapshot, context.locator().offset(params.position)).map(|cell| {
        json!({
            "index": cell.0,
            "name": snapshot.netlist()[cell].name,
            "row": snapshot.checked().rows[cell.index()],
            "reach": snapshot.geometry().and_then(|geometry| geometry.reach(cell)),
        })
    }))
}
