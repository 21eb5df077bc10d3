//! Why a flow gives no layout.

use crate::layout::Layout;
use crate::netlist::PrepareError;
use crate::progress::Cancelled;
use crate::tech::Um;

/// Why a flow gives no layout.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FlowError {
    /// The caller stopped it.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// The netlist has an error that buffers cannot mend.
    #[error("{0}")]
    Design(String),
    /// The technology's budgets are too short even for rows of buffers.
    #[error(
        "no legal placement in this technology: {task} takes a wire of {length} µm, \
         and its driver ({driver}) reaches {budget} µm{}",
        if *margin > 0 { format!(", less the margin of {margin} µm") } else { String::new() }
    )]
    #[non_exhaustive]
    OutOfReach {
        /// The least that had to be done.
        task: &'static str,
        /// The kind of cell that cannot do it.
        driver: &'static str,
        /// The length of its wire, in µm.
        length: Um,
        /// Its budget, in µm.
        budget: Um,
        /// The slack that was to be kept on every wire, in µm.
        margin: Um,
    },
    /// The design needs a cell that the technology lists as lacking, in whatever order of pins.
    #[error("{instance} needs the cell {cell}, which the technology's library lacks")]
    #[non_exhaustive]
    LackingCell {
        /// The instance.
        instance: String,
        /// The library cell.
        cell: &'static str,
    },
    /// The design does not fit into the greatest width allowed.
    #[error("the design cannot be held to {max_width} µm: {part} take at least {needed} µm")]
    #[non_exhaustive]
    TooNarrow {
        /// The limit, in µm.
        max_width: Um,
        /// What does not fit.
        part: String,
        /// Its width with as many cells as possible moved to later rows, in µm.
        needed: Um,
    },
    /// The stored placement that a repair was to keep is that of another design.
    #[error("the stored placement has only {known} of the design's {cells} cells and ports")]
    #[non_exhaustive]
    Unrelated {
        /// The cells and ports that it has, by name or by structure.
        known: usize,
        /// Those of the design.
        cells: usize,
    },
    /// Rows were to be skipped under four-phase clocking.
    #[error(
        "rows cannot be skipped under four-phase clocking, where each signal must reach a clocked \
         cell in the very next phase; use delay-line clocking, or do without `--skip-rows` and \
         `skip_rows`"
    )]
    SkipsPhases,
    /// The constraints are impossible, or the flow found no layout that meets them.
    #[error("{0}")]
    Constraint(String),
    /// The result failed its final check. This is a bug.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}

pub(super) const UNMET: &str = "found no layout that meets the constraints";
/// How many reasons an error lists.
const LISTED: usize = 5;

impl FlowError {
    /// Fails with these reasons why constraints are not met, if there are any.
    pub(crate) fn unless_empty(verdict: &str, mut reasons: Vec<String>) -> Result<(), FlowError> {
        if reasons.len() > LISTED {
            let rest = reasons.split_off(LISTED).len();
            reasons.push(format!("and {rest} more"));
        }
        match reasons.is_empty() {
            true => Ok(()),
            false => Err(FlowError::Constraint(format!("{verdict}: {}", reasons.join("; ")))),
        }
    }

    /// What [`FlowError::TooNarrow`] calls the cells of a row.
    pub(super) fn part_of(layout: &Layout, row: usize) -> String {
        match row {
            0 => "its inputs".to_owned(),
            row if row == layout.last_row() => "its outputs".to_owned(),
            row => format!("the signals that pass through row {row}"),
        }
    }

    pub(crate) fn internal(fault: impl ToString) -> FlowError {
        FlowError::Internal(fault.to_string())
    }
}

impl From<PrepareError> for FlowError {
    fn from(error: PrepareError) -> FlowError {
        match error {
            PrepareError::Cancelled(cancelled) => cancelled.into(),
            other => FlowError::Design(other.to_string()),
        }
    }
}
