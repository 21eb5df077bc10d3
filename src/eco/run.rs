//! The passes of a functional ECO, from top to bottom.

use super::outputs::Toll;
use super::placing::least_disturbing;
use super::polish::{restructured, reuse_chains};
use super::rectify::{Patch, Rectifier};
use super::stored::stored_netlist;
use crate::export::Equivalence;
use crate::flow::{self, FlowError, Options, Repaired};
use crate::layout::Baseline;
use crate::netlist::{self, Netlist, feedback};
use crate::progress::Progress;
use crate::rng::Rng;
use crate::tech::{Function, Tech};

/// The stored placement with the function of the source, and how that was proved. `sources` are
/// forms of one design.
pub(crate) fn patch_and_repair(
    sources: &[Netlist],
    baseline: &Baseline,
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<(Repaired, Equivalence), FlowError> {
    let _span = tracing::debug_span!("functional ECO").entered();
    let (_, mut changes) = feedback::pruned(&sources[0])?;
    // Logic with registers is patched as it is optimised: cut at them.
    let cut = sources[0].has_registers().then(|| baseline.without_returns());
    let cut = cut.as_ref().unwrap_or(baseline);
    let stored = stored_netlist(cut, &sources[0]);
    let Some(stored) = stored.filter(|_| baseline.is_of(&sources[0])) else {
        let fallback = Some("the placement file does not record this design's gates".to_owned());
        let repaired = flow::repair(&sources[0], baseline, tech, options, progress)?;
        return Ok((repaired, Equivalence { fallback, ..Equivalence::default() }));
    };
    let (mut netlists, mut proofs) = (Vec::new(), Vec::new());
    for Patch { mut netlist, equivalence } in
        patches(sources, &stored, cut, tech, options, progress)?
    {
        reuse_chains(&mut netlist, stored.cells.len());
        let (netlist, _) = netlist::cleaned(&netlist)?;
        if !netlists.contains(&netlist) {
            netlists.push(netlist);
            proofs.push(equivalence);
        }
    }
    let (patch, repaired) = least_disturbing(&netlists, baseline, tech, options, progress)?;
    changes.cycles = repaired.changes.cycles;
    Ok((Repaired { changes, ..repaired }, proofs.swap_remove(patch)))
}

/// There is at least one.
fn patches(
    sources: &[Netlist],
    stored: &Netlist,
    baseline: &Baseline,
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Vec<Patch>, FlowError> {
    let _span = tracing::debug_span!("patching").entered();
    let (rng, first) = (Rng::new(options.seed), stored.cells.len());
    let lacks_majority = (0..8).all(|inverted| tech.lacks(Function::Maj(inverted)));
    let mut rectifier = Rectifier::new(sources, stored, baseline, lacks_majority, rng, progress);
    let mut patches = vec![rectifier.at_outputs(Toll::None)?];
    // A proof that has run out of its budget would do so again.
    if patches[0].netlist.cells.len() > first && patches[0].equivalence.fallback.is_none() {
        for toll in [Toll::Through, Toll::Around] {
            patches.push(rectifier.at_outputs(toll)?);
        }
        patches.dedup_by(|a, b| a.netlist == b.netlist);
        patches.extend(rectifier.inside()?);
    }
    for index in 0..patches.len() {
        let Patch { netlist, equivalence } = &patches[index];
        if let Some((netlist, proof)) = restructured(netlist, first, tech, options, progress)? {
            patches.push(Patch { netlist, equivalence: equivalence.clone().then(proof) });
        }
    }
    Ok(patches)
}
