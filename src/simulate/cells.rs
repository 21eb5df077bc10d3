//! The circuits of the cells that a schematic uses.

use super::circuit::Circuit;
use super::schematic::Schematic;
use super::spice::{Drive, Elaborator, Library, LibraryError};
use super::switching::switches;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CellsError {
    #[error("{library} has no cell `{master}`, which {cell} on line {line} of the netlist needs")]
    Lacking { library: String, master: String, cell: String, line: u32 },
    #[error(transparent)]
    Library(#[from] LibraryError),
}

#[derive(Clone)]
pub(crate) struct Cells {
    /// Each master's name and circuit, in the order of first use.
    masters: Vec<(String, Circuit)>,
    /// The masters that do not switch. What leaks through them is no value.
    dead: Vec<String>,
    pub drive: Drive,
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
        let (drive, mut notes, mut dead) = (library.drive()?, elaborator.into_notes(), Vec::new());
        for (master, circuit) in &masters {
            let cell = format!("`{master}` of {}", library.name);
            match switches(circuit, drive) {
                Some(true) => {}
                Some(false) => {
                    notes.push(format!(
                        "{cell} does not switch: it keeps no output once its inputs end, so \
                         nothing that passes through it has a value"
                    ));
                    dead.push(master.clone());
                }
                None => notes.push(format!(
                    "cannot check that {cell} switches, so an input that leaks through it may pass"
                )),
            }
        }
        Ok(Cells { masters, dead, drive, notes })
    }

    /// For each wire, the first cell in row order that leads to it and does not switch.
    pub(super) fn dead_ancestors(&self, schematic: &Schematic) -> Vec<Option<usize>> {
        let mut first = vec![None; schematic.wires.len()];
        let cells = schematic.cells.iter().enumerate();
        for (index, cell) in cells.filter(|(_, cell)| self.dead.contains(&cell.master)) {
            let mut pending = cell.outputs.clone();
            while let Some(wire) = pending.pop() {
                if first[wire].is_none() {
                    first[wire] = Some(index);
                    let sink = schematic.wires[wire].sink;
                    pending.extend(sink.iter().flat_map(|&sink| &schematic.cells[sink].outputs));
                }
            }
        }
        first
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
