//! `riverplace check`.

use std::collections::BTreeMap;
use std::path::Path;

use super::answer::Answer;
use super::args;
use super::bar::Bar;
use super::excerpt::Source;
use super::failure::{Exit, Failure};
use super::input::Input;
use super::terminal::{self, ERROR, GOOD, WARNING};
use crate::engine::Unmatched;
use crate::files::placement;
use crate::flow::FlowError;
use crate::ide::{Diagnostic, navigation};
use crate::server::{self, Report};
use crate::text::{LineIndex, counted, first_names};

pub(super) fn run(args: &args::Check) -> Result<Answer, Failure> {
    let _span = tracing::debug_span!("check").entered();
    let Input { path, text, config, tech, .. } = Input::read(&args.file, &args.settings)?;
    let bar = Bar::new(&path.display().to_string());
    let (report, unmatched) =
        server::check(&path, text, config, tech, &bar).map_err(FlowError::from)?;
    drop(bar);
    let mut json = report.to_json(&path);
    if let Some(warning) = mismatch(&path, &unmatched) {
        terminal::warn(&warning);
        json["warning"] = warning.into();
    }
    let exit = if report.has_unusable_file {
        json["error"] = json["diagnostics"][0]["message"].clone();
        Exit::Unusable
    } else if report.diagnostics.iter().any(Diagnostic::is_error) {
        Exit::DesignErrors
    } else {
        Exit::Success
    };
    Ok(Answer { text: describe(&path, &report, args.short), json, exit })
}

/// A misspelt name in a placement file would otherwise hide the violations of its cell.
fn mismatch(netlist: &Path, Unmatched { unknown, unplaced }: &Unmatched) -> Option<String> {
    let mut faults = Vec::new();
    if !unknown.is_empty() {
        let (number, names) = (counted(unknown.len(), "name"), first_names(unknown));
        faults.push(format!("lists {number} that the netlist lacks ({names})"));
    }
    if !unplaced.is_empty() {
        let (number, names) = (counted(unplaced.len(), "cell"), first_names(unplaced));
        faults.push(format!("lacks {number} of the netlist ({names})"));
    }
    let (file, faults) = (placement::path_for(netlist), faults.join(" and "));
    (!faults.is_empty())
        .then(|| format!("{} {faults}, so this is no verdict on that file", file.display()))
}

/// The diagnostics, their tally, and the design's figures.
pub(super) fn describe(path: &Path, report: &Report, short: bool) -> String {
    let (text, lines) = (report.text.string(), LineIndex::new(report.text.string()));
    let (source, all) = (Source::new(path, text, &lines), &report.diagnostics);
    let mut text = if short { source.list(all) } else { source.excerpts(all) };
    text += &format!("{}: {}", path.display(), tally(all));
    if report.figures.cells > 0 {
        text += &format!("\n{}", navigation::headline(&report.figures));
    }
    text
}

/// Such as "3 errors (1 fanout, 2 wire-too-long), 1 warning".
fn tally(diagnostics: &[Diagnostic]) -> String {
    let mut codes = BTreeMap::<_, usize>::new();
    for error in diagnostics.iter().filter(|diagnostic| diagnostic.is_error()) {
        *codes.entry(error.code).or_default() += 1;
    }
    let errors: usize = codes.values().sum();
    let codes: Vec<_> = codes.iter().map(|(code, number)| format!("{number} {code}")).collect();
    let verdict = match errors {
        0 => format!("{GOOD}no errors{GOOD:#}"),
        _ => format!("{ERROR}{}{ERROR:#} ({})", counted(errors, "error"), codes.join(", ")),
    };
    match diagnostics.len() - errors {
        0 => verdict,
        warnings => format!("{verdict}, {WARNING}{}{WARNING:#}", counted(warnings, "warning")),
    }
}
