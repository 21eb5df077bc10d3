//! The GDSII stream format, release 6: records of big-endian numbers. It is written as it is made,
//! since a tree of a large design's elements would take more memory than placing it.

use smallvec::SmallVec;

use crate::gds::{Data, FM_PER_NM, REFLECTED, Record, Structure, real};
use crate::geometry::{Orientation, Rect, Transform};
use crate::tech::{Mask, Metal, NM_PER_UM, Nm, Tech};

const VERSION: i16 = 600;
/// The longest name that we make for a structure.
pub(super) const MAX_NAME: usize = 32;
const MAX_POINTS: usize = 200;
const MAX_TEXT: usize = 512;
const MAX_PROPERTY: usize = 126;
/// Both time stamps of a library or structure. They are fixed, so that equal designs are equal bytes.
const DATES: [i16; 12] = [1970, 1, 1, 0, 0, 0, 1970, 1, 1, 0, 0, 0];
/// The type of path that goes on for half its width past either end.
const SQUARE_ENDS: i16 = 2;
/// The property that holds the name of an instance.
const NAME_PROPERTY: i16 = 1;

/// A library in the writing. Coordinates must fit in 32 bits of its unit.
pub(super) struct Stream<'a> {
    bytes: Vec<u8>,
    tech: &'a Tech,
    /// The database unit in fm. A whole number of them make a nm.
    unit: i64,
}

