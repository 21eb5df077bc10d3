//! A repair works on buffers alone. Afterwards each feed-through comes back if its run still keeps
//! the rules, and is no slower than the stored placement was.

use rustc_hash::FxHashSet;

use crate::flow::options::Options;
use crate::layout::{Estimate, Layout, Wiring, check_structure};
use crate::netlist::{CellId, Name};
use crate::route::{choose_links, top_ghz};

/// Those of a stored placement.
pub(super) struct FeedThroughs {
    names: FxHashSet<Name>,
    /// The frequency down to which runs may slow the result.
    ghz: Option<f64>,
}

impl FeedThroughs {
    /// Leaves buffers in their places.
    pub fn take(stored: &mut Layout, options: &Options) -> FeedThroughs {
        let name = |cell: CellId| stored.netlist()[cell].name.clone();
        let names: FxHashSet<_> = stored.feed_throughs().map(name).collect();
        let stored_ghz = || {
            // Cells that overlap cannot be routed.
            let is_sound = check_structure(stored).is_ok();
            top_ghz(stored, if is_sound { options.wiring() } else { &Estimate as &dyn Wiring })
        };
        let ghz = options.target_ghz.or_else(|| (!names.is_empty()).then(stored_ghz));
        stored.buffer_feed_throughs();
        FeedThroughs { names, ghz }
    }

    /// The legal layout with its feed-throughs, unless it is to have none. If rows are to be
    /// skipped, any of its buffers may become one.
    pub fn restored(&self, legal: &Layout, options: &Options) -> Option<Layout> {
        let mut layout = (options.skip_rows || !self.names.is_empty()).then(|| legal.clone())?;
        let was_thru = |cell: CellId| self.names.contains(&legal.netlist()[cell].name);
        layout.rebuild(|netlist, _| {
            let links = legal.cells().filter(|&cell| legal.function(cell).is_link());
            links.for_each(|cell| netlist[cell].set_thru(was_thru(cell)));
        });
        choose_links(&mut layout, options.wiring(), self.ghz, |cell| {
            options.skip_rows || was_thru(cell)
        });
        Some(layout)
    }
}
