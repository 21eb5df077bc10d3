//! The netlists that the optimiser may start from: each form that Yosys gives, with each style of
//! arithmetic. They are ranked by their junctions once legal, and proved equal to Yosys's own gates.

use std::path::PathBuf;

use rayon::prelude::*;

use super::adders::Carries;
use super::cells::{Fault, Flaw, check_drivers, in_order};
use super::error::RtlError;
use super::json::Module;
use super::language::Language;
use super::lower::lower;
use super::messages::place;
use super::ports::ports;
use super::registers::FlipFlops;
use super::staging::{Sources, Staged};
use super::sum::Style;
use super::yosys::elaborate;
use crate::export::{Equivalence, Origin};
use crate::netlist::feedback::{least_cycles, without_pipeline};
use crate::netlist::{self, Netlist, PrepareError};
use crate::progress::Progress;
use crate::prove::{self, Budget, Proof, Verdict};
use crate::tech::Tech;
use crate::verilog::canonical;

/// How many starts are handed on.
const KEPT: usize = 3;
/// The gates of one form's candidates together, beyond which the later styles are not tried.
const MOST_GATES: usize = 20_000;
/// Enough for adders and comparators. No budget is enough for two unlike trees of a wide multiplier.
const CHECK: Budget = Budget { conflicts: 30_000 };

pub(crate) struct Synthesis {
    /// The most promising first. There is at least one.
    pub starts: Vec<Netlist>,
    /// How they were proved equal to the gates that Yosys makes of the source.
    pub equivalence: Equivalence,
    /// Those of Yosys, each starting with its place.
    pub warnings: Vec<String>,
    /// All that were read, included ones too.
    pub files: Vec<PathBuf>,
}

/// A netlist, and which of Yosys's forms it was built from.
struct Candidate {
    form: usize,
    netlist: Netlist,
}

pub(crate) fn synthesize(
    sources: &Sources,
    tech: &Tech,
    progress: &dyn Progress,
) -> Result<Synthesis, RtlError> {
    let _span = tracing::debug_span!("synthesis").entered();
    let staged = Staged::new(sources)?;
    let mut forms = elaborate(&staged, sources, progress)?;
    let located = |fault: Fault| format!("{}: {}", place(&fault.src, &staged), fault.message());
    let explain = |fault: Fault| RtlError::Design(located(fault));
    check_drivers(&forms.assignments).map_err(explain)?;
    let flip_flops = FlipFlops::of(&forms.plain).map_err(explain)?;
    for module in
        [&mut forms.plain, &mut forms.restructured, &mut forms.trees, &mut forms.reference]
    {
        flip_flops.cut(module);
    }
    let mut candidates = Vec::new();
    for (form, module) in [&forms.plain, &forms.restructured, &forms.trees].into_iter().enumerate()
    {
        match in_order(module) {
            Ok(_) => {
                let netlists = lowered(module, &staged, styles())?;
                candidates.extend(netlists.into_iter().map(|netlist| Candidate { form, netlist }));
            }
            // A word may depend on itself though none of its bits does.
            Err(Fault { flaw: Flaw::Loop, .. }) => {}
            Err(fault) => return Err(explain(fault)),
        }
    }
    in_order(&forms.reference).map_err(explain)?;
    let mut reference = lowered(&forms.reference, &staged, styles().take(1))?.remove(0);
    candidates.push(Candidate { form: usize::MAX, netlist: reference.clone() });
    candidates.iter_mut().for_each(|candidate| flip_flops.restore(&mut candidate.netlist));
    flip_flops.restore(&mut reference);
    forms
        .warnings
        .extend(flip_flops.check_start(&reference).map_err(explain)?.into_iter().map(located));
    let (starts, equivalence) =
        proved(ranked(candidates, &staged, tech, progress)?, &reference, progress)?;
    let starts: Result<_, _> = starts.iter().map(retimed).collect();
    let starts = starts.map_err(|error| unprepared(error, &staged))?;
    let files = staged.files.into_iter().map(|file| file.path).collect();
    Ok(Synthesis { starts, equivalence, warnings: forms.warnings, files })
}

