//! `riverplace characterize`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::answer::Answer;
use super::args;
use super::bar::Bar;
use super::failure::Failure;
use super::import::path_from;
use super::input::prepare;
use super::terminal::{self, GOOD, STRONG};
use crate::config::{self, Config};
use crate::files;
use crate::simulate::{
    Budget, Characterization, Conditions, Criterion, Library, characterize, plot_currents,
};
use crate::tech::{ClockScheme, Tech};

pub(super) fn run(args: &args::Characterize) -> Result<Answer, Failure> {
    let (text, base) = config::tech_with_text(args.tech.as_deref())?;
    let library = Library::open(Some(&args.spice), &args.pin).map_err(Failure::unusable)?;
    let plot = args.plot.clone().unwrap_or_else(|| args.out.with_extension("budgets.svg"));
    let of_base = Config { tech_path: args.tech.clone(), ..Config::default() };
    let mut guard = of_base.guard(None, &base).reading(&library.files);
    prepare(&mut guard, "--out", &args.out)?;
    prepare(&mut guard, "--plot", &plot)?;
    let drawings = args.tech.iter().flat_map(|path| config::gds_paths(path, &base));
    let gds = drawings.map(|path| path_from(files::folder_of(&args.out), &path));
    let gds = gds.collect::<Result<Vec<_>, _>>()?;

    let conditions = Conditions { kelvin: args.kelvin, spread: args.spread, seed: args.seed };
    let criterion = match args.error_rate {
        Some(_) if !conditions.are_random() => {
            return Err(Failure::unusable("an error rate needs --kelvin or --spread above 0"));
        }
        Some(rate) => Criterion::ErrorRate(rate, conditions),
        None => Criterion::Current(args.least_current),
    };
    let bar = Bar::new(&base.name);
    let found = characterize(&library, &base, criterion, args.worst_case, &bar)
        .map_err(Failure::unusable)?;
    drop(bar);
    let text = found.amendment().applied(&text, &gds).map_err(Failure::unusable)?;
    let tech = Tech::parse(&text).map_err(Failure::unusable)?;
    files::write(&args.out, text.as_bytes())?;
    files::write(&plot, plot_currents(&found).as_bytes())?;

    found.notes.iter().for_each(|note| terminal::note(note));
    let mut warnings = found.warnings();
    warnings.extend(tech.with_clock_scheme(ClockScheme::FourPhase).err().map(|it| it.to_string()));
    warnings.iter().for_each(|warning| terminal::warn(warning));
    let files = [args.out.clone(), plot];
    Ok(Answer::success(summary(&found, &base, &files), document(&found, &base, &warnings, &files)))
}

fn summary(found: &Characterization, base: &Tech, [out, plot]: &[PathBuf; 2]) -> String {
    let row = |budget: &Budget| {
        let function = budget.driver.function;
        let lengths = [base.stated_budget(function), budget.own, budget.shared];
        let mut row = vec![format!("  {}", function.name())];
        row.extend(lengths.map(|length| format!("{length} µm")));
        row.push(format!("{:.1} µA", budget.worst_current()));
        row
    };
    let heading =
        ["  Cell", "Base", "Its own reach", "Written", "At worst"].map(String::from).to_vec();
    let rows: Vec<_> = [heading].into_iter().chain(found.budgets.iter().map(row)).collect();
    format!(
        "{GOOD}Characterized{GOOD:#} {} into {STRONG}{}{STRONG:#}.\n\n{}\n\n  \
         Each sink  {}\n  \
         Window     {} of a period after a stage of {} ps; the base has {} after {} ps\n  \
         Plot       {}",
        found.library,
        out.display(),
        terminal::table(&rows, 1).join("\n"),
        found.demand(),
        found.window.window,
        found.window.min_stage,
        base.timing.window,
        base.timing.min_stage,
        plot.display(),
    )
}

fn document(
    found: &Characterization,
    base: &Tech,
    warnings: &[String],
    files: &[PathBuf],
) -> Value {
    let rounded = |value: f64| (value * 1000.0).round() / 1000.0;
    let cell = |budget @ Budget { driver, .. }: &Budget| {
        let points =
            driver.even.points.iter().map(|&(length, current)| json!([length, rounded(current)]));
        json!({
            "cell": driver.function.name(),
            "reach_um": budget.own,
            "budget_um": budget.shared,
            "base_budget_um": base.stated_budget(driver.function),
            "worst_current_ua": rounded(budget.worst_current()),
            "currents": points.collect::<Value>(),
        })
    };
    json!({
        "technology": base.name,
        "least_current_ua": rounded(found.least_current),
        "sigma_ua": found.deviation.map(rounded),
        "cells": found.budgets.iter().map(cell).collect::<Value>(),
        "min_stage": found.window.min_stage,
        "window": found.window.window,
        "warnings": warnings,
        "files": files.iter().map(|file| Path::to_string_lossy(file)).collect::<Value>(),
    })
}
