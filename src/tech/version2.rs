//! Version 2 of the technology file: a foundry's macros, with their exact shapes in µm.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

use super::fitting::{Fitted, Misfit};
use super::foundry::{Foundry, Macro, Pin, VIA_NAMES, VIA_STACKS, plain_via};
use super::function::Function;
use super::keys::{self, Grid, Input, MAX_BUDGET, MAX_SIZE, Timing, in_range, invalid};
use super::mask::{MappedLayer, Mask, Metal};
use super::masters::masters;
use super::stubs::Rules;
use super::technology::{Tech, TechError};
use super::units::{NM_PER_UM, Nm, in_um, nm};
use crate::gds::GdsLayer;
use crate::geometry::{Orientation, Rect, Transform};

/// The most rectangles of one macro. Finding which are joined takes time in its square.
pub(crate) const MAX_SHAPES: usize = 5_000;
/// How far from a macro's corner a shape or its structure's origin may lie, in µm.
pub(crate) const MAX_DISTANCE: i64 = 1_000_000;
pub(crate) const MAX_VIA_SHAPES: usize = 100;
/// The most GDSII structures that draw one macro.
pub(crate) const MAX_STRUCTURES: usize = 16;

/// A layer, and the left, bottom, right and top of a rectangle.
type Shape = (String, f64, f64, f64, f64);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: u32,
    name: String,
    gds: Vec<String>,
    gds_checksum: Option<String>,
    #[serde(default)]
    lacks: Vec<String>,
    grid: Grid,
    input: Input,
    timing: Timing,
    #[serde(default)]
    layer: BTreeMap<String, LayerKeys>,
    #[serde(default)]
    via: BTreeMap<String, Vec<Shape>>,
    #[serde(rename = "macro")]
    macros: Vec<MacroKeys>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LayerKeys {
    name: String,
    gds: GdsLayer,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MacroKeys {
    name: String,
    function: String,
    width: f64,
    height: f64,
    budget: i64,
    jj: i64,
    structure: String,
    #[serde(default)]
    offset: [f64; 2],
    orientation: Option<String>,
    /// Each with its offset and its orientation.
    #[serde(default)]
    further_structures: Vec<(String, f64, f64, String)>,
    pin: BTreeMap<String, PinKeys>,
    #[serde(default)]
    obstructions: Vec<Shape>,
    #[serde(default)]
    metal: Vec<Shape>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PinKeys {
    name: String,
    shapes: Vec<Shape>,
}

pub(super) fn parse(text: &str) -> Result<Tech, TechError> {
    let file: File = keys::deserialize(text)?;
    let grid @ [site, track, wire_width] = file.grid.validate()?;
    let foundry = Foundry {
        gds: file.gds,
        checksum: file.gds_checksum,
        lacks: keys::lacking(&file.lacks)?,
        layers: layers(file.layer)?,
        vias: vias(file.via, nm(track), nm(wire_width))?,
        drawings: None,
    };
    let rules = Rules {
        site: nm(site),
        track: nm(track),
        wire_width: nm(wire_width),
        via: &foundry.vias[0],
    };
    let mut macros: Vec<Fitted> = Vec::new();
    for keys in &file.macros {
        let blame = |TechError(cause)| TechError(format!("macro {}: {cause}", keys.name));
        let cell = keys.validate().map_err(blame)?;
        if let Some(other) = macros.iter().find(|other| other.cell.function == cell.function) {
            let cause = format!("is {}, as that of {} is", keys.function, other.cell.name);
            return Err(blame(invalid("function", &cause)));
        }
        macros.push(Fitted::new(&cell, &rules).map_err(|Misfit { pin, cause }| match pin {
            Some(pin) => blame(invalid(&format!("pin.{}", cell.function.pins()[pin]), &cause)),
            None => blame(TechError(format!("it {cause}"))),
        })?);
    }
    if macros.iter().all(|fitted| fitted.cell.function != Function::Buffer) {
        return Err(TechError("no macro has the function bfr, which every layout needs".into()));
    }

    let (mut masters, input_stub) = masters(macros, &foundry.lacks);
    let [mut input, output] = file.input.ports(&masters[0], site)?;
    (input.budget, input.stub_allowance) = (input.budget - input_stub, input_stub);
    if let Some(weak) = masters.iter().chain([&input]).find(|master| master.budget < 1) {
        let (name, stubs) = (weak.function.name(), weak.stub_allowance);
        return Err(TechError(format!(
            "the `budget` of {name} must be more than its wires' stubs, {stubs} µm"
        )));
    }
    masters.extend([input, output]);
    let mut tech = Tech::new(file.name, grid, file.timing.validate()?, masters);
    tech.library.foundry = Some(Arc::new(foundry));
    Ok(tech.with_clock_spacing(file.grid.clock_spacing()?))
}

fn layers(keys: BTreeMap<String, LayerKeys>) -> Result<Vec<MappedLayer>, TechError> {
    let mut layers = Mask::PHYSICAL.map(MappedLayer::unmapped).to_vec();
    for (key, LayerKeys { name, gds }) in keys {
        let mask = Mask::named(&key).map_err(|cause| TechError(format!("`layer`: {cause}")))?;
        check_word(&format!("layer.{key}.name"), &name)?;
        layers.retain(|layer| layer.mask != mask);
        layers.push(MappedLayer { mask, name, gds });
    }
    MappedLayer::check_distinct(&layers).map_err(|cause| TechError(format!("`layer`: {cause}")))?;
    Ok(layers)
}

fn vias(
    keys: BTreeMap<String, Vec<Shape>>,
    track: Nm,
    width: Nm,
) -> Result<[Vec<Metal>; 2], TechError> {
    let mut vias = VIA_STACKS.map(|stack| plain_via(stack, width));
    for (name, listed) in keys {
        let key = format!("via.{name}");
        let index = VIA_NAMES.iter().position(|&known| known == name);
        let index = index
            .ok_or_else(|| invalid(&key, &format!("is neither {}", VIA_NAMES.join(" nor "))))?;
        let (via, stack) = (shapes(&key, &listed)?, VIA_STACKS[index]);
        let is_on = |mask| via.iter().any(|shape| shape.mask == mask);
        if via.len() > MAX_VIA_SHAPES
            || !stack.into_iter().all(is_on)
            || via.iter().any(|shape| !stack.contains(&shape.mask))
        {
            let layers = stack.map(Mask::name).join(", ");
            return Err(invalid(
                &key,
                &format!(
                    "must have up to {MAX_VIA_SHAPES} shapes, on each of {layers} and no other layer"
                ),
            ));
        }
        let room = Rect::wire((0, 0), (0, 0), track).grown(-1);
        if !via.iter().all(|shape| room.contains(shape.rect)) {
            let cause = format!("would touch a via on the next track, {} µm away", in_um(track));
            return Err(invalid(&key, &cause));
        }
        vias[index] = via;
    }
    Ok(vias)
}

impl MacroKeys {
    fn validate(&self) -> Result<Macro, TechError> {
        let function = Function::library_cells().find(|cell| cell.name() == self.function);
        let function = function.ok_or_else(|| {
            invalid("function", &format!("is {}, which is no AQFP cell", self.function))
        })?;
        let names = function.pins();
        if !(self.pin.len() == names.len() && names.iter().all(|&name| self.pin.contains_key(name)))
        {
            return Err(invalid("pin", &format!("must list {} and no others", names.join(", "))));
        }
        let pin = |name: &&str| {
            let keys = &self.pin[*name];
            Ok(Pin {
                name: keys.name.clone(),
                shapes: shapes(&format!("pin.{name}"), &keys.shapes)?,
            })
        };
        let orientation = self.orientation.as_deref().unwrap_or("N");
        let further = |(structure, x, y, orientation): &(String, f64, f64, String)| {
            Ok((structure.clone(), placement(structure, [*x, *y], orientation)?))
        };
        if self.further_structures.len() >= MAX_STRUCTURES {
            return Err(invalid(
                "further_structures",
                &format!("must list fewer than {MAX_STRUCTURES}"),
            ));
        }
        let cell = Macro {
            name: self.name.clone(),
            function,
            width: size("width", self.width)?,
            height: size("height", self.height)?,
            budget: in_range("budget", self.budget, 1, MAX_BUDGET)?,
            jj: in_range("jj", self.jj, 0, MAX_SIZE)?.unsigned_abs(),
            structure: self.structure.clone(),
            placement: placement(&self.structure, self.offset, orientation)?,
            further: self.further_structures.iter().map(further).collect::<Result<_, _>>()?,
            pins: names.iter().map(pin).collect::<Result<_, _>>()?,
            obstructions: shapes("obstructions", &self.obstructions)?,
            metal: shapes("metal", &self.metal)?,
        };
        match cell.shapes() {
            0..=MAX_SHAPES => Ok(cell),
            count => {
                Err(TechError(format!("it has {count} shapes, and the limit is {MAX_SHAPES}")))
            }
        }
    }
}

fn placement(structure: &str, [x, y]: [f64; 2], orientation: &str) -> Result<Transform, TechError> {
    check_word("structure", structure)?;
    let orientation = Orientation::named(orientation)
        .ok_or_else(|| invalid("orientation", "must be N, W, S, E, FN, FW, FS or FE"))?;
    Ok(Transform { orientation, offset: (length("offset", x)?, length("offset", y)?) })
}

/// It goes into LEF as it is.
fn check_word(key: &str, word: &str) -> Result<(), TechError> {
    let is_plain = |byte: u8| byte.is_ascii_graphic() && !b";#\"".contains(&byte);
    match !word.is_empty() && word.bytes().all(is_plain) {
        true => Ok(()),
        false => Err(invalid(
            key,
            &format!("is {word:?}, and must be one word of ASCII without ; # or \""),
        )),
    }
}

fn length(key: &str, um: f64) -> Result<Nm, TechError> {
    match um.abs() <= MAX_DISTANCE as f64 {
        true => Ok((um * NM_PER_UM as f64).round() as Nm),
        false => {
            Err(invalid(key, &format!("has {um}, and a length must be within ±{MAX_DISTANCE} µm")))
        }
    }
}

fn size(key: &str, um: f64) -> Result<Nm, TechError> {
    let size = length(key, um).ok().filter(|size| (1..=MAX_SIZE * NM_PER_UM).contains(size));
    size.ok_or_else(|| {
        invalid(key, &format!("is {um}, and must be above 0 and at most {MAX_SIZE}"))
    })
}

fn shapes(key: &str, listed: &[Shape]) -> Result<Vec<Metal>, TechError> {
    let shape = |&(ref layer, left, bottom, right, top): &Shape| {
        let mask = Mask::PHYSICAL.into_iter().find(|mask| mask.name() == layer);
        let mask = mask.ok_or_else(|| {
            invalid(key, &format!("has a shape on {layer}, which is none of our layers"))
        })?;
        let (low, high) =
            ((length(key, left)?, length(key, bottom)?), (length(key, right)?, length(key, top)?));
        match (Rect { low, high }).has_area() {
            true => Ok(Metal { mask, rect: Rect { low, high } }),
            false => {
                Err(invalid(key, "has a shape without area; give its left, bottom, right and top"))
            }
        }
    };
    listed.iter().map(shape).collect()
}
