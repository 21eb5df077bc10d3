//! What a design was made from. It holds no folder, date or thread count, so that it is the same
//! wherever and whenever the design is made.

use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::flow::Options;
use crate::tech::Tech;
use crate::verilog::ReadOptions;

/// The `provenance` of a report.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Provenance {
    pub version: &'static str,
    /// The settings that applied, as flags, even if they are defaults or came from `riverplace.toml`.
    pub flags: Vec<String>,
    /// None for a layout that the editor has exported, which no one run made.
    pub seed: Option<u64>,
    pub inputs: Vec<Checksum>,
    /// Whether Ctrl-C ended the search, so that the same call may give another layout.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub interrupted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Checksum {
    /// Such as `source` or `floorplan`.
    pub role: String,
    /// The file's, without its folder. A text that came from no file has none.
    pub name: Option<String>,
    pub sha256: String,
}

impl Checksum {
    pub fn new(role: &str, path: Option<&Path>, bytes: &[u8]) -> Checksum {
        let name = path.and_then(Path::file_name).map(|name| name.to_string_lossy().into_owned());
        Checksum { role: role.to_owned(), name, sha256: sha256(bytes) }
    }
}

/// As `sha256sum` prints it.
pub(super) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Default for Provenance {
    fn default() -> Provenance {
        let version = env!("CARGO_PKG_VERSION");
        Provenance {
            version,
            flags: Vec::new(),
            seed: None,
            inputs: Vec::new(),
            interrupted: false,
        }
    }
}

impl Provenance {
    /// Of a circuit that was read from these inputs.
    pub fn of_reading(inputs: Vec<Checksum>, read: &ReadOptions) -> Provenance {
        let top = read.top.iter().map(|top| format!("--top={top}"));
        let defines = read.defines.iter().map(|(name, text)| format!("--define={name}={text}"));
        Provenance { flags: top.chain(defines).collect(), inputs, ..Provenance::default() }
    }

    /// Of its layout. `modes` are the flags that chose the kind of run.
    pub fn placed(&self, modes: &[&str], options: &Options, tech: &Tech) -> Provenance {
        let mut flags: Vec<_> = modes.iter().map(|&mode| mode.to_owned()).collect();
        if !modes.contains(&"--incremental") {
            flags.extend([
                format!("--flow={}", options.flow.name()),
                format!("--effort={}", options.effort),
            ]);
        }
        flags.push(format!("--clock={}", tech.timing.scheme));
        flags.extend((tech.margin > 0).then(|| format!("--margin={}", tech.margin)));
        flags.extend(options.max_width.map(|width| format!("--max-width={width}")));
        flags.extend(options.target_ghz.map(|ghz| format!("--target-ghz={ghz}")));
        flags.extend(options.skip_rows.then(|| "--skip-rows".to_owned()));
        flags.extend((!options.route).then(|| "--no-route".to_owned()));
        flags.extend(self.flags.iter().cloned());
        Provenance { flags, seed: Some(options.seed), ..self.clone() }
    }
}
