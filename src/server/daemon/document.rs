//! One netlist's way from a change to a report.
//!
//! A change makes the document dirty. It is then read and measured in one step off the main loop,
//! which a newer change cancels. The step starts again if it finds that another baseline applies.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::baselines::Baselines;
use super::event::{Event, Step};
use super::jobs::{Job, spawn};
use super::writing::Writing;
use crate::config::{Config, Overrides};
use crate::engine::{Baseline, Engine, Fingerprint, Inputs, Snapshot};
use crate::files::{links_and_target, placement};
use crate::ide::{Diagnostic, OwnedSnapshot};
use crate::netlist::Code;
use crate::server::report::{self, Report};
use crate::server::side_files::{Setup, StoredPlacement};
use crate::server::unsaved::Unsaved;
use crate::server::uri::{Address, Key};
use crate::text::Buffer;

/// How long an answer waits for the rows to be measured before it goes out without them.
const MEASURING_TIMEOUT: Duration = Duration::from_millis(250);

/// A change of more bytes than this, or than a quarter of the text, was not typed.
const LARGE_CHANGE: usize = 4096;

/// No two documents share one, not even a file that was closed and opened again.
fn new_generation() -> u64 {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    COUNT.fetch_add(1, Ordering::Relaxed)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Dirty,
    Measuring {
        /// When to ask for a report without geometry. None once that has been done.
        until: Option<Instant>,
    },
    /// It is taking long, so answers go out without geometry.
    Overdue,
    Settled,
    Foreign,
}

/// Why the placement file is to be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SaveReason {
    /// `watch` has come upon the netlist. That may create a placement file, but replaces none.
    Found,
    Saved,
    /// The user asked for a new placement, which may replace even an unusable file.
    PlacedAfresh,
}

/// A first placement, or one that the user asked for.
pub(super) struct Placing {
    /// None once it was cancelled or has failed, so that it does not start again by itself.
    pub job: Option<Job>,
    pub netlist: Fingerprint,
    pub afresh: bool,
}

/// What a simulation has found. It holds for one generation of a document, in one placement.
pub(in crate::server) struct Findings {
    pub generation: u64,
    pub baseline: Option<Arc<Baseline>>,
    pub diagnostics: Vec<Diagnostic>,
}

/// What the last revision took.
#[derive(Clone, Debug, Default)]
pub(in crate::server) struct RevisionStats {
    pub recomputed_rows: Vec<u32>,
    pub elapsed: Duration,
}

pub(in crate::server) struct Document {
    pub address: Address,
    /// That of the client's buffer. None while the file is not open.
    pub version: Option<i32>,
    pub text: Buffer,
    /// Identifies the text, the technology and the placement file that another program last wrote.
    /// A change of any outdates every fix.
    pub generation: u64,
    pub setup: Setup,
    /// The latest that was published.
    pub report: Option<Arc<Report>>,
    pub stats: RevisionStats,
    pub(super) key: Key,
    /// The version that the client's buffer had when it was opened.
    pub(super) opened_at: Option<i32>,
    /// Whether it is yet to be found out if the text had an unsaved placement before a restart.
    pub(super) may_recover: bool,
    /// Whether the placement file is to be copied before it is next replaced.
    pub(super) owes_backup: bool,
    pub(super) stored: Option<StoredPlacement>,
    pub(super) baselines: Baselines,
    pub(super) engine: Engine,
    pub(super) phase: Phase,
    /// Stamps the step that is running.
    pub(super) revision: u64,
    /// When the change came that is being worked on. None if it was our own save.
    pub(super) changed_at: Option<Instant>,
    /// Whether the text or the placement file is new as a whole, so that their names may differ.
    pub(super) is_replaced: bool,
    pub(super) placing: Option<Placing>,
    pub(super) findings: Option<Findings>,
    /// With the generation that is to be saved.
    pub(super) save: Option<(SaveReason, u64)>,
    pub(super) writing: Option<Writing>,
    /// Whether the text has changed since the placement file was read.
    pub(super) edited: bool,
    /// Whether more than the text has changed since the last final report.
    pub(super) changed_without_edit: bool,
}

