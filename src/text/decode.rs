//! The one place where a file's bytes become text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::code_page::{self, UNREADABLE};
use crate::gzip::{self, MAX_FILE_BYTES};

/// Reads a text file in any of the encodings of [`decode`].
pub(crate) fn read_file(path: &Path) -> io::Result<String> {
    let bytes = read_bytes(path)?;
    gzip::refuse_packed(&bytes).map(|()| decode(&bytes))
}

/// Likewise for a file that nobody edits through riverplace, and that may therefore be gzip.
pub(crate) fn read_gzip_or_plain(path: &Path) -> io::Result<String> {
    Ok(decode(&gzip::unpacked(&read_bytes(path)?)?))
}

/// Reads any file within the limit.
pub(crate) fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let too_large = || {
        let message = format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
        io::Error::new(io::ErrorKind::FileTooLarge, message)
    };
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > MAX_FILE_BYTES as u64 {
        return Err(too_large());
    }
    // A pipe has no size, so the limit also applies while reading.
    let mut bytes = Vec::with_capacity(size as usize);
    if file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)? > MAX_FILE_BYTES {
        return Err(too_large());
    }
    Ok(bytes)
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and leaves anything else to
/// [`code_page`]. Line ends stay as they are.
pub(crate) fn decode(bytes: &[u8]) -> String {
    // All our formats begin with ASCII, which the wider encodings pad with zeros.
    let mut text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => match std::str::from_utf8(rest) {
            Ok(text) => code_page::without_iso_2022(text.to_owned()),
            Err(_) => code_page::decode(rest),
        },
    };
    // A tool that adds a mark does not always look for one, and DOS ends a file with Ctrl-Z.
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    text.truncate(text.trim_end_matches('\x1a').len());
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, _) = bytes.as_chunks();
    let chars = char::decode_utf16(pairs.iter().copied().map(unit));
    chars.map(|c| c.unwrap_or(UNREADABLE)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, _) = bytes.as_chunks();
    units.iter().map(|&bytes| char::from_u32(unit(bytes)).unwrap_or(UNREADABLE)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "// 20 µm\r\nmodule";
        let units = || text.encode_utf16();
        let marked = || [0xfeff].into_iter().chain(units());
        let files: [Vec<u8>; 9] = [
            text.into(),
            format!("\u{feff}{text}").into(),
            text.chars().map(|c| c as u8).collect(),
            units().flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
            marked().flat_map(u16::to_le_bytes).collect(),
            marked().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for bytes in files {
            assert_eq!(decode(&bytes), text);
        }
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_FILE_BYTES as u64 + 1).unwrap();
        assert_eq!(read_file(file.path()).unwrap_err().kind(), io::ErrorKind::FileTooLarge);
    }
}
