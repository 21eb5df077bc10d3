//! What the daemon does as each step of a document's work ends.

use std::sync::Arc;

use super::document::{Findings, Phase, Placing, RevisionStats, SaveReason};
use super::event::{Event, JobId, Notice, Step};
use super::state::Daemon;
use crate::engine::{Baseline, Fingerprint, Interrupted};
use crate::ide::OwnedSnapshot;
use crate::progress::Cancelled;
use crate::server::report::Report;
use crate::server::uri::Key;

impl Daemon {
    /// Starts on a dirty document, or stops waiting for one whose measuring takes long.
    pub(super) fn advance_document(&mut self, key: &Key) {
        let Some(document) = self.documents.get_mut(key) else { return };
        if document.phase != Phase::Dirty {
            document.start_overdue_report(&self.events);
        } else if self.options.owns(document) {
            self.revisions += 1;
            document.start_measuring(self.revisions, &self.events);
        } else {
            (document.phase, document.placing, document.save) = (Phase::Foreign, None, None);
            if document.report.take().is_some() {
                let (address, version) = (document.address.clone(), document.version);
                self.notices.push(Notice::Gone { key: key.clone(), address, version });
            }
            if document.version.is_none() && !self.options.unattended {
                self.remove(key);
            }
        }
    }

    pub(super) fn step_done(
        &mut self,
        key: &Key,
        revision: u64,
        step: Result<(Fingerprint, Step), Interrupted>,
    ) {
        let Some(document) = self.documents.get_mut(key) else { return };
        let is_running = matches!(document.phase, Phase::Measuring { .. } | Phase::Overdue);
        if document.revision != revision || !is_running {
            return;
        }
        if let Ok((netlist, step)) = &step {
            let netlist = *netlist;
            document.may_recover &= matches!(step, Step::Overdue(_));
            document.baselines.follow(netlist);
            document.placing.take_if(|placing| placing.netlist != netlist);
        }
        match step.map(|(_, step)| step) {
            Ok(Step::Awaited) => document.phase = Phase::Dirty,
            Ok(Step::Rematched(baseline)) => {
                document.baselines.replace(baseline);
                (document.phase, document.is_replaced) = (Phase::Dirty, false);
            }
            Ok(Step::Recovered(recovered)) => {
                document.baselines.recover(recovered);
                (document.phase, document.edited) = (Phase::Dirty, true);
            }
            Ok(Step::Overdue(report)) => {
                document.phase = Phase::Overdue;
                // An empty list would only make the violations flicker. After our own save, what
                // was last published still holds.
                if !report.diagnostics.is_empty() && document.changed_at.is_some() {
                    self.publish(key, report);
                }
            }
            Ok(Step::Measured(report, owned, checkpoint)) => {
                if let Some(checkpoint) = checkpoint {
                    document.engine.adopt(*checkpoint, &mut document.text);
                }
                document.is_replaced = false;
                self.measured(key, report, owned);
            }
            Err(Interrupted::Outdated) => document.touch(),
            Err(failure) => {
                (document.phase, document.save) = (Phase::Settled, None);
                let report = Report::of_failure(document.text.clone(), failure.to_string());
                self.publish(key, report);
            }
        }
    }

    fn measured(&mut self, key: &Key, report: Report, owned: Option<Box<OwnedSnapshot>>) {
        let Some(document) = self.documents.get_mut(key) else { return };
        document.phase = Phase::Settled;
        let report = document.with_findings(report);
        if report.figures.width.is_some() {
            document.baselines.mark_shown();
        }
        let recomputed_rows = document.engine.take_recomputed_rows();
        let changed_at = document.changed_at.take();
        if let Some(changed_at) = changed_at {
            document.stats = RevisionStats { recomputed_rows, elapsed: changed_at.elapsed() };
        }
        // Our own save tells nothing new, unless it has fixed the placement file.
        let is_news = changed_at.is_some()
            || document.report.as_ref().is_none_or(|old| old.diagnostics != report.diagnostics);
        match owned {
            Some(owned) if document.placing.is_none() => {
                self.start_placing(key, *owned, false);
            }
            Some(_) => {}
            None => drop(document.placing.take_if(|placing| !placing.afresh)),
        }
        if is_news {
            self.publish(key, report);
        }
        self.save_if_due(key);
    }

