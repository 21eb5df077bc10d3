//! Code actions. Clients ask for them at every move of the cursor, so the list holds an edit only
//! if the client has no way to fetch it later, and a repair of the whole file only if it was asked
//! for by its kind.
//!
//! A fix that only moves cells changes no text. Its action has a command and, for the clients that
//! run none, an empty edit at a place of its own. By that marker the fix is known when the client
//! reports the edit.

use lsp_server::ErrorCode;
use lsp_types::{self as lsp, CodeAction, CodeActionKind, CodeActionOrCommand};
use serde_json::json;

use super::commands::{self, ActionData, Task};
use super::context::{Context, Delivery, Reply, Target};
use super::daemon::Offer;
use super::failure::Failure;
use crate::ide::{self, Diagnostic, Fix, FixAll, QuickFix};
use crate::text::{Edit, Range};

pub(super) const FIX_ALL: CodeActionKind = CodeActionKind::new("source.fixAll.riverplace");
/// Up to this size, legalising takes about as long as any other fix.
const FEW_CELLS: usize = 1000;

pub(super) fn list(context: &Context, params: lsp::CodeActionParams) -> Result<Reply, Failure> {
    let (only, capabilities) = (params.context.only, context.target.capabilities);
    let candidates = candidates(context, params.range, only.as_deref());
    // A client that filters by kind knows action literals, whatever it announced.
    if !capabilities.action_literals && only.is_none() {
        let command =
            |(task, action): (Task, CodeAction)| command(&context.target, task, action.title);
        return Reply::of(candidates.into_iter().map(command).collect::<Vec<_>>());
    }
    let is_quick = |kind| match kind {
        FixAll::Repair => only.is_some(),
        FixAll::Flatten | FixAll::Optimize => false,
        FixAll::Legalize => context.snapshot.netlist().cells.len() <= FEW_CELLS,
    };
    // Helix freezes while it resolves an action, and gives up after 20 seconds. A command's edit
    // arrives whenever it is ready. Fixing on save, which asks by kind, needs the edit itself.
    let prefers_command =
        capabilities.resolves_commands && capabilities.applies_edits && only.is_none();
    let (mut actions, mut awaited) = (Vec::new(), None);
    for (task, mut action) in candidates {
        match task {
            // Clients may resolve an action that is merely in focus, which must not start a search.
            Task::FixAll(kind) if prefers_command || kind == FixAll::Optimize => {
                let mut command = command(&context.target, task, action.title.clone());
                command.arguments.get_or_insert_default().push(json!({ "showErrors": true }));
                action.command = Some(command);
            }
            _ if capabilities.resolves_edits => {
                // Resolving may add only what the client has named, so this cannot wait.
                if !capabilities.resolves_commands {
                    action.command = move_command(&context.target, task, &action);
                }
                action.data = Some(serde_json::to_value(ActionData::new(&context.target, task))?);
            }
            Task::QuickFix(quick_fix) => match quick_fix.fix(&context.snapshot, context.target_ghz)
            {
                Ok(fix) => action = with_fix(context, task, action, &fix),
                Err(_) => continue,
            },
            Task::FixAll(kind) if awaited.is_none() && is_quick(kind) => {
                awaited = Some((kind, action));
                continue;
            }
            Task::FixAll(_) => {
                action.command = Some(command(&context.target, task, action.title.clone()))
            }
        }
        actions.push(CodeActionOrCommand::CodeAction(action));
    }
    match awaited {
        Some((kind, action)) => context.fix_all(kind, Delivery::Listed(Box::new(action), actions)),
        None => Reply::of(actions),
    }
}

pub(super) fn resolve(context: &Context, action: CodeAction) -> Result<Reply, Failure> {
    if action.data.is_none() && action.command.is_some() {
        return Reply::of(action);
    }
    let missing = || Failure::new(ErrorCode::InvalidParams, "the action has no data");
    let data: ActionData = serde_json::from_value(action.data.clone().ok_or_else(missing)?)?;
    match data.task_for(&context.target)? {
        task @ Task::QuickFix(quick_fix) => Reply::of(with_fix(
            context,
            task,
            action,
            &quick_fix.fix(&context.snapshot, context.target_ghz)?,
        )),
        Task::FixAll(kind) => context.fix_all(kind, Delivery::Resolved(Box::new(action))),
    }
}

