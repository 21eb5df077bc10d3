//! Files on disk: where they are, which may be replaced, and how to replace them safely.

mod guard;
mod paths;
pub(crate) mod placement;
pub(crate) mod results;
mod writing;

pub(crate) use guard::{Guard, Refusal};
pub(crate) use paths::{folder_of, links_and_target, same_file};
pub use writing::WriteError;
pub(crate) use writing::{create_folder, end_writes, try_writing, write, write_all};
