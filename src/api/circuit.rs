//! A netlist that is fit to be placed.

use std::path::Path;

use super::error::{Error, Problem};
use super::placement::Placement;
use crate::eco;
use crate::export::{Checksum, Equivalence, Origin, Provenance};
use crate::flow::{self, FlowError, Options, Outcome};
use crate::ide::{self, Diagnostic};
use crate::layout::Baseline;
use crate::netlist::{Changes, Code, Name, Netlist, Severity, feedback, rules};
use crate::optimize::{self, Optimized};
use crate::progress::{Progress, Silent};
use crate::rtl::Synthesis;
use crate::tech::{Constraints, Tech};
use crate::text::{self, LineIndex};
use crate::verilog::{self, ReadOptions, Reading};

/// A circuit. It may be plain logic: placing adds the buffers and splitters it lacks. One with
/// feedback needs a technology with four-phase clocking.
#[derive(Clone, Debug)]
pub struct Circuit {
    pub(crate) netlist: Netlist,
    /// The name and the library cell of each instance.
    instances: Vec<(Name, Name)>,
    /// Other forms of the same logic, if it came from RTL.
    other_forms: Vec<Netlist>,
    /// How all its forms were proved equal to that RTL.
    pub(crate) equivalence: Equivalence,
    pub(crate) provenance: Provenance,
}

impl Circuit {
    /// Reads a file of structural Verilog, in Unicode or Latin-1. See [`Circuit::parse`].
    ///
    /// # Errors
    ///
    /// [`Error::Read`], or those of [`Circuit::parse`].
    pub fn read(path: impl AsRef<Path>, top: Option<&str>) -> Result<Circuit, Error> {
        Circuit::read_with(path, &ReadOptions::with_top(top))
    }

    /// Like [`Circuit::read`], for a caller that defines macros.
    ///
    /// # Errors
    ///
    /// Those of [`Circuit::read`].
    pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Circuit, Error> {
        Circuit::parse_with(&Circuit::text_of(path.as_ref())?, options)
    }

    /// Reads structural Verilog. `top` names the design where several modules could be it.
    ///
    /// # Errors
    ///
    /// [`Error::Netlist`], with every error that buffers cannot mend.
    pub fn parse(text: &str, top: Option<&str>) -> Result<Circuit, Error> {
        Circuit::parse_with(text, &ReadOptions::with_top(top))
    }

    /// Like [`Circuit::parse`], for a caller that defines macros.
    ///
    /// # Errors
    ///
    /// Those of [`Circuit::parse`].
    pub fn parse_with(text: &str, options: &ReadOptions) -> Result<Circuit, Error> {
        Circuit::of_reading(text, &verilog::read_with(text, options))
    }

    pub(crate) fn of_reading(text: &str, reading: &Reading) -> Result<Circuit, Error> {
        let lack = reading.lacks_module(text);
        let mut errors =
            lack.map_or_else(|| lasting_errors(reading), |lack| vec![ide::of_problem(&lack)]);
        if errors.is_empty() {
            return Ok(Circuit {
                instances: reading.instances(),
                netlist: reading.netlist.clone(),
                other_forms: Vec::new(),
                equivalence: Equivalence::default(),
                provenance: Provenance::of_reading(
                    vec![Checksum::new("source", None, text.as_bytes())],
                    &reading.options,
                ),
            });
        }
        errors.sort_by_key(|error| error.range);
        let lines = LineIndex::new(text);
        Err(Error::Netlist(errors.into_iter().map(|error| Problem::new(error, &lines)).collect()))
    }

    pub(crate) fn of_synthesis(synthesis: Synthesis) -> Circuit {
        let Synthesis { starts: mut other_forms, equivalence, .. } = synthesis;
        Circuit {
            netlist: other_forms.remove(0),
            instances: Vec::new(),
            other_forms,
            equivalence,
            provenance: Provenance::default(),
        }
    }

    /// Its netlist, and then its other forms, each cut at the registers that it has under a clock.
    pub(crate) fn forms(&self, tech: &Tech) -> Result<Vec<Netlist>, FlowError> {
        let forms = [&self.netlist].into_iter().chain(&self.other_forms);
        forms.map(|form| Ok(feedback::cut_for(form, tech.timing.scheme)?.into_owned())).collect()
    }

    /// The name of its module.
    pub fn name(&self) -> &str {
        &self.netlist.name
    }

    /// Places it, and repairs it until every wire is within its budget. This uses every thread of
    /// rayon's current pool, and gives the same result on any number of them.
    ///
    /// # Errors
    ///
    /// [`Error::Flow`], if the technology or `options.max_width` allows no legal layout.
    pub fn place(&self, tech: &Tech, options: &Options) -> Result<Placement, Error> {
        self.place_with_progress(tech, options, &Silent)
    }

