//! Sorts the cards of a library's files into subcircuits, models and parameters.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::iter::Peekable;
use std::path::{Path, PathBuf};
use std::vec::IntoIter;

use super::card::{Card, LibraryError, cards};
use super::library::{Definitions, Drive, Library, Subcircuit};
use super::limits::{MAX_FILES, MAX_NESTING};
use super::pins::GROUND;
use super::scope::{Parameter, Scope};
use crate::simulate::circuit::Place;
use crate::tech::MappedPin;
use crate::text::{MAX_FILE_BYTES, read_file};

const BUILT_IN: &str = include_str!("../../../tech/textbook.cir");

/// Cards that belong to a test bench, and say nothing of the cells.
const BENCH_CARDS: [&str; 21] = [
    ".tran", ".op", ".dc", ".ac", ".iv", ".four", ".print", ".plot", ".save", ".probe", ".file",
    ".meas", ".measure", ".option", ".options", ".opt", ".title", ".width", ".ic", ".nodeset",
    ".neb",
];

type File = Peekable<IntoIter<Card>>;

impl Library {
    pub fn built_in() -> Library {
        Library::parse("the built-in library", BUILT_IN).expect("the built-in library is valid")
    }

    /// That of a file, or else the built-in one, with the user's names for its pins.
    pub fn open(path: Option<&Path>, pins: &[MappedPin]) -> Result<Library, LibraryError> {
        let library = path.map_or_else(|| Ok(Library::built_in()), Library::read)?;
        Ok(Library { pins: pins.to_vec(), ..library })
    }

    pub fn read(path: &Path) -> Result<Library, LibraryError> {
        let name = path.display().to_string();
        match read_file(path) {
            Ok(text) => {
                let mut library = Library::parse(&name, &text)?;
                library.files.push(path.to_owned());
                Ok(library)
            }
            Err(cause) => Err(LibraryError::Read { path: name, cause }),
        }
    }

    /// An element outside the subcircuits is a title or part of a test bench, and is passed over.
    pub fn parse(name: &str, text: &str) -> Result<Library, LibraryError> {
        let library = Library { name: name.to_owned(), ..Library::default() };
        let mut reader = Reader { library, ..Reader::default() };
        reader.read(cards(name, text).into_iter().peekable())?;
        reader.read_tails();
        if reader.library.definitions.subcircuits.is_empty() {
            return Err(LibraryError::Empty(reader.library.name));
        }
        Ok(reader.library)
    }

    /// What the library does not set is as in the built-in one.
    pub(in crate::simulate) fn drive(&self) -> Result<Drive, LibraryError> {
        let built_in = Library::built_in();
        let value = |name: &str| {
            let sets_it = self.definitions.parameters.contains_key(name);
            let parameters = &if sets_it { self } else { &built_in }.definitions.parameters;
            let place = &parameters[name].place;
            match Scope::global(parameters).evaluate(name, place)? {
                value if value > 0.0 => Ok(value),
                _ => Err(place.error(format!("`{name}` must be positive"))),
            }
        };
        Ok(Drive {
            clock: value("riverplace_clock")?,
            bias: value("riverplace_bias")?,
            input: value("riverplace_input")?,
            wire: value("riverplace_wire")?,
            source: value("riverplace_source")?,
        })
    }
}

#[derive(Default)]
struct Reader {
    library: Library,
    /// The files that are being read, each included by the one before.
    files: Vec<File>,
    /// The subcircuits that are being defined, each with the hash of its cards so far.
    open: Vec<(usize, DefaultHasher)>,
    /// Where the `.control` block that is being read began.
    control: Option<Place>,
    /// What follows the `.end` of each file.
    tails: Vec<File>,
    in_tail: bool,
    /// The files that were included outside any subcircuit.
    included: Vec<PathBuf>,
    included_bytes: usize,
}

impl Reader {
    fn read(&mut self, file: File) -> Result<(), LibraryError> {
        (self.files, self.open) = (vec![file], Vec::new());
        while let Some(file) = self.files.last_mut() {
            match file.next() {
                Some(card) => self.take(card)?,
                None => drop(self.files.pop()),
            }
        }
        if let Some(place) = self.control.take() {
            self.note(&place, "`.control` has no `.endc`, so all that follows counts as commands");
        }
        match self.open.last().map(|&(index, _)| &self.library.subcircuits[index]) {
            Some(last) => Err(last.place.error(format!("`.subckt {}` has no `.ends`", last.name))),
            None => Ok(()),
        }
    }

