//! `riverplace watch`.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::answer::Answer;
use super::failure::{Exit, Failure};
use super::terminal::{self, OutputError, Reader};
use super::{args, check, panics, place};
use crate::config::absolute;
use crate::files;
use crate::ide::Figures;
use crate::server::{self, WatchEvent};

/// It runs until Ctrl-C, or until nobody reads its output any more.
pub(super) fn run(args: &args::Watch, json: bool) -> Result<Exit, Failure> {
    let mut printed = Ok(Reader::Present);
    let mut repairs = args.out.as_ref().map(|out| Repairs::new(out, args)).transpose()?;
    let mut tell = |event: WatchEvent| {
        let (checked, about) = match event {
            WatchEvent::Checked { path, .. } => (true, Some(path)),
            WatchEvent::Saved(path) | WatchEvent::Gone(path) => (false, Some(path)),
            WatchEvent::Trouble(_) => (false, None),
        };
        if repairs.as_ref().zip(about).is_some_and(|(repairs, path)| repairs.is_result(path)) {
            return ControlFlow::Continue(());
        }
        printed = show(event, args, json);
        if let (Some(repairs), Some(path), true) = (&mut repairs, about, checked) {
            printed = match panics::contain(|| repairs.repair(path)) {
                Ok(answer) if json => terminal::print_json(&json!({
                    "event": "repaired", "path": path.to_string_lossy(), "result": answer.json
                })),
                Ok(answer) => terminal::print(&answer.text),
                Err(failure) => {
                    let (path, cause) = (nearby(path).display(), failure.message);
                    show(
                        WatchEvent::Trouble(&format!("{path} was not repaired: {cause}")),
                        args,
                        json,
                    )
                }
            };
        }
        match printed {
            Ok(Reader::Present) => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    };
    terminal::note("watching for changes; Ctrl-C stops");
    server::run_watch(&args.paths, args.settings.overrides(), !args.repair, &mut tell)
        .map_err(Failure::unusable)?;
    panics::forget();
    Ok(printed.map(|_| Exit::Success)?)
}

/// What `--repair` does at each change.
struct Repairs<'a> {
    args: &'a args::Watch,
    out: &'a Path,
    /// The netlist that each stem in `out` belongs to.
    owners: FxHashMap<OsString, PathBuf>,
}

impl<'a> Repairs<'a> {
    fn new(out: &'a Path, args: &'a args::Watch) -> Result<Repairs<'a>, Failure> {
        files::create_folder(out)?;
        let repairs = Repairs { args, out, owners: FxHashMap::default() };
        match args.paths.iter().find(|path| repairs.is_result(path)) {
            None => Ok(repairs),
            Some(path) => Err(Failure::unusable(format!(
                "{} lies in {}, whose files are results and are not watched; choose another --out",
                path.display(),
                out.display()
            ))),
        }
    }

    fn is_result(&self, path: &Path) -> bool {
        absolute(path).ancestors().any(|folder| files::same_file(folder, self.out))
    }

    fn repair(&mut self, path: &Path) -> Result<Answer, Failure> {
        let stem = path.file_stem().unwrap_or_default();
        if let Some(owner) = self.owners.get(stem).filter(|owner| *owner != path && owner.exists())
        {
            let owner = nearby(owner).display();
            return Err(Failure::unusable(format!("its results would replace those of {owner}")));
        }
        let (file, settings) = (nearby(path).to_owned(), self.args.settings.clone());
        let answer = place::run(&args::Place::incremental(file, self.out.to_owned(), settings))?;
        self.owners.insert(stem.to_owned(), path.to_owned());
        Ok(answer)
    }
}

fn show(event: WatchEvent, args: &args::Watch, json: bool) -> Result<Reader, OutputError> {
    if json { terminal::print_json(&to_json(event)) } else { print(event, args.short) }
}

fn print(event: WatchEvent, short: bool) -> Result<Reader, OutputError> {
    let text = match event {
        WatchEvent::Checked { path, report, recomputed_rows } => {
            let rows = match recomputed_rows {
                [] => String::new(),
                [row] => format!("; recomputed row {row}"),
                [first, .., last] => {
                    format!("; recomputed {} rows, from {first} to {last}", recomputed_rows.len())
                }
            };
            check::describe(nearby(path), report, short) + &rows
        }
        WatchEvent::Saved(path) => format!("wrote {}", nearby(path).display()),
        WatchEvent::Gone(path) => format!("{}: gone", nearby(path).display()),
        WatchEvent::Trouble(message) => {
            terminal::warn(message);
            return Ok(Reader::Present);
        }
    };
    terminal::print(&text)
}

fn to_json(event: WatchEvent) -> Value {
    let about =
        |event: &str, path: &Path| json!({ "event": event, "path": path.to_string_lossy() });
    match event {
        WatchEvent::Checked { path, report, recomputed_rows } => {
            let mut json = about("checked", path);
            json["diagnostics"] = report.to_json(path)["diagnostics"].take();
            json["figures"] = figures(&report.figures);
            json["recomputed_rows"] = json!(recomputed_rows);
            json
        }
        WatchEvent::Saved(path) => about("saved", path),
        WatchEvent::Gone(path) => about("gone", path),
        WatchEvent::Trouble(message) => json!({ "event": "trouble", "message": message }),
    }
}

/// Under the names that the report has for them.
fn figures(figures: &Figures) -> Value {
    json!({
        "depth": figures.depth,
        "jj": figures.jj,
        "violations": figures.violations,
        "worst_slack_um": figures.worst_slack,
        "width_um": figures.width,
        "height_um": figures.height,
        "latency_ps": figures.latency_ps,
        "ghz": figures.ghz,
    })
}

/// A path from the current folder, if it lies below that.
fn nearby(path: &Path) -> &Path {
    std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path)
}
