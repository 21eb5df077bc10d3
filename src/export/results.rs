//! `<stem>.results.json`: what `simulate` and `margins` last found, kept for the data sheet. A checksum
//! ties it to one layout, so that it never vouches for another.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::def::def;
use super::lef::lef;
use super::limits::ExportError;
use super::provenance::{Checksum, sha256};
use crate::route::Design;

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Results {
    version: u32,
    /// See [`Results::none_for`].
    pub layout: String,
    pub simulate: Option<Finding>,
    pub margins: Option<Finding>,
}

/// What one command found.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Finding {
    /// Its JSON, without what names a folder or lists each wrong bit.
    pub figures: Value,
    /// The cells' circuits, and any stimulus.
    pub inputs: Vec<Checksum>,
    /// As SVG.
    pub plot: Option<String>,
}

impl Results {
    /// How its file's name ends.
    pub const EXTENSION: &str = "results.json";

    /// The checksum covers the DEF, the LEF, and the speed of the clock, which those do not state.
    pub fn none_for(design: &Design) -> Result<Results, ExportError> {
        let drawn = format!("{}{}{}", def(design)?, lef(design), design.tech.timing.delay_per_mm);
        Ok(Results {
            version: VERSION,
            layout: sha256(drawn.as_bytes()),
            simulate: None,
            margins: None,
        })
    }

    /// The `stored` results if they are of the same layout, and else these.
    pub fn or_stored(self, stored: Option<&Results>) -> Results {
        stored.filter(|stored| stored.layout == self.layout).cloned().unwrap_or(self)
    }

    pub fn parse(text: &str) -> Result<Results, String> {
        let results: Results = serde_json::from_str(text).map_err(|error| error.to_string())?;
        match results.version {
            VERSION => Ok(results),
            other => Err(format!(
                "its `version` is {other}, and this riverplace reads version {VERSION}"
            )),
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string") + "\n"
    }
}
