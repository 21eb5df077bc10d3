//! A placement file that a worker is writing.

use std::sync::Arc;

use crossbeam_channel::{Receiver, bounded};

use super::jobs::spawn;
use crate::engine::{Baseline, Engine, Inputs, Interrupted, Snapshot, guarded};
use crate::ide::is_legal;
use crate::layout::PlacementFile;
use crate::server::side_files::StoredPlacement;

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
        done: impl FnOnce() + Send + 'static,
    ) -> Writing {
        let ((sender, result), inputs) = (bounded(1), snapshot.inputs());
        let baseline = inputs.baseline.clone();
        let write = move || -> Written {
            let file = placement_file(snapshot, &inputs).map_err(|error| error.to_string())?;
            let Some(file) = file.filter(|file| !stored.holds(file, positions_suffice)) else {
                return Ok(None);
            };
            let written = stored.copy_for_rivals(&inputs).and_then(|()| stored.write(&file));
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

/// None unless the text is free of syntax and rule errors, and placed. An edit that comes meanwhile
/// cancels the snapshot, and then the saved text gets a database of its own.
fn placement_file(
    snapshot: Snapshot,
    inputs: &Inputs,
) -> Result<Option<PlacementFile>, Interrupted> {
    let layout = |snapshot: Snapshot| {
        let geometry = snapshot.geometry().filter(|_| snapshot.is_sound())?;
        let draft = snapshot.has_draft() && !is_legal(&snapshot);
        Some(PlacementFile { draft, ..PlacementFile::new(&geometry.layout(), geometry.routed) })
    };
    let shown = match guarded(|| layout(snapshot)) {
        Err(Interrupted::Outdated) => layout(Engine::new(inputs.clone()).snapshot()),
        shown => shown?,
    };
    Ok(shown.map(|file| file.placed_in(&inputs.tech)))
}
