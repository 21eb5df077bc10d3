//! Tells of changes on disk. It watches folders and never files, whose watch a save by rename would
//! end, and it does so on a thread of its own, because a large workspace takes seconds to set up.
//!
//! It walks the workspace itself, since a recursive watch would spend the system's limited watches on
//! hidden folders, and would follow either no links or all of them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::{Receiver, Sender, never, select, tick, unbounded};
use notify::EventKind;
use notify::event::ModifyKind;

use super::event::Event;
use super::folders::{Folders, Notification, entries, remove_under};
use crate::engine::guarded;
use crate::files::{self, placement};

/// Changes are passed on after this much quiet, but never later than [`LONGEST_BURST`].
const QUIET: Duration = Duration::from_millis(10);
const LONGEST_BURST: Duration = Duration::from_millis(500);
/// Where the system has no notifications to give.
const POLL_EVERY: Duration = Duration::from_secs(1);
/// Files get their times from a clock that lags by up to so much.
const CLOCK_LAG: Duration = Duration::from_millis(20);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Interests {
    /// Folders in which any netlist matters, at any depth.
    pub roots: Vec<PathBuf>,
    /// Whether the netlists that were in those folders from the start count as changed.
    pub scan: bool,
    /// Files that matter, whether they exist or not.
    pub files: BTreeSet<PathBuf>,
}

/// Starts the thread, which follows the latest interests sent to it and ends with their sender.
/// A change after this returns is either seen by a watch or, if those take long, known by its time.
pub(super) fn start(first: Interests, events: Sender<Event>) -> Sender<Interests> {
    let (sender, interests) = unbounded();
    let (setting_up, set_up) = unbounded::<()>();
    let started = SystemTime::now();
    thread::spawn(move || {
        // Our own sender keeps the channel open where the system has no use for one.
        let (notify, notifications) = unbounded();
        let mut watcher = Watcher::new(Folders::new(notify.clone()), started);
        let watch = || {
            watcher.follow(first);
            drop(setting_up);
            watcher.run(&interests, &notifications, &events);
        };
        if let Err(panic) = guarded(watch) {
            let message = format!("Changes on disk go unnoticed until a restart, after an {panic}");
            let _ = events.send(Event::Trouble(message));
        }
    });
    let _ = set_up.recv_timeout(CLOCK_LAG);
    sender
}

struct Watcher {
    folders: Folders,
    interests: Interests,
    /// The folders found under the roots.
    walked: BTreeMap<PathBuf, ()>,
    /// The links found under the roots, each with where it leads.
    links: BTreeMap<PathBuf, PathBuf>,
    /// The folders on the way to a root, a file that matters or a link's target.
    above: BTreeSet<PathBuf>,
    /// Not passed on yet.
    changed: BTreeSet<PathBuf>,
    started: SystemTime,
}

impl Watcher {
    fn new(folders: Folders, started: SystemTime) -> Watcher {
        let (interests, walked, links, above, changed) = Default::default();
        Watcher { folders, interests, walked, links, above, changed, started }
    }

    fn run(
        mut self,
        interests: &Receiver<Interests>,
        notifications: &Receiver<Notification>,
        events: &Sender<Event>,
    ) {
        let mut polls = None;
        loop {
            if let (Some(cause), None) = (&self.folders.polling_because, &polls) {
                polls = Some(tick(POLL_EVERY));
                let message =
                    format!("Polling for changes on disk once a second, because {cause}.");
                let _ = events.send(Event::Trouble(message));
            }
            let changed = std::mem::take(&mut self.changed);
            if !changed.is_empty() && events.send(Event::Disk(changed)).is_err() {
                return;
            }
            select! {
                recv(interests) -> next => {
                    let Ok(next) = next else { return };
                    self.follow(interests.try_iter().last().unwrap_or(next));
                }
                recv(notifications) -> first => if first.is_ok_and(|first| self.note(first)) {
                    self.wait_for_quiet(notifications);
                    self.align();
                },
                recv(polls.as_ref().unwrap_or(&never())) -> _ => {
                    for path in self.folders.poll() {
                        self.note_path(&path);
                    }
                    self.align();
                }
            }
        }
    }

