//! What can go wrong between RTL and gates.

use std::io;
use std::path::PathBuf;

use crate::progress::Cancelled;

#[derive(Debug, thiserror::Error)]
pub(crate) enum RtlError {
    #[error(
        "RTL needs Yosys, and `yosys` is not on the PATH; install it (`apt install yosys`, `brew \
         install yosys`, or the OSS CAD Suite from https://github.com/YosysHQ), or name it with --yosys"
    )]
    NoYosys,
    #[error("cannot find {}, which --yosys names", .0.display())]
    NotFound(PathBuf),
    #[error("cannot run {}: {cause}", program.display())]
    Run { program: PathBuf, cause: io::Error },
    /// It ended without an error of the design, and without a result that we can read.
    #[error("{} {how}", program.display())]
    Failed { program: PathBuf, how: String },
    #[error("cannot read {}: {cause}", path.display())]
    Read { path: PathBuf, cause: io::Error },
    /// The call names no design, or no one design.
    #[error("{0}")]
    Call(String),
    /// A fault of the source, which starts with its file, and its line if that is known.
    #[error("{0}")]
    Design(String),
    #[error("internal error: {0}")]
    Internal(String),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
