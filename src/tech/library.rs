//! What a technology file says of its cells and their grid. No run changes it.

use std::sync::Arc;

use super::feed_through;
use super::foundry::Foundry;
use super::function::{Function, MAX_SINKS};
use super::master::{Master, MasterId};
use super::units::{Um, nm};

/// It is public only so that a [`Tech`](super::Tech) can give access to its fields.
#[derive(Clone, Debug, PartialEq)]
pub struct Library {
    pub(crate) name: String,
    /// The pitch of the grid that cells stand on: a whole number of tracks.
    pub(crate) site: Um,
    /// The pitch of the grid that pins and wires lie on.
    pub(crate) track: Um,
    pub(crate) wire_width: Um,
    /// The least gap between a data wire and a clock line that run side by side, or 0 for any.
    pub(crate) clock_spacing: Um,
    /// The most sinks that repair gives a splitter. The library has every size up to this, unless
    /// it lacks even `spl2`.
    pub(crate) max_sinks: usize,
    /// Without one, cells are outlines.
    pub(crate) foundry: Option<Arc<Foundry>>,
    pub(super) masters: Arc<[Master]>,
    /// The master that serves each function unless another is asked for.
    pub(super) defaults: [MasterId; Function::COUNT],
}

impl Library {
    /// There must be a master for every standard cell and port, the buffer's first. The alternates
    /// fall back on the standard cells, and the feed-through is made here.
    pub(super) fn new(
        name: String,
        [site, track, wire_width]: [Um; 3],
        mut masters: Vec<Master>,
    ) -> Library {
        masters.push(feed_through::master(&masters[0], nm(wire_width)));
        let mut defaults = [MasterId::default(); Function::COUNT];
        let find = |function| masters.iter().position(|master| master.function == function);
        for function in Function::all() {
            let index = find(function).or_else(|| find(function.standard()));
            defaults[function.index()] = MasterId(index.expect("it has a master") as u16);
        }
        let has = |&sinks: &usize| {
            find(Function::driving(sinks)).is_some_and(|at| masters[at].is_available)
        };
        let (max_sinks, masters) =
            ((2..=MAX_SINKS).take_while(has).last().unwrap_or(2), masters.into());
        Library {
            name,
            site,
            track,
            wire_width,
            clock_spacing: 0,
            max_sinks,
            foundry: None,
            masters,
            defaults,
        }
    }
}
