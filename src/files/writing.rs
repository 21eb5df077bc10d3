//! Writes files so that a crash, a full disk or a signal never leaves one half written.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tempfile::NamedTempFile;

use super::paths::{folder_of, follow_links};

/// Held for as long as temporary files exist.
static WRITING: Mutex<()> = Mutex::new(());

/// A file or folder that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
#[non_exhaustive]
pub struct WriteError {
    /// The file or folder.
    pub path: PathBuf,
    /// What the system said.
    pub cause: io::Error,
}

/// Replaces a file in one step. It keeps its permissions, and a link to it stays a link.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<(), WriteError> {
    write_all(&[(path, bytes)])
}

/// Like [`write`] for files that belong together: none is replaced until all are safely on disk.
pub(crate) fn write_all(files: &[(impl AsRef<Path>, impl AsRef<[u8]>)]) -> Result<(), WriteError> {
    let _writing = hold_writes();
    let mut staged = Vec::new();
    for (path, bytes) in files {
        let path = path.as_ref();
        let file = Staged::new(path).and_then(|file| file.fill(bytes.as_ref()));
        staged.push((path, file.map_err(blame(path))?));
    }
    staged.into_iter().try_for_each(|(path, file)| file.commit().map_err(blame(path)))
}

/// Finds out whether a file could be written, so that long work need not fail at its end.
pub(crate) fn try_writing(path: &Path) -> Result<(), WriteError> {
    let _writing = hold_writes();
    Staged::new(path).map(drop).map_err(blame(path))
}

/// Creates a folder and those above it, unless they exist.
pub(crate) fn create_folder(path: &Path) -> Result<(), WriteError> {
    if path.exists() && !path.is_dir() {
        return Err(blame(path)(io::Error::new(ErrorKind::NotADirectory, "it is not a folder")));
    }
    fs::create_dir_all(path).map_err(blame(path))
}

/// Waits for the write in progress, and lets no other start. The process can then end without
/// leaving a temporary file or a half-replaced set.
pub(crate) fn end_writes() {
    static ENDED: Once = Once::new();
    ENDED.call_once(|| std::mem::forget(hold_writes()));
}

fn hold_writes() -> MutexGuard<'static, ()> {
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn blame(path: &Path) -> impl FnOnce(io::Error) -> WriteError {
    move |cause| WriteError { path: path.to_owned(), cause }
}

/// New contents, on disk beside the file that they will replace. Dropping it removes them.
struct Staged {
    temporary: NamedTempFile,
    target: PathBuf,
}

impl Staged {
    fn new(path: &Path) -> io::Result<Staged> {
        let target = follow_links(path)?;
        let permissions = permissions_to_keep(&target)?;
        // `tempfile_in` would make the file private; `create_new` leaves that to the umask.
        let temporary = tempfile::Builder::new()
            .prefix(".riverplace-")
            .suffix(".tmp")
            .make_in(folder_of(&target), |path| fs::File::create_new(path))?;
        if let Some(permissions) = permissions {
            temporary.as_file().set_permissions(permissions)?;
        }
        Ok(Staged { temporary, target })
    }

    fn fill(mut self, bytes: &[u8]) -> io::Result<Staged> {
        let file = self.temporary.as_file_mut();
        file.write_all(bytes)?;
        file.sync_all()?;
        Ok(self)
    }

    fn commit(self) -> io::Result<()> {
        self.temporary.persist(&self.target).map_err(|failure| failure.error)?;
        // This makes the rename outlast a power cut. Not every system can sync a folder, and
        // either version of the file is whole, so a failure is no error.
        let _ = fs::File::open(folder_of(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// The permissions of the file that is there, if any. A rename would replace a read-only file or a
/// device without complaint, and would fail on a folder only after part of a set was replaced.
fn permissions_to_keep(target: &Path) -> io::Result<Option<fs::Permissions>> {
    match fs::metadata(target) {
        Ok(old) if !old.is_file() => Err(io::Error::other("it is not a regular file")),
        Ok(old) if old.permissions().readonly() => {
            Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"))
        }
        Ok(old) => Ok(Some(old.permissions())),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(folder: &Path) -> Vec<String> {
        let name = |entry: io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string();
        let mut names: Vec<_> = fs::read_dir(folder).unwrap().flat_map(name).collect();
        names.sort();
        names
    }

    #[test]
    fn a_set_that_cannot_be_written_whole_changes_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
        write(&first, b"old").unwrap();
        fs::create_dir(&second).unwrap();

        let error = write_all(&[(&first, "new"), (&second, "new")]).unwrap_err();

        assert_eq!(error.path, second);
        assert_eq!(fs::read(&first).unwrap(), b"old");
        assert_eq!(names(folder.path()), ["first", "second"]);
    }

    #[cfg(unix)]
    #[test]
    fn links_and_permissions_survive() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let [file, link, ring] = ["file", "link", "ring"].map(|name| folder.path().join(name));
        symlink("file", &link).unwrap();
        write(&link, b"first").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();

        write(&link, b"second").unwrap();

        assert!(link.is_symlink() && crate::files::same_file(&link, &file));
        assert_eq!(fs::read(&file).unwrap(), b"second");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);

        fs::set_permissions(&file, fs::Permissions::from_mode(0o440)).unwrap();
        assert!(write(&link, b"third").unwrap_err().to_string().ends_with("it is read-only"));
        symlink("ring", &ring).unwrap();
        assert!(write(&ring, b"").unwrap_err().to_string().ends_with("its links form a loop"));
    }
}
