//! Reads a value change dump, as IEEE 1364 defines it, with the further values of VHDL.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ports::{Bit, Ports, Role, plain};
use super::vectors::{Fault, Stimulus, quoted};

/// Of scopes, and of the bits of all variables that are named like ports.
const MAX_DECLARED: usize = 1_000_000;
/// A declaration has up to five words.
const KEPT_WORDS: usize = 8;

struct Words<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Words<'a> {
    fn next(&mut self) -> Option<&'a str> {
        let start = self.rest.find(|c: char| !c.is_whitespace())?;
        let (gap, rest) = self.rest.split_at(start);
        self.line += gap.matches('\n').count();
        let word;
        (word, self.rest) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
        Some(word)
    }

    /// The first words of a section, which is passed up to its `$end`.
    fn section(&mut self, keyword: &str) -> Result<Vec<&'a str>, Fault> {
        let (line, mut words) = (self.line, Vec::new());
        while let Some(word) = self.next() {
            if word == "$end" {
                return Ok(words);
            }
            words.extend((words.len() < KEPT_WORDS).then_some(word));
        }
        Err((line, format!("{} has no `$end`", quoted(keyword))))
    }
}

/// Where a bit's value is: in the variable of this code, so many digits from the right.
type Source<'a> = (&'a str, usize);

#[derive(Default)]
struct Scope<'a> {
    name: &'a str,
    parent: Option<usize>,
    depth: usize,
    bits: FxHashMap<Bit, Source<'a>>,
}

#[derive(Default)]
struct Header<'a> {
    /// The first stands for the top of the file.
    scopes: Vec<Scope<'a>>,
    /// The scope and the code of each variable that has the clock's name.
    clocks: Vec<(usize, &'a str)>,
}

/// A vector is the inputs just before a rising edge of the `clock`. Without one, it is the inputs
/// at a time when one of them has changed. Stops after `first` vectors.
pub(super) fn read(
    text: &str,
    ports: &Ports,
    clock: Option<&str>,
    first: usize,
) -> Result<Stimulus, Fault> {
    let mut words = Words { rest: text, line: 1 };
    let header = Header::read(&mut words, ports, clock)?;
    let scope = header.design(ports).map_err(|cause| (words.line, cause))?;
    let clock = clock.map(|name| header.clock(name, scope)).transpose();
    let mut dump =
        Dump::new(&header.scopes[scope], ports, clock.map_err(|cause| (words.line, cause))?);
    dump.stimulus
        .notes
        .extend((scope > 0).then(|| format!("the vectors are those of {}", header.path(scope))));
    while let Some(word) = words.next().filter(|_| dump.stimulus.vectors.len() < first) {
        let (kind, rest) = word.split_at(word.chars().next().map_or(0, char::len_utf8));
        match kind {
            "#" if rest.parse::<f64>().is_ok() => dump.advance(rest)?,
            "$" if ["dumpvars", "dumpall", "dumpon", "end"].contains(&rest) => {}
            "$" => drop(words.section(word)?),
            "b" | "B" | "r" | "R" | "s" | "S" => {
                let code =
                    words.next().ok_or((words.line, "the file ends within a change".to_owned()))?;
                dump.change(
                    code,
                    if kind.eq_ignore_ascii_case("b") { rest } else { "x" },
                    words.line,
                );
            }
            _ if "01xXzZuUwWhHlL-".contains(kind) && !rest.is_empty() => {
                dump.change(rest, kind, words.line)
            }
            _ => {
                return Err((
                    words.line,
                    format!("{} is neither a time nor a change", quoted(word)),
                ));
            }
        }
    }
    if dump.stimulus.vectors.len() < first {
        dump.advance("")?;
    }
    match dump.undefined {
        Some(fault) if dump.stimulus.vectors.is_empty() => Err(fault),
        _ => Ok(dump.stimulus),
    }
}

