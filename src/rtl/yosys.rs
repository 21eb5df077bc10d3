//! Runs Yosys on the staged files, and collects what it has written.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use super::error::RtlError;
use super::json::Module;
use super::messages;
use super::script::{self, ASSIGNMENTS, PLAIN, REFERENCE, RESTRUCTURED, SCRIPT, TREES};
use super::staging::{Sources, Staged};
use crate::program::{Run, locate};
use crate::progress::Progress;

const POLL: Duration = Duration::from_millis(10);

/// The forms that [`script`] describes.
pub(super) struct Elaborated {
    pub plain: Module,
    pub restructured: Module,
    pub trees: Module,
    pub reference: Module,
    pub assignments: Module,
    pub warnings: Vec<String>,
}

pub(super) fn elaborate(
    staged: &Staged,
    sources: &Sources,
    progress: &dyn Progress,
) -> Result<Elaborated, RtlError> {
    let _span = tracing::debug_span!("Yosys").entered();
    let program = match &sources.yosys {
        Some(named) => locate(named).ok_or_else(|| RtlError::NotFound(named.clone()))?,
        None => locate(Path::new("yosys")).ok_or(RtlError::NoYosys)?,
    };
    let yosys = Yosys { program, staged, sources, progress };
    // SystemVerilog is often in `.v` files, and Verilog may use its keywords as names.
    match yosys.run(true) {
        Err(RtlError::Design(error)) if error.contains("syntax error") => {
            yosys.run(false).map_err(|other| match other {
                RtlError::Design(other) if other.contains("syntax error") => {
                    RtlError::Design(error)
                }
                other => other,
            })
        }
        result => result,
    }
}

struct Yosys<'a> {
    program: PathBuf,
    staged: &'a Staged,
    sources: &'a Sources,
    progress: &'a dyn Progress,
}

impl Yosys<'_> {
    fn run(&self, as_systemverilog: bool) -> Result<Elaborated, RtlError> {
        let cannot_run = |cause| RtlError::Run { program: self.program.clone(), cause };
        let failed = |how| RtlError::Failed { program: self.program.clone(), how };
        let mut command = Command::new(&self.program);
        // Yosys puts the path of its temporary folder into ABC's command.
        command.args(["-q", "-s", SCRIPT]).env("TMPDIR", ".");
        let fill = |folder: &Path| {
            let own = script::files(self.staged, &self.sources.options, as_systemverilog);
            own.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))?;
            self.staged.files.iter().try_for_each(|f| fs::write(folder.join(&f.name), &f.bytes))
        };
        let run = Run::start(command, fill).map_err(cannot_run)?;
        let status = loop {
            self.progress.step("running Yosys", 0.0)?;
            match run.status().map_err(cannot_run)? {
                Some(status) => break status,
                None => std::thread::sleep(POLL),
            }
        };
        let log = run.log();
        if !status.success() {
            return Err(match messages::error(&log, self.staged) {
                Some(error) => RtlError::Design(error),
                None => {
                    failed(format!("failed ({status}){}", messages::last_words(&log, self.staged)))
                }
            });
        }
        let read = |name: &str| {
            let bytes = fs::read(run.folder.join(name)).map_err(|error| error.to_string());
            let module = bytes.and_then(|bytes| Module::parse(&String::from_utf8_lossy(&bytes)));
            module.map_err(|cause| failed(format!("wrote no netlist that we can read: {cause}")))
        };
        Ok(Elaborated {
            plain: read(PLAIN)?,
            restructured: read(RESTRUCTURED)?,
            trees: read(TREES)?,
            reference: read(REFERENCE)?,
            assignments: read(ASSIGNMENTS)?,
            warnings: messages::warnings(&log, self.staged),
        })
    }
}
