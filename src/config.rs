//! The settings that apply to a netlist: the nearest `riverplace.toml`, and the technology.

mod floorplan;

use std::path::{Component, Path, PathBuf};

use globset::{Glob, GlobBuilder, GlobSet};
use serde::Deserialize;

use crate::export::Checksum;
use crate::files::{Guard, folder_of, placement, results};
use crate::tech::{ClockScheme, Constraints, REFERENCE, Tech, Um};
use crate::text;
use crate::verilog::{ReadOptions, parse_define};

pub(crate) const FILE_NAME: &str = "riverplace.toml";
/// The newest format that this version reads.
const VERSION: u32 = 1;

/// A configuration or technology file that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub(crate) struct ConfigError {
    pub path: PathBuf,
    pub cause: String,
}

#[derive(Deserialize)]
struct Versioned {
    version: Option<u32>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: u32,
    tech: Option<PathBuf>,
    clock: Option<ClockScheme>,
    target_ghz: Option<f64>,
    skip_rows: bool,
    margin_um: Option<Um>,
    top: Option<String>,
    define: Vec<String>,
    include: Vec<String>,
    floorplan: Option<PathBuf>,
    constraints: Constraints,
}

/// What a `riverplace.toml` says. The default stands for no file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Config {
    /// The technology file, resolved against the configuration's folder.
    pub tech_path: Option<PathBuf>,
    /// Without one, a stored placement keeps the scheme that its file records.
    pub clock: Option<ClockScheme>,
    /// The frequency that every wire should meet.
    pub target_ghz: Option<f64>,
    /// Whether placing and repair use feed-throughs in place of buffers.
    pub skip_rows: bool,
    /// The slack to keep on every wire.
    pub margin: Option<Um>,
    /// The module that is the design, and the macros.
    pub read: ReadOptions,
    /// The files that are netlists even though nothing in them says so.
    pub include: Patterns,
    /// A DEF with the die and the pins, resolved like the technology file.
    pub floorplan_path: Option<PathBuf>,
    /// Without the floorplan.
    pub constraints: Constraints,
}

impl Config {
    /// Every place where the configuration of this netlist may be or appear, nearest first.
    pub fn candidates(netlist: &Path) -> Vec<PathBuf> {
        let folder = absolute(folder_of(netlist));
        folder.ancestors().map(|folder| folder.join(FILE_NAME)).collect()
    }

    /// Reads the nearest configuration above a netlist.
    pub fn of(netlist: &Path) -> Result<Config, ConfigError> {
        // A dangling link is an error to report, not a reason to fall back on other settings.
        let present = |path: &PathBuf| path.symlink_metadata().is_ok();
        let Some(path) = Config::candidates(netlist).into_iter().find(present) else {
            return Ok(Config::default());
        };
        Config::parse(&read(&path)?, folder_of(&path)).map_err(|cause| ConfigError { path, cause })
    }

    /// The technology that it names, or else the built-in one, with the margin, the clock and the
    /// constraints.
    pub fn tech(&self) -> Result<Tech, ConfigError> {
        let tech = self.tech_path.as_deref().map_or_else(|| Ok(Tech::reference()), read_tech)?;
        let source = self.tech_path.as_deref().unwrap_or(Path::new("the built-in technology"));
        let floorplan = self.floorplan_path.as_deref().map(|path| {
            let text = text::read_gzip_or_plain(path).map_err(|error| blame(path, &error))?;
            floorplan::parse(&text::without_bare_cr(&text), &tech)
                .map_err(|cause| ConfigError { path: path.to_owned(), cause })
        });
        let constraints =
            Constraints { floorplan: floorplan.transpose()?, ..self.constraints.clone() };
        tech.with_constraints(constraints)
            .with_margin(self.margin.unwrap_or(0))
            .and_then(|tech| tech.with_clock_scheme(self.clock.unwrap_or_default()))
            .map_err(|error| blame(source, &error))
    }

    /// Its technology for a stored placement, whose file may record a clock scheme. That applies
    /// unless the settings name one, or the technology does not allow it.
    pub fn tech_for_stored(&self, tech: &Tech, recorded: Option<ClockScheme>) -> Tech {
        let scheme = recorded.filter(|_| self.clock.is_none());
        scheme.and_then(|scheme| tech.with_clock_scheme(scheme).ok()).unwrap_or(tech.clone())
    }

