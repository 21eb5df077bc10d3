//! A GDSII file: its unit, and where each structure is. Only those that are asked for are decoded.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::element::Element;
use super::record::{GdsError, Raw, Record, from_real, text};
use crate::gzip;

/// The coarsest database unit, 1 µm, in fm. With it, any 32-bit length is an exact `f64`.
const MAX_UNIT: f64 = 1e9;
/// What may stand between a structure's elements, and draws nothing. The format gives a structure no
/// properties, but KLayout can write them. They are not copied, since other readers refuse them.
const OF_STRUCTURE: [Record; 4] =
    [Record::StructureClass, Record::StructureType, Record::PropertyNumber, Record::PropertyValue];

/// Where the elements of each structure start.
type Starts = FxHashMap<String, usize>;

pub(crate) struct File<'a> {
    /// What messages call it.
    pub(super) name: String,
    bytes: Cow<'a, [u8]>,
    /// The database unit in fm.
    unit: i64,
    structures: Starts,
}

impl<'a> File<'a> {
    /// The bytes may be gzip.
    pub fn read(name: &str, bytes: &'a [u8]) -> Result<File<'a>, GdsError> {
        let bytes = gzip::unpacked(bytes).map_err(|cause| GdsError(format!("{name}: {cause}")))?;
        let (unit, structures) =
            index(&bytes).map_err(|cause| GdsError(format!("{name}: {cause}")))?;
        Ok(File { name: name.to_owned(), bytes, unit, structures })
    }

    pub fn has(&self, structure: &str) -> bool {
        self.structures.contains_key(structure)
    }

    /// Those of a structure that it has.
    pub(super) fn elements(&self, structure: &str) -> Result<Vec<Element>, GdsError> {
        let blame = |cause| GdsError(format!("{}: structure {structure}, {cause}", self.name));
        let (mut elements, mut at) = (Vec::new(), self.structures[structure]);
        loop {
            let raw = Raw::read(&self.bytes, at).map_err(blame)?;
            if raw.is(Record::EndStructure) {
                return Ok(elements);
            } else if OF_STRUCTURE.iter().any(|&record| raw.is(record)) {
                at = raw.end();
            } else {
                let (element, end) = Element::read(&self.bytes, raw, self.unit).map_err(blame)?;
                elements.push(element);
                at = end;
            }
        }
    }
}

/// The database unit, and the structures.
fn index(bytes: &[u8]) -> Result<(i64, Starts), GdsError> {
    let header = Raw::read(bytes, 0).ok().filter(|raw| raw.is(Record::Header));
    let mut raw = header.ok_or_else(|| not_gdsii(bytes))?;
    let (mut fm, mut structures) = (None, Starts::default());
    // Padding may follow the end of the library.
    while !raw.is(Record::EndLibrary) {
        raw = Raw::read(bytes, raw.end())?;
        if raw.is(Record::Units) {
            fm = Some(unit(raw)?);
        } else if raw.is(Record::BeginStructure) {
            raw = index_structure(bytes, raw, &mut structures)?;
        }
    }
    Ok((fm.ok_or_else(|| GdsError("it has no UNITS record".into()))?, structures))
}

/// Returns the record that ends it.
fn index_structure<'a>(
    bytes: &'a [u8],
    begin: Raw,
    starts: &mut Starts,
) -> Result<Raw<'a>, GdsError> {
    let mut raw = Raw::read(bytes, begin.end())?;
    if !raw.is(Record::StructureName) {
        return Err(begin.error("this structure has no name"));
    }
    let name = text(raw.data);
    if starts.insert(name.clone(), raw.end()).is_some() {
        return Err(begin.error(&format!("there is a structure {name} already")));
    }
    while !raw.is(Record::EndStructure) {
        raw = Raw::read(bytes, raw.end())?;
        if raw.is(Record::BeginStructure) || raw.is(Record::EndLibrary) {
            return Err(begin.error(&format!("structure {name} has no ENDSTR")));
        }
    }
    Ok(raw)
}

fn not_gdsii(bytes: &[u8]) -> GdsError {
    let advice = match bytes {
        [] => ": it is empty",
        _ if bytes.starts_with(b"%SEMI-OASIS") => ": it is OASIS, so save it as GDSII first",
        _ if bytes.starts_with(b"version https://git-lfs") => ": it is a pointer of Git LFS",
        _ => "",
    };
    GdsError(format!("it is no GDSII stream{advice}"))
}

/// The record's second number is the database unit in metres.
fn unit(raw: Raw) -> Result<i64, GdsError> {
    let metres = raw.data.get(8..).and_then(from_real);
    let fm = metres.ok_or_else(|| raw.error("UNITS must hold two numbers"))? * 1e15;
    // Some writers round the unit to single precision.
    let digits = 10f64.powf((fm.log10().floor() - 5.0).max(0.0));
    let rounded = (fm / digits).round() * digits;
    if !(1000.0..=MAX_UNIT).contains(&rounded) || (rounded / fm - 1.0).abs() > 1e-6 {
        let cause =
            format!("the database unit is {:e} m, and must be from 1 pm to 1 µm", fm / 1e15);
        return Err(raw.error(&cause));
    }
    Ok(rounded as i64)
}
