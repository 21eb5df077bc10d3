//! The steps of an import, from the files' contents to the technology file's text.

use std::path::Path;

use super::advice;
use super::cell::Converter;
use super::lef::{self, Lef, LefError, LefMacro};
use super::mapping::{Mapping, metal};
use super::write::Document;
use crate::gds::{File, Library};
use crate::geometry::Rect;
use crate::tech::{
    Fitted, Function, MAX_VIA_SHAPES, Macro, MappedLayer, Mask, Metal, Nm, Rules, Tech, VIA_STACKS,
    nm, plain_via,
};

/// How many faulty macros an error tells of, and how many macros it names that are no cells.
const FAULTS: usize = 5;
const NAMED: usize = 50;

pub(crate) struct Request<'a> {
    /// Each file's name in messages, and its text.
    pub lef: &'a [(String, String)],
    /// Each file's path from the technology file's folder, and its contents.
    pub gds: &'a [(String, Vec<u8>)],
    pub base: &'a Tech,
    pub mapping: &'a Mapping,
}

#[derive(Debug)]
pub(crate) struct Imported {
    pub text: String,
    /// What the text reads as.
    pub tech: Tech,
    /// The macros that are not in it.
    pub left_out: Vec<String>,
    pub warnings: Vec<String>,
}

impl Imported {
    /// Why repair never uses one of its cells.
    pub fn disuse(&self, function: Function) -> Option<&'static str> {
        advice::disuse(function, &self.tech)
    }
}

/// The error has a line for each fault.
pub(crate) fn import(request: &Request) -> Result<Imported, String> {
    let &Request { lef, gds, base, mapping } = request;
    let lef = lef::parse(lef)?;
    let (located, lef_name) = (|error| lef.located(error), &lef.files.join(" with "));
    let files = gds.iter().map(|(name, bytes)| File::read(name, bytes));
    let files = files.collect::<Result<Vec<_>, _>>().map_err(|error| error.to_string())?;
    let mut layers = mapping.all_layers()?;
    let sources = mapping.cells_of(&lef)?;
    let vias = VIA_STACKS.map(|stack| via(&lef, stack, &layers, nm(base.track)));
    let plain = plain_via(VIA_STACKS[0], nm(base.wire_width));
    let [site, track, wire_width] = [base.site, base.track, base.wire_width].map(nm);
    let rules = Rules { site, track, wire_width, via: vias[0].as_ref().unwrap_or(&plain) };

    let mut converter = Converter {
        base,
        mapping,
        layers: &layers,
        files: &files,
        rules,
        warnings: Vec::new(),
        is_upside_down: false,
    };
    let (cells, fitted) = convert_all(&mut converter, &sources).map_err(|faults| {
        let more = (faults.len() > FAULTS).then(|| format!("and {} more", faults.len() - FAULTS));
        faults.into_iter().take(FAULTS).map(located).chain(more).collect::<Vec<_>>().join("\n")
    })?;
    let left_out =
        lef.macros.iter().filter(|source| cells.iter().all(|cell| cell.name != source.name));
    let left_out: Vec<_> = left_out.map(|source| source.name.to_string()).collect();
    let buffer = cells.iter().find(|cell| cell.function == Function::Buffer);
    let buffer = buffer.and_then(|cell| lef.macros.iter().find(|source| source.name == cell.name));
    let name = &stem(&lef.files[buffer.ok_or_else(|| no_buffer(lef_name, &left_out))?.line.file]);
    let mut warnings: Vec<_> = converter.warnings.into_iter().map(located).collect();
    warnings.extend(advice::on_cells(&fitted, mapping));

    let structures = cells.iter().flat_map(Macro::structures);
    let drawings = Library::gather(&files, structures).map_err(|error| error.to_string())?;
    warnings.extend(advice::on_layers(&lef, &layers, mapping, &drawings));
    warnings.extend(advice::on_vias(&lef, &layers, &vias, base));
    warnings.extend(advice::on_rules(&lef, &layers, &vias, base));
    // In a process with numbers of its own, that of our outline may be a mask's.
    let outline = MappedLayer::unmapped(Mask::Die);
    let has_our_numbers =
        layers.iter().all(|layer| layer.mask != Mask::Die && layer.gds == layer.mask.gds_layer());
    if has_our_numbers && !drawings.layers().contains(&outline.gds) {
        layers.push(outline);
    }
    let gds = gds.iter().map(|(path, _)| path.as_str()).collect();
    let document = Document {
        name,
        gds,
        checksum: drawings.checksum(),
        base,
        layers: &layers,
        vias: &vias,
        cells: &cells,
    };
    let text = document.to_string();
    let tech = Tech::parse(&text)
        .map_err(|error| format!("{lef_name} gives no usable technology: {error}"))?;
    Ok(Imported { text, tech, left_out, warnings })
}

