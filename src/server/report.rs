//! What is known of one revision of a netlist, and the one-shot `check`.

use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};

use super::convert::Locator;
use super::side_files::{Setup, StoredPlacement};
use super::uri::Address;
use crate::config::Config;
use crate::engine::{Engine, Inputs, Snapshot, Unmatched};
use crate::ide::{self, Diagnostic, Figures, OwnedSnapshot};
use crate::netlist::Code;
use crate::progress::{Cancelled, Progress};
use crate::tech::Tech;
use crate::text::{Buffer, Lines, Range, Unit};

#[derive(Clone, Debug)]
pub(crate) struct Report {
    pub text: Buffer,
    pub diagnostics: Vec<Diagnostic>,
    pub figures: Figures,
    /// Whether a file around the netlist could not be read. The first diagnostic says which.
    pub has_unusable_file: bool,
}

impl Report {
    /// `complaints` are about the files around the netlist.
    pub(super) fn new(
        snapshot: &Snapshot,
        complaints: &[(Code, String)],
        ghz: Option<f64>,
    ) -> Report {
        let complain = |(code, message): &(Code, String)| {
            Diagnostic::on_module(snapshot.view(), *code, message.clone())
        };
        let mut diagnostics: Vec<_> = complaints.iter().map(complain).collect();
        diagnostics.extend(ide::source_diagnostics(snapshot));
        diagnostics.extend(ide::placement_diagnostics(snapshot, ghz));
        let text = snapshot.buffer().clone();
        let (figures, has_unusable_file) = (Figures::of(snapshot), !complaints.is_empty());
        Report { text, diagnostics, figures, has_unusable_file }
    }

    /// For a text that could not be worked on. Silence would pass for a clean design.
    pub(super) fn of_failure(text: Buffer, message: String) -> Report {
        let (code, range, related) = (Code::Unsupported, Range::default(), Vec::new());
        let diagnostics = vec![Diagnostic { code, range, message, related }];
        Report { text, diagnostics, figures: Figures::default(), has_unusable_file: false }
    }

    /// The diagnostics as an editor gets them, under the key `diagnostics`.
    pub fn to_json(&self, path: &Path) -> Value {
        json!({ "diagnostics": diagnostics_json(path, &self.text, &self.diagnostics) })
    }
}

/// An array of LSP's diagnostics.
pub(crate) fn diagnostics_json(path: &Path, lines: &dyn Lines, all: &[Diagnostic]) -> Value {
    let locator = Locator { address: &Address::of_path(path), lines, unit: Unit::Utf16 };
    all.iter().map(|found| json!(locator.diagnostic(found))).collect()
}

/// What is wrong with the files around a netlist.
pub(super) fn complaints(setup: &Setup, stored: Option<&StoredPlacement>) -> Vec<(Code, String)> {
    let config = setup.tech.as_ref().err().map(|error| (Code::Config, error.to_string()));
    let placement =
        stored.and_then(|stored| stored.complaint(setup)).map(|why| (Code::PlacementFile, why));
    config.into_iter().chain(placement).collect()
}

/// Whether a first placement is called for. A baseline that stops fitting while the text has errors
/// is kept, since it will most likely fit again once the statement is typed out.
pub(super) fn lacks_placement(snapshot: &Snapshot, has_baseline: bool) -> bool {
    let is_placeable = snapshot.view().totals().cells > 0 && !snapshot.is_plain_logic();
    let is_half_typed = has_baseline && snapshot.view().has_errors();
    is_placeable && !is_half_typed && !snapshot.baseline_fits() && !snapshot.keeps_unfit_baseline()
}

/// What an editor shows for this netlist once it is placed, and the names that the netlist and its
/// placement file do not share. It writes nothing.
pub(crate) fn check(
    path: &Path,
    text: String,
    config: Config,
    tech: Tech,
    progress: &dyn Progress,
) -> Result<(Report, Unmatched), Cancelled> {
    let stored = StoredPlacement::read(path);
    let setup = Setup::new(Ok(tech), config);
    let mut inputs = setup.inputs(text.into(), stored.baseline(&setup).as_ref(), Some(&stored));
    let mut engine = Engine::new(inputs.clone());
    let rematched = engine.snapshot().rematched_baseline();
    if let Some(baseline) = rematched {
        inputs.baseline = Some(Arc::new(baseline));
        engine.update(inputs.clone());
    }
    let unmatched = engine.snapshot().unmatched();
    if stored.other_tech(&setup).is_none()
        && lacks_placement(&engine.snapshot(), inputs.baseline.is_some())
    {
        let baseline = Some(OwnedSnapshot::of(&engine.snapshot()).place(progress)?);
        engine.update(Inputs { baseline, ..inputs });
    }
    let complaints = complaints(&setup, Some(&stored));
    Ok((Report::new(&engine.snapshot(), &complaints, setup.config.target_ghz), unmatched))
}
