//! `riverplace generate`.

use serde_json::json;

use super::answer::Answer;
use super::bar::Bar;
use super::failure::Failure;
use super::terminal::{GOOD, STRONG};
use super::{args, legalize};
use crate::flow::FlowError;
use crate::tech::Tech;
use crate::text::counted;
use crate::{files, generate, netlist};

pub(super) fn run(args: &args::Generate) -> Result<Answer, Failure> {
    let logic = generate::circuit(args.shape, args.size, args.seed).map_err(Failure::unusable)?;
    files::create_folder(files::folder_of(&args.out))?;
    files::try_writing(&args.out)?;

    let legal = netlist::prepare(&logic, &Bar::new(&logic.name)).map_err(FlowError::from)?;
    let depth = legal.depth();
    let netlist = legalize::write(legal.netlist, &logic, &Tech::reference(), &args.out)?;

    let gates = netlist.gates();
    let cells = netlist.cells.iter().filter(|cell| !cell.kind.is_port()).count();
    let text = format!(
        "{GOOD}Generated{GOOD:#} {STRONG}{}{STRONG:#} into {}: {} among {}, in {}.",
        netlist.name,
        args.out.display(),
        counted(gates, "gate"),
        counted(cells, "cell"),
        counted(depth, "row"),
    );
    let json = json!({
        "design": netlist.name,
        "gates": gates,
        "cells": cells,
        "depth": depth,
        "files": [args.out.to_string_lossy()],
    });
    Ok(Answer::success(text, json))
}
