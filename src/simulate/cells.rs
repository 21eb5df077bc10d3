//! The circuits of the cells that a schematic uses.

use super::circuit::Circuit;
use super::schematic::Schematic;
use super::spice::{Drive, Elaborator, Library, LibraryError};

#[derive(Debug, thiserror::Error)]
pub(crate) enum CellsError {
    #[error("{library} has no cell `{master}`, which {cell} on line {line} of the netlist needs")]
    Lacking { library: String, master: String, cell: String, line: u32 },
    #[error(transparent)]
    Library(#[from] LibraryError),
}

pub(crate) struct Cells {
    /// Each master's name and circuit, in the order of first use.
    masters: Vec<(String, Circuit)>,
    pub(super) drive: Drive,
    /// What the user should know of how the library was read.
    pub notes: Vec<String>,
}

impl Cells {
    pub fn new(library: &Library, schematic: &Schematic) -> Result<Cells, CellsError> {
        let (mut elaborator, mut masters) = (Elaborator::new(library), Vec::new());
        for cell in &schematic.cells {
            let lacking = |master: &str| CellsError::Lacking {
                library: library.name.clone(),
                master: master.to_owned(),
                cell: cell.name.to_string(),
                line: cell.statement.line,
            };
            if let Some(named) = cell.statement.master.filter(|named| !library.has(named)) {
                return Err(lacking(named));
            }
            if masters.iter().all(|(master, _)| *master != cell.master) {
                let circuit =
                    elaborator.cell(&cell.master, cell.inputs.len(), cell.outputs.len())?;
                masters.push((cell.master.clone(), circuit.ok_or_else(|| lacking(&cell.master))?));
            }
        }
        Ok(Cells { masters, drive: library.drive()?, notes: elaborator.into_notes() })
    }

    /// The circuit of a master that the schematic uses.
    pub(super) fn get(&self, master: &str) -> &Circuit {
        let found = self.masters.iter().find(|(name, _)| name == master);
        &found.expect("each master of the schematic has been elaborated").1
    }

    pub(super) fn circuits(&self) -> impl Iterator<Item = &Circuit> {
        self.masters.iter().map(|(_, circuit)| circuit)
    }
}
