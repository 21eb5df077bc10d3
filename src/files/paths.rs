//! Where a path leads, through links and other spellings.

use std::path::{Component, Path, PathBuf};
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

/// Each link that the system passes on its way along an absolute path, and last where that way ends.
/// A change of any of them changes what the path holds. The file need not exist.
pub(crate) fn links_and_target(path: &Path) -> Vec<PathBuf> {
    let (mut passed, mut at, mut rest) = (Vec::new(), PathBuf::new(), path.to_owned());
    loop {
        let mut parts = rest.components();
        match parts.next() {
            None => break,
            Some(Component::CurDir) => {}
            Some(Component::ParentDir) => drop(at.pop()),
            Some(part) => at.push(part),
        }
        rest = parts.as_path().to_owned();
        if let Some(target) = fs::read_link(&at).ok().filter(|_| passed.len() < MAX_LINKS) {
            passed.push(at.clone());
            at.pop();
            rest = target.join(rest);
        }
    }
    passed.push(at);
    passed
}

/// The folder that holds a file, which for a bare name is the current one.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
