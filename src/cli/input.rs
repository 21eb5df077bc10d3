//! A netlist named on the command line, with the settings that apply to it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::args::Settings;
use super::excerpt::Source;
use super::failure::Failure;
use super::terminal;
use crate::api::{Circuit, Error};
use crate::config::Config;
use crate::export::{Checksum, Provenance};
use crate::files::{self, Guard, Refusal, placement, results};
use crate::ide::Diagnostic;
use crate::netlist::Changes;
use crate::rtl::Language;
use crate::server;
use crate::tech::Tech;
use crate::text::{LineIndex, counted, first_names};
use crate::verilog::{self, Reading};

pub(super) struct Input {
    pub path: PathBuf,
    pub text: String,
    pub config: Config,
    pub tech: Tech,
    /// Those of a design in several files, included ones too.
    pub other_files: Vec<PathBuf>,
    /// Made once, when it is first needed.
    reading: OnceLock<Reading>,
}

impl Input {
    pub fn read(path: &Path, settings: &Settings) -> Result<Input, Failure> {
        let mut input = Input::of_any_language(path, settings)?;
        input.settle_top(settings)?;
        Ok(input)
    }

    /// Does not yet look for the module that the settings name.
    pub fn of_any_language(path: &Path, settings: &Settings) -> Result<Input, Failure> {
        let text = Circuit::text_of(path)?;
        let config = settings.overrides().config_of(path)?;
        let (tech, other_files, reading) = (config.tech()?, Vec::new(), OnceLock::new());
        Ok(Input { path: path.to_owned(), text, config, tech, other_files, reading })
    }

    /// The module of `--top` must be there, and that of the configuration counts only if it is.
    pub fn settle_top(&mut self, settings: &Settings) -> Result<(), Failure> {
        let named = self.config.read.top.as_ref();
        let Some(lack) = named.and_then(|_| self.reading().lacks_module(&self.text)) else {
            return Ok(());
        };
        if settings.overrides().read.top.is_some() {
            return Err(Failure::unusable(format!("{}: {}", self.path.display(), lack.message)));
        }
        self.config.read.top = None;
        self.reading.get_mut().into_iter().for_each(|reading| reading.options.top = None);
        Ok(())
    }

    /// Whether it takes synthesis to make a netlist of it. What is wrong with a text that includes
    /// other files may well be that our reader leaves those out.
    pub fn is_rtl(&self) -> bool {
        let reading = self.reading();
        let is_foreign = Language::of(&self.path) != Language::Verilog;
        reading.problems.iter().any(|problem| problem.is_rtl)
            || reading.has_errors() && (is_foreign || self.text.contains("`include"))
    }

    pub fn reading(&self) -> &Reading {
        self.reading.get_or_init(|| verilog::read_with(&self.text, &self.config.read))
    }

    /// Takes this floorplan in place of any that the configuration names.
    pub fn with_floorplan(mut self, floorplan: Option<&Path>) -> Result<Input, Failure> {
        if let Some(path) = floorplan {
            self.config.floorplan_path = Some(path.to_owned());
            self.tech = self.config.tech()?;
        }
        Ok(self)
    }

    pub fn circuit(&self) -> Result<Circuit, Failure> {
        Circuit::of_reading(&self.text, self.reading()).map_err(|error| {
            let Error::Netlist(problems) = error else { return error.into() };
            let found: Vec<_> = problems.into_iter().map(|problem| problem.found).collect();
            let mut failure = self.failure(&found);
            if Language::of(&self.path) != Language::Verilog {
                failure = Failure::in_design(format!("{} is not Verilog", self.path.display()));
            }
            if self.is_rtl() {
                failure.message +=
                    "; RTL, BLIF and AIGER go in through `place --optimize` or `optimize`";
            }
            failure
        })
    }

