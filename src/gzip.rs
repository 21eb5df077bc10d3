//! Unpacks gzip, in which kits and floorplans are often shipped, and names other packed formats.

use std::borrow::Cow;
use std::io::{self, Read};

use flate2::read::MultiGzDecoder;

/// The largest file that is read, packed or not: some three million cells.
pub(crate) const MAX_FILE_BYTES: usize = 256 << 20;

const GZIP: &[u8] = b"\x1f\x8b";
/// How each format is known: by these bytes at this offset.
const SIGNATURES: [(usize, &[u8], &str); 8] = [
    (0, GZIP, "compressed with gzip"),
    (0, b"\x1f\x9d", "compressed with compress"),
    (4, b"1AY&SY", "compressed with bzip2"),
    (0, b"\xfd7zXZ\0", "compressed with xz"),
    (0, b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (0, b"PK\x03\x04", "a compressed zip archive"),
    (0, b"7z\xbc\xaf\x27\x1c", "a compressed 7z archive"),
    (257, b"ustar", "a tar archive"),
];

/// A file's contents, unpacked if they are gzip. Its name plays no part.
pub(crate) fn unpacked(bytes: &[u8]) -> io::Result<Cow<'_, [u8]>> {
    let plain = match bytes.starts_with(GZIP) {
        true => Cow::Owned(inflated(bytes, MAX_FILE_BYTES)?),
        false => Cow::Borrowed(bytes),
    };
    refuse_packed(&plain).map(|()| plain)
}

/// A reader would otherwise blame the first few bytes of such a file.
pub(crate) fn refuse_packed(bytes: &[u8]) -> io::Result<()> {
    let is_marked = |&&(at, mark, _): &&(usize, &[u8], &str)| {
        // A text may have the word of a late mark, but it has no zeros before it.
        bytes.get(at..at + mark.len()) == Some(mark) && (at < 8 || bytes[at - 1] == 0)
    };
    SIGNATURES.iter().find(is_marked).map_or(Ok(()), |(.., what)| {
        Err(io::Error::new(io::ErrorKind::InvalidData, format!("it is {what}, so unpack it first")))
    })
}

fn inflated(bytes: &[u8], limit: usize) -> io::Result<Vec<u8>> {
    let mut plain = Vec::new();
    match MultiGzDecoder::new(bytes).take(limit as u64 + 1).read_to_end(&mut plain) {
        Ok(length) if length <= limit => Ok(plain),
        Ok(_) => {
            let message = format!("unpacked, it is larger than the limit of {} MiB", limit >> 20);
            Err(io::Error::new(io::ErrorKind::FileTooLarge, message))
        }
        Err(cause) => {
            let message = format!("its gzip data is damaged or cut short ({cause})");
            Err(io::Error::new(io::ErrorKind::InvalidData, message))
        }
    }
}

#[cfg(test)]
mod tests {
    use flate2::Compression;
    use flate2::read::GzEncoder;

    use super::*;

    fn packed(bytes: &[u8]) -> Vec<u8> {
        let mut packed = Vec::new();
        GzEncoder::new(bytes, Compression::fast()).read_to_end(&mut packed).unwrap();
        packed
    }

    #[test]
    fn every_member_is_unpacked_and_damage_is_named() {
        let both = [packed(b"VERSION "), packed(b"5.8 ;")].concat();
        assert_eq!(&*unpacked(&both).unwrap(), b"VERSION 5.8 ;");
        let error = |bytes: &[u8]| unpacked(bytes).unwrap_err().to_string();
        assert!(error(&both[..both.len() - 3]).contains("damaged or cut short"));
        let tar = [&[0; 257][..], b"ustar\x0000"].concat();
        assert_eq!(error(&packed(&tar)), "it is a tar archive, so unpack it first");
        assert_eq!(error(b"BZh91AY&SY"), "it is compressed with bzip2, so unpack it first");
        assert!(unpacked(format!("{:256}mustard", "").as_bytes()).is_ok());
    }

    #[test]
    fn unpacking_stops_at_the_limit() {
        let zeros = packed(&vec![0; 1 << 20]);
        assert_eq!(inflated(&zeros, 1 << 20).unwrap().len(), 1 << 20);
        let error = inflated(&zeros.repeat(10_000), 1 << 20).unwrap_err();
        assert_eq!(error.to_string(), "unpacked, it is larger than the limit of 1 MiB");
    }
}
