//! Reads a technology file of any version, and the drawings that it names.

use std::sync::Arc;

use serde::Deserialize;

use super::foundry::Foundry;
use super::keys::{deserialize, invalid};
use super::technology::{Tech, TechError};
use super::{version1, version2};
use crate::gds::{File, Library};

/// The text of the built-in technology.
pub(crate) const REFERENCE: &str = include_str!("../../tech/reference.toml");

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

impl Tech {
    /// The built-in technology, a stand-in for a foundry's library.
    pub fn reference() -> Tech {
        Tech::parse(REFERENCE).expect("the built-in file is valid")
    }

    /// Reads the text of a technology file. One for a foundry's cells also needs
    /// [`Tech::with_gds`] before a layout can be written as GDSII.
    ///
    /// # Errors
    ///
    /// The error names the key that is missing, unknown or out of range.
    pub fn parse(text: &str) -> Result<Tech, TechError> {
        // The version comes first, so that a newer file is not blamed for its new keys.
        match deserialize::<Versioned>(text)?.version {
            1 => version1::parse(text),
            2 => version2::parse(text),
            other => Err(invalid(
                "version",
                &format!("is {other}, and this riverplace reads versions 1 and 2"),
            )),
        }
    }

    /// The GDSII files that draw its cells, as paths from the technology file's folder.
    pub fn gds_files(&self) -> &[String] {
        self.foundry.as_ref().map_or(&[], |foundry| &foundry.gds)
    }

    /// The same technology with its cells' drawings, from the contents of its [`Tech::gds_files`],
    /// which may be gzip.
    ///
    /// # Errors
    ///
    /// A file is damaged or lacks a structure, or the drawings have changed since the import.
    pub fn with_gds(&self, contents: &[impl AsRef<[u8]>]) -> Result<Tech, TechError> {
        let Some(foundry) = &self.foundry else { return Ok(self.clone()) };
        let files =
            foundry.gds.iter().zip(contents).map(|(name, bytes)| File::read(name, bytes.as_ref()));
        let structures = self.macros().flat_map(|fitted| fitted.cell.structures());
        let drawings = files
            .collect::<Result<Vec<_>, _>>()
            .and_then(|files| Library::gather(&files, structures));
        let drawings = drawings.map_err(|error| TechError(error.to_string()))?;
        if foundry.checksum.as_ref().is_some_and(|checksum| *checksum != drawings.checksum()) {
            return Err(TechError(format!(
                "the cells in {} are not those that were imported; run `riverplace import` again",
                foundry.gds.join(", ")
            )));
        }
        let mut tech = self.clone();
        tech.library.foundry =
            Some(Arc::new(Foundry { drawings: Some(drawings), ..Foundry::clone(foundry) }));
        Ok(tech)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tech::Function;

    fn error_after(from: &str, to: &str) -> String {
        let text = include_str!("../../tech/reference.toml");
        assert!(text.contains(from));
        Tech::parse(&text.replacen(from, to, 1)).unwrap_err().to_string()
    }

    #[test]
    fn each_function_gets_its_own_section() {
        let tech = Tech::reference();
        for function in Function::all() {
            let cell = tech.footprint(function);
            assert_eq!((cell.inputs.len(), cell.outputs.len()), function.arity());
        }
    }

    #[test]
    fn errors_name_the_key() {
        let cases = [
            ("budget = 300", "bugdet = 300", "unknown field `bugdet`"),
            ("width = 40", "width = -40", "`cell.splitter2.width` is -40"),
            ("width = 40", "width = 50", "`cell.splitter2.width` is 50"),
            ("[10, 50]", "[10, 45]", "`cell.gate2.inputs` has a pin at 45"),
            ("[10, 50]", "[10, 60]", "`cell.gate2.inputs` has a pin at 60"),
            ("[10, 50]", "[50, 10]", "`cell.gate2.inputs` must list distinct"),
            ("[10, 50]", "[10]", "`cell.gate2.inputs` lists 1 pins"),
            ("track = 10", "track = 0", "`grid.track` is 0"),
            ("window = 0.3", "window = nan", "`timing.window` is NaN"),
            ("maj_iib\"]", "maj_iix\"]", "`lacks` lists `maj_iix`, which is none"),
            ("version = 1", "version = 3\nnew = 1", "`version` is 3"),
        ];
        for (from, to, expected) in cases {
            let error = error_after(from, to);
            assert!(error.contains(expected), "{to}: {error}");
        }
    }
}