    /// A file may have changed between the daemon's reading it and our hearing of it.
    fn follow(&mut self, interests: Interests) {
        self.changed.extend(interests.files.difference(&self.interests.files).cloned());
        let old = std::mem::replace(&mut self.interests, interests);
        for root in &old.roots {
            if !self.interests.roots.contains(root) && !self.is_in_workspace(root) {
                self.forget(root);
            }
        }
        self.align();
    }

    fn wait_for_quiet(&mut self, notifications: &Receiver<Notification>) {
        let (latest, mut quiet) = (Instant::now() + LONGEST_BURST, Instant::now() + QUIET);
        while Instant::now() < quiet.min(latest)
            && let Ok(next) = notifications.recv_deadline(quiet.min(latest))
        {
            if self.note(next) {
                quiet = Instant::now() + QUIET;
            }
        }
    }

    /// Returns whether the notification matters.
    fn note(&mut self, notification: Notification) -> bool {
        let event = match notification {
            Ok(event) if !event.need_rescan() => event,
            // Events were lost, so anything may have changed.
            Ok(_) => {
                self.forget(Path::new(""));
                return true;
            }
            // Watching anew would only bring it up again.
            Err(error) => {
                tracing::warn!("some changes on disk may go unnoticed: {error}");
                return false;
            }
        };
        let is_in_place =
            matches!(event.kind, EventKind::Modify(kind) if !matches!(kind, ModifyKind::Name(_)));
        let mut matters = false;
        for path in &event.paths {
            if !(is_in_place && self.folders.contains(path)) {
                matters |= self.note_path(path);
            }
        }
        matters
    }

    /// Takes a path that has come, gone or changed, and returns whether that matters.
    fn note_path(&mut self, path: &Path) -> bool {
        let links = self.links.iter().filter(|(_, target)| target.starts_with(path));
        let links: Vec<_> = links.map(|(link, _)| link.clone()).collect();
        let mut matters = false;
        for path in links.iter().map(PathBuf::as_path).chain([path]) {
            // A folder that is deleted or moved takes its watch along.
            self.forget(path);
            if self.is_in_workspace(path) {
                matters |= self.walk(path, None);
            }
            if self.followed().any(|file| file.starts_with(path)) {
                self.changed.insert(path.to_owned());
                matters = true;
            }
        }
        matters
    }

    fn followed(&self) -> impl Iterator<Item = &PathBuf> {
        self.interests.files.iter().chain(&self.interests.roots).chain(self.links.values())
    }

    fn is_in_workspace(&self, path: &Path) -> bool {
        self.interests.roots.iter().any(|root| is_visible_under(root, path))
    }

    fn forget(&mut self, path: &Path) {
        self.folders.unwatch_under(path);
        remove_under(&mut self.walked, path);
        remove_under(&mut self.links, path);
    }

    /// Watches the roots, and every folder on the way to a file, so that a folder which is replaced
    /// is noticed from above. What a new watch covers may have changed before it began.
    fn align(&mut self) {
        for root in self.interests.roots.clone() {
            if !self.walked.contains_key(&root) && root.is_dir() {
                self.walk(&root, (!self.interests.scan).then_some(self.started));
                self.changed.insert(root);
            }
        }
        let above = self.followed().flat_map(|path| path.ancestors().skip(1));
        let above: BTreeSet<_> = above.map(Path::to_owned).collect();
        for folder in self.above.difference(&above) {
            if !self.walked.contains_key(folder) {
                self.folders.unwatch(folder);
            }
        }
        for folder in &above {
            if !self.folders.contains(folder) && folder.is_dir() {
                self.folders.watch(folder);
                self.changed.extend(self.folders.contains(folder).then(|| folder.clone()));
            }
        }
        self.above = above;
    }

