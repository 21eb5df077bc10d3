//! Keeps the daemon's documents in step with the client's buffers.

use lsp_types::TextDocumentContentChangeEvent;
use serde::Deserialize;
use serde_json::Value;

use super::convert::{apply_changes, empty_edit_at};
use super::daemon::Daemon;
use super::uri::{Address, Key};
use crate::text::Unit;

/// `lsp_types` would drop a whole notification over a URI with an unescaped space or bracket.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DocumentParams {
    text_document: TextDocument,
    #[serde(default)]
    content_changes: Vec<TextDocumentContentChangeEvent>,
}

#[derive(Deserialize)]
struct TextDocument {
    uri: String,
    version: Option<i32>,
    #[serde(default)]
    text: String,
}

/// Takes a notification whose method is `textDocument/` and then `what`.
pub(super) fn synchronize(
    daemon: &mut Daemon,
    what: &str,
    params: Value,
    unit: Unit,
) -> serde_json::Result<()> {
    let DocumentParams { text_document, content_changes: changes } =
        serde_json::from_value(params)?;
    let TextDocument { uri, version, text } = text_document;
    let key = Key::of_uri(&uri);
    // Applying a change of the whole text again does no harm.
    let is_repeat = version.is_some_and(|version| daemon.was_opened_after(&key, version))
        && changes.iter().all(|change| change.range.is_some());
    let version = version.unwrap_or_default();
    match what {
        "didOpen" => daemon.open(Address::new(&uri), version, text),
        "didChange" => {
            let Some(document) = daemon.document(&key).filter(|found| found.version.is_some())
            else {
                return Ok(());
            };
            let inserted: usize = changes.iter().map(|change| change.text.len()).sum();
            if !is_repeat {
                let marker = empty_edit_at(&document.text, &changes, unit);
                daemon.change(&key, version, |text| apply_changes(text, changes, unit));
                if marker.is_some() {
                    daemon.move_cells(&key, marker);
                }
            }
            let length = daemon.document(&key).map(|found| found.text.whole().bytes().len());
            if length.is_some_and(|length| 2 * inserted > length) {
                daemon.inherit_placement(&key);
            }
        }
        "didSave" => daemon.save(&key),
        "didClose" => daemon.close(&key),
        _ => {}
    }
    Ok(())
}