    /// JoSIM stops at `.end`, and ngspice reads on, as a library of joined files needs. So what
    /// follows may add definitions, but changes none, and need not be SPICE at all.
    fn read_tails(&mut self) {
        self.in_tail = true;
        for mut tail in std::mem::take(&mut self.tails) {
            let Some(place) = tail.peek().map(|card| card.place.clone()) else { continue };
            self.note(
                &place,
                "what follows `.end` counts only where nothing before it has the name",
            );
            if let Err(error) = self.read(tail) {
                self.library.notes.push(format!("{error}, so the rest after `.end` is not read"));
            }
        }
    }

    fn take(&mut self, card: Card) -> Result<(), LibraryError> {
        let mut keyword = card.keyword();
        for (_, hasher) in &mut self.open {
            card.text.to_lowercase().split_whitespace().collect::<String>().hash(hasher);
        }
        if let Some(subcircuit) = self.innermost() {
            subcircuit.bytes += card.text.len();
        }
        if self.control.is_some() {
            // JoSIM takes these cards from among the commands, with or without their dot.
            match keyword.trim_start_matches('.') {
                "endc" => self.control = None,
                "param" | "model" | "include" | "temp" | "spread" => {
                    keyword = format!(".{}", keyword.trim_start_matches('.'));
                    return self.dot_card(&keyword, card);
                }
                _ => {}
            }
            return Ok(());
        }
        match (keyword.as_str(), card.rest().split_whitespace().count()) {
            ("end", 0) | ("include", 1) => self.dot_card(&format!(".{keyword}"), card),
            _ if keyword.starts_with('.') => self.dot_card(&keyword, card),
            _ => {
                self.add_element(card);
                Ok(())
            }
        }
    }

    fn dot_card(&mut self, keyword: &str, card: Card) -> Result<(), LibraryError> {
        let is_ground = |node: &str| GROUND.contains(&node);
        match keyword {
            ".subckt" | ".macro" => self.open(&card)?,
            ".ends" | ".eom" => self.close(&card)?,
            ".param" | ".params" | ".parameter" | ".parameters" => {
                self.add_parameters(&card, false)?
            }
            ".model" => {
                let name = card.rest().split_whitespace().next().unwrap_or_default().to_lowercase();
                if !(self.only_adds() && self.definitions().models.contains_key(&name)) {
                    self.definitions().models.insert(name, card);
                }
            }
            ".include" | ".inc" | ".incl" => self.include(&card)?,
            ".control" => self.control = Some(card.place),
            ".end" if self.in_tail => {}
            ".end" => self.tails.extend(self.files.pop()),
            ".global" if card.rest().to_lowercase().split_whitespace().all(is_ground) => {}
            ".lib" | ".global" | ".if" => {
                return Err(card.place.error(format!("`{keyword}` is not supported")));
            }
            ".temp" => self.note(&card.place, "`.temp` has no effect here; --kelvin adds noise"),
            ".spread" => {
                self.note(&card.place, "`.spread` has no effect here; --spread adds spread")
            }
            // It is refused if a cell needs this subcircuit.
            _ if !self.open.is_empty() => self.add_element(card),
            _ if BENCH_CARDS.contains(&keyword) => {}
            _ => self
                .note(&card.place, &format!("the card `{keyword}` is unknown, and has no effect")),
        }
        Ok(())
    }

    fn innermost(&mut self) -> Option<&mut Subcircuit> {
        self.open.last().map(|&(index, _)| &mut self.library.subcircuits[index])
    }

    fn definitions(&mut self) -> &mut Definitions {
        match self.open.last() {
            Some(&(index, _)) => &mut self.library.subcircuits[index].definitions,
            None => &mut self.library.definitions,
        }
    }

    fn only_adds(&self) -> bool {
        self.in_tail && self.open.is_empty()
    }

    fn note(&mut self, place: &Place, text: &str) {
        self.library.notes.push(format!("{place}: {text}"));
    }

    fn add_element(&mut self, card: Card) {
        let Some(subcircuit) = self.innermost() else { return };
        let (name, words) = (card.keyword(), card.fields().unwrap_or_default().words);
        let nodes = match name.starts_with('x') {
            true => 1..words.len().saturating_sub(1),
            false => 0..2,
        };
        subcircuit.sure_nodes.extend(words.get(nodes).into_iter().flatten().cloned());
        subcircuit.elements.push(card);
        self.library.is_for_josim |= name.starts_with('b') && words.len() > 2;
    }

