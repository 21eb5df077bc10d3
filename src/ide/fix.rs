//! A fix: edits to the text, and the placement that belongs to the edited text.

use std::sync::Arc;

use crate::engine::{Baseline, Fingerprint, Snapshot};
use crate::flow::{FlowError, Miss};
use crate::layout::{Layout, check};
use crate::netlist::{Netlist, PrepareError};
use crate::route::{broken_in, wiring};
use crate::text::{self, Edit};
use crate::verilog::{self, Reading, Refusal};

/// Why there is no fix.
#[derive(Debug, thiserror::Error)]
pub(crate) enum FixError {
    #[error("correct this first: {0}")]
    Faulty(String),
    #[error("the fix no longer applies")]
    Stale,
    #[error("{0}")]
    Unwritable(#[from] Refusal),
    #[error(transparent)]
    Prepare(#[from] PrepareError),
    #[error(transparent)]
    Flow(#[from] FlowError),
    #[error("it misses the target of {target} GHz: {miss}")]
    Missed { target: f64, miss: Miss },
    #[error("no logic was found that takes fewer than the present {0} JJs")]
    NoSaving(u64),
    #[error("internal error: the repair was withheld, because {0}")]
    Unsound(String),
}

/// A placement that takes over once the netlist has become the one that it was made for.
#[derive(Clone, Debug)]
pub(crate) struct FixPlacement {
    pub before: Fingerprint,
    pub after: Fingerprint,
    /// The edited text. Where only cells move, nothing else shows that the fix was applied.
    pub text: Arc<String>,
    pub baseline: Arc<Baseline>,
}

#[derive(Clone, Debug)]
pub(crate) struct Fix {
    /// In order. There are none if it only moves cells.
    pub edits: Vec<Edit>,
    pub placement: Option<FixPlacement>,
}

impl Fix {
    /// Edits that change names and nothing else. Each cell keeps its place under its new name.
    pub fn renaming(snapshot: &Snapshot, edits: Vec<Edit>) -> Fix {
        let placement = snapshot.geometry().and_then(|geometry| {
            let text = Arc::new(text::apply(snapshot.text(), &edits));
            let netlist = verilog::read_with(&text, snapshot.read_options()).netlist;
            let (before, after) = (snapshot.fingerprint(), Fingerprint::of(&netlist));
            let is_same = before != after && netlist.cells.len() == snapshot.netlist().cells.len();
            let layout = is_same.then(|| {
                Layout::new(netlist, geometry.layout().instances().to_vec(), snapshot.tech())
            })?;
            let baseline = Arc::new(baseline_of(&layout, geometry.routed, snapshot.has_draft()));
            Some(FixPlacement { before, after, text, baseline })
        });
        Fix { edits, placement }
    }

    /// Leaves the placement to the rows' own queries.
    pub(super) fn to_netlist(
        text: &str,
        reading: &Reading,
        netlist: &Netlist,
    ) -> Result<Fix, FixError> {
        Ok(Fix { edits: verilog::edits(text, reading, netlist)?.edits, placement: None })
    }

    /// Replaces the design's modules by the one module of a layout in written form.
    pub(super) fn flattening(text: &str, reading: &Reading, written: &Layout, routed: bool) -> Fix {
        let edits = verilog::flatten(text, reading, written.netlist());
        let placement = FixPlacement {
            before: Fingerprint::of(&reading.netlist),
            after: Fingerprint::of(written.netlist()),
            text: Arc::new(text::apply(text, &edits)),
            baseline: Arc::new(Baseline::of(written, routed)),
        };
        Fix { edits, placement: Some(placement) }
    }

    pub(super) fn to_layout(
        text: &str,
        reading: &Reading,
        mut layout: Layout,
        routed: bool,
        was_draft: bool,
    ) -> Result<Fix, FixError> {
        let patch = verilog::edits(text, reading, layout.netlist())?;
        layout.rebuild(|netlist, _| {
            patch.renamed.into_iter().for_each(|(cell, name)| netlist[cell].name = name)
        });
        let placement = FixPlacement {
            before: Fingerprint::of(&reading.netlist),
            after: Fingerprint::of(layout.netlist()),
            text: Arc::new(text::apply(text, &patch.edits)),
            baseline: Arc::new(baseline_of(&layout, routed, was_draft)),
        };
        Ok(Fix { edits: patch.edits, placement: Some(placement) })
    }
}

/// A draft stays one until it is legal.
pub(super) fn baseline_of(layout: &Layout, routed: bool, was_draft: bool) -> Baseline {
    let is_legal = || check(layout, wiring(routed)).is_ok() && broken_in(layout, routed).is_empty();
    Baseline { is_draft: was_draft && !is_legal(), ..Baseline::of(layout, routed) }
}

/// Such as "+1 row, +34 JJs".
pub(super) fn cost(rows: i64, jj: i64) -> String {
    let rows = match rows {
        0 => "no added rows".to_owned(),
        1 | -1 => format!("{rows:+} row"),
        _ => format!("{rows:+} rows"),
    };
    if jj == 0 { rows } else { format!("{rows}, {jj:+} JJs") }
}