impl Document {
    pub(super) fn new(key: Key, address: Address, text: String, overrides: &Overrides) -> Document {
        let (text, stored) = (Buffer::from(text), key.path().map(StoredPlacement::read));
        let setup = Setup::read(key.path(), overrides);
        let baseline = stored.as_ref().and_then(|stored| stored.baseline(&setup));
        let engine = Engine::new(setup.inputs(String::new().into(), None, None));
        Document {
            address,
            version: None,
            text,
            generation: new_generation(),
            setup,
            report: None,
            stats: RevisionStats::default(),
            key,
            opened_at: None,
            may_recover: false,
            owes_backup: false,
            baselines: Baselines::starting_from(baseline),
            stored,
            engine,
            phase: Phase::Dirty,
            revision: 0,
            changed_at: Some(Instant::now()),
            is_replaced: true,
            placing: None,
            findings: None,
            save: None,
            writing: None,
            edited: false,
            changed_without_edit: true,
        }
    }

    pub fn path(&self) -> Option<&Path> {
        self.key.path()
    }

    /// What progress messages call it.
    pub fn name(&self) -> String {
        let name = self.path().and_then(Path::file_name);
        name.map_or_else(|| self.address.spelling.clone(), |name| name.display().to_string())
    }

    pub fn is_ours(&self) -> bool {
        self.phase != Phase::Foreign
    }

    /// Whether measuring the rows is taking so long that answers go out without them.
    pub fn is_overdue(&self) -> bool {
        self.phase == Phase::Overdue
    }

    pub fn is_settled(&self) -> bool {
        self.phase == Phase::Settled
    }

    pub fn is_writing(&self) -> bool {
        self.writing.is_some()
    }

    pub fn is_placing(&self) -> bool {
        self.placing.as_ref().is_some_and(|placing| placing.job.is_some())
    }

    pub fn baseline(&self) -> Option<&Arc<Baseline>> {
        self.baselines.current()
    }

    /// Whether its text and its placement are those that were simulated.
    pub fn is_as_for(&self, findings: &Findings) -> bool {
        let place = |baseline: Option<&Arc<Baseline>>| baseline.map(Arc::as_ptr);
        self.generation == findings.generation
            && place(self.baseline()) == place(findings.baseline.as_ref())
    }

    /// A report on the present revision, with the wrong bits of its last simulation and no others.
    pub(super) fn with_findings(&mut self, mut report: Report) -> Report {
        self.findings = self.findings.take().filter(|findings| self.is_as_for(findings));
        report.diagnostics.retain(|found| found.code != Code::WrongBit);
        report.diagnostics.extend(self.findings.iter().flat_map(|it| it.diagnostics.clone()));
        report
    }

    /// Takes the placement as it was saved, which is the one that is shown under new names at most.
    pub(super) fn adopt_saved(&mut self, baseline: Arc<Baseline>) {
        let findings = self.findings.take().filter(|findings| self.is_as_for(findings));
        self.findings = findings.map(|it| Findings { baseline: Some(Arc::clone(&baseline)), ..it });
        self.baselines.replace(baseline);
    }

    /// What the engine is given for the document as it is now.
    pub fn inputs(&self) -> Inputs {
        self.setup.inputs(self.text.clone(), self.baseline(), self.stored.as_ref())
    }

    /// The present revision, if asking it anything will not wait for a placement.
    pub fn snapshot(&self) -> Option<Snapshot> {
        match self.phase {
            Phase::Settled => Some(self.engine.snapshot()),
            Phase::Overdue => Some(self.engine.snapshot().unplaced()),
            _ => None,
        }
    }

    pub(super) fn touch(&mut self) {
        self.phase = Phase::Dirty;
        self.changed_at.get_or_insert_with(Instant::now);
    }

    pub(super) fn touch_without_edit(&mut self) {
        self.changed_without_edit = true;
        self.touch();
    }

    pub(super) fn set_text(&mut self, text: String) {
        self.edit(|buffer| buffer.replace(buffer.whole(), &text));
    }

    /// `edit` returns the size of its change.
    pub(super) fn edit(&mut self, edit: impl FnOnce(&mut Buffer) -> usize) {
        let size = edit(&mut self.text);
        self.baselines.follow_text(&self.text);
        self.edited |= size > 0;
        self.is_replaced |= size > LARGE_CHANGE.min(self.text.whole().bytes().len() / 4);
        self.generation = new_generation();
        self.touch();
    }

    /// Reads the files around the netlist again, and tells whether any has changed.
    pub(super) fn refresh(&mut self, overrides: &Overrides) -> bool {
        let setup = Setup::read(self.key.path(), overrides);
        // What we are writing ourselves would pass for another program's placement.
        let moved =
            !self.is_writing() && self.stored.as_mut().is_some_and(StoredPlacement::refresh);
        let retargeted =
            setup.tech != self.setup.tech || setup.config.read != self.setup.config.read;
        if moved || retargeted {
            let stored = self.stored.as_ref().and_then(|stored| stored.baseline(&setup));
            (self.baselines, self.placing) = (Baselines::starting_from(stored), None);
            (self.edited, self.is_replaced) = (false, true);
            let old = std::mem::replace(&mut self.generation, new_generation());
            // A save that is under way is still of this text.
            if let Some((_, generation)) =
                self.save.as_mut().filter(|save| save.1 == old && !retargeted)
            {
                *generation = self.generation;
            }
        }
        let changed = moved || setup != self.setup;
        if changed {
            self.setup = setup;
            self.touch_without_edit();
        }
        changed
    }

