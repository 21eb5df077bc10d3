//! Keeps what `simulate` or `margins` has found beside the netlist, and in the data sheet there.

use std::path::Path;

use super::stored::Stored;
use crate::api::Format;
use crate::export::{Results, with_results};
use crate::files::{self, Guard, results};
use crate::route::Design;
use crate::text;

/// `add` puts the finding among the results of the stored layout. Those of another layout are dropped.
/// Returns a note if a data sheet is there and cannot show it.
pub(super) fn store(
    netlist: &Path,
    stored: &Stored,
    mut guard: Guard,
    add: impl FnOnce(&mut Results),
) -> Result<Option<String>, String> {
    let written = stored.layout.clone().into_written().map_err(|error| error.to_string())?;
    let none = Results::none_for(&Design::new(written, stored.routed))
        .map_err(|error| error.to_string())?;
    let mut results = none.or_stored(results::read(netlist)?.as_ref());
    add(&mut results);

    let path = netlist.with_extension(Format::Html.extension());
    let old = path.is_file().then(|| text::read_file(&path).ok()).flatten();
    let new = old.as_deref().and_then(|sheet| with_results(sheet, &results));
    let note = (old.is_some() && new.is_none()).then(|| {
        format!(
            "{} is no data sheet of the layout that was simulated, so it stays as it is; \
             the technology, clock and floorplan must be the same for both",
            path.display()
        )
    });
    let mut outputs = vec![(results::path_for(netlist), results.to_json().into_bytes())];
    outputs.extend(new.map(|sheet| (path, sheet.into_bytes())));
    outputs
        .iter()
        .try_for_each(|(path, _)| guard.allow(path))
        .map_err(|refusal| refusal.to_string())?;
    files::write_all(&outputs).map_err(|error| error.to_string())?;
    Ok(note)
}
