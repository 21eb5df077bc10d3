//! `riverplace place`.

use std::path::Path;
use std::time::Instant;

use serde_json::json;

use super::answer::Answer;
use super::args;
use super::bar::Bar;
use super::failure::{Exit, Failure};
use super::input::{Input, warn_of_lost_logic};
use super::interrupt::{self, Interruptible};
use super::optimize::warn_of_fallback;
use super::terminal::{self, ERROR, GOOD, STRONG};
use super::{rtl, stored};
use crate::api::Format;
use crate::export::{Replacement, Report};
use crate::flow::Before;
use crate::layout::Disturbance;
use crate::tech::{ClockScheme, Function};
use crate::text::counted;

pub(super) fn run(args: &args::Place) -> Result<Answer, Failure> {
    let (start, _span) = (Instant::now(), tracing::debug_span!("place").entered());
    if !args.optimize && args.rtl != args::Rtl::default() {
        return Err(Failure::unusable(
            "several files, --include and --yosys are for RTL, which goes in through --optimize",
        ));
    }
    let input = Input::of_any_language(&args.file, &args.settings)?;
    let mut input = input.with_floorplan(args.floorplan.as_deref())?;
    let mut circuit = match args.optimize {
        true => rtl::circuit(&mut input, &args.rtl, &args.settings)?,
        false => input.settle_top(&args.settings).and_then(|()| input.circuit())?,
    };
    circuit.provenance = input.provenance(args.incremental);
    let stem = args.file.file_stem().unwrap_or_default();
    input.prepare_outputs(Format::ALL.iter().map(|format| format.path(&args.out, stem)))?;

    let mut options = args.tuning.options(args.flow);
    options.target_ghz = options.target_ghz.or(input.config.target_ghz);
    options.skip_rows |= input.config.skip_rows;
    let bar = Bar::new(circuit.name());
    let (tech, progress) = (&input.tech, &Interruptible(&bar));
    let (placement, stored) = match args.incremental {
        true => stored::repair(&input, &circuit, args.optimize, &options, progress)?,
        false if args.optimize => (circuit.optimize_and_place(tech, &options, progress)?, None),
        false => (circuit.place_with_progress(tech, &options, progress)?, None),
    };
    let mut placement = if args.with_clock { placement.with_clock() } else { placement };
    placement.origin.provenance.interrupted = interrupt::has_stopped_search();
    bar.announce("writing");
    let paths = placement.write(&args.out, stem)?;
    drop(bar);

    let (report, before, changes) = (placement.report(), placement.before, &placement.changes);
    report.equivalence.iter().for_each(warn_of_fallback);
    if changes.legalized && !args.optimize {
        let file = args.file.display();
        terminal::note(&format!("{file} lacked buffers or splitters, so it was legalized first"));
    }
    warn_of_lost_logic(changes);
    placement.remarks().iter().for_each(|remark| terminal::warn(remark));
    let is_interrupted = interrupt::has_stopped_search();
    if is_interrupted {
        terminal::warn("interrupted, so this is the best layout so far");
    }
    let mut exit = Exit::Success;
    if let Some((target, cause)) = options.target_ghz.zip(placement.miss.as_ref()) {
        let miss = format!("{}, which misses the target of {target} GHz: {cause}", clock(&report));
        if args.tuning.target_ghz.is_some() {
            terminal::tell(&format!("{ERROR}error{ERROR:#}: {miss}"));
            exit = Exit::DesignErrors;
        } else {
            terminal::warn(&miss);
        }
    }

    let bound = placement.least_depth() as i64 - report.depth_in as i64;
    let seconds = start.elapsed().as_secs_f64();
    let mut json = json!(report);
    json["flow"] = json!(if args.incremental { "incremental" } else { args.flow.name() });
    json["before"] =
        json!({ "depth": before.depth, "jj": before.jj, "violations": before.violations });
    json["added_depth_bound"] = json!(bound);
    json["legalized"] = json!(changes.legalized);
    json["dropped"] = json!(changes.dead);
    json["removed_delays"] = json!(changes.undelayed);
    json["meets_target"] = json!(options.target_ghz.map(|_| placement.miss.is_none()));
    json["missed_because"] = json!(placement.miss.as_ref().map(ToString::to_string));
    json["interrupted"] = json!(is_interrupted);
    json["files"] = paths.iter().map(|path| path.to_string_lossy()).collect();
    let text = summary(&report, before, stored, bound, seconds, &args.out.join(stem));
    Ok(Answer { text, json, exit })
}

