//! The commands of `workspace/executeCommand`. The first argument of each is the netlist's URI.

use lsp_server::ErrorCode;
use lsp_types as lsp;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::context::{Context, Delivery, Reply, Target};
use super::failure::Failure;
use super::{export, simulation};
use crate::ide::{self, FixAll, QuickFix};

pub(super) const REPAIR: &str = "riverplace.server.repair";
pub(super) const LEGALIZE: &str = "riverplace.server.legalize";
pub(super) const OPTIMIZE: &str = "riverplace.server.optimize";
const PLACE: &str = "riverplace.server.place";
const UNDO_PLACE: &str = "riverplace.server.undoPlace";
const EXPORT: &str = "riverplace.server.export";
const SIMULATE: &str = "riverplace.server.simulate";
/// These two only appear in code actions.
pub(super) const FIX: &str = "riverplace.server.fix";
pub(super) const MOVE: &str = "riverplace.server.move";
pub(super) const ALL: [&str; 9] =
    [REPAIR, LEGALIZE, OPTIMIZE, PLACE, UNDO_PLACE, EXPORT, SIMULATE, FIX, MOVE];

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
        REPAIR
            if ide::is_repaired(snapshot, context.target_ghz) && export::can_be_built(snapshot) =>
        {
            return Ok(Reply::NothingToRepair);
        }
        REPAIR => Task::FixAll(FixAll::Repair),
        LEGALIZE => Task::FixAll(FixAll::Legalize),
        OPTIMIZE => Task::FixAll(FixAll::Optimize),
        FIX => {
            serde_json::from_value::<ActionData>(arguments[1].clone())?.task_for(&context.target)?
        }
        MOVE => return Ok(Reply::MoveCells(serde_json::from_value(arguments[1].clone())?)),
        PLACE if snapshot.is_plain_logic() => {
            return Err(Failure::refused("plain logic must be legalised before it is placed"));
        }
        PLACE => return Ok(Reply::PlaceAfresh(context.owned_snapshot()?)),
        UNDO_PLACE => return Ok(Reply::UndoPlace),
        EXPORT => return export::start(context, arguments),
        SIMULATE => return simulation::prepare(context, arguments[1].clone()),
        unknown => {
            return Err(Failure::new(
                ErrorCode::InvalidParams,
                format!("unknown command {unknown}"),
            ));
        }
    };
    match task {
        Task::FixAll(kind) => context.fix_all(kind, Delivery::Applied { shows_errors }),
        Task::QuickFix(fix) => {
            Ok(Reply::Apply("Fix the netlist".to_owned(), fix.fix(snapshot, context.target_ghz)?))
        }
    }
}
