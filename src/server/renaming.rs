//! `workspace/willRenameFiles`: a netlist that is renamed or moved takes its placement file along.

use std::path::{Path, PathBuf};

use lsp_types::RenameFilesParams;
use serde_json::{Value, json};

use super::client::Client;
use super::failure::Failure;
use super::unsaved;
use super::uri::{Address, Key};
use crate::files::{self, placement};

/// The client does the renaming, so that one undo takes back both files.
pub(super) fn will_rename(client: &Client, params: Value) -> Result<Value, Failure> {
    let RenameFilesParams { files } = serde_json::from_value(params)?;
    let path = |uri: &str| Key::of_uri(uri).path().map(Path::to_owned);
    let renames: Vec<(PathBuf, PathBuf)> =
        files.iter().filter_map(|file| path(&file.old_uri).zip(path(&file.new_uri))).collect();
    let mut changes = Vec::new();
    for (old, new) in &renames {
        unsaved::follow_rename(old, new);
        let (from, [to, _]) = (placement::path_for(old), placement::candidates(new));
        let is_moved_already = renames.iter().any(|(other, _)| *other == from);
        if !placement::belongs_to(&from, old) || is_moved_already || from == to {
            continue;
        }
        // Where case does not count, `ALU.place.json` exists if `alu.place.json` does.
        let obstacle = if to.symlink_metadata().is_ok() && !files::same_file(&from, &to) {
            format!("{} exists already", to.display())
        } else if !client.capabilities.renames_files {
            "this editor lets no server rename files".to_owned()
        } else {
            let [from, to] = [from, to].map(|path| Address::of_path(&path).spelling);
            changes.push(json!({ "kind": "rename", "oldUri": from, "newUri": to }));
            continue;
        };
        client.warn(format!("The placement file {} stays behind: {obstacle}.", from.display()));
    }
    Ok(if changes.is_empty() { Value::Null } else { json!({ "documentChanges": changes }) })
}
