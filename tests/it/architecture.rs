//! Holds the code to the layers of docs/architecture.md, and each folder to a hierarchy.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::in_repository;

/// The crate's modules. Each may use only those after it.
const LAYERS: &[&str] = &[
    "cli", "server", "api", "ide", "engine", "config", "files", "rtl", "generate", "import",
    "simulate", "eco", "optimize", "export", "flow", "route", "place", "retime", "layout",
    "verilog", "prove", "netlist", "text", "tech", "gds", "gzip", "geometry", "program",
    "progress", "rng", "params",
];

/// What only some modules may know of.
const CONFINED: &[(&str, &[&str])] = &[
    ("clap", &["cli"]),
    ("indicatif", &["cli"]),
    ("lsp_server", &["server"]),
    ("lsp_types", &["server"]),
    ("notify", &["server"]),
    ("salsa", &["server", "ide", "engine"]),
    ("fearless_simd", &["simulate"]),
    ("batsat", &["prove"]),
    ("flate2", &["gzip"]),
    ("sha2", &["export"]),
    ("highs", &["place"]),
    ("fs", &["cli", "server", "api", "files", "rtl", "simulate", "text", "program"]),
];

/// A source file without its comments and its tests, which may build their cases with any module.
struct Source {
    /// Below `src/`.
    path: PathBuf,
    code: String,
}

impl Source {
    fn new(path: &Path, text: &str) -> Source {
        let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let lines = product.lines().filter(|line| !line.trim_start().starts_with("//"));
        // A visibility names a module, and imports nothing from it.
        let code = lines.collect::<Vec<_>>().join("\n").replace("pub(in crate::", "pub(in ");
        Source { path: path.to_owned(), code }
    }

    /// Its module's path from the crate's root.
    fn module_path(&self) -> Vec<&str> {
        let parts = self.path.iter().map(|part| part.to_str().unwrap().trim_end_matches(".rs"));
        parts.filter(|&part| part != "mod").collect()
    }

    fn module(&self) -> &str {
        self.module_path()[0]
    }

    /// Every path that it names in this crate, from the crate's root. Re-exports count too.
    fn used(&self) -> Vec<Vec<&str>> {
        let is_own = |name: &str| {
            ["crate", "super", "self"].contains(&name)
                || self.code.contains(&format!("mod {name};"))
        };
        let mut paths = Vec::new();
        for (at, _) in self.code.match_indices("::") {
            let before = self.code[..at].trim_end_matches(is_name_char);
            if !before.ends_with("::") && is_own(&self.code[before.len()..at]) {
                expand(&self.code[before.len()..], self.module_path(), &mut paths);
            }
        }
        paths
    }

    fn mentions(&self, name: &str) -> bool {
        let starts_a_word = |(at, _)| !self.code[..at].ends_with(is_name_char);
        self.code.match_indices(&format!("{name}::")).any(starts_a_word)
    }
}

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Follows the path or the tree of paths at the start of `text` from the module `path`, and returns
/// the text after it.
fn expand<'a>(text: &'a str, mut path: Vec<&'a str>, paths: &mut Vec<Vec<&'a str>>) -> &'a str {
    if let Some(mut rest) = text.strip_prefix('{') {
        while !rest.trim_start().starts_with('}') {
            rest = expand(rest.trim_start(), path.clone(), paths);
            rest = rest.trim_start_matches(|c| c != ',' && c != '}').trim_start_matches(',');
        }
        return &rest.trim_start()[1..];
    }
    let rest = text.trim_start_matches(is_name_char);
    match &text[..text.len() - rest.len()] {
        "crate" => path.clear(),
        "super" => drop(path.pop()),
        "self" => {}
        name => path.push(name),
    }
    match rest.strip_prefix("::") {
        Some(more) => expand(more, path, paths),
        None => {
            paths.push(path);
            rest
        }
    }
}

fn sources() -> Vec<Source> {
    let root = in_repository("src");
    let (mut pending, mut sources) = (vec![root.clone()], Vec::new());
    while let Some(path) = pending.pop() {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "main", "tests", "testing"].contains(&stem) {
            continue;
        }
        if path.is_dir() {
            pending.extend(fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            sources.push(Source::new(path.strip_prefix(&root).unwrap(), &text));
        }
    }
    sources
}

/// A name that is no layer is one of the root's re-exports, which would hide where it comes from.
fn upward_uses(source: &Source) -> Vec<String> {
    let layer = |name| LAYERS.iter().position(|&layer| layer == name);
    let own = layer(source.module());
    assert!(own.is_some(), "give `{}` its place in LAYERS", source.module());
    let modules: BTreeSet<_> = source.used().iter().map(|path| path[0]).collect();
    let upward = modules.into_iter().filter(|&used| layer(used) < own);
    upward.map(|used| format!("{} uses {used}", source.path.display())).collect()
}

/// Each import, as "a uses b", after which further imports lead back to the importing file.
fn circular_imports(sources: &[Source]) -> Vec<String> {
    let files: BTreeMap<_, _> = sources.iter().map(|s| (s.module_path(), &s.path)).collect();
    let file_of =
        |path: &Vec<&str>| (1..=path.len()).rev().find_map(|n| files.get(&path[..n]).copied());
    let imports_of = |source: &Source| -> BTreeSet<_> {
        source.used().iter().filter_map(file_of).filter(|&file| *file != source.path).collect()
    };
    let imports: BTreeMap<_, _> = sources.iter().map(|s| (&s.path, imports_of(s))).collect();
    let leads_to = |from, to| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![from]);
        while let Some(file) = pending.pop() {
            pending.extend(imports[file].iter().filter(|&&next| seen.insert(next)));
        }
        seen.contains(to)
    };
    let pairs = imports.iter().flat_map(|(&from, all)| all.iter().map(move |&to| (from, to)));
    let circular = pairs.filter(|&(from, to)| leads_to(to, from));
    circular.map(|(from, to)| format!("{} uses {}", from.display(), to.display())).collect()
}

#[test]
fn no_file_imports_another_that_imports_it() {
    let faults = circular_imports(&sources());
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_circle_is_seen_through_other_files_and_re_exports() {
    let circles = |last: &str| {
        let files = [
            ("flow/mod.rs", "mod a;\nmod b;\npub use a::A;"),
            ("flow/a.rs", "fn f() { super::b::g() }"),
            ("flow/b.rs", last),
        ];
        circular_imports(&files.map(|(path, code)| Source::new(Path::new(path), code))).len()
    };
    assert_eq!(circles("use crate::tech::Um;"), 0);
    assert_eq!(circles("use crate::{flow::{a::A as Other}, tech};"), 2);
    assert_eq!(circles("use super::A;"), 3);
}

#[test]
fn each_module_uses_only_those_below_it() {
    let faults: Vec<_> = sources().iter().flat_map(upward_uses).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn protocols_and_io_stay_in_their_layers() {
    let mut faults = Vec::new();
    for source in sources() {
        for (name, homes) in CONFINED {
            if source.mentions(name) && !homes.contains(&source.module()) {
                faults.push(format!("{} uses {name}", source.path.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn an_upward_use_is_seen_however_it_is_spelt() {
    let code = "use crate::{tech::{Tech, Um}, flow};\nuse super::super::cli;\nuse super::Place;";
    let faults = upward_uses(&Source::new(Path::new("layout/check.rs"), code));
    assert_eq!(faults, ["layout/check.rs uses cli", "layout/check.rs uses flow"]);
}
