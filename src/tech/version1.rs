//! Version 1 of the technology file: seven shapes of cell, in whole µm and on the grid.

use serde::Deserialize;

use super::function::Function;
use super::keys::{self, Grid, Input, MAX_BUDGET, MAX_SIZE, Timing, in_range, invalid, multiple};
use super::master::Master;
use super::technology::{Tech, TechError};
use super::units::{Nm, Um, nm};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: u32,
    name: String,
    #[serde(default)]
    lacks: Vec<String>,
    grid: Grid,
    input: Input,
    timing: Timing,
    cell: Cells,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Cells {
    buffer: Section,
    constant: Section,
    gate2: Section,
    maj3: Section,
    splitter2: Section,
    splitter3: Section,
    splitter4: Section,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Section {
    width: i64,
    height: i64,
    inputs: Vec<i64>,
    outputs: Vec<i64>,
    budget: i64,
    jj: i64,
}

pub(super) fn parse(text: &str) -> Result<Tech, TechError> {
    let File { name, lacks, grid, input, timing, cell, .. } = keys::deserialize(text)?;
    let clock_spacing = grid.clock_spacing()?;
    let grid @ [site, track, _] = grid.validate()?;
    let lacks = keys::lacking(&lacks)?;
    let master = |function: Function| {
        let key = section_name(function);
        let section = cell.section(key);
        let is_available = !lacks.contains(&function);
        Ok(Master { is_available, ..section.validate(key, function, site, track)? })
    };
    let mut masters = Function::standard_cells().map(master).collect::<Result<Vec<_>, _>>()?;
    masters.extend(input.ports(&masters[0], site)?);
    Ok(Tech::new(name, grid, timing.validate()?, masters).with_clock_spacing(clock_spacing))
}

/// The section under `cell` that describes the cells of a function.
pub(super) fn section_name(function: Function) -> &'static str {
    match function.arity() {
        (0, _) => "constant",
        (2, _) => "gate2",
        (3, _) => "maj3",
        (_, 2) => "splitter2",
        (_, 3) => "splitter3",
        (_, 4) => "splitter4",
        _ => "buffer",
    }
}

impl Cells {
    fn section(&self, name: &str) -> &Section {
        match name {
            "constant" => &self.constant,
            "gate2" => &self.gate2,
            "maj3" => &self.maj3,
            "splitter2" => &self.splitter2,
            "splitter3" => &self.splitter3,
            "splitter4" => &self.splitter4,
            _ => &self.buffer,
        }
    }
}

impl Section {
    fn validate(
        &self,
        name: &str,
        function: Function,
        site: Um,
        track: Um,
    ) -> Result<Master, TechError> {
        let (inputs, outputs) = function.arity();
        let key = |field| format!("cell.{name}.{field}");
        let width = multiple(&key("width"), self.width, site, "the site width")?;
        Ok(Master {
            function,
            width: nm(width),
            height: nm(multiple(&key("height"), self.height, track, "the track pitch")?),
            inputs: pins(&key("inputs"), &self.inputs, inputs, width, track)?,
            outputs: pins(&key("outputs"), &self.outputs, outputs, width, track)?,
            budget: in_range(&key("budget"), self.budget, 1, MAX_BUDGET)?,
            jj: in_range(&key("jj"), self.jj, 0, MAX_SIZE)?.unsigned_abs(),
            stub_allowance: 0,
            is_available: true,
            fitted: None,
        })
    }
}

fn pins(key: &str, at: &[i64], count: usize, width: Um, track: Um) -> Result<Vec<Nm>, TechError> {
    if at.len() != count {
        return Err(invalid(key, &format!("lists {} pins, and the cell has {count}", at.len())));
    }
    if !at.is_sorted_by(|a, b| a < b) {
        return Err(invalid(key, "must list distinct pins from left to right"));
    }
    let pin = |&x: &i64| match Um::try_from(x) {
        Ok(x) if 0 < x && x < width && x % track == 0 => Ok(nm(x)),
        _ => {
            let rule = format!("on the {track} µm track grid and between the edges, 0 and {width}");
            Err(invalid(key, &format!("has a pin at {x}; a pin must be {rule}")))
        }
    };
    at.iter().map(pin).collect()
}