impl<'a> Header<'a> {
    fn read(
        words: &mut Words<'a>,
        ports: &Ports,
        clock: Option<&str>,
    ) -> Result<Header<'a>, Fault> {
        let mut header = Header { scopes: vec![Scope::default()], clocks: Vec::new() };
        let (mut known, mut at, mut declared) = (FxHashMap::default(), 0, 0);
        // Some tools begin with a line of their own.
        while let Some(keyword) = words.next() {
            let line = words.line;
            let section = if keyword.starts_with('$') { words.section(keyword)? } else { continue };
            match (keyword, section.as_slice()) {
                ("$enddefinitions", _) => return Ok(header),
                ("$scope", &[.., name]) => {
                    let (parent, depth) = (Some(at), header.scopes[at].depth + 1);
                    at = *known.entry((at, name)).or_insert_with(|| {
                        header.scopes.push(Scope {
                            name,
                            parent,
                            depth,
                            bits: FxHashMap::default(),
                        });
                        header.scopes.len() - 1
                    });
                    declared += 1;
                }
                ("$upscope", _) => at = header.scopes[at].parent.unwrap_or(0),
                ("$var", &[_, size, code, ref label @ ..]) if !label.is_empty() => {
                    let label = label.concat();
                    if size == "1" && clock.is_some_and(|clock| is_named(&label, clock)) {
                        header.clocks.push((at, code));
                    }
                    let bits = ports.find(&label).unwrap_or_default();
                    declared += bits.len();
                    if size.parse() == Ok(bits.len()) {
                        let sources = bits.into_iter().rev().zip(0..);
                        header.scopes[at]
                            .bits
                            .extend(sources.map(|(bit, place)| (bit, (code, place))));
                    }
                }
                ("$scope" | "$var", _) => {
                    return Err((line, format!("this `{keyword}` is incomplete")));
                }
                _ => {}
            }
            if declared > MAX_DECLARED {
                return Err((
                    line,
                    format!("there are more than {MAX_DECLARED} scopes and bits of ports"),
                ));
            }
        }
        Err((words.line, "the dump has no `$enddefinitions`".to_owned()))
    }

    /// The scope that has the most of the ports, and of several such the outermost.
    fn design(&self, ports: &Ports) -> Result<usize, String> {
        let inputs = |scope: &Scope<'a>| -> FxHashSet<(Bit, Source<'a>)> {
            let bits = scope.bits.iter().map(|(&bit, &source)| (bit, source));
            bits.filter(|&(bit, _)| matches!(ports.bits[bit].1, Role::Input(_))).collect()
        };
        let rank =
            |scope: &Scope<'a>| (inputs(scope).len(), scope.bits.len(), Reverse(scope.depth));
        let ranks: Vec<_> = self.scopes.iter().map(rank).collect();
        let best = (0..ranks.len()).rev().max_by_key(|&at| ranks[at]).unwrap_or(0);
        let scope = &self.scopes[best];
        if let Some(lacking) = ports.lacking(|bit| scope.bits.contains_key(&bit)) {
            return Err(match scope.bits.len() {
                0 => format!("no scope has {lacking}"),
                _ => format!("{} lacks {lacking}", self.path(best)),
            });
        }
        let is_rival =
            |&at: &usize| ranks[at] == ranks[best] && inputs(&self.scopes[at]) != inputs(scope);
        match (0..ranks.len()).find(is_rival) {
            None => Ok(best),
            Some(rival) => {
                let (best, rival) = (self.path(best), self.path(rival));
                Err(format!("both {best} and {rival} have the inputs; dump only one of them"))
            }
        }
    }

    /// The code of the clock in the design's scope, or else in the outermost that has one.
    fn clock(&self, name: &str, design: usize) -> Result<&'a str, String> {
        let nearest =
            self.clocks.iter().min_by_key(|&&(at, _)| (at != design, self.scopes[at].depth));
        nearest
            .map(|&(_, code)| code)
            .ok_or_else(|| format!("no variable of one bit is named `{name}`"))
    }

    fn path(&self, scope: usize) -> String {
        let outwards = std::iter::successors(Some(scope), |&at| self.scopes[at].parent);
        let mut names: Vec<_> =
            outwards.filter(|&at| at > 0).map(|at| self.scopes[at].name).collect();
        names.reverse();
        quoted(&names.join("."))
    }
}