    fn add_parameters(&mut self, card: &Card, in_header: bool) -> Result<(), LibraryError> {
        let fields = card.fields()?;
        if let Some(word) = fields.words.first().filter(|_| !in_header) {
            self.note(
                &card.place,
                &format!("`{word}` is not of the form `name=value`, and sets nothing"),
            );
        }
        for (name, text) in fields.named {
            let only_adds = self.only_adds();
            match self.definitions().parameters.get(&name) {
                Some(_) if only_adds => continue,
                Some(old) if old.text != text => {
                    let note = format!(
                        "`{name}` replaces its value at {}; JoSIM would keep that",
                        old.place
                    );
                    self.note(&card.place, &note);
                }
                _ => {}
            }
            let parameter = Parameter { text, place: card.place.clone(), in_header };
            self.definitions().parameters.insert(name, parameter);
        }
        Ok(())
    }

    fn open(&mut self, header: &Card) -> Result<(), LibraryError> {
        if self.open.len() == MAX_NESTING {
            return Err(header.place.error("this subcircuit is nested too deeply"));
        }
        let mut words = header.fields()?.words.into_iter();
        let next = self.files.last_mut().and_then(Peekable::peek);
        let under = next.iter().flat_map(|card| &card.comments);
        let subcircuit = Subcircuit {
            name: words.next().ok_or_else(|| header.place.error("`.subckt` has no name"))?,
            place: header.place.clone(),
            parent: self.open.last().map(|&(index, _)| index),
            nodes: words.clone().collect(),
            sure_nodes: words.collect(),
            comments: under.chain(header.comments.iter().rev()).cloned().collect(),
            definitions: Definitions::default(),
            elements: Vec::new(),
            bytes: header.text.len(),
            digest: 0,
        };
        let mut hasher = DefaultHasher::new();
        subcircuit.nodes.hash(&mut hasher);
        header.text.to_lowercase().split_whitespace().collect::<String>().hash(&mut hasher);
        self.open.push((self.library.subcircuits.len(), hasher));
        self.library.subcircuits.push(subcircuit);
        self.add_parameters(header, true)
    }

    fn close(&mut self, card: &Card) -> Result<(), LibraryError> {
        let stray = || card.place.error("`.ends` has no `.subckt` before it");
        let (index, hasher) = self.open.pop().ok_or_else(stray)?;
        let new = &mut self.library.subcircuits[index];
        new.digest = hasher.finish();
        let name = new.name.clone();
        let first = *self.definitions().subcircuits.entry(name.clone()).or_insert(index);
        let only_adds = self.only_adds();
        let Library { subcircuits, nested, .. } = &mut self.library;
        let (old, new) = (&subcircuits[first], &subcircuits[index]);
        if old.digest != new.digest && !only_adds {
            return Err(new
                .place
                .error(format!("`{name}` is defined differently at {}", old.place)));
        }
        if new.parent.is_some() {
            let namesake = nested.entry(name).or_insert(Some(index));
            *namesake = namesake.filter(|&other| subcircuits[other].digest == new.digest);
        }
        Ok(())
    }

    /// Outside subcircuits a file counts once, however often it is included, which also ends a
    /// circle of includes. Each subcircuit that includes one gets its cards.
    fn include(&mut self, card: &Card) -> Result<(), LibraryError> {
        let folder = Path::new(&*card.place.file).parent().unwrap_or(Path::new(""));
        let path = folder.join(card.rest().trim_matches(['"', '\'']));
        let name = path.display().to_string();
        let unreadable = |cause| card.place.error(format!("cannot read {name}: {cause}"));
        let identity = path.canonicalize().map_err(unreadable)?;
        if self.open.is_empty() && self.included.contains(&identity) {
            return Ok(());
        }
        if self.library.files.len() == MAX_FILES {
            return Err(card
                .place
                .error(format!("the library includes more than {MAX_FILES} files")));
        }
        let text = read_file(&path).map_err(unreadable)?;
        self.included_bytes += text.len();
        if self.included_bytes > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            return Err(card.place.error(format!("the library includes more than {limit} MiB")));
        }
        self.included.extend(self.open.is_empty().then(|| identity.clone()));
        self.library.files.push(identity);
        self.files.push(cards(&name, &text).into_iter().peekable());
        Ok(())
    }
}
