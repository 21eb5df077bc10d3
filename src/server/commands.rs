//! The commands of `workspace/executeCommand`. The first argument of each is the netlist's URI.

use std::path::PathBuf;

use lsp_server::ErrorCode;
use lsp_types as lsp;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::context::{Context, Delivery, Reply, Target};
use super::failure::Failure;
use super::uri::Key;
use crate::api::Format;
use crate::export::Origin;
use crate::files;
use crate::ide::{self, FixAll, QuickFix};
use crate::layout::{Layout, check, check_library};
use crate::route::{Design, wiring};

pub(super) const REPAIR: &str = "riverplace.server.repair";
pub(super) const LEGALIZE: &str = "riverplace.server.legalize";
const PLACE: &str = "riverplace.server.place";
const EXPORT: &str = "riverplace.server.export";
/// These two only appear in code actions.
pub(super) const FIX: &str = "riverplace.server.fix";
pub(super) const MOVE: &str = "riverplace.server.move";
pub(super) const ALL: [&str; 6] = [REPAIR, LEGALIZE, PLACE, EXPORT, FIX, MOVE];

/// Names an action in the `data` that comes back to be resolved, or in a command.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ActionData {
    uri: String,
    generation: u64,
    task: Task,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum Task {
    QuickFix(QuickFix),
    FixAll(FixAll),
}

impl ActionData {
    pub fn new(target: &Target, task: Task) -> ActionData {
        ActionData { uri: target.address.spelling.clone(), generation: target.generation, task }
    }

    pub fn task_for(self, target: &Target) -> Result<Task, Failure> {
        if self.generation == target.generation { Ok(self.task) } else { Err(Failure::outdated()) }
    }
}

pub(super) fn execute(
    context: &Context,
    params: lsp::ExecuteCommandParams,
) -> Result<Reply, Failure> {
    let (arguments, snapshot) = (Value::Array(params.arguments), &context.snapshot);
    let shows_errors = (1..3).any(|at| arguments[at]["showErrors"] == true);
    let task = match params.command.as_str() {
        REPAIR if ide::is_repaired(snapshot, context.target_ghz) => {
            return Ok(Reply::Value(Value::Null));
        }
        REPAIR => Task::FixAll(FixAll::Repair),
        LEGALIZE => Task::FixAll(FixAll::Legalize),
        FIX => {
            serde_json::from_value::<ActionData>(arguments[1].clone())?.task_for(&context.target)?
        }
        MOVE => return Ok(Reply::MoveCells(serde_json::from_value(arguments[1].clone())?)),
        PLACE if snapshot.is_plain_logic() => {
            return Err(Failure::refused("plain logic must be legalised before it is placed"));
        }
        PLACE => return Ok(Reply::PlaceAfresh(context.owned_snapshot()?)),
        EXPORT => return start_export(context, arguments),
        unknown => {
            return Err(Failure::new(
                ErrorCode::InvalidParams,
                format!("unknown command {unknown}"),
            ));
        }
    };
    match task {
        Task::FixAll(kind) => context.fix_all(kind, Delivery::Applied { shows_errors }),
        Task::QuickFix(fix) => Ok(Reply::Apply("Fix the netlist".to_owned(), fix.fix(snapshot)?)),
    }
}

/// A picture may show violations. What goes to fabrication may not have any.
fn start_export(context: &Context, arguments: Value) -> Result<Reply, Failure> {
    let (uri, name, path): (String, String, PathBuf) = serde_json::from_value(arguments)?;
    let format = [Format::Def, Format::Gds, Format::Svg]
        .into_iter()
        .find(|format| format.extension() == name);
    let format = format
        .ok_or_else(|| Failure::new(ErrorCode::InvalidParams, "the format is def, gds or svg"))?;
    let snapshot = &context.snapshot;
    if !snapshot.is_sound() {
        return Err(Failure::refused("the netlist has errors; correct them before exporting it"));
    }
    let geometry =
        snapshot.geometry().ok_or_else(|| Failure::refused("the netlist is not placed yet"))?;
    if let Some(broken) = geometry.broken_constraints().first().filter(|_| format != Format::Svg) {
        return Err(Failure::refused(format!("{}; repair that before exporting", broken.message)));
    }
    if format != Format::Svg && !ide::is_legal(snapshot) {
        return Err(Failure::refused("some wires are too long; repair them before exporting"));
    }
    if Key::of_uri(&uri).path().is_some_and(|netlist| files::same_file(netlist, &path)) {
        return Err(Failure::refused("the export would overwrite the netlist"));
    }
    let (layout, routed) = (geometry.layout(), geometry.routed);
    Ok(Reply::Detached(Box::new(move || write(layout, routed, format, path))))
}

fn write(layout: Layout, routed: bool, format: Format, path: PathBuf) -> Result<Value, Failure> {
    let origin = Origin::of(layout.netlist(), layout.tech());
    // A foundry's cell may change its size when an output's inversion is moved into it.
    if format != Format::Svg && layout.tech().foundry.is_some() {
        check(&layout, wiring(routed)).map_err(Failure::refused)?;
    }
    let layout = layout.into_written().map_err(Failure::refused)?;
    if format != Format::Svg {
        check_library(&layout).map_err(Failure::refused)?;
    }
    let design = Design::new(layout, routed);
    let library = (format == Format::Def)
        .then(|| (path.with_extension(Format::Lef.extension()), Format::Lef));
    let mut outputs = Vec::new();
    for (path, format) in [(path, format)].into_iter().chain(library) {
        outputs.push((path, format.render(&design, &origin).map_err(Failure::refused)?));
    }
    files::write_all(&outputs).map_err(Failure::refused)?;
    Ok(outputs.iter().map(|(path, _)| path.display().to_string()).collect())
}
