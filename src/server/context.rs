//! What a request's handler is given, and what it may answer.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use lsp_types::{self as lsp, CodeAction, CodeActionOrCommand, OneOf};
use serde::Serialize;
use serde_json::Value;

use super::capabilities::Capabilities;
use super::convert::Locator;
use super::daemon::Offer;
use super::failure::Failure;
use super::uri::{Address, Key};
use crate::config::Config;
use crate::engine::{Baseline, Snapshot};
use crate::ide::{Fix, FixAll, FixError, OwnedSnapshot, Simulation};
use crate::text::{Edit, LineIndex};

/// An answer, or what the main loop has to do to get one.
pub(super) enum Reply {
    Value(Value),
    /// Work that needs the snapshot no more, and so need not hold up the next edit.
    Detached(Box<dyn FnOnce() -> Result<Value, Failure> + Send>),
    Status,
    /// Has the client apply a fix, under this label.
    Apply(String, Fix),
    /// Applies the fix on offer that only moves cells: the one with this marker, or else the last.
    MoveCells(Option<u32>),
    FixAll(FixAll, Box<OwnedSnapshot>, Delivery),
    /// Tells the user why a repair has nothing to do.
    NothingToRepair,
    PlaceAfresh(Box<OwnedSnapshot>),
    /// Brings back the placement that the last fresh one replaced.
    UndoPlace,
    /// With the placement that it is of.
    Simulate(Box<Simulation>, Option<Arc<Baseline>>),
}

/// How a request wants the fix of a whole file.
pub(super) enum Delivery {
    /// In this action, after these others.
    Listed(Box<CodeAction>, Vec<CodeActionOrCommand>),
    /// In this action alone.
    Resolved(Box<CodeAction>),
    /// Through `workspace/applyEdit`. A client that only logs the errors of commands, or has
    /// stopped waiting, can have a failure shown as a message.
    Applied { shows_errors: bool },
}

impl Reply {
    pub fn of(answer: impl Serialize) -> Result<Reply, Failure> {
        Ok(Reply::Value(serde_json::to_value(answer)?))
    }
}

/// One version of a document, as messages to the client refer to it.
#[derive(Clone)]
pub(super) struct Target {
    pub key: Key,
    pub address: Address,
    pub version: Option<i32>,
    /// Identifies the text, the technology and the placement file.
    pub generation: u64,
    pub lines: Arc<LineIndex>,
    pub capabilities: Capabilities,
}

impl Target {
    pub fn locator(&self) -> Locator<'_> {
        Locator { address: &self.address, lines: &*self.lines, unit: self.capabilities.unit }
    }

    pub fn workspace_edit(&self, edits: &[Edit]) -> lsp::WorkspaceEdit {
        let (edits, uri) =
            (edits.iter().map(|e| self.locator().text_edit(e)), self.address.uri.clone());
        if !self.capabilities.versioned_edits {
            return lsp::WorkspaceEdit::new(HashMap::from([(uri, edits.collect())]));
        }
        let edit = lsp::TextDocumentEdit {
            text_document: lsp::OptionalVersionedTextDocumentIdentifier {
                uri,
                version: self.version,
            },
            edits: edits.map(OneOf::Left).collect(),
        };
        let document_changes = Some(lsp::DocumentChanges::Edits(vec![edit]));
        lsp::WorkspaceEdit { document_changes, ..Default::default() }
    }
}

/// One revision of the document that a request is about.
pub(super) struct Context {
    pub snapshot: Snapshot,
    pub target: Target,
    /// Why there is no technology, if there is none.
    pub unusable_config: Option<String>,
    pub target_ghz: Option<f64>,
    pub config: Config,
    pub recomputed_rows: Vec<u32>,
    pub offers: RefCell<Vec<Offer>>,
}

impl Context {
    pub fn locator(&self) -> Locator<'_> {
        self.target.locator()
    }

    /// The edit to hand to the client. The fix's placement is adopted once the edit is applied.
    pub fn offer(&self, fix: Fix) -> lsp::WorkspaceEdit {
        self.offers.borrow_mut().extend(Offer::of(&fix, None));
        self.target.workspace_edit(&fix.edits)
    }

    pub fn fix_all(&self, kind: FixAll, delivery: Delivery) -> Result<Reply, Failure> {
        Ok(Reply::FixAll(kind, self.owned_snapshot()?, delivery))
    }

    /// A copy of the design for long work.
    pub fn owned_snapshot(&self) -> Result<Box<OwnedSnapshot>, Failure> {
        match &self.unusable_config {
            Some(cause) => Err(FixError::Faulty(cause.clone()).into()),
            None => Ok(Box::new(
                OwnedSnapshot::of(&self.snapshot)
                    .with_target(self.target_ghz)
                    .skipping_rows(self.config.skip_rows),
            )),
        }
    }
}
