//! The passes of the annealing flow, of which `draft` and `search` make their steps.

use rayon::prelude::*;

use super::options::Options;
use super::params::{ANNEALING, PassParams};
use super::target::widest_row;
use crate::layout::{Estimate, Layout, PushedDown};
use crate::netlist::{Prepared, rules};
use crate::place::anneal::Annealer;
use crate::place::{Trees, Widths, level_rows, place_and_rewire};
use crate::progress::{Cancelled, Progress};
use crate::rng::Rng;
use crate::tech::{Tech, Um};

/// What the passes of one step share.
pub(super) struct Annealing<'a> {
    pub pass: PassParams,
    pub options: Options,
    pub progress: &'a dyn Progress,
    rng: Rng,
}

impl<'a> Annealing<'a> {
    pub fn new(pass: PassParams, rng: Rng, options: Options, progress: &'a dyn Progress) -> Self {
        Annealing { pass, options, progress, rng }
    }

    /// A layout with rows of even width, and the least width to be had if that is far beyond the limit.
    pub fn level_rows(
        &mut self,
        prepared: &Prepared,
        tech: &Tech,
        may_miss: bool,
    ) -> Result<(PushedDown, Option<Um>), Cancelled> {
        let (widths, sweeps) =
            (Widths { may_miss, ..self.widths(tech) }, self.pass.leveling_sweeps());
        let (netlist, floor) =
            level_rows(prepared, tech, widths, sweeps, &mut self.rng, self.progress)?;
        let rows = rules::check(&netlist).rows;
        Ok((PushedDown::new(Layout::packed(netlist, &rows, tech)), floor))
    }

    /// Barycentre sweeps suit deep designs only, so half of the starts go without.
    pub fn place_globally(&mut self, layout: &mut Layout, trees: Trees) -> Result<(), Cancelled> {
        let _span = tracing::debug_span!("global placement").entered();
        let starts = (0..self.pass.starts).map(|start| (start % 2 == 1, self.rng.fork()));
        let starts: Vec<_> = starts.collect();
        let place = |(presort, mut rng): (bool, Rng)| {
            let mut layout = layout.clone();
            Ok((place_and_rewire(&mut layout, trees, presort, &mut rng, self.progress)?, layout))
        };
        let placed: Vec<(f64, _)> = starts.into_par_iter().map(place).collect::<Result<_, _>>()?;
        let best = placed.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        *layout = best.expect("every effort has a start").1;
        Ok(())
    }

    /// A legal layout, warmed and cooled again, if that ends legal too.
    pub fn refine(&mut self, layout: PushedDown) -> Result<Option<PushedDown>, Cancelled> {
        let _span = tracing::debug_span!("refinement").entered();
        let mut annealer = self.annealer(layout);
        annealer.rewarm(self.pass.sweeps)?;
        Ok((self.finish(&mut annealer)? == 0).then(|| annealer.structure().0))
    }

    fn widths(&self, tech: &Tech) -> Widths {
        let fast = widest_row(tech, tech.timing.max_ghz);
        Widths { most: self.options.max_width, fast, may_miss: false }
    }

    pub fn annealer(&mut self, layout: PushedDown) -> Annealer<'a> {
        let widths = self.widths(layout.tech());
        Annealer::of_structure(layout, self.rng.fork(), self.progress).within(widths)
    }

    /// Makes a warm state legal and quenches it, or else returns the excess that resisted.
    pub fn finish(&self, annealer: &mut Annealer) -> Result<i64, Cancelled> {
        let cells = annealer.source.instances().len();
        let is_large = cells >= ANNEALING.cells_to_stay_quenched;
        let pass = self.pass.finishing(cells);
        let (wiring, patience) = (self.options.wiring(), pass.patience());
        let excess = annealer.fix_violations(&Estimate, patience)?;
        let sites = cells / ANNEALING.cells_for_a_site[usize::from(is_large)];
        if excess > i64::from(annealer.source.tech().site) * sites as i64 {
            return Ok(excess);
        }
        let mut quenched = annealer.clone();
        quenched.quench(pass.quench_sweeps())?;
        let left = quenched.fix_violations(wiring, patience)?;
        if left > 0 && !is_large {
            return if excess > 0 { Ok(excess) } else { annealer.fix_violations(wiring, patience) };
        }
        *annealer = quenched;
        Ok(left)
    }
}

/// Positions for a netlist as it is written, which may break design rules.
pub(crate) fn first_placement(
    layout: &mut Layout,
    progress: &dyn Progress,
) -> Result<(), Cancelled> {
    let _span = tracing::debug_span!("first placement").entered();
    let (mut pass, options) = (PassParams::times(1), Options::default());
    let mut annealing = Annealing::new(pass, Rng::new(options.seed), options, progress);
    annealing.place_globally(layout, Trees::Keep)?;
    // Annealing sees only the wires that lead down, so the ends of the others stay where they are.
    layout.rebuild(|netlist, cells| {
        for wire in netlist.wires().filter(|&wire| netlist.rows_down(wire) < 1) {
            [wire.cell, netlist[wire].driver]
                .iter()
                .for_each(|end| cells[end.index()].fixed = true);
        }
    });
    let affordable = ANNEALING.first_placement_moves / layout.instances().len().max(1);
    pass.sweeps = affordable.clamp(pass.sweeps * 3 / 2, 12 * pass.sweeps);
    let mut annealer = Annealer::of_positions(layout.clone(), annealing.rng, progress);
    annealer.cool(pass.sweeps)?;
    annealer.fix_violations(&Estimate, pass.patience())?;
    annealer.quench(pass.quench_sweeps())?;
    // Fixing stirs up new violations as it works, so where it fails the quenched layout is better.
    *layout = annealer.positions();
    if annealer.fix_violations(annealing.options.wiring(), pass.patience())? == 0 {
        *layout = annealer.positions();
    }
    layout.rebuild(|_, cells| cells.iter_mut().for_each(|cell| cell.fixed = false));
    Ok(())
}
