//! The placement file: where each cell of a netlist stands, as JSON with one cell a line.

use std::fmt::{self, Write as _};

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, de};

use super::model::Layout;
use crate::netlist::{CellId, Kind, Name};
use crate::tech::{ClockScheme, Function, Tech, Um};
use crate::text;

/// The newest format that this version reads.
const VERSION: u64 = 1;
/// The largest distance from the origin. It keeps lengths and their sums inside [`Um`].
const MAX_X: f64 = 1e8;

/// Why a placement file cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum PlacementError {
    #[error("line {0} is a merge conflict marker")]
    MergeMarker(usize),
    #[error("it has version {0}, and this riverplace reads version {VERSION}")]
    Version(u64),
    #[error("{0}")]
    Malformed(String),
    #[error("it places {0} twice")]
    Duplicate(Name),
}

/// The wires into a cell, by input pin from left to right: the driver's name and its output pin.
pub(crate) type Drivers = ArrayVec<(Name, u8), 3>;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
pub(crate) struct PlacedCell {
    #[serde(deserialize_with = "name")]
    pub name: Name,
    #[serde(deserialize_with = "coordinate")]
    pub x: Um,
    /// Files from other tools leave this out.
    #[serde(default, deserialize_with = "drivers")]
    pub from: Option<Drivers>,
    /// What a gate or an inverter computes, with its inputs in the order of `from`. So the file holds
    /// the whole logic.
    #[serde(default, deserialize_with = "gate")]
    pub gate: Option<Function>,
    /// Whether it is a feed-through. That counts only for a netlist without buffer trees of its own.
    #[serde(default, deserialize_with = "is_true")]
    pub thru: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
pub(crate) struct PlacedRow {
    pub cells: Vec<PlacedCell>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
pub(crate) struct PlacementFile {
    /// The name of the technology that it was placed in. Files from other tools leave this out.
    #[serde(default, deserialize_with = "tech_name")]
    pub tech: Option<String>,
    /// Files from other tools and from the first release leave this out.
    #[serde(default)]
    pub clock: Option<ClockScheme>,
    /// Whether wires are measured along their routes, or by their Manhattan length.
    #[serde(default = "routed_by_default")]
    pub routed: bool,
    /// Whether it has never been legal. A file that does not say so may hold a finished chip.
    #[serde(default)]
    pub draft: bool,
    /// The stages of pipeline registers that its RTL had. A netlist of cells does not show them.
    #[serde(default)]
    pub dropped_register_stages: u32,
    /// From the inputs down to the outputs.
    pub rows: Vec<PlacedRow>,
}

impl PlacementFile {
    pub fn new(layout: &Layout, routed: bool) -> PlacementFile {
        let netlist = &layout.netlist;
        let cell = |id: CellId| {
            let mut wires: ArrayVec<_, 3> = netlist[id].fanin.iter().zip(layout[id].pins).collect();
            wires.sort_by_key(|(_, pins)| pins.to);
            let from =
                wires.iter().map(|(wire, pins)| (netlist[wire.driver].name.clone(), pins.from));
            let from = (netlist[id].kind != Kind::Input).then(|| from.collect());
            let inverted =
                wires.iter().fold(0, |bits, (wire, _)| 2 * bits + u8::from(wire.inverted));
            let kind = netlist[id].kind;
            let is_inverter = kind == Kind::Buffer && inverted != 0;
            let gate = ((kind.is_gate() || is_inverter) && wires.len() == kind.inputs())
                .then(|| kind.function(inverted, 1));
            let thru = layout.is_thru(id);
            PlacedCell { name: netlist[id].name.clone(), x: layout[id].x, from, gate, thru }
        };
        let row = |ids: &Vec<CellId>| PlacedRow { cells: ids.iter().copied().map(cell).collect() };
        let rows = layout.rows().iter().map(row).collect();
        PlacementFile { routed, rows, ..PlacementFile::default() }
    }

    pub fn placed_in(self, tech: &Tech) -> PlacementFile {
        PlacementFile { tech: Some(tech.name.clone()), clock: Some(tech.timing.scheme), ..self }
    }

    pub fn parse(text: &str) -> Result<PlacementFile, PlacementError> {
        text::with_any_spaces(text, PlacementFile::parse_json)
    }

    fn parse_json(text: &str) -> Result<PlacementFile, PlacementError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Whole,
        }
        // The version comes first, so that a newer file is not blamed for its new shape.
        let Versioned { version: Whole(version) } =
            serde_json::from_str(text).map_err(|e| explain(text, &e))?;
        if version != VERSION {
            return Err(PlacementError::Version(version));
        }
        let file: PlacementFile = serde_json::from_str(text).map_err(|e| explain(text, &e))?;
        match file.duplicate() {
            Some(name) => Err(PlacementError::Duplicate(name.clone())),
            None => Ok(file),
        }
    }

