//! `riverplace legalize`.

use std::path::Path;

use serde_json::{Value, json};

use super::answer::Answer;
use super::args;
use super::bar::Bar;
use super::failure::Failure;
use super::input::{Input, warn_of_lost_logic};
use super::terminal::{self, GOOD, STRONG};
use crate::export::Origin;
use crate::flow::{FlowError, legalize_with_returns};
use crate::netlist::{self, Changes, Netlist, Prepared, feedback};
use crate::tech::Tech;
use crate::{files, verilog};

pub(super) fn run(args: &args::Legalize) -> Result<Answer, Failure> {
    let input = Input::read(&args.file, &args.settings)?;
    let source = input.circuit()?.netlist;
    input.prepare_outputs([&args.out])?;

    let logic = feedback::cut_for(&source, input.tech.timing.scheme).map_err(FlowError::from)?;
    let (netlist, changes) = legalized(&logic, &input.tech, &Bar::new(&source.name))?;
    warn_of_lost_logic(&changes);
    let netlist = write(netlist, &logic, &input.tech, &args.out)?;

    let (figures, json) = compared([&source, &netlist], &changes, &input.tech, &args.out);
    let table = terminal::comparison(&figures);
    let (name, out) = (&netlist.name, args.out.display());
    let text = format!("{GOOD}Legalized{GOOD:#} {STRONG}{name}{STRONG:#} into {out}.\n\n{table}");
    Ok(Answer::success(text, json))
}

/// The figures of a source against those of the netlist in `out`, for a table and as JSON.
pub(super) fn compared(
    [source, netlist]: [&Netlist; 2],
    changes: &Changes,
    tech: &Tech,
    out: &Path,
) -> (Vec<(&'static str, u64, u64)>, Value) {
    let [before, after] = [source, netlist].map(|netlist| Origin::of(netlist, tech));
    let figures = vec![
        ("Depth", before.depth as u64, after.depth as u64),
        ("Buffers and splitters", source.buffers() as u64, netlist.buffers() as u64),
        ("JJs", before.jj, after.jj),
    ];
    let json = json!({
        "design": netlist.name,
        "depth_in": before.depth,
        "depth": after.depth,
        "jj_in": before.jj,
        "jj": after.jj,
        "dropped": changes.dead,
        "removed_delays": changes.undelayed,
        "files": [out.to_string_lossy()],
    });
    (figures, json)
}

fn legalized(logic: &Netlist, tech: &Tech, bar: &Bar) -> Result<(Netlist, Changes), FlowError> {
    if logic.has_registers() {
        return Ok((legalize_with_returns(logic, tech, bar)?, feedback::pruned(logic)?.1));
    }
    let Prepared { netlist, changes, .. } = netlist::legalize(logic, tech.max_sinks, bar)?;
    Ok((netlist, changes))
}

/// Writes a legal netlist, once it is sure to have the source's logic. Returns it as written.
pub(super) fn write(
    legal: Netlist,
    source: &Netlist,
    tech: &Tech,
    path: &Path,
) -> Result<Netlist, Failure> {
    let legal = match legal.has_upward_cells() {
        true => legal,
        false => netlist::with_available_phases(legal.clone(), tech).unwrap_or(legal),
    };
    let mut written =
        netlist::written(legal).map_err(|error| FlowError::Internal(error.to_string()))?;
    netlist::avoid_lacking_cells(&mut written, tech);
    if !netlist::equivalent(source, &written) {
        return Err(FlowError::Internal("legalization changed the logic".into()).into());
    }
    files::write(path, verilog::write(&written).as_bytes())?;
    Ok(written)
}
