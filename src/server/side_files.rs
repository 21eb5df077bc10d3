//! The files around a netlist: its configuration, its technology and its placement file.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::config::{Config, ConfigError, Overrides};
use crate::engine::{Baseline, Engine, Inputs, Snapshot, guarded};
use crate::files::{self, WriteError, placement};
use crate::ide::is_legal;
use crate::layout::PlacementFile;
use crate::netlist::Netlist;
use crate::tech::{ClockScheme, Tech};
use crate::text::{self, Buffer};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Setup {
    pub config: Config,
    /// Without one nothing is placed: lengths under another technology would mislead.
    pub tech: Result<Tech, ConfigError>,
    /// Those that the configuration and the technology name.
    pub files: Vec<PathBuf>,
}

impl Setup {
    pub fn new(tech: Result<Tech, ConfigError>, config: Config) -> Setup {
        Setup { files: config.files(tech.as_ref().ok()), config, tech }
    }

    /// A buffer that has never been saved has no path, and so no configuration.
    pub fn read(netlist: Option<&Path>, overrides: &Overrides) -> Setup {
        match netlist.map(Config::of).transpose() {
            Ok(config) => {
                let config = overrides.over(config.unwrap_or_default());
                Setup::new(config.tech(), config)
            }
            Err(error) => Setup::new(Err(error), overrides.over(Config::default())),
        }
    }

    /// What the engine is given for a text. Without a technology it gets no baseline either.
    pub fn inputs(
        &self,
        text: Buffer,
        baseline: Option<&Arc<Baseline>>,
        stored: Option<&StoredPlacement>,
    ) -> Inputs {
        let (tech, recorded) = (self.tech.as_ref().ok(), stored.and_then(|stored| stored.clock));
        Inputs {
            text,
            read_options: self.config.read.clone(),
            tech: tech
                .map_or_else(Tech::reference, |tech| self.config.tech_for_stored(tech, recorded)),
            baseline: tech.and(baseline).cloned(),
        }
    }
}

