//! Copies of the user's files for Yosys, under names of our own.
//!
//! So no path becomes part of a command, and Yosys gets every encoding as UTF-8. A string that names
//! an included file or a memory's contents is replaced by the name of its copy. Lines keep their numbers.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::error::RtlError;
use super::language::Language;
use super::screening::{is_whole_aiger, screened_blif};
use super::tokens::{Module, blif_models, tokens, verilog_modules};
use crate::text;
use crate::verilog::{ReadOptions, is_library_cell};

/// A design's files, and how they are read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    /// There is at least one, and the first gives the results their name.
    pub files: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
    pub options: ReadOptions,
    /// The design if the options name none, and there is such a module.
    pub usual_top: Option<String>,
    /// The program, if it is not the `yosys` on the PATH.
    pub yosys: Option<PathBuf>,
}

pub(super) struct StagedFile {
    pub path: PathBuf,
    /// In Yosys's folder.
    pub name: String,
    pub bytes: Vec<u8>,
    /// `None` if only another file names it.
    pub language: Option<Language>,
    pub modules: Vec<Module>,
}

pub(super) struct Staged {
    pub files: Vec<StagedFile>,
    /// The design's module, without a backslash.
    pub top: String,
}

impl Staged {
    pub fn new(sources: &Sources) -> Result<Staged, RtlError> {
        let mut staged = Staged { files: Vec::new(), top: String::new() };
        if let Some(path) = sources.include_folders.iter().find(|path| !path.is_dir()) {
            return Err(RtlError::Call(format!("{} is no folder to include from", path.display())));
        }
        for path in &sources.files {
            let index = staged.add(path)?;
            staged.files[index].language = Some(Language::of(path));
        }
        let mut next = 0;
        while next < staged.files.len() {
            staged.prepare(next, sources)?;
            next += 1;
        }
        let exists = |name: &&str| staged.modules().any(|module| module.name == *name);
        let usual = sources.usual_top.as_deref().filter(exists);
        staged.top = staged.choose_top(sources.options.top.as_deref().or(usual))?;
        Ok(staged)
    }

    /// The index of a file, which is read if it is new.
    fn add(&mut self, path: &Path) -> Result<usize, RtlError> {
        let unreadable = |cause| RtlError::Read { path: path.to_owned(), cause };
        let real = path.canonicalize().map_err(unreadable)?;
        let is_same = |file: &StagedFile| file.path.canonicalize().is_ok_and(|other| other == real);
        if let Some(index) = self.files.iter().position(is_same) {
            return Ok(index);
        }
        let bytes = text::read_bytes(path).map_err(unreadable)?;
        let is_binary = bytes.starts_with(b"aig ") && Language::of(path) == Language::Aiger;
        let bytes = match is_binary {
            true => bytes,
            false => with_plain_line_ends(&text::decode(&bytes)).into_bytes(),
        };
        // Yosys would take it for the end of the file.
        if let Some(at) = memchr::memchr(0, &bytes).filter(|_| !is_binary) {
            let line = 1 + memchr::memchr_iter(b'\n', &bytes[..at]).count();
            return Err(RtlError::Design(format!("{}:{line}: this is a NUL byte", path.display())));
        }
        let name = format!("riverplace_file_{}_", self.files.len());
        let (path, modules) = (path.to_owned(), Vec::new());
        self.files.push(StagedFile { path, name, bytes, language: None, modules });
        Ok(self.files.len() - 1)
    }

    fn prepare(&mut self, index: usize, sources: &Sources) -> Result<(), RtlError> {
        let file = &mut self.files[index];
        let text = String::from_utf8_lossy(&file.bytes).into_owned();
        match file.language.unwrap_or(Language::Verilog) {
            Language::Aiger => {
                if file.bytes.starts_with(b"aig ") && !is_whole_aiger(&file.bytes) {
                    let path = file.path.display();
                    return Err(RtlError::Design(format!(
                        "{path}: it has less than its header says"
                    )));
                }
                let stem = file.path.file_stem().unwrap_or_default().to_string_lossy();
                let name = stem.replace(|c: char| !c.is_ascii_graphic(), "_");
                file.modules.push(Module { name, has_ports: true, uses: Vec::new() });
            }
            Language::Blif => {
                let text = screened_blif(&text).map_err(|(line, cause)| {
                    RtlError::Design(format!("{}:{line}: {cause}", file.path.display()))
                })?;
                (file.modules, file.bytes) = (blif_models(&text), text.into_bytes());
            }
            Language::Verilog => {
                file.modules = verilog_modules(&text);
                let folder = file.path.parent().map(Path::to_owned);
                let folders = folder.into_iter().chain(sources.include_folders.iter().cloned());
                let folders: Vec<_> = folders.chain([PathBuf::new()]).collect();
                self.files[index].bytes = self.with_staged_names(&text, &folders)?.into_bytes();
            }
        }
        Ok(())
    }