/// The offset of the empty edit that stands for a fix if it only moves cells. It is never 0, where
/// clients make empty edits of their own. None for a fix that always changes the text.
pub(super) fn marker(target: &Target, task: Task) -> Option<u32> {
    let offset = match task {
        Task::FixAll(FixAll::Repair) => 3,
        Task::QuickFix(QuickFix::Row(row)) => row.saturating_add(4),
        _ => return None,
    };
    Some(target.locator().offset(target.locator().position(offset)))
}

/// The action with its edit, and with its command if it only moves cells.
pub(super) fn completed(target: &Target, task: Task, action: CodeAction, fix: &Fix) -> CodeAction {
    let Some(marker) = marker(target, task).filter(|_| fix.edits.is_empty()) else {
        return CodeAction { edit: Some(target.workspace_edit(&fix.edits)), ..action };
    };
    let edit = target.workspace_edit(&[Edit { range: Range::at(marker), new_text: String::new() }]);
    CodeAction { edit: Some(edit), command: move_command(target, task, &action), ..action }
}

/// It does nothing after a fix that has changed the text.
fn move_command(target: &Target, task: Task, action: &CodeAction) -> Option<lsp::Command> {
    let arguments = vec![json!(target.address.spelling), json!(marker(target, task)?)];
    Some(lsp::Command::new(action.title.clone(), commands::MOVE.to_owned(), Some(arguments)))
}

fn with_fix(context: &Context, task: Task, action: CodeAction, fix: &Fix) -> CodeAction {
    context.offers.borrow_mut().extend(Offer::of(fix, marker(&context.target, task)));
    completed(&context.target, task, action, fix)
}

/// What can be done in a range, as actions without an edit.
fn candidates(
    context: &Context,
    range: lsp::Range,
    only: Option<&[CodeActionKind]>,
) -> Vec<(Task, CodeAction)> {
    let (snapshot, locator) = (&context.snapshot, context.locator());
    let is_wanted = |kind: &CodeActionKind| {
        let covers = |asked: &CodeActionKind| {
            let rest = kind.as_str().strip_prefix(asked.as_str());
            rest.is_some_and(|rest| {
                rest.is_empty() || rest.starts_with('.') || asked.as_str().is_empty()
            })
        };
        context.unusable_config.is_none() && only.is_none_or(|only| only.iter().any(covers))
    };
    let action = |title: String, kind: CodeActionKind, fixed: &[Diagnostic]| CodeAction {
        title,
        kind: Some(kind),
        diagnostics: (!fixed.is_empty())
            .then(|| fixed.iter().map(|d| locator.diagnostic(d)).collect()),
        ..CodeAction::default()
    };
    let mut all = Vec::new();
    if is_wanted(&CodeActionKind::QUICKFIX) {
        let range = locator.bytes(range);
        for (quick_fix, title, fixed) in ide::quick_fixes(snapshot, range, context.target_ghz) {
            all.push((Task::QuickFix(quick_fix), action(title, CodeActionKind::QUICKFIX, &fixed)));
        }
        if let Some(plain_logic) = ide::legalizable(snapshot, range) {
            for fix in [FixAll::Legalize, FixAll::Optimize] {
                let (title, fixed) = (fix.title().to_owned(), std::slice::from_ref(&plain_logic));
                all.push((Task::FixAll(fix), action(title, CodeActionKind::QUICKFIX, fixed)));
            }
        }
    }
    // Flattening rewrites the file, so it is of no kind that an editor applies on saving.
    let repair = FixAll::repair_for(snapshot);
    let kind = if repair == FixAll::Flatten { CodeActionKind::QUICKFIX } else { FIX_ALL };
    if is_wanted(&kind) && ide::needs_repair(snapshot, context.target_ghz) {
        all.push((Task::FixAll(repair), action(repair.title().to_owned(), kind, &[])));
    }
    all
}

pub(super) fn command(target: &Target, task: Task, title: String) -> lsp::Command {
    let uri = json!(target.address.spelling);
    let (name, arguments) = match task {
        Task::FixAll(FixAll::Repair) => (commands::REPAIR, vec![uri]),
        Task::FixAll(FixAll::Legalize) => (commands::LEGALIZE, vec![uri]),
        Task::FixAll(FixAll::Optimize) => (commands::OPTIMIZE, vec![uri]),
        Task::QuickFix(_) | Task::FixAll(FixAll::Flatten) => {
            (commands::FIX, vec![uri, json!(ActionData::new(target, task))])
        }
    };
    lsp::Command::new(title, name.to_owned(), Some(arguments))
}
