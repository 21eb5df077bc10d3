//! Reads what a data sheet takes from the disk: stored results, and the checksums of inputs.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::export::{Checksum, Results};
use crate::text;

/// Like a placement file, it keeps any ending of its netlist's name but `.v`.
pub(crate) fn path_for(netlist: &Path) -> PathBuf {
    match netlist.extension().is_some_and(|ending| ending == "v") {
        true => netlist.with_extension(Results::EXTENSION),
        false => netlist.with_added_extension(Results::EXTENSION),
    }
}

/// Those that are stored beside a netlist, of whichever layout.
pub(crate) fn read(netlist: &Path) -> Result<Option<Results>, String> {
    let path = path_for(netlist);
    let unusable = |cause: String| format!("{} is unusable: {cause}", path.display());
    match regular(&path).and_then(text::read_file) {
        Ok(text) => Results::parse(&text).map(Some).map_err(unusable),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(unusable(error.to_string())),
    }
}

/// That of a file's bytes. A pipe has been read already, so its checksum cannot be had.
pub(crate) fn checksum(role: &str, path: &Path) -> Checksum {
    match regular(path).and_then(text::read_bytes) {
        Ok(bytes) => Checksum::new(role, Some(path), &bytes),
        Err(_) => Checksum { sha256: "unknown".to_owned(), ..Checksum::new(role, Some(path), &[]) },
    }
}

/// Reading anything else might never end.
fn regular(path: &Path) -> io::Result<&Path> {
    if path.metadata()?.is_file() {
        Ok(path)
    } else {
        Err(io::Error::other("it is no regular file"))
    }
}