/// The first candidates that can be proved equal to the reference, with one for each number of
/// junctions. Once a proof has run out of its budget, those of the same form are not tried.
fn proved(
    ranked: Vec<(u64, Candidate)>,
    reference: &Netlist,
    progress: &dyn Progress,
) -> Result<(Vec<Netlist>, Equivalence), RtlError> {
    let (mut starts, mut proofs) = (Vec::new(), Proof::default());
    let (mut hard_forms, mut fallback, mut last_jj) = (Vec::new(), None, None);
    for (jj, Candidate { form, netlist }) in ranked {
        if starts.len() == KEPT || hard_forms.contains(&form) || last_jj == Some(jj) {
            continue;
        }
        match prove::equal(reference, &netlist, CHECK, progress)? {
            Verdict::Equal(proof) => {
                proofs += proof;
                starts.push(netlist);
                last_jj = Some(jj);
            }
            Verdict::Unknown(output) => {
                hard_forms.push(form);
                let cause = format!("the proof of a smaller `{output}` ran out of its budget");
                fallback = fallback.or(starts.is_empty().then_some(cause));
            }
            Verdict::Differs(at) => {
                return Err(RtlError::Internal(format!("our gates are not Yosys's: {at}")));
            }
            Verdict::Incomparable => {
                return Err(RtlError::Internal("our ports are not Yosys's".to_owned()));
            }
        }
    }
    Ok((starts, Equivalence { fallback, ..proofs.into() }))
}

/// Those that suit large designs come first.
pub(super) fn styles() -> impl Iterator<Item = Style> {
    let networks = [(1, true), (0, false), (2, true), (0, true), (1, false), (2, false)];
    let trees = [(false, false), (false, true), (true, false), (true, true)];
    trees.into_iter().flat_map(move |(is_array, holds_earliest)| {
        networks.map(|(pairings, is_tree)| Style {
            carries: Carries { pairings, is_tree },
            is_array,
            holds_earliest,
        })
    })
}

/// The different netlists that the styles give for a module without faults.
fn lowered(
    module: &Module,
    staged: &Staged,
    styles: impl Iterator<Item = Style>,
) -> Result<Vec<Netlist>, RtlError> {
    let first = &staged.files[0].path;
    let in_design = |cause: String| RtlError::Design(format!("{}: {cause}", first.display()));
    let ports = ports(module, Language::of(first)).map_err(|name| {
        in_design(format!("the port `{name}` needs a name in ASCII, without spaces"))
    })?;
    let cells = in_order(module).map_err(|fault| in_design(fault.message()))?;
    let (mut netlists, mut gates) = (Vec::new(), 0);
    for style in styles {
        let netlist = lower(&canonical(&staged.top), &ports, &cells, style);
        gates += netlist.cells.len();
        if !netlists.contains(&netlist) {
            netlists.push(netlist);
        }
        if gates > MOST_GATES {
            break;
        }
    }
    Ok(netlists)
}

/// With their junctions after a quick legalisation. Those whose loops take the fewest cycles come
/// first, and among them those with the fewest junctions.
fn ranked(
    candidates: Vec<Candidate>,
    staged: &Staged,
    tech: &Tech,
    progress: &dyn Progress,
) -> Result<Vec<(u64, Candidate)>, RtlError> {
    let span = tracing::debug_span!("rank the starts");
    let priced = |candidate: Candidate| {
        let _span = span.enter();
        let logic = retimed(&candidate.netlist)?;
        let cycles =
            logic.has_registers().then(|| least_cycles(&logic, tech.max_sinks)).transpose()?;
        let legal = netlist::prepare_for(&logic, tech.max_sinks, progress)?.netlist;
        Ok(((cycles, Origin::of(&legal, tech).jj), candidate))
    };
    let all: Result<Vec<_>, _> = candidates.into_par_iter().map(priced).collect();
    let mut all = all.map_err(|error| unprepared(error, staged))?;
    all.sort_by_key(|&(rank, _)| rank);
    Ok(all.into_iter().map(|((_, jj), candidate)| (jj, candidate)).collect())
}

/// Without the registers that only pipeline.
fn retimed(netlist: &Netlist) -> Result<Netlist, PrepareError> {
    if netlist.has_registers() { without_pipeline(netlist) } else { Ok(netlist.clone()) }
}

fn unprepared(error: PrepareError, staged: &Staged) -> RtlError {
    match error {
        PrepareError::Cancelled(cancelled) => RtlError::Cancelled(cancelled),
        error => RtlError::Design(format!("{}: {error}", staged.files[0].path.display())),
    }
}