    fn parse(text: &str, folder: &Path) -> Result<Config, String> {
        let describe = |error: toml::de::Error| error.to_string().trim_end().to_owned();
        // The version comes first, so that a newer file is not blamed for its new keys.
        let Versioned { version } = toml::from_str(text).map_err(describe)?;
        if let Some(version) = version.filter(|&version| version != VERSION) {
            return Err(format!(
                "`version` is {version}, and this riverplace reads version {VERSION}"
            ));
        }
        let file: File = toml::from_str(text).map_err(describe)?;
        if let Some(ghz) = file.target_ghz.filter(|ghz| !(ghz.is_finite() && *ghz > 0.0)) {
            return Err(format!("`target_ghz` is {ghz}, and must be a number above 0"));
        }
        if file.skip_rows && file.clock == Some(ClockScheme::FourPhase) {
            return Err("`skip_rows` needs delay-line clocking, and `clock` is four-phase".into());
        }
        if let Some(margin) = file.margin_um.filter(|&margin| margin < 0) {
            return Err(format!("`margin_um` is {margin}, and must be at least 0"));
        }
        check_ranges(&file.constraints)?;
        let include = Patterns::new(folder, &file.include)?;
        let defines =
            file.define.iter().map(|define| parse_define(define)).collect::<Result<_, _>>();
        let defines = defines.map_err(|error| format!("in `define`, {error}"))?;
        Ok(Config {
            tech_path: file.tech.map(|tech| folder.join(tech)),
            clock: file.clock,
            target_ghz: file.target_ghz,
            skip_rows: file.skip_rows,
            margin: file.margin_um,
            read: ReadOptions { top: file.top, defines },
            include,
            floorplan_path: file.floorplan.map(|floorplan| folder.join(floorplan)),
            constraints: file.constraints,
        })
    }

    /// The files that it names, and the GDSII files that its technology names. The technology may
    /// be unusable because one of those is missing or has changed, and is then read without them.
    pub fn files(&self, tech: Option<&Tech>) -> Vec<PathBuf> {
        let drawings = |path: &PathBuf| match tech {
            Some(tech) => gds_paths(path, tech),
            None => parse_tech(path).map(|tech| gds_paths(path, &tech)).unwrap_or_default(),
        };
        let named = self.tech_path.iter().chain(&self.floorplan_path).cloned();
        named.chain(self.tech_path.iter().flat_map(drawings)).collect()
    }

    /// Those of the files that a netlist's settings and technology were read from.
    pub fn checksums(&self, netlist: &Path, tech: &Tech) -> Vec<Checksum> {
        let settings = Config::candidates(netlist).into_iter().find(|path| path.exists());
        let named = [
            ("settings", &settings),
            ("floorplan", &self.floorplan_path),
            ("technology", &self.tech_path),
        ];
        let named = named.into_iter().filter_map(|(role, path)| Some((role, path.clone()?)));
        let drawings = self.tech_path.iter().flat_map(|path| gds_paths(path, tech));
        let all = named.chain(drawings.map(|path| ("drawings", path)));
        all.map(|(role, path)| results::checksum(role, &path)).collect()
    }

    /// Protects all that is read to place a netlist in this technology.
    pub fn guard(&self, netlist: Option<&Path>, tech: &Tech) -> Guard {
        let own = netlist.map(|netlist| [netlist.to_owned(), placement::path_for(netlist)]);
        let settings = netlist.map(Config::candidates).unwrap_or_default();
        let guard = Guard::default().reading(own.into_iter().flatten()).reading(settings);
        guard.reading(self.files(Some(tech))).with_library_of(tech)
    }
}

fn check_ranges(constraints: &Constraints) -> Result<(), String> {
    let most = Constraints::MAX_LENGTH;
    let limits =
        [("max_width_um", constraints.max_width_um), ("max_height_um", constraints.max_height_um)];
    let limits = limits.into_iter().filter_map(|(key, value)| Some((key, value?, 1)));
    let positions = constraints.port_positions().chain(constraints.cell_positions());
    let on_edges = constraints.line_pins.iter().map(|(name, at)| (name.as_str(), at.parts().1));
    let mut all = limits.chain(positions.chain(on_edges).map(|(name, x)| (name, x, -most)));
    all.find(|&(_, value, least)| !(least..=most).contains(&value)).map_or(
        Ok(()),
        |(key, value, least)| {
            Err(format!("in `constraints`, `{key}` is {value}, and must be from {least} to {most}"))
        },
    )
}