fn is_named(label: &str, name: &str) -> bool {
    plain(label).eq_ignore_ascii_case(&plain(name))
}

struct Dump<'a> {
    /// Each input's name and source, in the schematic's order.
    inputs: Vec<(&'a str, Source<'a>)>,
    clock: Option<&'a str>,
    /// The digits of the inputs' variables and the clock's, before the present time.
    values: FxHashMap<&'a str, &'a str>,
    /// The changes to them at the present time.
    changes: FxHashMap<&'a str, &'a str>,
    time: &'a str,
    /// That of the last of those changes.
    line: usize,
    /// The last input without a value before the first vector. A simulation begins with such.
    undefined: Option<Fault>,
    stimulus: Stimulus,
}

impl<'a> Dump<'a> {
    fn new(scope: &Scope<'a>, ports: &'a Ports, clock: Option<&'a str>) -> Dump<'a> {
        let mut inputs = vec![("", ("", 0)); ports.inputs];
        for (&bit, &source) in &scope.bits {
            if let (name, Role::Input(input)) = &ports.bits[bit] {
                inputs[*input] = (name.as_str(), source);
            }
        }
        let codes = inputs.iter().map(|&(_, (code, _))| code).chain(clock);
        let values = codes.map(|code| (code, "x")).collect();
        let (changes, stimulus) = Default::default();
        Dump { inputs, clock, values, changes, time: "0", line: 1, undefined: None, stimulus }
    }

    fn change(&mut self, code: &'a str, digits: &'a str, line: usize) {
        if self.values.contains_key(code) {
            self.changes.insert(code, digits);
            self.line = line;
        }
    }

    /// Ends the present time.
    fn advance(&mut self, time: &'a str) -> Result<(), Fault> {
        if time != self.time && !self.changes.is_empty() {
            let rises = |code| {
                let after = self.changes.get(code).and_then(|digits| digit(digits, 0));
                (digit(self.values[code], 0), after) == (Some(false), Some(true))
            };
            if self.clock.is_some_and(rises) {
                self.sample()?;
            }
            self.values.extend(self.changes.drain());
            if self.clock.is_none() {
                self.sample()?;
            }
        }
        self.time = time;
        Ok(())
    }

    fn sample(&mut self) -> Result<(), Fault> {
        let value = |&(name, (code, place)): &(&'a str, Source)| {
            digit(self.values[code], place).ok_or(name)
        };
        match self.inputs.iter().map(value).collect::<Result<Vec<_>, _>>() {
            Ok(vector) if self.clock.is_none() && self.stimulus.vectors.last() == Some(&vector) => {
                Ok(())
            }
            Ok(vector) => self.stimulus.push(vector, self.line),
            Err(name) => {
                let fault = (
                    self.line,
                    format!(
                        "the input `{name}` is neither 0 nor 1 at the time {}",
                        quoted(self.time)
                    ),
                );
                if !self.stimulus.vectors.is_empty() {
                    return Err(fault);
                }
                self.undefined = Some(fault);
                Ok(())
            }
        }
    }
}

/// So many places from the right. A value with fewer digits goes on with zeros, unless its first is
/// undefined.
fn digit(digits: &str, place: usize) -> Option<bool> {
    let value = |digit: &u8| match digit {
        b'0' | b'l' | b'L' => Some(false),
        b'1' | b'h' | b'H' => Some(true),
        _ => None,
    };
    match digits.as_bytes().iter().nth_back(place) {
        Some(digit) => value(digit),
        None => value(digits.as_bytes().first()?).map(|_| false),
    }
}