    /// A file that is not found keeps its name, since its line may be inactive.
    fn with_staged_names(&mut self, text: &str, folders: &[PathBuf]) -> Result<String, RtlError> {
        let (mut result, mut copied, mut previous) = (String::new(), 0, "");
        for range in tokens(text) {
            let token = &text[range.clone()];
            let is_included = std::mem::replace(&mut previous, token) == "`include";
            let name = token.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            // A parameter may carry the name to `$readmemh` from any module.
            let Some(name) = name.filter(|name| is_included || name.contains('.')) else {
                continue;
            };
            let mut paths = folders.iter().map(|folder| folder.join(name));
            if let Some(path) = paths.find(|path| path.is_file())
                && (is_included || self.reads_memories())
            {
                let index = self.add(&path)?;
                result.extend([&text[copied..range.start], "\"", &self.files[index].name, "\""]);
                copied = range.end;
            }
        }
        Ok(result + &text[copied..])
    }

    fn reads_memories(&self) -> bool {
        self.files.iter().any(|file| memchr::memmem::find(&file.bytes, b"$readmem").is_some())
    }

    fn modules(&self) -> impl Iterator<Item = &Module> {
        self.files.iter().flat_map(|file| &file.modules)
    }

    /// Whether the design instantiates a library cell that none of its files declares.
    pub fn needs_cell_models(&self) -> bool {
        let is_missing = |name: &str| self.modules().all(|module| module.name != name);
        let mut uses = self.modules().flat_map(|module| &module.uses);
        uses.any(|name| is_library_cell(name) && is_missing(name))
    }

    /// The named module, or else the one that no other instantiates. Modules without ports, such as
    /// test benches, do not count, and the first file comes before the others.
    fn choose_top(&self, named: Option<&str>) -> Result<String, RtlError> {
        let first = self.files[0].path.display();
        let listed = |modules: &[&str]| format!("`{}`", modules.join("`, `"));
        let designs =
            || self.modules().filter(|module| module.has_ports && !is_library_cell(&module.name));
        let mut all: Vec<_> = designs().map(|module| &*module.name).collect();
        all.dedup();
        if all.is_empty() {
            return Err(RtlError::Design(format!("{first}: there is no module with ports")));
        }
        if let Some(name) = named.map(|name| name.trim().trim_start_matches('\\')) {
            let lack = || format!("there is no module `{name}`, only {}", listed(&all));
            return all
                .contains(&name)
                .then(|| name.to_owned())
                .ok_or_else(|| RtlError::Call(lack()));
        }
        let used: FxHashSet<_> = designs()
            .flat_map(|module| module.uses.iter().filter(|&used| *used != module.name))
            .map(String::as_str)
            .collect();
        let roots: Vec<_> = all.iter().copied().filter(|name| !used.contains(name)).collect();
        let is_in_first = |name: &&str| self.files[0].modules.iter().any(|own| own.name == *name);
        let in_first: Vec<_> = roots.iter().copied().filter(is_in_first).collect();
        match (&in_first[..], &roots[..]) {
            ([top], _) | (_, [top]) => Ok((*top).to_owned()),
            _ => Err(RtlError::Design(format!(
                "{first}: the design could be any of {}; name it with --top",
                listed(if roots.is_empty() { &all } else { &roots })
            ))),
        }
    }
}

/// Yosys takes a bare CR for part of a comment, drops a last line that has no end, and misreads AIGER
/// whose lines end in spaces.
fn with_plain_line_ends(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let text = text.replace(|c: char| !c.is_ascii() && c.is_whitespace(), " ");
    text.lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}