    /// Every cell with its row.
    pub fn cells(&self) -> impl Iterator<Item = (usize, &PlacedCell)> {
        self.rows
            .iter()
            .enumerate()
            .flat_map(|(r, row)| row.cells.iter().map(move |cell| (r, cell)))
    }

    /// Whether it records wires, and not only names and x.
    pub fn is_wired(&self) -> bool {
        self.cells().any(|(_, cell)| cell.from.is_some())
    }

    /// Whether it would be read back. Placing from a file at the limit of x can go past that.
    pub fn is_within_limits(&self) -> bool {
        self.cells().all(|(_, cell)| f64::from(cell.x).abs() <= MAX_X)
    }

    /// Only an output, in the last row, may repeat a name: that of the `assign` gate that drives it.
    fn duplicate(&self) -> Option<&Name> {
        let mut rows = FxHashMap::default();
        let repeats = |&(row, cell): &(usize, &PlacedCell)| {
            let earlier = rows.insert(cell.name.clone(), row);
            earlier.is_some_and(|earlier| earlier == row || row + 1 < self.rows.len())
        };
        self.cells().find(repeats).map(|(_, cell)| &cell.name)
    }
}

/// The text of the file.
impl fmt::Display for PlacementFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{{\n  \"version\": {VERSION},")?;
        if let Some(tech) = &self.tech {
            writeln!(f, "  \"tech\": {},", serde_json::Value::from(tech.as_str()))?;
        }
        if let Some(clock) = self.clock {
            writeln!(f, "  \"clock\": \"{clock}\",")?;
        }
        if self.draft {
            writeln!(f, "  \"draft\": true,")?;
        }
        if let stages @ 1.. = self.dropped_register_stages {
            writeln!(f, "  \"dropped_register_stages\": {stages},")?;
        }
        write!(f, "  \"routed\": {},\n  \"rows\": [", self.routed)?;
        for (r, row) in self.rows.iter().enumerate() {
            write!(f, "{}\n    {{\"cells\": [", if r == 0 { "" } else { "," })?;
            for (i, cell) in row.cells.iter().enumerate() {
                write!(f, "{}\n      {cell}", if i == 0 { "" } else { "," })?;
            }
            f.write_str("\n    ]}")?;
        }
        f.write_str("\n  ]\n}\n")
    }
}

impl fmt::Display for PlacedCell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |name: &Name| serde_json::Value::from(name.as_str());
        write!(f, "{{\"name\": {}, \"x\": {}", quoted(&self.name), self.x)?;
        if let Some(gate) = self.gate {
            write!(f, ", \"gate\": \"{}\"", gate.name())?;
        }
        if self.thru {
            f.write_str(", \"thru\": true")?;
        }
        if let Some(from) = &self.from {
            f.write_str(", \"from\": [")?;
            for (i, (driver, pin)) in from.iter().enumerate() {
                write!(f, "{}[{}, {pin}]", if i == 0 { "" } else { ", " }, quoted(driver))?;
            }
            f.write_char(']')?;
        }
        f.write_char('}')
    }
}

/// Any other value is ignored, as unknown keys are.
fn gate<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Function>, D::Error> {
    let name = serde_json::Value::deserialize(deserializer)?;
    let is_logic = |function: &Function| function.is_gate() || *function == Function::Inverter;
    Ok(Function::all().filter(is_logic).find(|function| name == function.name()))
}

/// Likewise.
fn is_true<'de, D: Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
    Ok(serde_json::Value::deserialize(deserializer)? == true)
}

fn routed_by_default() -> bool {
    true
}

/// A number from 0 up, which may be written as `1.0`.
struct Whole(u64);

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Whole, D::Error> {
        let number = f64::deserialize(deserializer)?;
        if number.fract() != 0.0 || number < 0.0 {
            return Err(de::Error::custom(format!("expected a whole number, and found {number}")));
        }
        Ok(Whole(number as u64))
    }
}

/// Takes `240.0` too, as tools that count in floating point write it.
fn coordinate<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Um, D::Error> {
    let x = f64::deserialize(deserializer)?;
    if x.fract() != 0.0 || x.abs() > MAX_X {
        return Err(de::Error::custom(format!("x must be a whole number of µm up to {MAX_X}")));
    }
    Ok(x as Um)
}