impl<'a> Stream<'a> {
    pub fn new(name: &str, tech: &'a Tech, unit: i64) -> Stream<'a> {
        let mut stream = Stream { bytes: Vec::new(), tech, unit };
        stream.shorts(Record::Header, &[VERSION]);
        stream.shorts(Record::BeginLibrary, &DATES);
        stream.string(Record::LibraryName, name, MAX_NAME);
        // The database unit, in µm and in metres.
        let units = [1.0, 1e6].map(|um| real(1.0 / (um * stream.in_units(NM_PER_UM) as f64)));
        stream.record(Record::Units, units.into_iter().flat_map(u64::to_be_bytes));
        stream
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.record(Record::EndLibrary, []);
        self.bytes
    }

    pub fn structure(&mut self, name: &str, fill: impl FnOnce(&mut Stream)) {
        self.shorts(Record::BeginStructure, &DATES);
        self.string(Record::StructureName, name, usize::MAX);
        fill(self);
        self.record(Record::EndStructure, []);
    }

    pub fn rectangle(&mut self, Metal { mask, rect: Rect { low, high } }: Metal) {
        self.begin(Record::Boundary, mask, Record::DataType);
        self.points(&[low, (high.0, low.1), high, (low.0, high.1), low]);
        self.end(None);
    }

    /// A long path becomes several, which share their ends.
    pub fn path(&mut self, mask: Mask, width: Nm, points: &[(Nm, Nm)]) {
        // Not every reader takes a path without length.
        if let &[from, to] = points
            && from == to
        {
            return self.rectangle(Metal { mask, rect: Rect::wire(from, to, width) });
        }
        for start in (0..points.len().saturating_sub(1)).step_by(MAX_POINTS - 1) {
            self.begin(Record::Path, mask, Record::DataType);
            self.shorts(Record::PathType, &[SQUARE_ENDS]);
            self.record(Record::Width, self.in_units(width).to_be_bytes());
            self.points(&points[start..points.len().min(start + MAX_POINTS)]);
            self.end(None);
        }
    }

    pub fn reference(&mut self, structure: &str, placement: Transform, instance: Option<&str>) {
        self.record(Record::Reference, []);
        self.string(Record::ReferenceName, structure, usize::MAX);
        let Orientation { reflected, turns } = placement.orientation;
        if reflected || turns > 0 {
            self.record(Record::Transform, if reflected { REFLECTED } else { 0 }.to_be_bytes());
        }
        if turns > 0 {
            self.record(Record::Angle, real(90.0 * f64::from(turns)).to_be_bytes());
        }
        self.points(&[placement.offset]);
        self.end(instance);
    }

    /// Copies a structure of a foundry's library, record for record.
    pub fn copy(&mut self, Structure { name, elements }: &Structure) {
        let unit = self.unit;
        self.structure(name, |stream| {
            for (code, data) in elements.iter().flat_map(|element| &element.records) {
                match data {
                    Data::Bytes(bytes) => stream.coded(*code, bytes.iter().copied()),
                    Data::Lengths(lengths) => {
                        let in_units = lengths.iter().map(|length| (length / unit) as i32);
                        stream.coded(*code, in_units.flat_map(i32::to_be_bytes));
                    }
                }
            }
        });
    }

    pub fn label(&mut self, mask: Mask, at: (Nm, Nm), text: &str) {
        self.begin(Record::Text, mask, Record::TextType);
        self.points(&[at]);
        self.string(Record::String, text, MAX_TEXT);
        self.end(None);
    }

    fn begin(&mut self, element: Record, mask: Mask, subtype: Record) {
        self.record(element, []);
        let [number, datatype] = self.tech.gds_layer(mask).expect("only an outline has no layer");
        self.record(Record::Layer, number.to_be_bytes());
        self.record(subtype, datatype.to_be_bytes());
    }

    fn in_units(&self, length: Nm) -> i32 {
        (length * (FM_PER_NM / self.unit)) as i32
    }

    fn end(&mut self, name: Option<&str>) {
        if let Some(name) = name {
            self.shorts(Record::PropertyNumber, &[NAME_PROPERTY]);
            self.string(Record::PropertyValue, name, MAX_PROPERTY);
        }
        self.record(Record::EndElement, []);
    }

    fn points(&mut self, points: &[(Nm, Nm)]) {
        let coordinates = points.iter().flat_map(|&(x, y)| [x, y].map(|at| self.in_units(at)));
        let bytes: SmallVec<[u8; 64]> = coordinates.flat_map(i32::to_be_bytes).collect();
        self.record(Record::Points, bytes);
    }

    fn shorts(&mut self, record: Record, values: &[i16]) {
        self.record(record, values.iter().flat_map(|value| value.to_be_bytes()));
    }

    /// The text must be ASCII. It is cut short at the limit, and padded to an even length.
    fn string(&mut self, record: Record, text: &str, limit: usize) {
        let length = text.len().min(limit);
        self.record(record, text.bytes().take(length).chain((length % 2 == 1).then_some(0)));
    }

    fn record(&mut self, record: Record, data: impl IntoIterator<Item = u8>) {
        self.coded(record as u16, data);
    }

    fn coded(&mut self, code: u16, data: impl IntoIterator<Item = u8>) {
        let start = self.bytes.len();
        self.bytes.extend([0, 0].into_iter().chain(code.to_be_bytes()).chain(data));
        let length = (self.bytes.len() - start) as u16;
        self.bytes[start..start + 2].copy_from_slice(&length.to_be_bytes());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The data of each record of this type.
    fn data(mut bytes: &[u8], record: Record) -> Vec<&[u8]> {
        let mut found = Vec::new();
        while let [a, b, c, d, ..] = *bytes {
            let (this, rest) = bytes.split_at(u16::from_be_bytes([a, b]).into());
            if u16::from_be_bytes([c, d]) == record as u16 {
                found.push(&this[4..]);
            }
            bytes = rest;
        }
        found
    }

    #[test]
    fn the_units_are_a_nanometre() {
        let bytes = Stream::new("top", &Tech::reference(), FM_PER_NM).finish();
        let units = 0x3e41_8937_4bc6_a7f0_3944_b82f_a09b_5a54_u128;
        assert_eq!(data(&bytes, Record::Units), [units.to_be_bytes()]);
    }

    #[test]
    fn records_keep_to_their_limits() {
        let tech = Tech::reference();
        let mut stream = Stream::new("top", &tech, FM_PER_NM);
        let stairs: Vec<_> = (0..400).map(|step| (step / 2, (step + 1) / 2)).collect();
        stream.path(Mask::Clock, 2, &stairs);
        stream.reference("bfr", Transform::default(), Some(&"n".repeat(70_000)));
        let bytes = stream.finish();
        let points: Vec<_> = data(&bytes, Record::Points).iter().map(|xy| xy.len() / 8).collect();
        assert_eq!(points, [200, 200, 2, 1]);
        assert_eq!(data(&bytes, Record::ReferenceName), [b"bfr\0"]);
        assert_eq!(data(&bytes, Record::PropertyValue)[0].len(), MAX_PROPERTY);
    }
}
