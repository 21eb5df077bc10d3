//! A placement file that a worker is writing.

use std::sync::Arc;

use crossbeam_channel::{Receiver, bounded};

use super::jobs::spawn;
use crate::engine::{Baseline, Engine, Inputs, Interrupted, Snapshot, guarded};
use crate::layout::PlacementFile;
use crate::server::side_files::{StoredPlacement, shown_placement};

/// The file as it is afterwards, and its baseline. None if there was nothing to write.
type Written = Result<Option<(StoredPlacement, Arc<Baseline>)>, String>;

/// Dropping it waits for the worker, so that neither closing a file nor exiting loses a save.
pub(super) struct Writing {
    /// The baseline that was in use when it began.
    pub baseline: Option<Arc<Baseline>>,
    result: Receiver<Written>,
}

impl Writing {
    /// Writes what a snapshot shows, unless the file says the same. See [`StoredPlacement::holds`].
    pub fn start(
        snapshot: Snapshot,
        mut stored: StoredPlacement,
        positions_suffice: bool,
        backs_up: bool,
        done: impl FnOnce() + Send + 'static,
    ) -> Writing {
        let ((sender, result), inputs) = (bounded(1), snapshot.inputs());
        let baseline = inputs.baseline.clone();
        let write = move || -> Written {
            let shown = placement_file(snapshot, &inputs, &stored);
            let shown = shown.map_err(|error| error.to_string())?;
            let Some((file, ousts_chip)) =
                shown.filter(|(file, _)| !stored.holds(file, positions_suffice))
            else {
                return Ok(None);
            };
            let backed_up = if backs_up || ousts_chip { stored.back_up() } else { Ok(()) };
            let copied = backed_up.and_then(|()| stored.copy_for_rivals(&inputs));
            let written = copied.and_then(|()| stored.write(&file));
            written.map(|baseline| Some((stored, baseline))).map_err(|error| error.to_string())
        };
        spawn(write, move |result| {
            let _ = sender.send(result.unwrap_or_else(|failure| Err(failure.to_string())));
            done();
        });
        Writing { baseline, result }
    }

    pub fn wait(&self) -> Written {
        self.result.recv().unwrap_or(Ok(None))
    }
}

impl Drop for Writing {
    fn drop(&mut self) {
        let _ = self.wait();
    }
}

/// The file to write, and whether it replaces the finished chip of another design. An edit that
/// comes meanwhile cancels the snapshot, and then the saved text gets a database of its own.
fn placement_file(
    snapshot: Snapshot,
    inputs: &Inputs,
    stored: &StoredPlacement,
) -> Result<Option<(PlacementFile, bool)>, Interrupted> {
    let read = |snapshot: Snapshot| {
        let ousts_chip = stored.is_chip_of_another(snapshot.netlist());
        let dropped_register_stages = if ousts_chip { 0 } else { stored.dropped_register_stages };
        Some((PlacementFile { dropped_register_stages, ..shown_placement(&snapshot)? }, ousts_chip))
    };
    match guarded(|| read(snapshot)) {
        Err(Interrupted::Outdated) => Ok(read(Engine::new(inputs.clone()).snapshot())),
        shown => shown,
    }
}
