//! The LSP loop, the workers and the file watcher. Only this folder knows LSP.

mod actions;
mod capabilities;
mod client;
mod commands;
mod context;
mod convert;
mod daemon;
mod export;
mod failure;
mod fix_all;
mod handlers;
mod lifecycle;
mod navigation;
mod protocol;
mod renaming;
mod report;
mod requests;
mod session;
mod side_files;
mod simulation;
mod sync;
mod transport;
mod unsaved;
mod uri;
mod watch;
mod workspace;

pub(crate) use lifecycle::run_lsp;
pub(crate) use report::{Report, check, diagnostics_json};
pub(crate) use watch::{WatchEvent, run_watch};