/// Settings from the command line, which win over any file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overrides {
    pub tech: Option<PathBuf>,
    pub read: ReadOptions,
    pub margin: Option<Um>,
    pub clock: Option<ClockScheme>,
}

impl Overrides {
    pub fn config_of(&self, netlist: &Path) -> Result<Config, ConfigError> {
        Config::of(netlist).map(|config| self.over(config))
    }

    pub fn over(&self, config: Config) -> Config {
        let tech_path = self.tech.as_deref().map(absolute).or(config.tech_path);
        let read = ReadOptions {
            top: self.read.top.clone().or(config.read.top),
            defines: config.read.defines.into_iter().chain(self.read.defines.clone()).collect(),
        };
        let (margin, clock) = (self.margin.or(config.margin), self.clock.or(config.clock));
        Config { tech_path, margin, clock, read, ..config }
    }
}

/// A technology with the drawings of its cells.
fn read_tech(path: &Path) -> Result<Tech, ConfigError> {
    let tech = parse_tech(path)?;
    let read = |gds: &PathBuf| {
        text::read_bytes(gds).map_err(|error| ConfigError {
            path: path.to_owned(),
            cause: format!("`gds` names {}, which cannot be read: {error}", gds.display()),
        })
    };
    let contents = gds_paths(path, &tech).iter().map(read).collect::<Result<Vec<_>, _>>()?;
    tech.with_gds(&contents).map_err(|error| blame(path, &error))
}

/// The GDSII files of the technology in this file. Their paths start at the file itself, and not at
/// a link to it.
pub(crate) fn gds_paths(path: &Path, tech: &Tech) -> Vec<PathBuf> {
    let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    tech.gds_files().iter().map(|name| folder_of(&real).join(name)).collect()
}

/// A technology without its drawings.
pub(crate) fn parse_tech(path: &Path) -> Result<Tech, ConfigError> {
    Ok(tech_with_text(Some(path))?.1)
}

/// The same with its text. Without a path it is the built-in one.
pub(crate) fn tech_with_text(path: Option<&Path>) -> Result<(String, Tech), ConfigError> {
    let Some(path) = path else { return Ok((REFERENCE.to_owned(), Tech::reference())) };
    let text = read(path)?;
    let tech = Tech::parse(&text).map_err(|error| blame(path, &error))?;
    Ok((text, tech))
}

/// The text of a TOML file. The caller reports one that is not TOML.
fn read(path: &Path) -> Result<String, ConfigError> {
    let text = text::read_file(path).map_err(|error| {
        let mut error = blame(path, &error);
        // Between double quotes, the `\t` of `lib\tech.toml` has become a tab.
        if path.to_string_lossy().contains(|c: char| c == '\\' || c.is_control()) {
            error.cause.push_str("; write `/` between the folders of a path, not `\\`");
        }
        error
    })?;
    let text = text::without_bare_cr(&text).into_owned();
    let parse = |text: &str| text.parse().map(|table: toml::Table| (table, text.to_owned()));
    let Ok((table, text)) = text::with_any_spaces(&text, parse) else { return Ok(text) };
    if let Some((key, _)) = table.iter().find(|(_, value)| is_unreadable(value)) {
        let cause = text::unreadable(&format!("`{key}`"));
        return Err(ConfigError { path: path.to_owned(), cause });
    }
    Ok(text)
}

fn is_unreadable(value: &toml::Value) -> bool {
    value.to_string().contains(text::UNREADABLE)
}

fn blame(path: &Path, cause: &dyn std::error::Error) -> ConfigError {
    ConfigError { path: path.to_owned(), cause: cause.to_string() }
}

/// Glob patterns for the paths under a folder. `*` stays within a name, `**` crosses folders, and
/// `{a,b}` is either.
#[derive(Clone, Debug, Default)]
pub(crate) struct Patterns {
    folder: PathBuf,
    written: Vec<String>,
    globs: GlobSet,
}

impl Patterns {
    pub fn new(folder: &Path, patterns: &[String]) -> Result<Patterns, String> {
        let mut globs = GlobSet::builder();
        for pattern in patterns {
            // Older files have braces that stand for themselves, and ranges that hold nothing.
            let literal = pattern.replace('{', "[{]").replace('}', "[}]");
            match glob(&literal) {
                Ok(literal) => globs.add(literal),
                Err(error) if matches!(error.kind(), globset::ErrorKind::InvalidRange(..)) => {
                    continue;
                }
                Err(error) => {
                    return Err(format!(
                        "`include` has the pattern \"{pattern}\": {}",
                        error.kind()
                    ));
                }
            };
            if let Ok(with_alternatives) = glob(pattern) {
                globs.add(with_alternatives);
            }
        }
        let globs = globs.build().map_err(|error| format!("`include` is unusable: {error}"))?;
        Ok(Patterns { folder: absolute(folder), written: patterns.to_vec(), globs })
    }

