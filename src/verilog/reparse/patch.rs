//! How the reading of an edited text differs from an earlier one.

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use super::excerpt::{Excerpt, Role};
use super::index::{StatementIndex, is_flat};
use super::regions::regions;
use crate::netlist::{Cell, CellId, Code, Kind, Name, Sink};
use crate::text::{Buffer, Change, Range, moved};
use crate::verilog::elaborate::nets::Root;
use crate::verilog::elaborate::reading::{Reading, read_with};
use crate::verilog::elaborate::source::SourceMap;
use crate::verilog::parse::problem::Problem;
use crate::verilog::parse::syntax::Symbol;

/// Its ids are those of the earlier reading, and new cells follow the last of them.
#[derive(Debug, Default)]
pub(crate) struct Patch {
    /// Those that differ. None for a cell that is gone.
    pub cells: Vec<(CellId, Option<Cell>)>,
    pub problems: Vec<Problem>,
    /// Where each cell that was read again has its name and its connections.
    places: FxHashMap<CellId, (Range, ArrayVec<Range, 3>)>,
    changes: Vec<Change>,
}

/// Tells cells apart, since an output may share its name with the cell that drives it.
fn key(cell: &Cell) -> (&Name, bool) {
    (&cell.name, cell.kind == Kind::Output)
}

impl Patch {
    /// None if only a reading of the whole text can tell what it says.
    pub fn new(index: &StatementIndex, text: &Buffer) -> Option<Patch> {
        let changes = text.changes_since(&index.text)?;
        if changes.is_empty() {
            return Some(Patch::default());
        }
        let excerpt = Excerpt::new(index, &regions(index, text, changes)?, changes)?;
        let reading = read_with(&excerpt.text, &index.reading.options);
        let (source, top) = (&reading.source, reading.source.top()?);
        let is_statement = |range: &Range| {
            source.syntax.statements.binary_search_by_key(range, |found| found.range).is_ok()
        };
        // The spare port has an item of its own. A module without others is no design.
        let is_faithful = source.origins.top == index.reading.source.origins.top
            && top.whole.end == excerpt.module_end
            && top.items.ids().len() > 1
            && !top.has_shorthand
            && excerpt.last_statements.iter().all(is_statement)
            && is_flat(&reading);
        let mut patch =
            is_faithful.then(|| Patch { changes: changes.into(), ..Patch::default() })?;
        for problem in &reading.problems {
            patch.add_problem(&excerpt, problem.clone())?;
        }
        patch.add_cells(index, &excerpt, &reading)?;
        Some(patch)
    }

    /// Where a cell is named now. `source` is that of the earlier reading.
    pub fn name(&self, source: &SourceMap, cell: CellId) -> Range {
        self.places.get(&cell).map_or_else(|| self.moved(source.cell(cell).name), |place| place.0)
    }

    /// Where a wire is connected now.
    pub fn connection(&self, source: &SourceMap, sink: Sink) -> Range {
        match self.places.get(&sink.cell) {
            Some((_, connections)) => connections[usize::from(sink.input)],
            None => self.moved(source.sink(sink).connection),
        }
    }

    fn moved(&self, range: Range) -> Range {
        let start = moved(&self.changes, range.start);
        Range { start, end: start + (range.end - range.start) }
    }

    /// None for a problem whose wording or place may depend on the rest of the text.
    fn add_problem(&mut self, excerpt: &Excerpt, mut problem: Problem) -> Option<()> {
        problem.range = match (excerpt.locate(problem.range)?, problem.code) {
            ((_, Role::Context), Code::Undriven) => return Some(()),
            ((_, Role::Context), _) | (_, Code::Unsupported | Code::Loop) => return None,
            ((range, Role::Replaced), _) => range,
        };
        if let Some((related, _)) = &mut problem.related {
            *related =
                excerpt.locate(*related).filter(|_| problem.code == Code::MultipleDrivers)?.0;
        }
        self.problems.push(problem);
        Some(())
    }

    fn add_cells(
        &mut self,
        index: &StatementIndex,
        excerpt: &Excerpt,
        new: &Reading,
    ) -> Option<()> {
        let old = &index.reading.netlist;
        let mut unmet = counterparts(index, excerpt, new);
        let mut next = old.cells.len();
        // For each cell of the excerpt but those of its spare port: its id, its name and its role.
        let mut found = Vec::new();
        for id in new.netlist.ids() {
            found.push(excerpt.locate(new.source.cell(id).name).map(|(name, role)| {
                let known = unmet.remove(&key(&new.netlist[id])).map(|(id, _)| id);
                next += usize::from(known.is_none());
                (known.unwrap_or(CellId::new(next - 1)), name, role)
            }));
        }
        for (local, &found_here) in new.netlist.ids().zip(&found) {
            let Some((id, name, Role::Replaced)) = found_here else { continue };
            let (mut cell, mut connections) = (new.netlist[local].clone(), ArrayVec::new());
            for (fanin, sink) in cell.fanin.iter_mut().zip(new.netlist.wires_into(local)) {
                let (driver, _, role) = found[fanin.driver.index()]?;
                (role == Role::Replaced || driver.index() < old.cells.len()).then_some(())?;
                fanin.driver = driver;
                connections.push(excerpt.locate(new.source.sink(sink).connection)?.0);
            }
            self.places.insert(id, (name, connections));
            if old.cells.get(id.index()) != Some(&cell) {
                self.cells.push((id, Some(cell)));
            }
        }
        let gone = unmet.into_values().filter(|&(_, role)| role == Role::Replaced);
        self.cells.extend(gone.map(|(id, _)| (id, None)));
        Some(())
    }
}

/// The earlier reading's cells for the statements and the ports of an excerpt.
fn counterparts<'a>(
    index: &'a StatementIndex,
    excerpt: &Excerpt,
    new: &Reading,
) -> FxHashMap<(&'a Name, bool), (CellId, Role)> {
    let (old, source) = (&index.reading.netlist, &index.reading.source);
    let mut cells = Vec::new();
    for (&statement, &role) in &excerpt.statements {
        cells.extend(index.cells_of(statement).map(|id| (id, role)));
    }
    // An input never goes, so its role is of no account.
    for port in excerpt.symbols.iter().map(|&id| Symbol(id)).filter(|&s| source.syntax[s].is_port) {
        let first = source.first_net(port).map_or(0, |net| net.0 as usize);
        for root in &source.origins.roots[first..][..source.syntax[port].width() as usize] {
            match root {
                Root::Cell(fanin) if old[fanin.driver].kind == Kind::Input => {
                    cells.push((fanin.driver, Role::Context));
                }
                _ => {}
            }
        }
    }
    for output in new.netlist.of_kind(Kind::Output) {
        let role = excerpt.locate(new.source.cell(output).name).map(|(_, role)| role);
        let Some((id, role)) = index.output(&new.netlist[output].name).zip(role) else { continue };
        // A literal on an output is a cell of no item.
        let drivers = old[id].fanin.iter().map(|fanin| fanin.driver);
        let literals = drivers.filter(|&driver| {
            old[driver].kind != Kind::Input && source.origins.cells[driver.index()].item.is_none()
        });
        cells.extend(literals.chain([id]).map(|id| (id, role)));
    }
    cells.into_iter().map(|(id, role)| (key(&old[id]), (id, role))).collect()
}
