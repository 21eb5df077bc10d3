//! The daemon that `lsp` and `watch` share: the documents, the disk and the workers. It knows
//! nothing of LSP's messages: it takes [`Event`]s and calls, and leaves [`Notice`]s.
//!
//! `state` defines [`Daemon`]. Its methods are in `saving`, in `steps` and `changes`, which use
//! `saving`, and in `dispatch`, which uses them all.

mod baselines;
mod changes;
mod dispatch;
mod document;
mod event;
mod folders;
mod jobs;
mod options;
mod saving;
mod state;
mod steps;
mod watcher;
mod writing;

pub(super) use baselines::Offer;
pub(super) use document::{Document, Findings};
pub(super) use event::{Event, JobId, JobProgress, Notice};
pub(super) use jobs::{Job, spawn};
pub(super) use options::Options;
pub(super) use state::Daemon;
