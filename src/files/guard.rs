//! Keeps every command, and the editor, from writing over a file that its work depends on.

use std::path::{Path, PathBuf};

use super::paths::{folder_of, same_destination, same_file};
use super::writing::{WriteError, create_folder, try_writing};
use crate::tech::Tech;
use crate::{export, text};

/// Why an output may not be written.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("writing {} would replace the input {}", output.display(), input.display())]
    Input { output: PathBuf, input: PathBuf },
    #[error("writing {} would replace the LEF of the technology `{tech}`", output.display())]
    Library { output: PathBuf, tech: String },
    #[error("{} and {} name the same file", earlier.display(), output.display())]
    Twice { output: PathBuf, earlier: PathBuf },
    #[error(transparent)]
    Unwritable(#[from] WriteError),
}

/// The files that one run reads, and those that it has been allowed to write.
#[derive(Clone, Debug, Default)]
pub(crate) struct Guard {
    inputs: Vec<PathBuf>,
    tech: Option<Tech>,
    outputs: Vec<PathBuf>,
}

impl Guard {
    /// Also protects these files. Those that do not exist need no protection, and get none.
    pub fn reading(mut self, files: impl IntoIterator<Item = impl AsRef<Path>>) -> Guard {
        self.inputs.extend(files.into_iter().map(|file| file.as_ref().to_owned()));
        self
    }

    /// Also protects the LEF that a technology was imported from. A technology file does not say
    /// where that is, so it is known by the macros that it defines, wherever it has been moved.
    pub fn with_library_of(self, tech: &Tech) -> Guard {
        Guard { tech: tech.foundry.is_some().then(|| tech.clone()), ..self }
    }

    /// Creates an output's folder, and makes sure before any long work that it may and can be written.
    pub fn prepare(&mut self, output: &Path) -> Result<(), Refusal> {
        // First, because `new/../input.v` leads to the input only once `new` exists.
        create_folder(folder_of(output))?;
        self.allow(output)?;
        Ok(try_writing(output)?)
    }

    /// Refuses an output that is an input or an earlier output, by whatever links and spellings.
    pub fn allow(&mut self, output: &Path) -> Result<(), Refusal> {
        let output = output.to_owned();
        if let Some(input) = self.inputs.iter().find(|input| same_file(input, &output)) {
            return Err(Refusal::Input { output, input: input.clone() });
        }
        if let Some(tech) = self.tech.as_ref().filter(|tech| is_library(&output, tech)) {
            return Err(Refusal::Library { output, tech: tech.name.clone() });
        }
        if let Some(earlier) = self.outputs.iter().find(|other| same_destination(other, &output)) {
            return Err(Refusal::Twice { output, earlier: earlier.clone() });
        }
        self.outputs.push(output);
        Ok(())
    }
}

/// Whether a file is a LEF with a macro of this technology, and not the LEF of an earlier result.
fn is_library(path: &Path, tech: &Tech) -> bool {
    // The other results can be large, and reading a pipe might never end.
    let is_other_format = |real: &PathBuf| {
        real.extension().is_some_and(|found| ["def", "gds", "svg"].iter().any(|it| found == *it))
    };
    let real = path.canonicalize().ok().filter(|real| real.is_file() && !is_other_format(real));
    let Some(text) = real.and_then(|real| text::read_gzip_or_plain(&real).ok()) else {
        return false;
    };
    let is_imported = |name: &str| tech.macros().any(|fitted| fitted.cell.name == name);
    let words = || text.split_whitespace();
    let mut macros =
        words().zip(words().skip(1)).filter(|(word, _)| word.eq_ignore_ascii_case("MACRO"));
    macros.any(|(_, name)| is_imported(name)) && !export::is_own_lef(&text)
}
