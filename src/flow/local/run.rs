//! The passes of a local repair, from top to bottom.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::balance::Unbalanced;
use super::feed_throughs::FeedThroughs;
use super::gaps::Gaps;
use super::params::LOCAL;
use super::pitches::Pitches;
use super::strays::bring_back_strays;
use super::tap::tap_trees;
use crate::flow::constrained::fill_floorplan;
use crate::flow::error::FlowError;
use crate::flow::options::Options;
use crate::flow::outcome::{Before, Miss, Repaired, Verdict, examine, realize, verify};
use crate::flow::sweep::sweep;
use crate::flow::target::{narrower, shortfall};
use crate::layout::{Baseline, Estimate, Layout, MeasuredWire, PushedDown, WireSet, Written};
use crate::netlist::{Changes, Fanout, Name, Netlist, Sink, cleaned, polarity};
use crate::place::anneal::{Home, anneal_locally};
use crate::progress::Progress;
use crate::rng::Rng;
use crate::route::Design;
use crate::tech::{Tech, Um};

/// A netlist in its stored placement.
pub(in crate::flow) struct LocalRepair<'a> {
    source: &'a Netlist,
    /// Under the names of `stored`.
    baseline: Cow<'a, Baseline>,
    stored: Layout,
    feed_throughs: FeedThroughs,
    changes: Changes,
    pub before: Before,
    /// How many of the violations are on wires that the stored placement has too.
    pub stored_violations: usize,
    /// The wires that may stay too long.
    excused: WireSet,
    options: Options,
    progress: &'a dyn Progress,
}

/// A legal layout, and the same in written form.
type Legal = (Layout, Written);

/// How far annealing got.
enum Attempt {
    Legal(Box<Legal>),
    /// Balanced, and with its polarity realised.
    Unfinished(Box<Layout>),
}