/// `stored` has the rows and the junctions of the chip that was repaired.
fn summary(
    report: &Report,
    before: Before,
    stored: Option<(usize, u64)>,
    bound: i64,
    seconds: f64,
    stem: &Path,
) -> String {
    let (done, measured) = match report.routed {
        true => ("Placed and routed", "routed wire"),
        false => ("Placed", "wire, before routing,"),
    };
    let headline = format!(
        "{GOOD}{done}{GOOD:#} {STRONG}{}{STRONG:#} in {seconds:.1} s: every {measured} is within \
         its budget.",
        report.design
    );
    let changes = terminal::comparison(&[
        ("Violations", before.violations as u64, report.violations as u64),
        ("Rows", before.depth as u64, report.depth as u64),
        ("JJs", before.jj, report.jj),
    ]);
    let Report { width_um, height_um, area_mm2, wire_mm, latency_ps, .. } = report;
    let slack = report.worst_slack_um.unwrap_or_default();
    let bound = match report.depth > before.depth {
        true => {
            let least = report.depth_in as i64 + bound;
            format!("  Bound    {least} rows for gates this far apart, congestion aside\n")
        }
        false => String::new(),
    };
    let stored = report.incremental.map_or(String::new(), |counts| {
        let Disturbance { kept, moved, added, removed } = counts;
        let kept = counted(kept, "cell");
        let was = stored.filter(|&size| size != (before.depth, before.jj));
        let was = was.map_or(String::new(), |(rows, jj)| {
            format!("           It had {} and {jj} JJs before the edit.\n", counted(rows, "row"))
        });
        format!("  Stored   {kept} kept, {moved} moved, {added} added, {removed} removed\n{was}")
    });
    // Under four phases, feed-throughs lead up and save no buffer.
    let skipped =
        report.cells.get(Function::Thru.name()).filter(|_| report.clock == ClockScheme::DelayLine);
    let skipped = skipped.map_or(String::new(), |&count| {
        format!("  Skipped  {} in place of buffers\n", counted(count, "feed-through"))
    });
    let logic =
        report.equivalence.as_ref().map_or(String::new(), |it| format!("  Logic    {it}\n"));
    let state = report.stepping.map(|it| it.lines()).unwrap_or_default();
    let extensions: Vec<_> = Format::ALL.iter().map(|format| format.extension()).collect();
    format!(
        "{headline}\n\n{changes}\n\n  \
         Die      {width_um} × {height_um} µm, {area_mm2} mm²\n  \
         Wires    {wire_mm} mm, least slack {slack} µm\n  \
         Clock    {}, {}\n  \
         Latency  {latency_ps} ps\n{state}{bound}{skipped}{stored}{logic}{}  \
         Files    {}.{{{}}}",
        report.clock,
        clock(report),
        replaced(&report.replaced_cells),
        stem.display(),
        extensions.join(",")
    )
}

/// A line for each kind of replacement.
fn replaced(replacements: &[Replacement]) -> String {
    let line = |(index, Replacement { from, to, count }): (usize, &Replacement)| {
        let label = if index == 0 { "Cells" } else { "" };
        let fate = to.map_or("removed by repair".to_owned(), |to| format!("replaced by {to}"));
        format!("  {label:<9}{count} {from} {fate}\n")
    };
    replacements.iter().enumerate().map(line).collect()
}

/// Names the limiting wire, unless the technology's own limit comes first.
fn clock(report: &Report) -> String {
    let limit = report.limiting_wire.as_ref().filter(|limit| limit.ghz == Some(report.ghz));
    let cause = limit.map(|limit| format!(", limited by {}", limit.wire.net)).unwrap_or_default();
    format!("{} GHz at most{cause}", report.ghz)
}
