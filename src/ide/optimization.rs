//! The fix that restructures a design's logic. It writes the design's module anew, as one edit.

use super::fix::{Fix, FixError};
use crate::export::{Equivalence, Origin};
use crate::flow::{self, Options};
use crate::netlist::{self, Netlist, feedback, rules};
use crate::optimize::{Optimized, optimize, optimize_and_place};
use crate::progress::Progress;
use crate::tech::Tech;
use crate::text::{self, counted};
use crate::verilog::{self, Reading, Refusal};

/// A design's text, and the settings for its optimisation.
pub(super) struct Optimization<'a> {
    pub text: &'a str,
    pub reading: &'a Reading,
    pub tech: &'a Tech,
    pub options: Options,
}

impl Optimization<'_> {
    /// The fix without a placement, and what it saves in words.
    pub fn legalized(&self, progress: &dyn Progress) -> Result<(Fix, String), FixError> {
        let Optimized { result, logic, equivalence, .. } =
            optimize(&[self.source()?], self.tech, &self.options, progress)?;
        let unsound = |cause: &str| FixError::Unsound(cause.to_owned());
        let mut written = netlist::written(result).map_err(|error| unsound(&error.to_string()))?;
        netlist::avoid_lacking_cells(&mut written, self.tech);
        let saving = self.saving(&written, &equivalence, progress)?;
        let edits = verilog::flatten(self.text, self.reading, &written);
        let edited = verilog::read_with(&text::apply(self.text, &edits), &self.reading.options);
        if edited.has_errors() || !netlist::equivalent(&logic, &feedback::oriented(&edited.netlist))
        {
            return Err(unsound("the edited text does not have the logic that was proved"));
        }
        Ok((Fix { edits, placement: None }, saving))
    }

    /// Likewise with a new placement. It also gives the logic that was proved.
    pub fn placed(&self, progress: &dyn Progress) -> Result<(Fix, String, Netlist), FixError> {
        flow::refuse_skipped_phases(self.tech, &self.options)?;
        let Optimized { result, logic, equivalence, .. } =
            optimize_and_place(&[self.source()?], self.tech, &self.options, progress)?;
        let written = &result.design.layout;
        let mut saving =
            self.saving(written.netlist(), &equivalence, progress)? + "; placed afresh";
        if let Some((target, miss)) = self.options.target_ghz.zip(result.miss) {
            saving += &format!("; {}", FixError::Missed { target, miss });
        }
        let written = written.clone().translated(-result.design.origin);
        Ok((Fix::flattening(self.text, self.reading, &written, self.options.route), saving, logic))
    }

    /// Cut at its registers, if it has feedback.
    fn source(&self) -> Result<Netlist, FixError> {
        if verilog::is_chained(self.text) {
            return Err(Refusal::Chained.into());
        }
        Ok(feedback::cut_for(&self.reading.netlist, self.tech.timing.scheme)?.into_owned())
    }

    /// Against the netlist as it is, or if that is not legal, against legalising it.
    fn saving(
        &self,
        result: &Netlist,
        equivalence: &Equivalence,
        progress: &dyn Progress,
    ) -> Result<String, FixError> {
        let source = &self.reading.netlist;
        let is_legal =
            rules::check(source).errors().next().is_none() || self.source()?.has_registers();
        let before = match is_legal {
            true => Origin::of(source, self.tech),
            false => {
                let legal = netlist::legalize(source, self.tech.max_sinks, progress)?.netlist;
                Origin::of(&legal, self.tech)
            }
        };
        let after = Origin::of(result, self.tech);
        if is_legal && (after.jj, after.depth) >= (before.jj, before.depth) {
            return Err(FixError::NoSaving(before.jj));
        }
        let size = |of: &Origin| format!("{} JJs in {}", of.jj, counted(of.depth, "row"));
        let saved = before.jj.saturating_sub(after.jj);
        let percent = (100 * saved + before.jj / 2) / before.jj.max(1);
        let other = if is_legal { "before" } else { "by legalising alone" };
        let fallback = equivalence.fallback.as_ref().map_or(String::new(), |it| format!("; {it}"));
        Ok(format!(
            "saved {saved} JJs, or {percent}%: {}, against {} {other}; {equivalence}{fallback}",
            size(&after),
            size(&before)
        ))
    }
}