    fn publish(&mut self, key: &Key, report: Report) {
        if let Some(document) = self.documents.get_mut(key) {
            let (key, version, report) = (key.clone(), document.version, Arc::new(report));
            let is_final = document.is_settled() && !document.is_placing();
            document.report = Some(Arc::clone(&report));
            self.notices.push(Notice::Reported { key, version, report, is_final });
            if is_final && std::mem::take(&mut document.changed_without_edit) && version.is_some() {
                self.notices.push(Notice::ChangedWithoutEdit);
            }
        }
    }

    /// Shows them until the text or the placement changes.
    pub fn show_findings(&mut self, key: &Key, findings: Findings) {
        let Some(document) = self.documents.get_mut(key) else { return };
        document.findings = Some(findings);
        // Otherwise the report that is being made gets them.
        if let Some(report) = document.report.clone().filter(|_| document.is_settled()) {
            let report = document.with_findings(Report::clone(&report));
            self.publish(key, report);
        }
    }

    /// Places this generation of a document from nothing. What is shown stays until that is done.
    pub fn place_afresh(
        &mut self,
        key: &Key,
        generation: u64,
        owned: OwnedSnapshot,
    ) -> Option<JobId> {
        self.documents.get(key).filter(|document| document.generation == generation)?;
        self.start_placing(key, owned, true)
    }

    /// Brings back the placement that the last fresh one replaced, if there is one.
    pub fn undo_placing(&mut self, key: &Key) -> bool {
        let Some(document) = self.documents.get_mut(key) else { return false };
        let is_undone = document.baselines.undo_placing();
        if is_undone {
            // The placement that goes may have been repaired and saved since.
            (document.placing, document.owes_backup) = (None, true);
            document.touch_without_edit();
            document.save_if_unmodified(SaveReason::Saved);
        }
        is_undone
    }

    fn start_placing(&mut self, key: &Key, owned: OwnedSnapshot, afresh: bool) -> Option<JobId> {
        let document = self.documents.get_mut(key)?;
        let netlist = document.baselines.netlist()?;
        let (events, key) = (self.events.clone(), key.clone());
        let job = self.jobs.start(
            format!("Placing {}", document.name()),
            document.version.is_none() && !afresh,
            move |progress| owned.place(progress),
            move |job, result| drop(events.send(Event::Placed { key, job, result })),
        );
        let id = job.id;
        document.placing = Some(Placing { job: Some(job), netlist, afresh });
        Some(id)
    }

    /// Stops a placement at the user's wish. It does not start again until the netlist changes.
    pub fn cancel_placing(&mut self, id: JobId) {
        for placing in self.documents.values_mut().flat_map(|document| &mut document.placing) {
            placing.job.take_if(|job| job.id == id);
        }
    }

    pub(super) fn placing_done(
        &mut self,
        key: &Key,
        id: JobId,
        result: Result<Result<Arc<Baseline>, Cancelled>, Interrupted>,
    ) {
        let document = self.documents.get_mut(key);
        let wanted = document.and_then(|document| {
            document.placing.as_mut()?.job.take_if(|job| job.id == id)?;
            Some(document)
        });
        let ending = match (wanted, result) {
            (Some(document), Ok(Ok(baseline))) => {
                document.touch_without_edit();
                if document.placing.take().is_some_and(|placing| placing.afresh) {
                    document.baselines.place_afresh(baseline);
                    document.owes_backup = true;
                    document.save_if_unmodified(SaveReason::PlacedAfresh);
                } else {
                    document.baselines.replace(baseline);
                }
                Ok(())
            }
            (Some(document), Err(failure)) => {
                self.notices
                    .push(Notice::Trouble(format!("cannot place {}: {failure}", document.name())));
                Err(failure)
            }
            _ => Err(Interrupted::Outdated),
        };
        self.notices.push(Notice::PlacingEnded(id, ending));
    }
}
