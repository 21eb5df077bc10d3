//! The layout that a netlist and its placement file describe together, with nothing placed anew.

use std::io::ErrorKind;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::failure::Failure;
use super::input::Input;
use super::terminal;
use crate::api::{Circuit, Placement};
use crate::engine::{Baseline, Engine, Inputs, Misfit, Unmatched};
use crate::files::placement;
use crate::flow::{FlowError, Options};
use crate::ide;
use crate::layout::{Layout, PlacementFile};
use crate::netlist::{CellId, Name};
use crate::progress::Progress;
use crate::simulate::Statement;
use crate::text::{self, counted, first_names};

pub(super) struct Stored {
    pub layout: Layout,
    pub routed: bool,
    /// How many wires are longer than their budgets.
    pub violations: usize,
    /// For each cell.
    pub statements: Vec<Statement>,
}

impl Stored {
    pub fn read(input: &Input) -> Result<Stored, Failure> {
        input.circuit()?;
        let file = placement_file(input)?;
        let tech = input.config.tech_for_stored(&input.tech, file.clock);
        if let Some(recorded) = file.clock.filter(|&recorded| recorded != tech.timing.scheme) {
            terminal::warn(&format!(
                "the placement was made for {recorded} clocking, and {} clocking is in use",
                tech.timing.scheme
            ));
        }
        let snapshot = Engine::new(Inputs {
            text: input.text.clone().into(),
            read_options: input.config.read.clone(),
            tech,
            baseline: Some(Arc::new(Baseline::new(&file))),
        })
        .snapshot();
        let (path, netlist) = (placement::path_for(&input.path), input.path.display());
        let stale = |why: String| {
            let path = path.display();
            Failure::unusable(format!("{path} does not cover {netlist}: {why}; place it again"))
        };
        let Unmatched { unknown, unplaced } = snapshot.unmatched();
        if !unplaced.is_empty() {
            let (cells, names) = (counted(unplaced.len(), "cell"), first_names(&unplaced));
            return Err(stale(format!("it lacks {cells} ({names})")));
        }
        if !snapshot.is_sound() {
            let mut found = ide::source_diagnostics(&snapshot);
            found.retain(|found| found.is_error());
            return Err(input.failure(&found));
        }
        let geometry = snapshot.geometry().ok_or_else(|| stale("it has other wires".to_owned()))?;
        let layout = geometry.layout();
        let name = |id: CellId| &layout.netlist()[id].name;
        if let Some(misfit) = geometry.misfits().next() {
            return Err(stale(match misfit {
                Misfit::OffGrid(cell) => format!("{} is off the site grid", name(cell)),
                Misfit::Overlap(left, right) => format!("{} overlaps {}", name(left), name(right)),
            }));
        }
        if let moved @ [_, ..] = moved_cells(&layout, &file).as_slice() {
            return Err(stale(format!("edits have moved {}", first_names(moved))));
        }
        if !unknown.is_empty() {
            let (path, names) = (path.display(), first_names(&unknown));
            terminal::warn(&format!("{path} lists names that the netlist lacks: {names}"));
        }
        let statements = ide::statements(&snapshot);
        let violations = geometry.violations().count();
        Ok(Stored { layout, routed: geometry.routed, violations, statements })
    }
}

/// The stored placement, made legal for the netlist with as little change as can be. Its own rows
/// and junctions come with it, if the file tells them.
pub(super) fn repair(
    input: &Input,
    circuit: &Circuit,
    keeps_stored_logic: bool,
    options: &Options,
    progress: &dyn Progress,
) -> Result<(Placement, Option<(usize, u64)>), Failure> {
    let file = placement_file(input)?;
    let tech = input.config.tech_for_stored(&input.tech, file.clock);
    let path = placement::path_for(&input.path);
    let baseline = Baseline::new(&file);
    match circuit.repair(&baseline, keeps_stored_logic, &tech, options, progress) {
        Ok((mut placement, replaces_draft)) => {
            if replaces_draft {
                let path = path.display();
                terminal::note(&format!(
                    "{path} has never been legal, so the design was placed afresh"
                ));
            }
            match (file.dropped_register_stages, &mut placement.origin.dropped_stages) {
                (stored, dropped) if !keeps_stored_logic => *dropped = stored,
                (stored @ 1.., &mut dropped) if dropped != stored => terminal::warn(&format!(
                    "the outputs now come {} earlier than the source's, and came {stored} earlier, so \
                     the chip must be read differently",
                    counted(dropped, "step")
                )),
                _ => {}
            }
            let jj = baseline.cells.iter().map(|cell| Some(tech.footprint(cell.function?).jj));
            let jj: Option<u64> = jj.map(|jj| jj.map(u64::from)).sum();
            Ok((placement, jj.map(|jj| (file.rows.len().saturating_sub(2), jj))))
        }
        Err(error @ FlowError::Unrelated { .. }) => Err(Failure::unusable(format!(
            "{} does not belong to {}: {error}; place it without --incremental",
            path.display(),
            input.path.display()
        ))),
        Err(other) => Err(other.into()),
    }
}

fn placement_file(input: &Input) -> Result<PlacementFile, Failure> {
    let (path, netlist) = (placement::path_for(&input.path), input.path.display());
    let name = path.display();
    let text = text::read_file(&path).map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => Failure::unusable(format!(
            "{netlist} has no placement: {name} does not exist; run `riverplace place`, and use the \
             netlist that it writes, or copy its placement file here"
        )),
        _ => Failure::unusable(format!("cannot read {name}: {cause}")),
    })?;
    let file = PlacementFile::parse(&text)
        .map_err(|cause| Failure::unusable(format!("{name} is unusable: {cause}")))?;
    match &file.tech {
        Some(recorded) if *recorded != input.tech.name => Err(Failure::unusable(format!(
            "{name} was placed in the technology `{recorded}`, and `{}` is in use; name the right \
             one with --tech, or with `tech` in riverplace.toml",
            input.tech.name
        ))),
        _ => Ok(file),
    }
}

/// The cells that do not stand where the file has them. A file's x may begin below zero.
fn moved_cells(layout: &Layout, file: &PlacementFile) -> Vec<Name> {
    let origin = file.cells().map(|(_, cell)| cell.x).fold(0, Ord::min);
    let mut stored = FxHashMap::default();
    for (_, cell) in file.cells() {
        // An output comes after the gate whose name it shares.
        stored.entry(&cell.name).or_insert(cell.x - origin);
    }
    let cells = layout.netlist().cells.iter().zip(layout.instances());
    let moved = cells
        .filter(|(cell, place)| !cell.kind.is_port() && stored.get(&cell.name) != Some(&place.x));
    moved.map(|(cell, _)| cell.name.clone()).collect()
}
