//! The files that describe a layout.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::export::{self, ExportError, Origin, Report};
use crate::layout::PlacementFile;
use crate::route::Design;
use crate::verilog;

/// One of the files that describe a [`Placement`](super::Placement).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The repaired netlist.
    Verilog,
    /// The placement file, which belongs beside the repaired netlist.
    Placement,
    /// The layout as DEF 5.8.
    Def,
    /// The cell library that the DEF refers to.
    Lef,
    /// The layout as GDSII.
    Gds,
    /// A picture of the layout.
    Svg,
    /// The figures, as JSON.
    Report,
    /// The whole block as one LEF macro, for the chip around it.
    BlockLef,
    /// The data sheet.
    Html,
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] = &[
        Format::Verilog,
        Format::Placement,
        Format::Def,
        Format::Lef,
        Format::Gds,
        Format::Svg,
        Format::Report,
        Format::BlockLef,
        Format::Html,
    ];

    /// How such a file's name ends, after the first dot.
    pub fn extension(self) -> &'static str {
        match self {
            Format::Verilog => "v",
            Format::Placement => "place.json",
            Format::Def => "def",
            Format::Lef => "lef",
            Format::Gds => "gds",
            Format::Svg => "svg",
            Format::Report => "report.json",
            Format::BlockLef => "block.lef",
            Format::Html => "html",
        }
    }

    pub(crate) fn path(self, folder: &Path, stem: &OsStr) -> PathBuf {
        folder.join(stem).with_added_extension(self.extension())
    }

    /// `origin` is the netlist that the design was made from.
    pub(crate) fn render(self, design: &Design, origin: &Origin) -> Result<Vec<u8>, ExportError> {
        let text = match self {
            Format::Verilog => verilog::write(design.layout.netlist()),
            Format::Placement => {
                let layout = design.layout.clone().translated(-design.origin);
                let file = PlacementFile::new(&layout, design.routed).placed_in(&design.tech);
                PlacementFile { dropped_register_stages: origin.dropped_stages, ..file }.to_string()
            }
            Format::Def => export::def(design)?,
            Format::Lef => export::lef(design),
            Format::BlockLef => export::block_lef(design),
            Format::Html => export::sheet(design, origin)?,
            Format::Gds => return export::gds(design),
            Format::Svg => export::svg(design),
            Format::Report => Report::new(design, origin).to_json(),
        };
        Ok(text.into_bytes())
    }
}