    /// Watches the folders at and below a path, each before it is looked into, and counts the
    /// netlists there as changed, unless they were last written before `since`. Returns whether it
    /// found a netlist or a link.
    fn walk(&mut self, path: &Path, since: Option<SystemTime>) -> bool {
        let is_old = |file: &Path| {
            let written = || file.metadata().and_then(|found| found.modified());
            since.is_some_and(|since| written().is_ok_and(|written| written < since))
        };
        let (mut pending, mut has_found) = (vec![path.to_owned()], false);
        while let Some(next) = pending.pop() {
            if next.is_symlink() && !self.interests.roots.contains(&next) {
                has_found = true;
                if !self.follow_link(&next) {
                    continue;
                }
            }
            if next.is_dir() {
                self.folders.watch(&next);
                pending.extend(entries(&next).filter(|entry| is_visible_under(&next, entry)));
                self.walked.insert(next, ());
                continue;
            }
            let netlists = match placement::has_netlist_name(&next) {
                true => vec![next.clone()],
                false => placement::netlists_for(&next),
            };
            if !netlists.is_empty() && !is_old(&next) {
                self.changed.extend(netlists);
                has_found = true;
            }
        }
        has_found
    }

    /// Notes where a link leads, and returns whether to go there. Each folder is walked under one
    /// name, so that no netlist is placed twice and no walk runs in a circle.
    fn follow_link(&mut self, link: &Path) -> bool {
        let written = || link.read_link().map(|target| files::folder_of(link).join(target));
        let Ok(target) = link.canonicalize().or_else(|_| written().map(|path| resolved(&path)))
        else {
            return false;
        };
        if target.is_dir() {
            let roots: Vec<_> =
                self.interests.roots.iter().flat_map(|root| root.canonicalize()).collect();
            let is_above = roots.iter().any(|root| root.starts_with(&target));
            let mut covered = roots.iter().chain(self.links.values());
            if is_above || covered.any(|folder| is_visible_under(folder, &target)) {
                return false;
            }
        } else if target.exists() && !placement::has_netlist_name(link) {
            return true;
        }
        self.links.insert(link.to_owned(), target);
        true
    }
}

/// A path that does not exist yet, without links and `..` as far as it does.
fn resolved(path: &Path) -> PathBuf {
    let real = |above: &Path| Some(above.canonicalize().ok()?.join(path.strip_prefix(above).ok()?));
    path.ancestors().find_map(real).unwrap_or_else(|| path.to_owned())
}

/// Version control and editors keep their copies in hidden folders.
fn is_visible_under(root: &Path, path: &Path) -> bool {
    let is_hidden = |part: &std::ffi::OsStr| part.as_encoded_bytes().starts_with(b".");
    path.strip_prefix(root).is_ok_and(|below| !below.iter().any(is_hidden))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn lost_events_restart_the_watches_and_an_error_does_not() {
        let folder = tempfile::tempdir().unwrap();
        let mut watcher = Watcher::new(Folders::new(unbounded().0), SystemTime::now());
        watcher.follow(Interests { roots: vec![folder.path().to_owned()], ..Interests::default() });
        assert!(!watcher.note(Err(notify::Error::generic("permission denied"))));
        assert!(watcher.folders.contains(folder.path()));
        let overflow = notify::Event::new(EventKind::Other).set_flag(notify::event::Flag::Rescan);
        assert!(watcher.note(Ok(overflow)) && !watcher.folders.contains(folder.path()));
    }

    #[test]
    fn what_changed_before_it_was_watched_is_told() {
        let folder = tempfile::tempdir().unwrap();
        let [old, new] = ["old.v", "new.v"].map(|name| folder.path().join(name));
        let start = SystemTime::now();
        let minute = Duration::from_secs(60);
        fs::File::create(&old).unwrap().set_modified(start - minute).unwrap();
        fs::File::create(&new).unwrap().set_modified(start + minute).unwrap();

        let mut watcher = Watcher::new(Folders::new(unbounded().0), start);
        let roots = vec![folder.path().to_owned()];
        let mut interests = Interests { roots, ..Interests::default() };
        watcher.follow(interests.clone());
        assert!(watcher.changed.contains(&new) && !watcher.changed.contains(&old));

        interests.files.insert(old.clone());
        for expected in [vec![old], vec![]] {
            watcher.changed.clear();
            watcher.follow(interests.clone());
            assert_eq!(Vec::from_iter(watcher.changed.clone()), expected);
        }
    }
}