fn convert_all(
    converter: &mut Converter,
    sources: &[(Function, &LefMacro)],
) -> Result<(Vec<Macro>, Vec<Fitted>), Vec<LefError>> {
    let (mut cells, mut faults): (Vec<(Macro, Fitted)>, _) = (Vec::new(), Vec::new());
    // An alternate without its standard cell takes that one's place.
    let stands_in =
        |function: Function| sources.iter().all(|(other, _)| *other != function.standard());
    let mut sources = sources.to_vec();
    sources.sort_by_key(|(function, _)| function.standard() != Function::Buffer);
    for (function, source) in sources {
        let (mut cell, mut fitted) = match converter.convert(source, function) {
            Ok(converted) => converted,
            Err(fault) => {
                faults.push(fault);
                continue;
            }
        };
        if stands_in(function) {
            (cell.function, fitted.cell.function) = (function.standard(), function.standard());
        }
        match cells.iter().find(|(other, _)| other.function == cell.function) {
            None => cells.push((cell, fitted)),
            Some((other, _)) => {
                let (name, function) = (&cell.name, cell.function.name());
                let cause = format!(
                    "macro {name}: by the order of its pins it is the cell {function}, as {} is",
                    other.name
                );
                converter.warnings.push(LefError { line: source.line, cause });
            }
        }
    }
    cells.sort_by_key(|(cell, _)| (cell.function.standard().index(), cell.function.index()));
    if faults.is_empty() { Ok(cells.into_iter().unzip()) } else { Err(faults) }
}

/// The first of the LEF's vias that lies on exactly these layers, around its origin. One that leaves
/// room for its neighbour on the next track comes before any that does not.
fn via(lef: &Lef, stack: [Mask; 3], layers: &[MappedLayer], track: Nm) -> Option<Vec<Metal>> {
    let on_stack = lef.vias.iter().filter_map(|via| {
        let shapes = metal(&via.shapes, layers);
        let is_on_stack = shapes.len() == via.shapes.len()
            && shapes.iter().all(|shape| stack.contains(&shape.mask));
        let is_whole = stack.iter().all(|&mask| shapes.iter().any(|shape| shape.mask == mask));
        let centre = |mask| Metal { mask, rect: Rect::spanning((0, 0), (0, 0)) };
        let is_met = |mask| shapes.iter().any(|shape| shape.touches(centre(mask)));
        let is_usable = is_whole && is_met(stack[0]) && is_met(stack[2]);
        (is_on_stack && is_usable && shapes.len() <= MAX_VIA_SHAPES).then_some(shapes)
    });
    let room = Rect::wire((0, 0), (0, 0), track).grown(-1);
    on_stack.min_by_key(|shapes| !shapes.iter().all(|shape| room.contains(shape.rect)))
}

/// The technology is named for the file that has its buffer.
fn stem(file: &str) -> String {
    let file = Path::new(file.strip_suffix(".gz").unwrap_or(file));
    file.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn no_buffer(lef_name: &str, left_out: &[String]) -> String {
    let mut names: Vec<_> = left_out.iter().take(NAMED).map(String::as_str).collect();
    names.extend((left_out.len() > NAMED).then_some("…"));
    let others = match names.is_empty() {
        true => String::new(),
        false => format!(
            "\nthese macros are no AQFP cells by their names, and were left out: {}",
            names.join(", ")
        ),
    };
    format!(
        "{lef_name} has no macro bfr, which every layout needs; --cell bfr=NAME maps one{others}"
    )
}