    /// How a command fails on these errors in the netlist.
    pub fn failure(&self, found: &[Diagnostic]) -> Failure {
        let message = format!("{} has {}", self.path.display(), counted(found.len(), "error"));
        let lines = LineIndex::new(&self.text);
        Failure {
            excerpts: Source::new(&self.path, &self.text, &lines).excerpts(found),
            diagnostics: Some(server::diagnostics_json(&self.path, &lines, found)),
            ..Failure::in_design(message)
        }
    }

    /// With the checksum of each file that has been read, and of the placement file if that is used.
    pub fn provenance(&self, uses_placement: bool) -> Provenance {
        let mut inputs = vec![match self.path.is_file() {
            true => results::checksum("source", &self.path),
            false => Checksum::new("source", Some(&self.path), self.text.as_bytes()),
        }];
        // In an order that does not depend on their folders.
        let others: BTreeSet<_> =
            self.other_files.iter().map(|path| results::checksum("source", path)).collect();
        let first = inputs[0].clone();
        inputs.extend(others.into_iter().filter(|other| *other != first));
        inputs.extend(
            uses_placement
                .then(|| results::checksum("placement", &placement::path_for(&self.path))),
        );
        inputs.extend(self.config.checksums(&self.path, &self.tech));
        Provenance::of_reading(inputs, &self.config.read)
    }

    /// Protects the netlist, its placement file, its settings and its technology.
    pub fn guard(&self) -> Guard {
        self.config.guard(Some(&self.path), &self.tech).reading(&self.other_files)
    }

    /// Makes sure that the files of `--out` can be written, and that none belongs to the input.
    pub fn prepare_outputs(
        &self,
        outputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<(), Failure> {
        let mut guard = self.guard();
        outputs.into_iter().try_for_each(|output| {
            prepare(&mut guard, "--out", output.as_ref())?;
            self.spare_placement_files(output.as_ref())
        })
    }

    /// An output must not take the name of another netlist's placement file, even of an absent one.
    fn spare_placement_files(&self, output: &Path) -> Result<(), Failure> {
        let beside = files::same_file(files::folder_of(output), files::folder_of(&self.path));
        let names = placement::candidates(&self.path);
        if beside && names.iter().any(|name| name.file_name() == output.file_name()) {
            let (output, input) = (output.display(), self.path.display());
            return Err(Failure::unusable(format!(
                "{output} is the placement file of the input {input}, or could be taken for it; \
                 choose another --out"
            )));
        }
        let owners = placement::netlists_for(output);
        if let Some(owner) = owners.iter().find(|owner| owner.extension() != Some("v".as_ref())) {
            let [own, _] = placement::candidates(owner);
            let (output, owner, own) = (output.display(), owner.display(), own.display());
            return Err(Failure::unusable(format!(
                "{output} is the placement file of {owner}; choose another --out, or rename it \
                 to {own}"
            )));
        }
        Ok(())
    }
}

/// Makes sure that the output which `flag` names may and can be written.
pub(super) fn prepare(guard: &mut Guard, flag: &str, output: &Path) -> Result<(), Failure> {
    guard.prepare(output).map_err(|refusal| match refusal {
        Refusal::Unwritable(error) => error.into(),
        refusal => Failure::unusable(format!("{refusal}; choose another {flag}")),
    })
}

/// Tells which of the source's logic is not in the result.
pub(super) fn warn_of_lost_logic(changes: &Changes) {
    if !changes.dead.is_empty() {
        let (cells, names) = (counted(changes.dead.len(), "cell"), first_names(&changes.dead));
        terminal::warn(&format!("dropped {cells} that no output depends on: {names}"));
    }
    if let Some((before, after)) = changes.cycles {
        terminal::warn(&format!(
            "a step now takes {after} clock cycles, and took {before}, so the chip must be driven \
             differently; a new placement may need fewer"
        ));
    }
    if !changes.undelayed.is_empty() {
        terminal::warn(&format!(
            "balancing took out a delay of buffers before {}; every path now takes equally long, \
             so no gate or output sees an earlier cycle's value",
            first_names(&changes.undelayed)
        ));
    }
    if changes.folded > 0 {
        terminal::note(&format!("constants made {} needless", counted(changes.folded, "gate")));
    }
}
