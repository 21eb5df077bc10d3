//! A legal layout, and the check from scratch that it has to pass.

use std::fmt;

use super::error::{FlowError, UNMET};
use super::options::Options;
use super::sweep::Stats;
use crate::layout::{self, Disturbance, Estimate, Illegal, Layout, PushedDown, Written};
use crate::netlist::{Changes, Netlist, Prepared, equivalent};
use crate::route::{Design, broken_in};
use crate::tech::Um;

/// A legal layout, and how it came about.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// Its cells have the names and the order of inputs that they have in the source.
    pub layout: Layout,
    /// The same in written form, routed and timed.
    pub design: Design,
    pub before: Before,
    pub stats: Stats,
    /// What it took to make the netlist legal before it was placed.
    pub changes: Changes,
    /// Why it is slower than its target, if it is.
    pub miss: Option<Miss>,
}

/// A legal layout, and what it changed in a stored one.
pub(crate) struct Repaired {
    /// Its cells have the names and the order of inputs that they have in the source.
    pub layout: Layout,
    pub written: Written,
    pub before: Before,
    pub changes: Changes,
    /// Why it is slower than its target, if it is.
    pub miss: Option<Miss>,
    pub disturbance: Disturbance,
    pub is_afresh: bool,
}

/// The figures of the legal netlist, and the violations of its global placement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Before {
    pub depth: usize,
    pub jj: u64,
    pub violations: usize,
}

impl Before {
    pub(super) fn of(prepared: &Prepared, placed: &Layout) -> Before {
        let jj = placed.tech().jj(&prepared.netlist.functions());
        Before { depth: prepared.depth(), jj, violations: placed.violations(&Estimate).len() }
    }
}

/// Why a layout is slower than its target.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Miss {
    /// The technology allows no more than this many GHz.
    Technology(f64),
    /// The target needs rows of at most `width`, and a `part` of the design takes more.
    Width { width: Um, part: String, needed: Um },
    /// Narrower rows were tried, down to this width.
    GaveUp(Um),
    /// A local repair could not narrow the stored rows that far.
    Kept,
}

impl fmt::Display for Miss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Miss::Technology(ghz) => write!(f, "the technology's `max_ghz` is {ghz}"),
            Miss::Width { width, part, needed } => write!(
                f,
                "it needs rows of at most {width} µm, and {part} take at least {needed} µm"
            ),
            Miss::Kept => {
                write!(f, "the stored rows are too wide for it, so place the design afresh")
            }
            Miss::GaveUp(width) => write!(f, "rows as narrow as {width} µm did not reach it"),
        }
    }
}

/// What the check from scratch says of a layout that no bug has broken.
pub(super) enum Verdict {
    Legal(Box<Written>),
    /// More repair may make it legal. If none follows, this is the error.
    Unfinished(FlowError),
}

/// The layout in written form, if it is legal, has the source's logic and keeps to the options
/// and the constraints.
pub(super) fn verify(
    source: &Netlist,
    layout: &Layout,
    options: &Options,
) -> Result<Written, FlowError> {
    match examine(source, layout, options)? {
        Verdict::Legal(written) => Ok(*written),
        Verdict::Unfinished(error) => Err(error),
    }
}

/// Like [`verify`], for a pass that another may follow. No pass may break the structure or the
/// logic, so that is an internal error here too.
pub(super) fn examine(
    source: &Netlist,
    layout: &Layout,
    options: &Options,
) -> Result<Verdict, FlowError> {
    let written = match layout::check(layout, options.wiring()) {
        Ok(written) => written,
        Err(illegal) => return unfinished(layout, illegal).map(Verdict::Unfinished),
    };
    if !equivalent(source, written.netlist()) {
        return Err(FlowError::internal("repair changed the logic"));
    }
    let is_too_wide = options.max_width.is_some_and(|max_width| written.extent().right > max_width);
    let mut broken: Vec<_> =
        broken_in(layout, options.route).into_iter().map(|it| it.message).collect();
    if is_too_wide && layout.has_fixed_cells() {
        broken.push("the cells do not fit beside those that are held in place".to_owned());
    }
    Ok(match FlowError::unless_empty(UNMET, broken) {
        Err(unmet) => Verdict::Unfinished(unmet),
        Ok(()) if is_too_wide => {
            Verdict::Unfinished(FlowError::internal("the die is wider than allowed"))
        }
        Ok(()) => Verdict::Legal(Box::new(written)),
    })
}

/// The error for a broken rule that more repair may mend. Any other is an internal error.
fn unfinished(layout: &Layout, illegal: Illegal) -> Result<FlowError, FlowError> {
    match illegal {
        Illegal::Lacking { instance, cell } => {
            Ok(FlowError::LackingCell { instance: instance.into(), cell })
        }
        Illegal::Overlap(..) if layout.has_fixed_cells() => {
            Ok(FlowError::Constraint(format!("{UNMET}: {illegal}")))
        }
        Illegal::TooLong { .. } => Ok(FlowError::internal(illegal)),
        _ => Err(FlowError::internal(illegal)),
    }
}

/// Moves the inversions of an annealed layout to where `prefer` puts them, and from there into cells
/// that can be built. Such a cell may be wider than the one that stood for it, and then gets room.
/// No other overlap is excused.
pub(super) fn realize(
    layout: PushedDown,
    prefer: impl FnOnce(&mut Netlist),
) -> Result<Layout, FlowError> {
    let mut layout = layout.into_inner();
    if let Err(illegal) = layout::check_structure(&layout) {
        unfinished(&layout, illegal)?;
    }
    layout.rebuild(|netlist, _| prefer(netlist));
    layout.realize_polarity().map_err(FlowError::internal)?;
    layout.remove_overlaps();
    Ok(layout)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::testing::drawn;
    use crate::tech::Tech;

    #[test]
    fn a_long_wire_may_go_on_to_the_next_pass_and_an_overlap_or_other_logic_may_not() {
        let layout = |picture| drawn(picture, &Tech::reference());
        let legal = layout("a=in b=in@20 p=buf(a) q=buf(b)@20 y=out(p) z=out(q)@20");
        let examined = |other: &Layout| examine(legal.netlist(), other, &Options::default());
        assert!(matches!(examined(&legal), Ok(Verdict::Legal(_))));
        let long = layout("a=in b=in@20 p=buf(a) q=buf(b)@2000 y=out(p) z=out(q)@20");
        assert!(matches!(examined(&long), Ok(Verdict::Unfinished(_))));
        let overlapping = layout("a=in b=in@20 p=buf(a) q=buf(b) y=out(p) z=out(q)@20");
        let inverted = layout("a=in b=in@20 p=buf(~a) q=buf(b)@20 y=out(p) z=out(q)@20");
        for broken in [&overlapping, &inverted] {
            assert!(matches!(examined(broken), Err(FlowError::Internal(_))));
        }
        assert!(matches!(
            realize(PushedDown::new(overlapping), |_| {}),
            Err(FlowError::Internal(_))
        ));
    }
}
