//! The records of a GDSII stream, release 6: a length, a type, and big-endian data.

/// Why a GDSII file cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct GdsError(pub(super) String);

/// The flag of a transformation that reflects about the x axis, before it rotates.
pub(crate) const REFLECTED: u16 = 0x8000;

/// The type of data that is a string.
const STRING: u8 = 6;

/// A record's type in the high byte, and the type of its data in the low one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Record {
    Header = 0x0002,
    BeginLibrary = 0x0102,
    LibraryName = 0x0206,
    Units = 0x0305,
    EndLibrary = 0x0400,
    BeginStructure = 0x0502,
    StructureName = 0x0606,
    EndStructure = 0x0700,
    Boundary = 0x0800,
    Path = 0x0900,
    Reference = 0x0a00,
    Array = 0x0b00,
    Text = 0x0c00,
    Layer = 0x0d02,
    DataType = 0x0e02,
    Width = 0x0f03,
    Points = 0x1003,
    EndElement = 0x1100,
    ReferenceName = 0x1206,
    ColumnsAndRows = 0x1302,
    Node = 0x1500,
    TextType = 0x1602,
    String = 0x1906,
    Transform = 0x1a01,
    Magnification = 0x1b05,
    Angle = 0x1c05,
    PathType = 0x2102,
    StructureType = 0x2502,
    PropertyNumber = 0x2b02,
    PropertyValue = 0x2c06,
    Box = 0x2d00,
    BoxType = 0x2e02,
    BeginExtension = 0x3003,
    EndExtension = 0x3103,
    StructureClass = 0x3401,
}

impl Record {
    /// Whether a record with this code is of this type. Writers disagree on the types of data.
    pub(super) fn is(self, code: u16) -> bool {
        self as u16 >> 8 == code >> 8
    }
}

/// A record as it stands in a file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Raw<'a> {
    /// Its first byte's offset.
    pub at: usize,
    pub code: u16,
    pub data: &'a [u8],
}

impl<'a> Raw<'a> {
    pub fn read(bytes: &'a [u8], at: usize) -> Result<Raw<'a>, GdsError> {
        let cut_short =
            || GdsError(format!("the file is cut short: it ends at byte {}", bytes.len()));
        let [a, b, c, d, ..] = bytes[at..] else { return Err(cut_short()) };
        let length = usize::from(u16::from_be_bytes([a, b]));
        // Some writers do not pad a string to an even length.
        if length < 4 || (length % 2 == 1 && (d != STRING || length == 0xffff)) {
            return Err(GdsError(format!("byte {at}: a record cannot be {length} bytes long")));
        }
        let data = bytes.get(at + 4..at + length).ok_or_else(cut_short)?;
        Ok(Raw { at, code: u16::from_be_bytes([c, d]), data })
    }

    /// Where the next record starts.
    pub fn end(&self) -> usize {
        self.at + 4 + self.data.len()
    }

    pub fn is(&self, record: Record) -> bool {
        record.is(self.code)
    }

    pub fn error(&self, cause: &str) -> GdsError {
        GdsError(format!("byte {}: {cause}", self.at))
    }
}

/// A string without its padding.
pub(super) fn text(data: &[u8]) -> String {
    String::from_utf8_lossy(data).trim_end_matches('\0').to_owned()
}

/// A positive number as an 8-byte real: an exponent of 16 in excess 64, and 56 bits of fraction.
pub(crate) fn real(mut value: f64) -> u64 {
    let mut exponent = 64;
    while value >= 1.0 {
        value /= 16.0;
        exponent += 1;
    }
    while value < 1.0 / 16.0 {
        value *= 16.0;
        exponent -= 1;
    }
    (exponent << 56) | (value * (1u64 << 56) as f64) as u64
}

/// The value of the 8-byte real that these bytes are.
pub(super) fn from_real(data: &[u8]) -> Option<f64> {
    let bits = u64::from_be_bytes(data.try_into().ok()?);
    let (sign, exponent) = (if bits >> 63 == 1 { -1.0 } else { 1.0 }, (bits >> 56 & 0x7f) as i32);
    Some(sign * (bits & ((1 << 56) - 1)) as f64 * 16f64.powi(exponent - 64 - 14))
}