    /// The files whose change concerns this document, with the links that lead to them.
    pub(super) fn interests(&self) -> Vec<PathBuf> {
        let Some(path) = self.path() else { return Vec::new() };
        let mut own = Config::candidates(path);
        own.push(path.to_owned());
        own.extend(placement::candidates(path));
        let linked = own.iter().filter(|file| file.is_symlink()).chain(&self.setup.files);
        let reached: Vec<_> = linked.flat_map(|file| links_and_target(file)).collect();
        let reached =
            reached.iter().filter_map(|file| Key::of_path(file).path().map(Path::to_owned));
        own.into_iter().chain(reached).collect()
    }

    pub(super) fn start_measuring(&mut self, revision: u64, events: &Sender<Event>) {
        self.engine.update(self.inputs());
        self.phase = Phase::Measuring { until: Some(Instant::now() + MEASURING_TIMEOUT) };
        self.revision = revision;
        let complaints = report::complaints(&self.setup, self.stored.as_ref());
        let other_tech = self.stored.as_ref().and_then(|stored| stored.other_tech(&self.setup));
        let has_tech = self.setup.tech.is_ok() && other_tech.is_none();
        let ghz = self.setup.config.target_ghz;
        let has_baseline = self.baselines.current().is_some();
        let (awaited, is_replaced) = (self.baselines.awaited(), self.is_replaced);
        let (may_recover, is_at_risk) = (self.may_recover, Arc::clone(&self.baselines.is_at_risk));
        let is_concerned = has_tech && (may_recover || is_at_risk.load(Ordering::Relaxed));
        let unsaved = self.path().zip(self.stored.as_ref()).filter(|_| is_concerned);
        let unsaved = unsaved.and_then(|(path, stored)| Unsaved::of(path, stored));
        self.start("measure", events, move |snapshot| {
            let to_recover = unsaved.as_ref().filter(|_| may_recover);
            if let Some(recovered) = to_recover.and_then(|unsaved| unsaved.recover(&snapshot)) {
                return Step::Recovered(recovered);
            }
            if awaited.contains(&snapshot.fingerprint()) {
                return Step::Awaited;
            }
            if let Some(baseline) = is_replaced.then(|| snapshot.rematched_baseline()).flatten() {
                return Step::Rematched(Arc::new(baseline));
            }
            let lacks_placement = has_tech && report::lacks_placement(&snapshot, has_baseline);
            let owned = lacks_placement.then(|| Box::new(OwnedSnapshot::of(&snapshot)));
            let report = Report::new(&snapshot, &complaints, ghz);
            // Before the report, so that a placement which the user has seen is never lost.
            if let Some(unsaved) = unsaved.filter(|_| is_at_risk.load(Ordering::Relaxed)) {
                let is_done = unsaved.keep(&snapshot).unwrap_or_else(|error| {
                    tracing::warn!("the unsaved placement will not outlast a restart: {error}");
                    true
                });
                is_at_risk.store(!is_done, Ordering::Relaxed);
            }
            Step::Measured(report, owned, snapshot.checkpoint().map(Box::new))
        });
    }

    pub(super) fn start_overdue_report(&mut self, events: &Sender<Event>) {
        self.phase = Phase::Measuring { until: None };
        let complaints = report::complaints(&self.setup, self.stored.as_ref());
        self.start("overdue", events, move |snapshot| {
            Step::Overdue(Report::new(&snapshot.unplaced(), &complaints, None))
        });
    }

    fn start(
        &self,
        name: &'static str,
        events: &Sender<Event>,
        step: impl FnOnce(Snapshot) -> Step + Send + 'static,
    ) {
        let (snapshot, events) = (self.engine.snapshot(), events.clone());
        let (key, revision) = (self.key.clone(), self.revision);
        let span = tracing::debug_span!("step", name, file = self.name());
        spawn(
            move || span.in_scope(|| (snapshot.fingerprint(), step(snapshot))),
            move |step| drop(events.send(Event::Step { key, revision, step })),
        );
    }
}
