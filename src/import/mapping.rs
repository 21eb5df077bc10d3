//! Which of a foundry's macros, pins and layers are which of ours.

use super::lef::{Lef, LefMacro, LefShape};
use crate::tech::{Function, MAX_BUDGET, MappedLayer, MappedPin, Mask, Metal, Um};

/// What the user says. All else goes by our own names.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mapping {
    pub cells: Vec<(Function, String)>,
    pub pins: Vec<MappedPin>,
    pub layers: Vec<MappedLayer>,
    pub budgets: Vec<(Function, Um)>,
}

fn sides<'a>(word: &'a str, example: &str) -> Result<(&'a str, &'a str), String> {
    let sides = word.split_once('=').filter(|(left, right)| !left.is_empty() && !right.is_empty());
    sides.ok_or_else(|| format!("it must have the form {example}"))
}

fn function(name: &str) -> Result<Function, String> {
    Function::library_cells().find(|cell| cell.name() == name).ok_or_else(|| {
        let cells = Function::library_cells().map(Function::name);
        format!("{name} is none of the cells {}", cells.collect::<Vec<_>>().join(", "))
    })
}

pub(crate) fn parse_cell(word: &str) -> Result<(Function, String), String> {
    let (ours, theirs) = sides(word, "bfr=BUFX1")?;
    Ok((function(ours)?, theirs.to_owned()))
}

pub(crate) fn parse_budget(word: &str) -> Result<(Function, Um), String> {
    let (cell, budget) = sides(word, "bfrL=1200")?;
    let budget = budget.parse().ok().filter(|&um: &Um| (1..=MAX_BUDGET).contains(&um.into()));
    Ok((function(cell)?, budget.ok_or(format!("a budget must be from 1 to {MAX_BUDGET} µm"))?))
}

pub(crate) fn parse_pin(word: &str) -> Result<MappedPin, String> {
    let (ours, theirs) = sides(word, "a=IN or bfr.a=IN")?;
    let (cell, ours) = match ours.split_once('.') {
        Some((cell, pin)) => (Some(function(cell)?), pin),
        None => (None, ours),
    };
    let cells = Function::all().filter(|&function| cell.is_none_or(|cell| cell == function));
    let mut known: Vec<_> = cells.flat_map(Function::pins).collect();
    known.sort_unstable();
    known.dedup();
    match known.contains(&ours) {
        true => Ok(MappedPin { cell, ours: ours.to_owned(), theirs: theirs.to_owned() }),
        false => Err(format!("{ours} is none of the pins {}", known.join(", "))),
    }
}

pub(crate) fn parse_layer(word: &str) -> Result<MappedLayer, String> {
    let (ours, theirs) = sides(word, "SIG1=M1:34/0")?;
    let mut layer = MappedLayer::unmapped(Mask::named(ours)?);
    let (name, numbers) =
        theirs.rsplit_once(':').map_or((theirs, None), |(name, gds)| (name, Some(gds)));
    if !name.is_empty() {
        layer.name = name.to_owned();
    }
    if let Some(numbers) = numbers {
        let (number, datatype) = numbers.split_once('/').unwrap_or((numbers, "0"));
        let (Ok(number), Ok(datatype)) = (number.parse(), datatype.parse()) else {
            return Err(format!("{numbers} is no GDSII layer and datatype, such as 34/0"));
        };
        layer.gds = [number, datatype];
    }
    Ok(layer)
}

/// The item of exactly this name, or else the first whose name differs only in case.
pub(super) fn find_named<T>(
    items: impl Iterator<Item = T> + Clone,
    name: &str,
    name_of: impl Fn(&T) -> &str,
) -> Option<T> {
    let exact = items.clone().find(|item| name_of(item) == name);
    exact.or_else(|| items.into_iter().find(|item| name_of(item).eq_ignore_ascii_case(name)))
}

/// Those of these shapes that lie on our layers.
pub(super) fn metal(shapes: &[LefShape], layers: &[MappedLayer]) -> Vec<Metal> {
    let on_ours = |shape: &LefShape| {
        let layer = find_named(layers.iter(), &shape.layer, |layer| &layer.name)?;
        (layer.mask != Mask::Die).then_some(Metal { mask: layer.mask, rect: shape.rect })
    };
    shapes.iter().filter_map(on_ours).collect()
}

impl Mapping {
    /// Every physical layer, and the die's outline if it is mapped.
    pub(super) fn all_layers(&self) -> Result<Vec<MappedLayer>, String> {
        let is_free = |&mask: &Mask| self.layers.iter().all(|layer| layer.mask != mask);
        let mut layers = self.layers.clone();
        layers.extend(Mask::PHYSICAL.into_iter().filter(is_free).map(MappedLayer::unmapped));
        layers.sort_by_key(|layer| layer.mask as u16);
        // Only a four-phase clock needs this cut, so it gives way to a layer that has its number.
        for cut in
            layers.iter_mut().filter(|layer| layer.mask == Mask::ClockCut && is_free(&layer.mask))
        {
            while self.layers.iter().any(|layer| layer.gds == cut.gds) {
                cut.gds[0] += 1;
            }
        }
        if let Some(twice) = layers.windows(2).find(|pair| pair[0].mask == pair[1].mask) {
            return Err(format!("--layer maps {} twice", twice[0].mask.name()));
        }
        MappedLayer::check_distinct(&layers).map_err(|cause| format!("{cause}; see --layer"))?;
        Ok(layers)
    }

    /// The macros that are AQFP cells, each with the cell that it is.
    pub(super) fn cells_of<'a>(
        &self,
        lef: &'a Lef,
    ) -> Result<Vec<(Function, &'a LefMacro)>, String> {
        let find = |name: &str| find_named(lef.macros.iter(), name, |cell| &cell.name);
        let mut cells: Vec<(Function, &LefMacro)> = Vec::new();
        let is_free = |cells: &[(Function, &LefMacro)], function| {
            cells.iter().all(|(taken, _)| *taken != function)
        };
        let is_unused = |cells: &[(Function, &LefMacro)], name: &str| {
            cells.iter().all(|(_, cell)| cell.name != name)
        };
        for (function, name) in &self.cells {
            let flag = format!("--cell {}={name}", function.name());
            let cell = find(name).ok_or_else(|| format!("{flag}: the LEF has no macro {name}"))?;
            // A second macro for one cell is its alternate.
            let alternates =
                Function::library_cells().filter(|other| other.standard() == *function);
            match [*function].into_iter().chain(alternates).find(|&other| is_free(&cells, other)) {
                _ if !is_unused(&cells, &cell.name) => {
                    return Err(format!("{flag}: that macro is mapped twice"));
                }
                Some(function) => cells.push((function, cell)),
                None => return Err(format!("{flag}: that cell has as many macros as it can have")),
            }
        }
        for function in Function::library_cells() {
            let cell = find(function.name())
                .filter(|cell| is_free(&cells, function) && is_unused(&cells, &cell.name));
            cells.extend(cell.map(|cell| (function, cell)));
        }
        cells.sort_by_key(|(function, _)| function.index());
        Ok(cells)
    }
}