impl<'a> LocalRepair<'a> {
    pub fn new(
        source: &'a Netlist,
        baseline: &'a Baseline,
        tech: &Tech,
        options: &Options,
        progress: &'a dyn Progress,
    ) -> Result<LocalRepair<'a>, FlowError> {
        let (logic, changes) = cleaned(source)?;
        let (logic, baseline) = baseline.matched(logic);
        refuse_another_design(&logic, &baseline)?;
        let mut stored = Layout::as_stored(logic, &baseline, tech);
        stored.impose_constraints();
        let too_long = stored.violations(&Estimate);
        let is_stored = |wire: &&MeasuredWire| baseline.has_wire(stored.netlist(), wire.sink);
        let stored_violations = too_long.iter().filter(is_stored).count();
        let before = Before { depth: stored.depth(), jj: stored.jj(), violations: too_long.len() };
        let options = options.within(tech);
        let feed_throughs = FeedThroughs::take(&mut stored, &options);
        Ok(LocalRepair {
            source,
            baseline,
            stored,
            feed_throughs,
            changes,
            before,
            stored_violations,
            excused: WireSet::default(),
            options,
            progress,
        })
    }

    /// Makes the netlist legal with as little change to it and to the placement as it can, and checks
    /// the result from scratch. A legal placement that meets the target frequency stays as it is.
    pub fn run(self) -> Result<Repaired, FlowError> {
        let _span = tracing::debug_span!("local repair").entered();
        let legal = match self.unchanged() {
            Some(legal) => legal,
            None => self.repaired()?,
        };
        let (legal, miss) = self.meet_target(legal)?;
        let restored = self.feed_throughs.restored(&legal.0, &self.options);
        let (layout, written) = restored.map_or(Ok(legal), |layout| self.verified(layout))?;
        let disturbance = self.baseline.disturbance(&layout);
        let LocalRepair { before, changes, .. } = self;
        Ok(Repaired { layout, written, before, changes, miss, disturbance, is_afresh: false })
    }

    /// The same with a narrow scope: what annealing makes of every violation but the `excused`.
    pub(super) fn run_but_for(self, excused: WireSet) -> Result<Layout, FlowError> {
        let local = LocalRepair { excused, ..self };
        let options = &local.options;
        let layout = match local.anneal(local.tapped(options), options, LOCAL.quick_cuts)? {
            Attempt::Legal(legal) => legal.0,
            Attempt::Unfinished(layout) => *layout,
        };
        Ok(local.feed_throughs.restored(&layout, options).unwrap_or(layout))
    }

    fn unchanged(&self) -> Option<Legal> {
        let mut layout = (self.before.violations == 0).then(|| self.stored.clone())?;
        layout.realize_polarity().ok()?;
        self.verified(layout).ok()
    }

    fn repaired(&self) -> Result<Legal, FlowError> {
        let tapped = self.tapped(&self.options);
        self.refuse_too_wide(&tapped.0.layout)?;
        let mut layout = match self.anneal(tapped, &self.options, LOCAL.most_cuts)? {
            Attempt::Legal(legal) => return Ok(*legal),
            Attempt::Unfinished(layout) => *layout,
        };
        // Finding a gap for a port may have taken it out of its order.
        layout.impose_constraints();
        sweep(&mut layout, &self.options, self.progress)?;
        fill_floorplan(&mut layout, &self.options, self.progress)?;
        self.verified(layout)
    }

    /// Repairs again in narrower dies, until one is fast enough. If none is, the layout stays as it
    /// is, since cells would have moved for nothing.
    fn meet_target(&self, legal: Legal) -> Result<(Legal, Option<Miss>), FlowError> {
        let Some(target) = self.options.target_ghz else { return Ok((legal, None)) };
        let tech = self.stored.tech();
        let ghz_of =
            |(_, written): &Legal| Design::new(written.clone(), self.options.route).clock.ghz;
        let (mut die, mut ghz) = (legal.0.extent(), ghz_of(&legal));
        if shortfall(ghz, Some(target)) == 0.0 {
            return Ok((legal, None));
        } else if target > tech.timing.max_ghz {
            return Ok((legal, Some(Miss::Technology(tech.timing.max_ghz))));
        }
        let stored = self.stored.extent();
        let least = stored.width().min(die.width()) as f32 * LOCAL.least_width;
        for _ in 0..LOCAL.narrowings {
            let width = narrower(die.width(), ghz, target, tech);
            // If the die has only grown, the width that it had comes first.
            let right =
                (die.left + width).max(if die.right > stored.right { stored.right } else { 0 });
            if ((right - die.left) as f32) < least {
                break;
            }
            let options = Options { max_width: Some(right), ..self.options.clone() };
            let attempt = self.anneal(self.tapped(&options), &options, LOCAL.narrowing_cuts)?;
            let Attempt::Legal(narrow) = attempt else { break };
            (die, ghz) = (narrow.0.extent(), ghz_of(&narrow));
            if shortfall(ghz, Some(target)) == 0.0 {
                return Ok((*narrow, None));
            }
        }
        Ok((legal, Some(Miss::Kept)))
    }

    /// Balances and anneals, and starts over with one more row until so many cuts have failed.
    fn anneal(
        &self,
        (mut unbalanced, complements): (Unbalanced, FxHashSet<Name>),
        options: &Options,
        most_cuts: usize,
    ) -> Result<Attempt, FlowError> {
        let (mut rng, mut cuts) = (Rng::new(options.seed), 0);
        loop {
            self.progress.step("repairing", cuts as f64 / most_cuts as f64)?;
            let balanced = unbalanced.balanced(self.progress)?;
            if let Some(annealed) = self.annealed(&balanced, unbalanced.gaps, rng.fork())? {
                let layout = self.with_polarity(annealed, &complements)?;
                return Ok(match examine(self.source, &layout, options)? {
                    Verdict::Legal(written) => Attempt::Legal(Box::new((layout, *written))),
                    Verdict::Unfinished(_) => Attempt::Unfinished(Box::new(layout)),
                });
            }
            if cuts == most_cuts {
                return Ok(Attempt::Unfinished(Box::new(
                    self.with_polarity(balanced, &complements)?,
                )));
            }
            unbalanced.insert_row();
            cuts += 1;
        }
    }

    /// The stored layout with every new connection on its signal's tree, and the buffers that
    /// carried their signal's complement.
    fn tapped(&self, options: &Options) -> (Unbalanced<'_>, FxHashSet<Name>) {
        let ((mut layout, complements), baseline) =
            (PushedDown::of(self.stored.clone()), &*self.baseline);
        bring_back_strays(&mut layout, baseline, &self.excused);
        let guarded = |netlist: &Netlist| {
            let order = netlist.topological_order(&Fanout::new(netlist));
            polarity::needs_guard(netlist, &polarity::sources(netlist, &order))
        };
        let (pitches, mut guarded) =
            (Pitches::of(&layout, self.excused.clone()), guarded(layout.netlist()));
        tap_trees(&mut layout, baseline, &pitches, &guarded);
        // Tapping only adds cells, so that the others keep their ids.
        layout.compact();
        guarded.resize(layout.instances().len(), false);
        let site = layout.tech().site;
        let max_right = options.max_width.unwrap_or(Um::MAX) / site * site;
        let gaps = Gaps { right: layout.extent().right.min(max_right), max_right };
        (Unbalanced { layout, baseline, pitches, guarded, gaps }, complements)
    }

    /// A limit that the stored cells themselves are beyond asks for a new placement.
    fn refuse_too_wide(&self, layout: &Layout) -> Result<(), FlowError> {
        let rightmost = layout.cells().map(|cell| layout.x(cell)).max().unwrap_or(0);
        self.options.max_width.filter(|&most| most <= rightmost).map_or(Ok(()), |max_width| {
            let part = "its cells, where they are stored,".to_owned();
            Err(FlowError::TooNarrow { max_width, part, needed: layout.extent().right })
        })
    }

    fn annealed(
        &self,
        layout: &PushedDown,
        gaps: Gaps,
        rng: Rng,
    ) -> Result<Option<PushedDown>, FlowError> {
        let home = |id| {
            let saved = self.baseline.find(layout.netlist(), id)?;
            let excused = [0, 1, 2].map(|input| self.excused.has(layout, Sink { cell: id, input }));
            Some(Home { x: saved.x, row: layout[id].row, sinks: saved.sinks.len(), excused })
        };
        let homes: Vec<_> = layout.netlist().ids().map(home).collect();
        let (wiring, progress) = (self.options.wiring(), self.progress);
        Ok(anneal_locally(layout, &homes, gaps.max_right, wiring, rng, progress)?)
    }

    /// Puts the inversions back where the source has them.
    fn with_polarity(
        &self,
        mut layout: PushedDown,
        complements: &FxHashSet<Name>,
    ) -> Result<Layout, FlowError> {
        layout.drop_empty_rows();
        realize(layout, |netlist| polarity::pull_up(netlist, self.source, complements))
    }

    fn verified(&self, mut layout: Layout) -> Result<Legal, FlowError> {
        layout.drop_empty_rows();
        let written = verify(self.source, &layout, &self.options)?;
        Ok((layout, written))
    }
}

/// A small design may differ from its placement in a few cells, even if those are most of it.
fn refuse_another_design(netlist: &Netlist, baseline: &Baseline) -> Result<(), FlowError> {
    let (known, cells) = (baseline.known_cells(netlist), netlist.cells.len());
    let has_cells = known > 0 && cells - known <= known.max(LOCAL.few_cells);
    match has_cells || baseline.is_of(netlist) {
        true => Ok(()),
        false => Err(FlowError::Unrelated { known, cells }),
    }
}
