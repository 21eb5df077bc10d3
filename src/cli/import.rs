//! `riverplace import`.

use std::path::{Component, Path, PathBuf};

use serde_json::{Value, json};

use super::answer::Answer;
use super::args;
use super::failure::Failure;
use super::input::prepare;
use super::terminal::{self, GOOD, STRONG};
use crate::config::{self, Config};
use crate::import::{Imported, Mapping, Request, import};
use crate::tech::{Fitted, Function, in_um};
use crate::text::counted;
use crate::{files, text};

pub(super) fn run(args: &args::Import) -> Result<Answer, Failure> {
    let unreadable =
        |path: &Path, cause| Failure::unusable(format!("cannot read {}: {cause}", path.display()));
    let lef = |path: &PathBuf| {
        let text = text::read_gzip_or_plain(path).map_err(|cause| unreadable(path, cause))?;
        Ok((path.to_string_lossy().into_owned(), text))
    };
    let lef = args.lef.iter().map(lef).collect::<Result<Vec<_>, Failure>>()?;
    let base =
        args.tech.as_deref().map(config::parse_tech).unwrap_or_else(|| Config::default().tech())?;
    let of_base = Config { tech_path: args.tech.clone(), ..Config::default() };
    let mut guard = of_base.guard(None, &base).reading(&args.lef).reading(&args.gds);
    prepare(&mut guard, "--out", &args.out)?;
    let folder = files::folder_of(&args.out);
    let gds = |path: &PathBuf| {
        let bytes = text::read_bytes(path).map_err(|cause| unreadable(path, cause))?;
        Ok((path_from(folder, path)?, bytes))
    };
    let gds = args.gds.iter().map(gds).collect::<Result<Vec<_>, Failure>>()?;

    let args::Import { cell, pin, layer, budget, .. } = args;
    let mapping = Mapping {
        cells: cell.clone(),
        pins: pin.clone(),
        layers: layer.clone(),
        budgets: budget.clone(),
    };
    let imported = import(&Request { lef: &lef, gds: &gds, base: &base, mapping: &mapping })
        .map_err(Failure::unusable)?;
    files::write(&args.out, imported.text.as_bytes())?;
    imported.warnings.iter().for_each(|warning| terminal::warn(warning));
    Ok(Answer::success(summary(&imported, &args.out), document(&imported, &args.out)))
}

/// The way from a folder to a file, so that the two can move together.
pub(super) fn path_from(folder: &Path, file: &Path) -> Result<String, Failure> {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| config::absolute(path));
    let (folder, file) =
        (real(folder), real(files::folder_of(file)).join(file.file_name().unwrap_or_default()));
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b);
    let (shared, is_apart) = shared.fold((0, true), |(count, _), (part, _)| {
        (count + 1, !matches!(part, Component::Normal(_)))
    });
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let path =
        if is_apart { file.clone() } else { up.chain(file.components().skip(shared)).collect() };
    let text = path.to_str().ok_or_else(|| {
        Failure::unusable(format!(
            "{} is no Unicode, which a technology file needs",
            path.display()
        ))
    })?;
    Ok(text.replace(std::path::MAIN_SEPARATOR, "/"))
}

fn lacking(imported: &Imported) -> Vec<&'static str> {
    let is_absent = |&function: &Function| {
        imported.tech.macros().all(|fitted| fitted.cell.function != function)
    };
    Function::standard_cells().filter(is_absent).map(Function::name).collect()
}

fn longest_stub(fitted: &Fitted) -> f64 {
    in_um(fitted.stubs.iter().map(|stub| stub.length).max().unwrap_or(0))
}

fn summary(imported: &Imported, out: &Path) -> String {
    let size = |(width, height)| format!("{} × {}", in_um(width), in_um(height));
    let row = |fitted: &Fitted| {
        let cell = &fitted.cell;
        let figures = [
            size((cell.width, cell.height)),
            size(fitted.size),
            longest_stub(fitted).to_string(),
            cell.budget.to_string(),
        ];
        [cell.function.name().to_owned(), cell.name.clone()].into_iter().chain(figures).collect()
    };
    let heading = ["Cell", "Macro", "Size", "On the grid", "Longest stub", "Budget"]
        .map(String::from)
        .to_vec();
    let rows: Vec<_> = [heading].into_iter().chain(imported.tech.macros().map(row)).collect();
    let remarks = [None]
        .into_iter()
        .chain(imported.tech.macros().map(|fitted| imported.disuse(fitted.cell.function)));
    let lines = terminal::table(&rows, 2).into_iter().zip(remarks);
    let table: Vec<_> = lines
        .map(|(line, remark)| remark.map_or(line.clone(), |remark| format!("{line}  {remark}")))
        .collect();

    let cells = counted(rows.len() - 1, "cell");
    let mut text = format!(
        "{GOOD}Imported{GOOD:#} {cells} into {STRONG}{}{STRONG:#}. Lengths are in µm.\n\n{}\n",
        out.display(),
        table.join("\n")
    );
    for (label, names) in
        [("Left out", imported.left_out.join(", ")), ("Lacking", lacking(imported).join(", "))]
    {
        if !names.is_empty() {
            text.push_str(&format!("\n  {label:<10}{names}"));
        }
    }
    text.trim_end().to_owned()
}

fn document(imported: &Imported, out: &Path) -> Value {
    let cell = |fitted: &Fitted| {
        let cell = &fitted.cell;
        json!({
            "cell": cell.function.name(),
            "macro": cell.name,
            "structure": cell.structure,
            "size_um": [in_um(cell.width), in_um(cell.height)],
            "footprint_um": [in_um(fitted.size.0), in_um(fitted.size.1)],
            "longest_stub_um": longest_stub(fitted),
            "budget_um": cell.budget,
            "used": imported.disuse(cell.function).is_none(),
        })
    };
    json!({
        "technology": imported.tech.name,
        "cells": imported.tech.macros().map(cell).collect::<Value>(),
        "left_out": imported.left_out,
        "lacking": lacking(imported),
        "warnings": imported.warnings,
        "files": [out.to_string_lossy()],
    })
}
