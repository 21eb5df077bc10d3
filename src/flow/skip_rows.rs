//! Skipping rows: the last pass of a run, which puts feed-throughs in the place of buffers.

use super::error::FlowError;
use super::options::Options;
use super::outcome::{Outcome, verify};
use crate::route::{Design, choose_links};
use crate::tech::{ClockScheme, Tech};

/// Fails if rows are to be skipped under a clock that does not allow it.
pub(crate) fn refuse_skipped_phases(tech: &Tech, options: &Options) -> Result<(), FlowError> {
    match options.skip_rows && tech.timing.scheme == ClockScheme::FourPhase {
        true => Err(FlowError::SkipsPhases),
        false => Ok(()),
    }
}

/// The outcome with feed-throughs, if the options ask for them. It keeps its frequency, or else a
/// target that is lower.
pub(crate) fn skip_rows(outcome: Outcome, options: &Options) -> Result<Outcome, FlowError> {
    if !options.skip_rows {
        return Ok(outcome);
    }
    let _span = tracing::debug_span!("skipping rows").entered();
    let mut layout = outcome.layout.clone();
    choose_links(&mut layout, options.wiring(), options.target_ghz, |_| true);
    let written = verify(outcome.layout.netlist(), &layout, options)?;
    Ok(Outcome { layout, design: Design::new(written, options.route), ..outcome })
}