/// Reads a file unless it is absent. A pipe or a device, which might never end, is an error.
pub(super) fn read_if_present(path: &Path) -> io::Result<Option<String>> {
    match path.metadata() {
        Ok(found) if found.is_file() => text::read_file(path).map(Some),
        Ok(_) => Err(io::Error::other("it is not a regular file")),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

/// What a snapshot shows, as a file. None unless the text is free of syntax and rule errors, and placed.
pub(super) fn shown_placement(snapshot: &Snapshot) -> Option<PlacementFile> {
    let geometry = snapshot.geometry().filter(|_| snapshot.is_sound())?;
    let draft = snapshot.has_draft() && !is_legal(snapshot);
    let file = PlacementFile::new(&geometry.layout(), geometry.routed);
    Some(PlacementFile { draft, ..file }.placed_in(snapshot.tech()))
}

/// The placement file as it was last read or written. Comparing against that is why our own writes
/// trigger nothing.
#[derive(Clone)]
pub(super) struct StoredPlacement {
    netlist: PathBuf,
    pub path: PathBuf,
    text: Result<Option<String>, String>,
    /// None if the file is absent.
    baseline: Result<Option<Arc<Baseline>>, String>,
    /// The name of the technology that the file records.
    tech: Option<String>,
    clock: Option<ClockScheme>,
    pub dropped_register_stages: u32,
}

impl StoredPlacement {
    pub fn read(netlist: &Path) -> StoredPlacement {
        let (netlist, path) = (netlist.to_owned(), PathBuf::new());
        let mut stored = StoredPlacement {
            netlist,
            path,
            text: Ok(None),
            baseline: Ok(None),
            tech: None,
            clock: None,
            dropped_register_stages: 0,
        };
        stored.refresh();
        stored
    }

    /// Reads the file again, and tells whether it changed.
    pub fn refresh(&mut self) -> bool {
        self.path = placement::path_for(&self.netlist);
        let text = read_if_present(&self.path).map_err(|error| error.to_string());
        if text == self.text {
            return false;
        }
        let parse = |text: &str| PlacementFile::parse(text).map_err(|error| error.to_string());
        let file =
            text.as_ref().map_err(String::clone).and_then(|t| t.as_deref().map(parse).transpose());
        let parsed = file.as_ref().ok().and_then(Option::as_ref);
        self.tech = parsed.and_then(|file| file.tech.clone());
        self.clock = parsed.and_then(|file| file.clock);
        self.dropped_register_stages = parsed.map_or(0, |file| file.dropped_register_stages);
        self.baseline = file.map(|file| file.map(|file| Arc::new(Baseline::new(&file))));
        self.text = text;
        true
    }

    /// None if the file is absent or cannot be read.
    pub fn text(&self) -> Option<&str> {
        self.text.as_ref().ok()?.as_deref()
    }

    pub fn exists(&self) -> bool {
        !matches!(self.text, Ok(None))
    }

    pub fn baseline(&self, setup: &Setup) -> Option<Arc<Baseline>> {
        self.baseline.clone().ok().flatten().filter(|_| self.other_tech(setup).is_none())
    }

    /// Whether the file holds a finished chip of some other design than this.
    pub fn is_chip_of_another(&self, netlist: &Netlist) -> bool {
        matches!(&self.baseline, Ok(Some(it)) if !it.is_draft && !it.is_of(netlist))
    }

    /// The names of the file's technology and of the one in use, if they differ. Nothing is placed
    /// then, since it is most likely the setting that is wrong.
    pub fn other_tech<'a>(&'a self, setup: &'a Setup) -> Option<(&'a str, &'a str)> {
        let (recorded, in_use) = (self.tech.as_deref()?, setup.tech.as_ref().ok()?.name.as_str());
        (recorded != in_use).then_some((recorded, in_use))
    }

    /// Why the file cannot be used.
    pub fn complaint(&self, setup: &Setup) -> Option<String> {
        let name = self.path.file_name().unwrap_or_default().display();
        if let Some((recorded, in_use)) = self.other_tech(setup) {
            return Some(format!(
                "{name} was placed in the technology `{recorded}`, and `{in_use}` is in use; name \
                 the right one with --tech, or with `tech` in riverplace.toml"
            ));
        }
        let cause = self.baseline.as_ref().err()?;
        Some(format!("{name} is unusable, and a save leaves it alone: {cause}"))
    }

    /// Whether the file says the same, in whatever order and layout. One that has only names and x
    /// counts if `positions_suffice`.
    pub fn holds(&self, file: &PlacementFile, positions_suffice: bool) -> bool {
        let Ok(Some(text)) = &self.text else { return false };
        let Ok(mut stored) = PlacementFile::parse(text) else { return false };
        stored.tech = stored.tech.or_else(|| file.tech.clone());
        stored.clock.get_or_insert_default();
        if (&stored.tech, stored.clock) != (&file.tech, file.clock) {
            return false;
        }
        for row in &mut stored.rows {
            row.cells.sort_by_key(|cell| cell.x);
        }
        let positions = |file: &PlacementFile| -> Vec<_> {
            file.cells().map(|(row, cell)| (row, cell.name.clone(), cell.x)).collect()
        };
        stored == *file
            || (positions_suffice && !stored.is_wired() && positions(&stored) == positions(file))
    }

    /// The file of `alu.v` may have been made for an `alu.vg` that was once alone in its folder. Before
    /// it is replaced, each such netlist that it places whole gets a copy under its own name.
    pub fn copy_for_rivals(&self, inputs: &Inputs) -> Result<(), WriteError> {
        let (Ok(Some(stored)), Ok(baseline)) = (&self.text, &self.baseline) else { return Ok(()) };
        for rival in placement::rivals(&self.netlist) {
            let [own, short] = placement::candidates(&rival);
            if short != self.path || own == short {
                continue;
            }
            let Ok(text) = text::read_file(&rival).map(Buffer::from) else { continue };
            let inputs = Inputs { text, baseline: baseline.clone(), ..inputs.clone() };
            let is_placed = || {
                let snapshot = Engine::new(inputs).snapshot();
                let is_read = !snapshot.reading().has_errors() && snapshot.baseline_fits();
                is_read && snapshot.unmatched().unknown.is_empty()
            };
            if guarded(is_placed).unwrap_or(false) {
                files::write(&own, stored.as_bytes())?;
            }
        }
        Ok(())
    }

    /// Copies the file to the first free name of `alu.place.json.1.bak`, `alu.place.json.2.bak` and
    /// so on, unless one of those has its contents already.
    pub fn back_up(&self) -> Result<(), WriteError> {
        if !self.exists() {
            return Ok(());
        }
        let unreadable = |cause| WriteError { path: self.path.clone(), cause };
        let bytes = text::read_bytes(&self.path).map_err(unreadable)?;
        for number in 1.. {
            let copy = self.path.with_added_extension(format!("{number}.bak"));
            if copy.symlink_metadata().is_err() {
                return files::write(&copy, &bytes);
            }
            if copy.is_file() && text::read_bytes(&copy).is_ok_and(|kept| kept == bytes) {
                break;
            }
        }
        Ok(())
    }

    /// Keeps the line ends of the file that is there, and returns the new baseline.
    pub fn write(&mut self, file: &PlacementFile) -> Result<Arc<Baseline>, WriteError> {
        if !file.is_within_limits() {
            let cause = io::Error::other("the placement is wider than the format allows");
            return Err(WriteError { path: self.path.clone(), cause });
        }
        let old = self.text();
        let text = match old.map_or("\n", text::line_end) {
            "\n" => file.to_string(),
            line_end => file.to_string().replace('\n', line_end),
        };
        files::write(&self.path, text.as_bytes())?;
        let baseline = Arc::new(Baseline::new(file));
        (self.text, self.baseline) = (Ok(Some(text)), Ok(Some(Arc::clone(&baseline))));
        (self.tech, self.clock) = (file.tech.clone(), file.clock);
        Ok(baseline)
    }
}
