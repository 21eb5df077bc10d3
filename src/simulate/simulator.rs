//! Finds ngspice or JoSIM, and runs it on a deck in a scratch folder.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use super::deck::Deck;
use super::recording::Recording;
use super::spice::{DECK_FILE, Dialect};
use super::waves::{Waves, WavesError};
use crate::program::{Run, locate};
use crate::progress::{Cancelled, Progress};

/// How many of the simulator's last lines an error repeats.
const QUOTED_LINES: usize = 8;
const POLL: Duration = Duration::from_millis(20);

#[derive(Debug, thiserror::Error)]
pub(crate) enum SimulatorError {
    #[error(
        "no simulator: neither ngspice nor josim-cli is on the PATH; install one, or name it with \
         --simulator"
    )]
    NoneInstalled,
    #[error("cannot find the simulator {}", .0.display())]
    NotFound(PathBuf),
    #[error("cannot run {}: {cause}", program.display())]
    Io { program: PathBuf, cause: io::Error },
    #[error("{} {how}{log}", program.display())]
    Failed { program: PathBuf, how: String, log: String },
    #[error("the results of {} are unusable: {cause}", program.display())]
    Results { program: PathBuf, cause: WavesError },
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

pub(crate) struct Simulator {
    pub program: PathBuf,
    pub dialect: Dialect,
}

impl Simulator {
    /// The named program, or else the first of ngspice and JoSIM that is on the PATH.
    pub fn find(named: Option<&Path>) -> Result<Simulator, SimulatorError> {
        let installed = |dialect: Dialect| locate(Path::new(dialect.program()));
        let program = match named {
            None => (installed(Dialect::Ngspice).or_else(|| installed(Dialect::Josim)))
                .ok_or(SimulatorError::NoneInstalled)?,
            Some(name) => {
                let is_josim = name.as_os_str().eq_ignore_ascii_case("josim");
                (locate(name).or_else(|| installed(Dialect::Josim).filter(|_| is_josim)))
                    .ok_or_else(|| SimulatorError::NotFound(name.to_owned()))?
            }
        };
        let name = program.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let dialect = if name.contains("ngspice") { Dialect::Ngspice } else { Dialect::Josim };
        Ok(Simulator { program, dialect })
    }

    /// Fills the recording.
    pub fn run(
        &self,
        deck: &Deck,
        recording: &mut Recording,
        progress: &dyn Progress,
    ) -> Result<(), SimulatorError> {
        let mut command = Command::new(&self.program);
        command.args(self.dialect.arguments());
        // ngspice's threads only serve transistor models, so these decks gain nothing from them.
        command.env("OMP_THREAD_LIMIT", "1").env("SPICE_ASCIIRAWFILE", "0");
        let run = Run::start(command, |folder| fs::write(folder.join(DECK_FILE), &deck.text));
        self.follow(&run.map_err(|cause| self.io_error(cause))?, deck, recording, progress)
    }

    fn follow(
        &self,
        run: &Run,
        deck: &Deck,
        recording: &mut Recording,
        progress: &dyn Progress,
    ) -> Result<(), SimulatorError> {
        let (mut waves, mut file) = (Waves::new(self.dialect, &deck.probes), None);
        let failed = |how| {
            let log = last_words(&run.log());
            Err(SimulatorError::Failed { program: self.program.clone(), how, log })
        };
        loop {
            let status = run.status().map_err(|cause| self.io_error(cause))?;
            if let Some(status) = status.filter(|status| !status.success()) {
                return failed(format!("failed ({status})"));
            }
            file = file.or_else(|| File::open(run.folder.join(self.dialect.results_file())).ok());
            if let Some(file) = &mut file {
                let unusable =
                    |cause| SimulatorError::Results { program: self.program.clone(), cause };
                waves.read(file, recording).map_err(unusable)?;
            }
            let (time, stop) = (recording.time(), recording.stop());
            match status {
                None => progress.step("simulating", time / stop)?,
                Some(_) if recording.is_complete() => return Ok(()),
                Some(_) if time == 0.0 => return failed("wrote no results".to_owned()),
                Some(_) => return failed(format!("stopped after {time:.0} of {stop:.0} ps")),
            }
            std::thread::sleep(POLL);
        }
    }

    fn io_error(&self, cause: io::Error) -> SimulatorError {
        SimulatorError::Io { program: self.program.clone(), cause }
    }
}

/// The log from its first error on, or else its last lines, as the end of a sentence.
fn last_words(log: &str) -> String {
    let lines: Vec<_> = log.split(['\n', '\r']).map(str::trim).filter(|l| !l.is_empty()).collect();
    let is_error =
        |line: &&str| ["error", "too small"].iter().any(|m| line.to_lowercase().contains(m));
    let first = lines.iter().position(is_error).unwrap_or(lines.len().saturating_sub(QUOTED_LINES));
    match &lines[first..lines.len().min(first + QUOTED_LINES)] {
        [] => String::new(),
        quoted => format!(", and said:\n  {}", quoted.join("\n  ")),
    }
}
