//! Runs another program in a scratch folder, so that neither outlasts this process.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempDir;

const LOG_FILE: &str = "log.txt";

/// The runs in progress, where [`abort`] can reach them.
static RUNNING: Mutex<Vec<Process>> = Mutex::new(Vec::new());

/// Dropping it ends the program, and removes its folder.
pub(crate) struct Run {
    pub folder: PathBuf,
}

impl Run {
    /// Starts the command in a new folder, once `fill` has put its files there.
    pub fn start(
        mut command: Command,
        fill: impl FnOnce(&Path) -> io::Result<()>,
    ) -> io::Result<Run> {
        let mut running = running();
        let folder = tempfile::Builder::new().prefix("riverplace-").tempdir()?;
        fill(folder.path())?;
        let log = File::create(folder.path().join(LOG_FILE))?;
        command.current_dir(folder.path());
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        tie_to_this_process(&mut command);
        let (child, path) = (command.spawn()?, folder.path().to_owned());
        running.push(Process { child, folder });
        Ok(Run { folder: path })
    }

    /// `None` while it runs.
    pub fn status(&self) -> io::Result<Option<ExitStatus>> {
        let mut running = running();
        let own = running.iter_mut().find(|process| process.folder.path() == self.folder);
        own.ok_or(io::ErrorKind::Interrupted)?.child.try_wait()
    }

    /// All that it has printed.
    pub fn log(&self) -> String {
        let bytes = std::fs::read(self.folder.join(LOG_FILE)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        running().retain(|process| process.folder.path() != self.folder);
    }
}

/// Ends the programs and removes their files, for a process that is about to end. The threads that
/// ran them wait from then on, so that they do not report a program's end as a failure.
pub(crate) fn abort() {
    let mut running = running();
    running.clear();
    std::mem::forget(running);
}

fn running() -> MutexGuard<'static, Vec<Process>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Dropping it ends the program, and then removes the folder.
struct Process {
    child: Child,
    folder: TempDir,
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            #[cfg(unix)]
            // SAFETY: it takes no pointers. The child is not yet reaped, so the group is still its.
            unsafe {
                libc::killpg(self.child.id() as libc::pid_t, libc::SIGKILL);
            }
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}

/// A process group of its own lets us end a wrapper script with all that it started. On Linux the
/// program also ends when we are killed.
fn tie_to_this_process(command: &mut Command) {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    #[cfg(target_os = "linux")]
    // SAFETY: `prctl` may be called between fork and exec, and this request takes no pointers.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, || {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
            Ok(())
        });
    }
}

/// As a shell would find it. The path is absolute, because the program runs in another folder.
pub(crate) fn locate(program: &Path) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").filter(|_| program.components().count() == 1);
    let folders = path.iter().flat_map(std::env::split_paths);
    let found = folders.map(|folder| folder.join(program)).find(|file| file.is_file());
    let direct = || (program.components().count() > 1 && program.is_file()).then(|| program.into());
    std::path::absolute(found.or_else(direct)?).ok()
}