    /// Like [`Circuit::place`], for a caller that shows progress or may cancel.
    ///
    /// # Errors
    ///
    /// [`Error::Flow`], also when `progress` cancels.
    pub fn place_with_progress(
        &self,
        tech: &Tech,
        options: &Options,
        progress: &dyn Progress,
    ) -> Result<Placement, Error> {
        flow::refuse_skipped_phases(tech, options)?;
        let outcome = flow::run(&self.netlist, &held_to(tech, options), options, progress)?;
        let outcome = flow::skip_rows(outcome, options, progress)?;
        let origin = self.origin(&[], tech, options);
        Ok(Placement::new(outcome, origin, &self.instances))
    }

    /// Like [`Circuit::place_with_progress`], but it also places restructured forms of the logic,
    /// each proved equal to it, and returns the layout with the fewest junctions. Only the ports
    /// keep their names.
    ///
    /// # Errors
    ///
    /// [`Error::Flow`], if no form has a legal layout or `progress` cancels.
    pub fn optimize_and_place(
        &self,
        tech: &Tech,
        options: &Options,
        progress: &dyn Progress,
    ) -> Result<Placement, Error> {
        flow::refuse_skipped_phases(tech, options)?;
        let Optimized { result, equivalence, changes, .. } = optimize::optimize_and_place(
            &self.forms(tech)?,
            &held_to(tech, options),
            options,
            progress,
        )?;
        let equivalence = self.equivalence.clone().then(equivalence);
        let changes = Changes { legalized: result.changes.legalized, ..changes };
        let origin = Origin {
            equivalence: Some(equivalence),
            ..self.origin(&["--optimize"], tech, options)
        };
        Ok(Placement::new(Outcome { changes, ..result }, origin, &self.instances))
    }

    /// See [`flow::repair`], or with `keeps_stored_logic` [`eco::patch_and_repair`]. It also tells
    /// whether a draft was replaced.
    pub(crate) fn repair(
        &self,
        baseline: &Baseline,
        keeps_stored_logic: bool,
        tech: &Tech,
        options: &Options,
        progress: &dyn Progress,
    ) -> Result<(Placement, bool), FlowError> {
        let held = held_to(tech, options);
        let (repaired, equivalence) = if keeps_stored_logic {
            let (repaired, proof) =
                eco::patch_and_repair(&self.forms(tech)?, baseline, &held, options, progress)?;
            (repaired, Some(self.equivalence.clone().then(proof)))
        } else {
            (flow::repair(&self.netlist, baseline, &held, options, progress)?, None)
        };
        let incremental = Some(repaired.disturbance);
        let modes = &["--optimize", "--incremental"][usize::from(!keeps_stored_logic)..];
        let origin = Origin { incremental, equivalence, ..self.origin(modes, tech, options) };
        let replaces_draft = repaired.is_afresh;
        let placement = Placement::new(repaired.into_outcome(options), origin, &self.instances);
        Ok((placement, replaces_draft))
    }

    /// `modes` are the flags that choose the kind of run.
    fn origin(&self, modes: &[&str], tech: &Tech, options: &Options) -> Origin {
        Origin {
            provenance: self.provenance.placed(modes, options, tech),
            ..Origin::of(&self.netlist, tech)
        }
    }

    pub(crate) fn text_of(path: &Path) -> Result<String, Error> {
        text::read_file(path).map_err(|cause| Error::Read { path: path.to_owned(), cause })
    }
}

/// A flow's `max_width` holds the cells, and a constraint the die with its clock.
fn held_to(tech: &Tech, options: &Options) -> Tech {
    let mut constraints = Constraints::clone(&tech.constraints);
    constraints.max_width_um = constraints.max_width_um.into_iter().chain(options.max_width).min();
    tech.with_constraints(constraints).with_upsizing()
}

/// The errors that would outlast legalisation.
fn lasting_errors(reading: &Reading) -> Vec<Diagnostic> {
    let lasts = |code: Code| code.severity() == Severity::Error && !code.is_mendable();
    let locate = |fault: rules::Fault| Diagnostic {
        code: fault.code(),
        range: ide::fault_range(&reading.source, &fault),
        message: fault.message,
        related: Vec::new(),
    };
    // The clock is not known yet, and a loop that four phases serve is the flow's to refuse.
    let faults = rules::check(&feedback::oriented(&reading.netlist)).faults.into_iter().map(locate);
    let name_clash = reading.name_clash();
    let all = reading.problems.iter().chain(&name_clash).map(ide::of_problem).chain(faults);
    all.filter(|found| lasts(found.code)).collect()
}
