//! `riverplace bench`: runs flows over a folder, one run at a time so that their times compare.

mod chart;
mod results;
mod tables;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::answer::Answer;
use super::bar::Bar;
use super::failure::{Exit, Failure};
use super::input::Input;
use super::{args, terminal};
use crate::api::{Circuit, Error};
use crate::files;
use crate::flow::Options;
use results::{Entry, Figures, Results, Variant};

pub(super) fn run(args: &args::Bench) -> Result<Answer, Failure> {
    let netlists = netlists_in(&args.dir)?;
    // An unusable file shows now, and not after hours of runs.
    let read = |path: &PathBuf| Input::read(path, &args.settings);
    let inputs = netlists.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let outputs = args.out.as_ref().map(|out| prepare_outputs(out)).transpose()?;

    let mut results = Results { variants: variants(args), entries: Vec::new() };
    for (index, input) in inputs.iter().enumerate() {
        let name = input.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let title = format!("[{}/{}] {name}", index + 1, netlists.len());
        let runs = measure(input, &results.variants, &title);
        results.entries.push(Entry { name, runs });
    }

    if let Some([csv, svg]) = &outputs {
        files::write_all(&[(csv, tables::csv(&results)), (svg, chart::svg(&results))])?;
        terminal::note(&format!("wrote {} and {}", csv.display(), svg.display()));
    }
    let all_finished = results.complete().count() == netlists.len();
    let exit = if all_finished { Exit::Success } else { Exit::DesignErrors };
    Ok(Answer { text: tables::text(&results), json: tables::json(&results), exit })
}

fn netlists_in(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let listed = fs::read_dir(folder).and_then(|entries| entries.map(|e| Ok(e?.path())).collect());
    let mut paths: Vec<PathBuf> =
        listed.map_err(|cause| Error::Read { path: folder.to_owned(), cause })?;
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "v") && path.is_file());
    paths.sort();
    if paths.is_empty() {
        return Err(Failure::unusable(format!("{} holds no .v file", folder.display())));
    }
    Ok(paths)
}

fn prepare_outputs(folder: &Path) -> Result<[PathBuf; 2], Failure> {
    let paths = ["bench.csv", "bench.svg"].map(|name| folder.join(name));
    files::create_folder(folder)?;
    paths.iter().try_for_each(|path| files::try_writing(path))?;
    Ok(paths)
}

/// Each flow with each λ_m.
fn variants(args: &args::Bench) -> Vec<Variant> {
    let mut variants = Vec::new();
    for flow in args.flows() {
        let options = args.tuning.options(flow);
        if args.lambda_m.is_empty() {
            variants.push(Variant { label: flow.name().to_owned(), options: options.clone() });
        }
        for &lambda_m in &args.lambda_m {
            let options = Options { lambda_m, ..options.clone() };
            variants.push(Variant { label: format!("{} λ={lambda_m}", flow.name()), options });
        }
    }
    variants
}

/// Runs each variant on one netlist. A failure is recorded, and the others go on.
fn measure(input: &Input, variants: &[Variant], title: &str) -> Vec<Result<Figures, String>> {
    let circuit = input.circuit().map_err(|failure| failure.message);
    let place = |circuit: &Circuit, variant: &Variant| {
        let bar = Bar::new(&format!("{title}, {}", variant.label));
        let start = Instant::now();
        let target_ghz = variant.options.target_ghz.or(input.config.target_ghz);
        let skip_rows = variant.options.skip_rows || input.config.skip_rows;
        let options = Options { target_ghz, skip_rows, ..variant.options.clone() };
        let placed = circuit.place_with_progress(&input.tech, &options, &bar);
        let placement = placed.map_err(|error| error.to_string())?;
        Ok(Figures::of(&placement, start.elapsed()))
    };
    variants.iter().map(|variant| place(circuit.as_ref()?, variant)).collect()
}