fn drivers<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Drivers>, D::Error> {
    let mut drivers = Drivers::new();
    for (driver, Whole(pin)) in Vec::<(Name, Whole)>::deserialize(deserializer)? {
        let pin =
            pin.try_into().map_err(|_| de::Error::custom(format!("no cell has pin {pin}")))?;
        let too_many = |_| de::Error::custom("a cell has at most three inputs");
        drivers.try_push((readable(driver)?, pin)).map_err(too_many)?;
    }
    Ok(Some(drivers))
}

fn name<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Name, D::Error> {
    readable(Name::deserialize(deserializer)?)
}

fn tech_name<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    Option::<String>::deserialize(deserializer)?.map(readable).transpose()
}

fn readable<T: AsRef<str>, E: de::Error>(name: T) -> Result<T, E> {
    if name.as_ref().contains(text::UNREADABLE) {
        return Err(E::custom(format!("{}. The name is", text::unreadable("a name"))));
    }
    Ok(name)
}

fn explain(text: &str, error: &serde_json::Error) -> PlacementError {
    let is_marker =
        |line: &str| ["<<<<<<<", "=======", ">>>>>>>"].iter().any(|m| line.starts_with(m));
    match text.lines().position(is_marker) {
        Some(line) => PlacementError::MergeMarker(line + 1),
        None if text.trim().is_empty() => PlacementError::Malformed("it is empty".to_owned()),
        None if error.is_data() => PlacementError::Malformed(error.to_string()),
        None => PlacementError::Malformed(format!("it is not valid JSON: {error}")),
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;
    use crate::netlist::{Cell, Fanin, Netlist};

    fn sample() -> PlacementFile {
        let mut netlist = Netlist::default();
        let mut add = |name: &str, kind, drivers: &[u32]| {
            let fanin = drivers.iter().map(|&driver| Fanin::new(CellId(driver), false));
            netlist.push(Cell::new(name.into(), kind, fanin));
        };
        add("\\a\"", Kind::Input, &[]);
        add("b[0]", Kind::Input, &[]);
        add("y", Kind::And, &[1, 0]);
        add("y", Kind::Output, &[2]);
        let tech = Tech::reference();
        PlacementFile::new(&Layout::packed(netlist, &[0, 0, 1, 2], &tech), false).placed_in(&tech)
    }

    #[test]
    fn writes_one_cell_a_line_and_reads_it_back() {
        let text = sample().to_string();
        expect![[r#"
            {
              "version": 1,
              "tech": "reference",
              "clock": "delay-line",
              "routed": false,
              "rows": [
                {"cells": [
                  {"name": "\\a\"", "x": 0},
                  {"name": "b[0]", "x": 20}
                ]},
                {"cells": [
                  {"name": "y", "x": 0, "gate": "and_bb", "from": [["\\a\"", 0], ["b[0]", 0]]}
                ]},
                {"cells": [
                  {"name": "y", "x": 0, "from": [["y", 0]]}
                ]}
              ]
            }
        "#]]
        .assert_eq(&text);
        assert_eq!(PlacementFile::parse(&text), Ok(sample()));
        let draft = PlacementFile { draft: true, dropped_register_stages: 2, ..sample() };
        assert_eq!(PlacementFile::parse(&draft.to_string()), Ok(draft));
    }

    #[test]
    fn names_and_positions_are_enough() {
        let text =
            r#"{"version": 1, "by": "hand", "rows": [{"cells": [{"name": "g", "x": 40.0}]}]}"#;
        let file = PlacementFile::parse(text).unwrap();
        assert!(file.routed && !file.draft);
        assert_eq!(
            file.rows[0].cells,
            [PlacedCell { name: "g".into(), x: 40, from: None, gate: None, thru: false }]
        );
    }

    #[test]
    fn says_why_a_file_is_unusable() {
        let with = |cells: &str| format!(r#"{{"version": 1, "rows": [{{"cells": [{cells}]}}]}}"#);
        let texts = [
            String::new(),
            "{\n<<<<<<< HEAD\n".to_owned(),
            r#"{"version": 2, "rows": 7}"#.to_owned(),
            with(r#"{"name": "g"}"#),
            with(r#"{"name": "g", "x": 0.5}"#),
            with(r#"{"name": "g", "x": 1e300}"#),
            with(r#"{"name": "g", "x": 0}, {"name": "g", "x": 20}"#),
        ];
        let errors = texts.map(|text| format!("{}\n", PlacementFile::parse(&text).unwrap_err()));
        expect![[r#"
            it is empty
            line 2 is a merge conflict marker
            it has version 2, and this riverplace reads version 1
            missing field `x` at line 1 column 48
            x must be a whole number of µm up to 100000000 at line 1 column 58
            x must be a whole number of µm up to 100000000 at line 1 column 60
            it places g twice
        "#]]
        .assert_eq(&errors.concat());
    }
}
