//! One element of a structure. It keeps all its records, so that a copy loses nothing.

use super::record::{GdsError, Raw, Record, from_real, text};
use crate::geometry::Point;

/// Lengths are kept in femtometres, of which every usual database unit is a whole number.
pub(crate) const FM_PER_NM: i64 = 1_000_000;

/// A layer's number and its datatype.
pub(crate) type GdsLayer = [u16; 2];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Data {
    Bytes(Vec<u8>),
    /// In fm.
    Lengths(Vec<i64>),
}

impl Data {
    /// To an even length.
    fn padded(bytes: &[u8]) -> Data {
        Data::Bytes(bytes.iter().copied().chain((bytes.len() % 2 == 1).then_some(0)).collect())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Element {
    pub(super) kind: Record,
    /// Each with its code, from the one that opens the element to the one that ends it.
    pub records: Vec<(u16, Data)>,
}

impl Element {
    /// Reads the element that `first` opens, in a file whose database unit is so many fm. Also
    /// returns where the next record starts.
    pub(super) fn read(bytes: &[u8], first: Raw, unit: i64) -> Result<(Element, usize), GdsError> {
        use Record::*;
        let kinds = [Boundary, Path, Reference, Array, Text, Node, Box];
        let kind = kinds.into_iter().find(|&kind| first.is(kind));
        let kind = kind.ok_or_else(|| first.error("this record starts no element"))?;
        let mut records = vec![(kind as u16, Data::Bytes(Vec::new()))];
        let mut raw = first;
        while !raw.is(EndElement) {
            raw = Raw::read(bytes, raw.end())?;
            let outer = [BeginStructure, StructureName, EndStructure, Units, EndLibrary];
            if kinds.iter().chain(&outer).any(|&record| raw.is(record)) {
                return Err(first.error("this element has no ENDEL"));
            }
            let is_length =
                [Points, Width, BeginExtension, EndExtension].iter().any(|&r| raw.is(r));
            let length = |word: &[u8; 4]| i64::from(i32::from_be_bytes(*word)) * unit;
            let data = match raw.data.as_chunks() {
                _ if !is_length => Data::padded(raw.data),
                (words @ [_, ..], []) => Data::Lengths(words.iter().map(length).collect()),
                _ => return Err(raw.error("this record must hold 4-byte integers")),
            };
            // Only properties repeat, and a long list of points may go on in a further record.
            let may_repeat = raw.is(PropertyNumber) || raw.is(PropertyValue) || raw.is(Points);
            if !may_repeat && records.iter().any(|(code, _)| code >> 8 == raw.code >> 8) {
                return Err(raw.error("the element has such a record already"));
            }
            records.push((raw.code, data));
        }
        let element = Element { kind, records };
        match element.lack() {
            Some(lack) => Err(first.error(&format!("this element lacks {lack}"))),
            None => Ok((element, raw.end())),
        }
    }

    fn lack(&self) -> Option<&'static str> {
        let coordinates = self.lengths(Record::Points).count();
        let has_points = match self.kind {
            Record::Reference | Record::Text => coordinates == 2,
            Record::Array => coordinates == 6,
            _ => coordinates > 0 && coordinates.is_multiple_of(2),
        };
        let is_reference = matches!(self.kind, Record::Reference | Record::Array);
        let needs = [
            ("the right number of coordinates", has_points),
            ("the name of a structure", !is_reference || self.referenced().is_some()),
            ("a layer", is_reference || self.short(Record::Layer).is_some()),
            ("columns and rows", self.kind != Record::Array || self.repetition().is_some()),
        ];
        needs.into_iter().find(|(_, has)| !has).map(|(need, _)| need)
    }

    fn bytes(&self, record: Record) -> Option<&[u8]> {
        self.records.iter().find_map(|(code, data)| match data {
            Data::Bytes(bytes) if record.is(*code) => Some(&bytes[..]),
            _ => None,
        })
    }

    pub(super) fn lengths(&self, record: Record) -> impl Iterator<Item = i64> {
        let lists = self.records.iter().filter_map(move |(code, data)| match data {
            Data::Lengths(lengths) if record.is(*code) => Some(lengths),
            _ => None,
        });
        lists.flatten().copied()
    }

    pub(super) fn short(&self, record: Record) -> Option<u16> {
        Some(u16::from_be_bytes(self.bytes(record)?.try_into().ok()?))
    }

    pub(super) fn real(&self, record: Record) -> Option<f64> {
        from_real(self.bytes(record)?)
    }

    pub(super) fn points(&self) -> Vec<Point> {
        let coordinates: Vec<_> = self.lengths(Record::Points).collect();
        coordinates.as_chunks().0.iter().map(|&[x, y]| (x, y)).collect()
    }

    /// The layer on which it covers an area.
    pub(super) fn layer(&self) -> Option<GdsLayer> {
        let datatype = self.short(Record::DataType).or(self.short(Record::BoxType)).unwrap_or(0);
        let is_area = matches!(self.kind, Record::Boundary | Record::Path | Record::Box);
        Some([self.short(Record::Layer).filter(|_| is_area)?, datatype])
    }

    /// The columns and the rows of an array.
    pub(super) fn repetition(&self) -> Option<[u16; 2]> {
        let &[a, b, c, d] = self.bytes(Record::ColumnsAndRows)? else { return None };
        let counts = [[a, b], [c, d]].map(u16::from_be_bytes);
        (self.kind == Record::Array && !counts.contains(&0)).then_some(counts)
    }

    /// The structure that it is an instance or an array of.
    pub(super) fn referenced(&self) -> Option<String> {
        let is_reference = matches!(self.kind, Record::Reference | Record::Array);
        self.bytes(Record::ReferenceName).filter(|_| is_reference).map(text)
    }

    pub(super) fn refer_to(&mut self, name: &str) {
        for (_, data) in self.records.iter_mut().filter(|(code, _)| Record::ReferenceName.is(*code))
        {
            *data = Data::padded(name.as_bytes());
        }
    }
}
