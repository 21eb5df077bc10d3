//! What the client announced in `initialize`.

use serde_json::Value;

use crate::ide::Markup;
use crate::text::Unit;

/// Each is looked up by itself, so that one of an unforeseen shape does not cost the client all the
/// others.
#[derive(Clone, Copy, Debug)]
pub(super) struct Capabilities {
    pub unit: Unit,
    pub hover_markup: Markup,
    pub action_literals: bool,
    pub resolves_edits: bool,
    pub resolves_commands: bool,
    pub applies_edits: bool,
    pub versioned_edits: bool,
    pub renames_files: bool,
    pub progress: bool,
    pub nested_symbols: bool,
    pub snippets: bool,
    pub prepares_rename: bool,
    pub refreshes_hints: bool,
    pub refreshes_lenses: bool,
    pub layout_view: bool,
}

impl Capabilities {
    /// Takes the parameters of `initialize`.
    pub fn of(params: &Value) -> Capabilities {
        let at = |path: &str| params["capabilities"].pointer(path).unwrap_or(&Value::Null);
        let has = |path: &str| at(path) == true;
        let list = |path: &str| at(path).as_array().into_iter().flatten();
        let resolves = |name: &str| {
            list("/textDocument/codeAction/resolveSupport/properties").any(|found| found == name)
        };
        // The client lists its encodings and its formats in its order of preference.
        let encoding =
            list("/general/positionEncodings").find(|&name| name == "utf-8" || name == "utf-16");
        let is_utf8 = encoding.is_some_and(|first| first == "utf-8");
        let is_markdown = at("/textDocument/hover/contentFormat/0") == "markdown";
        Capabilities {
            unit: if is_utf8 { Unit::Utf8 } else { Unit::Utf16 },
            hover_markup: if is_markdown { Markup::Markdown } else { Markup::Plain },
            action_literals: at("/textDocument/codeAction/codeActionLiteralSupport").is_object(),
            resolves_edits: resolves("edit"),
            resolves_commands: resolves("command"),
            applies_edits: has("/workspace/applyEdit"),
            versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            renames_files: list("/workspace/workspaceEdit/resourceOperations")
                .any(|it| it == "rename"),
            progress: has("/window/workDoneProgress"),
            nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            prepares_rename: has("/textDocument/rename/prepareSupport"),
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            refreshes_lenses: has("/workspace/codeLens/refreshSupport"),
            layout_view: params["initializationOptions"]["layoutView"] == true,
        }
    }
}
