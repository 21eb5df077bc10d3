//! Where a path leads, through links and other spellings.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// As many links as Linux follows before it calls them a loop.
const MAX_LINKS: usize = 40;

/// Whether both paths lead to one existing file, by whatever links.
pub(crate) fn same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = fs::canonicalize;
    matches!((identity(a), identity(b)), (Ok(a), Ok(b)) if a == b)
}

/// Whether writing to either path replaces the same file, which need not exist yet.
pub(super) fn same_destination(a: &Path, b: &Path) -> bool {
    let (Ok(a), Ok(b)) = (follow_links(a), follow_links(b)) else { return false };
    a.file_name() == b.file_name() && same_file(folder_of(&a), folder_of(&b))
}

/// Where a chain of links ends. Unlike `canonicalize`, it allows that no file is there yet.
pub(super) fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        if !path.is_symlink() {
            return Ok(path);
        }
        path = folder_of(&path).join(fs::read_link(&path)?);
    }
    Err(io::Error::other("its links form a loop"))
}

/// The folder that holds a file, which for a bare name is the current one.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