    pub fn matches(&self, path: &Path) -> bool {
        absolute(path).strip_prefix(&self.folder).is_ok_and(|below| self.globs.is_match(below))
    }
}

impl PartialEq for Patterns {
    fn eq(&self, other: &Patterns) -> bool {
        (&self.folder, &self.written) == (&other.folder, &other.written)
    }
}

fn glob(pattern: &str) -> Result<Glob, globset::Error> {
    let mut glob = GlobBuilder::new(pattern.trim_start_matches("./"));
    glob.literal_separator(true).backslash_escape(false).empty_alternates(true).build()
}

/// A path from the root without `..`, so that its ancestors really are the folders above it.
/// Links stay as they are: an editor knows a file by the path that it was opened under.
pub(crate) fn absolute(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    if path.components().any(|part| part == Component::ParentDir) {
        return path.canonicalize().unwrap_or(path);
    }
    path
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn the_nearest_file_applies_and_its_paths_start_at_its_folder() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path().canonicalize().unwrap();
        fs::create_dir_all(root.join("chip/gates")).unwrap();
        fs::write(root.join(FILE_NAME), "top = 'outer'").unwrap();
        let inner = "\u{feff}tech = 'lib.toml'\r\ntarget_ghz = 4\rinclude = ['gates/*.v']";
        fs::write(root.join("chip").join(FILE_NAME), inner).unwrap();

        let config = Config::of(&root.join("chip/gates/alu.v")).unwrap();
        assert_eq!((config.read.top.as_deref(), config.target_ghz), (None, Some(4.0)));
        assert_eq!(config.tech().unwrap_err().path, root.join("chip/lib.toml"));
        assert!(config.include.matches(&root.join("chip/gates/alu.v")));
        assert!(!config.include.matches(&root.join("chip/gates/old/alu.v")));
        assert!(!config.include.matches(&root.join("gates/alu.v")));

        let beside = Config::of(&root.join("chip/../alu.v")).unwrap();
        assert_eq!(beside.read.top.as_deref(), Some("outer"));
    }

    #[test]
    fn braces_list_alternatives_and_still_match_themselves() {
        let cases = [
            ("{gates,net*}/**/*.v{,g}", "netlists/a/b.vg", true),
            ("{gates,net*}/**/*.v{,g}", "gates/b.v", true),
            ("{gates,net*}/**/*.v{,g}", "rtl/b.v", false),
            ("run{1}/*.v", "run{1}/a.v", true),
            ("run{/*.v", "run{/a.v", true),
            ("[z-a].v", "b.v", false),
        ];
        for (pattern, path, expected) in cases {
            let patterns = Patterns::new(Path::new("."), &[pattern.to_owned()]).unwrap();
            assert_eq!(patterns.matches(Path::new(path)), expected, "{pattern} {path}");
        }
    }

    #[test]
    fn errors_name_the_key() {
        let cases = [
            ("target_hgz = 4", "unknown field `target_hgz`"),
            ("target_ghz = -1", "`target_ghz` is -1"),
            ("target_ghz = inf", "`target_ghz` is inf"),
            ("skip_rows = true\nclock = 'four-phase'", "`skip_rows` needs delay-line"),
            ("margin_um = -5", "`margin_um` is -5"),
            ("clock = 'two-phase'", "expected `delay-line` or `four-phase`"),
            ("[constraints]\nmax_width_um = 0", "`max_width_um` is 0"),
            ("[constraints]\nmax_width = 900", "unknown field `max_width`"),
            ("[constraints.ports]\n'a[0]' = 2000000", "`a[0]` is 2000000"),
            ("top = 3", "top = 3"),
            ("define = ['A B=1']", "in `define`, \"A B\" is not the name of a macro"),
            ("include = ['a[b']", "`include` has the pattern \"a[b\""),
            ("version = 2\nnew = 1", "`version` is 2"),
        ];
        for (text, expected) in cases {
            let error = Config::parse(text, Path::new(".")).unwrap_err();
            assert!(error.contains(expected), "{text}: {error}");
        }
    }
}
