//! The life of the language server: from `initialize` through `shutdown` to `exit`.

use crossbeam_channel::{Receiver, RecvTimeoutError};
use lsp_server::{ErrorCode, Message, Request};
use lsp_types::TextDocumentSyncKind;
use lsp_types::notification::{Exit, Notification as _};
use lsp_types::request::{Initialize, Request as _};
use serde_json::{Value, json};

use super::actions::FIX_ALL;
use super::capabilities::Capabilities;
use super::client::{Client, HEARTBEAT};
use super::commands;
use super::failure::Failure;
use super::session::Session;
use super::transport::{Incoming, LspError, Writer, read_stdin};
use crate::config::Overrides;
use crate::text::Unit;

/// Serves one client on standard input and output.
pub(crate) fn run_lsp(overrides: Overrides) -> Result<(), LspError> {
    let (incoming, writer) = (read_stdin(), Writer::to_stdout());
    let ending = serve(&incoming, Client::new(writer.sender.clone()), overrides);
    writer.flush();
    ending
}

fn serve(
    incoming: &Receiver<Incoming>,
    mut client: Client,
    overrides: Overrides,
) -> Result<(), LspError> {
    let initialize = loop {
        let request = next_request(incoming, &mut client)?.ok_or(LspError::NoShutdown)?;
        if request.method == Initialize::METHOD {
            break request;
        }
        let failure = Failure::new(ErrorCode::ServerNotInitialized, "`initialize` must come first");
        client.respond(request.id, Err(failure));
    };
    client.initialize(&initialize.params);
    let result = initialize_result(client.capabilities);
    let mut client = Session::new(client, initialize, result, overrides).run(incoming)?;

    loop {
        match next_request(incoming, &mut client) {
            Ok(Some(request)) => {
                let failure = Failure::new(ErrorCode::InvalidRequest, "the server has shut down");
                client.respond(request.id, Err(failure));
            }
            Ok(None) | Err(LspError::ClientGone) => return Ok(()),
            Err(error) => return Err(error),
        }
    }
}

/// Outside a session all notifications are dropped, except `exit`, for which this gives None.
fn next_request(
    incoming: &Receiver<Incoming>,
    client: &mut Client,
) -> Result<Option<Request>, LspError> {
    loop {
        let next = match incoming.recv_timeout(HEARTBEAT) {
            Err(RecvTimeoutError::Timeout) if client.is_alive() => continue,
            next => next.ok(),
        };
        match client.receive(next)? {
            Some(Message::Request(request)) => return Ok(Some(request)),
            Some(Message::Notification(note)) if note.method == Exit::METHOD => return Ok(None),
            _ => {}
        }
    }
}

fn initialize_result(client: Capabilities) -> Value {
    // These two may have options only if the client has announced that it knows them.
    let options = |is_known: bool, options: Value| if is_known { options } else { json!(true) };
    let actions = json!({ "codeActionKinds": ["quickfix", FIX_ALL], "resolveProvider": true });
    // A folder takes its placement files along by itself.
    let any_file = json!({ "scheme": "file", "pattern": { "glob": "**/*", "matches": "file" } });
    json!({
        "serverInfo": { "name": env!("CARGO_PKG_NAME"), "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": if client.unit == Unit::Utf8 { "utf-8" } else { "utf-16" },
            "textDocumentSync": {
                "openClose": true,
                "change": TextDocumentSyncKind::INCREMENTAL,
                "save": { "includeText": false },
            },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "documentSymbolProvider": true,
            "inlayHintProvider": true,
            "codeLensProvider": {},
            "completionProvider": { "triggerCharacters": [".", "("] },
            "renameProvider": options(client.prepares_rename, json!({ "prepareProvider": true })),
            "codeActionProvider": options(client.action_literals, actions),
            "executeCommandProvider": { "commands": commands::ALL },
            "workspace": {
                "workspaceFolders": { "supported": true, "changeNotifications": true },
                "fileOperations": { "willRename": { "filters": [any_file] } },
            },
        },
    })
}
