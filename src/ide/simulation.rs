//! Simulates the layout that is shown, and turns each wrong bit into a diagnostic on the cell where
//! it began.

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::diagnostics::{Diagnostic, MOST_LISTED};
use crate::engine::Snapshot;
use crate::layout::Layout;
use crate::netlist::feedback::cycles_per_step;
use crate::netlist::polarity::Unbuildable;
use crate::netlist::{Code, Name, library};
use crate::progress::Progress;
use crate::simulate::{
    self, Cells, CellsError, Conditions, Library, LibraryError, Model, RunError, Statement,
    Testbench, Unsupported, WrongBit,
};
use crate::tech::MappedPin;
use crate::text::{Lines, Range, Unit, counted};

#[derive(Debug, thiserror::Error)]
pub(crate) enum SimulationError {
    #[error("the netlist has errors; correct them before simulating it")]
    Faulty,
    #[error("the netlist is not placed yet")]
    Unplaced,
    #[error("the netlist has no cell that drives an output")]
    Empty,
    #[error("no vectors bring the design into a known state; it needs a synchronous reset")]
    UnknownState,
    #[error(transparent)]
    Unbuildable(#[from] Unbuildable),
    #[error(transparent)]
    Library(#[from] LibraryError),
    #[error(transparent)]
    Cells(#[from] CellsError),
    #[error("{0}; `riverplace simulate` can run this library in ngspice or JoSIM")]
    Unsupported(#[from] Unsupported),
    #[error(transparent)]
    Run(#[from] RunError),
}

/// As the flags of `riverplace simulate`.
pub(crate) struct SimulationOptions {
    pub spice: Option<PathBuf>,
    pub pins: Vec<MappedPin>,
    pub ghz: Option<f64>,
    pub vectors: usize,
    pub conditions: Conditions,
}

/// A copy of what a simulation needs, so that it holds up no edit.
pub(crate) struct Simulation {
    layout: Layout,
    routed: bool,
    statements: Vec<Statement>,
    /// Where the cells and the outputs are named. An `assign` gate shares its output's name.
    cells: FxHashMap<Name, Range>,
    outputs: FxHashMap<Name, Range>,
    options: SimulationOptions,
}

pub(crate) struct Simulated {
    pub ghz: f64,
    pub bits: usize,
    pub wrong_bits: usize,
    /// In µA.
    pub weakest: f64,
    pub summary: String,
    pub notes: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
}

/// How the source writes each cell.
pub(crate) fn statements(snapshot: &Snapshot) -> Vec<Statement> {
    let statement = |id| {
        let range = snapshot.reading().source.cell(id).statement;
        let first_word = range.of(snapshot.text()).split_whitespace().next();
        Statement {
            line: snapshot.lines().position(range.start, Unit::Utf16).line + 1,
            master: library::names().find(|&name| Some(name) == first_word),
        }
    };
    snapshot.netlist().ids().map(statement).collect()
}

impl Simulation {
    pub fn new(
        snapshot: &Snapshot,
        options: SimulationOptions,
    ) -> Result<Simulation, SimulationError> {
        if !snapshot.is_sound() {
            return Err(SimulationError::Faulty);
        }
        let geometry = snapshot.geometry().ok_or(SimulationError::Unplaced)?;
        let (netlist, source) = (snapshot.netlist(), &snapshot.reading().source);
        let named = |is_port: bool| {
            let ids = netlist.ids().filter(|&id| netlist[id].kind.is_port() == is_port);
            ids.map(|id| (netlist[id].name.clone(), source.cell(id).name)).collect()
        };
        Ok(Simulation {
            layout: geometry.layout(),
            routed: geometry.routed,
            statements: statements(snapshot),
            cells: named(false),
            outputs: named(true),
            options,
        })
    }

    pub fn run(&self, progress: &dyn Progress) -> Result<Simulated, SimulationError> {
        let Simulation { layout, options, .. } = self;
        let circuit = simulate::extract(layout, self.routed, &self.statements)?;
        if circuit.cells.is_empty() || circuit.outputs.is_empty() {
            return Err(SimulationError::Empty);
        }
        let library = Library::open(options.spice.as_deref(), &options.pins)?;
        let cells = Cells::new(&library, &circuit)?;
        let vectors = options.vectors * cycles_per_step(layout.netlist()).unwrap_or(1) as usize;
        let bench = Testbench::new(&circuit, options.ghz.unwrap_or(circuit.top_ghz), vectors);
        if bench.first_known >= bench.vectors() {
            return Err(SimulationError::UnknownState);
        }
        let verdict = Model::new(&circuit, &cells)?
            .simulate(&bench, &options.conditions, &[], progress)?
            .verdict;

        let mut by_cell = BTreeMap::<_, Vec<_>>::new();
        verdict.wrong.iter().for_each(|bit| by_cell.entry(bit.cell).or_default().push(bit));
        let bits = counted(verdict.bits, "output bit");
        let outcome = match verdict.wrong.len() {
            0 => format!("No wrong bit among {bits}"),
            wrong => format!(
                "{wrong} wrong of {bits}, which began in {}",
                counted(by_cell.len(), "cell")
            ),
        };
        let source = options.spice.as_ref().and_then(|path| path.file_name());
        let source =
            source.map_or("the built-in textbook cells".into(), |name| name.to_string_lossy());
        Ok(Simulated {
            ghz: bench.ghz,
            bits: verdict.bits,
            wrong_bits: verdict.wrong.len(),
            weakest: verdict.weakest,
            summary: format!(
                "{outcome}. Simulated {} at {:.2} GHz with {source}.",
                circuit.name, bench.ghz
            ),
            notes: cells.notes,
            diagnostics: by_cell
                .values()
                .take(MOST_LISTED)
                .map(|bits| self.diagnostic(&bench, bits))
                .collect(),
        })
    }

    /// For the wrong bits that began in one cell.
    fn diagnostic(&self, bench: &Testbench, bits: &[&WrongBit]) -> Diagnostic {
        let (first, circuit) = (bits[0], bench.circuit);
        let (output, cell) =
            (&circuit.outputs[first.output].name, first.cell.map(|cell| &circuit.cells[cell].name));
        let seen = first.seen_in_words();
        let message = format!(
            "{} began in {} at {:.2} GHz; for vector {}, {output} {seen} and should be {}",
            counted(bits.len(), "wrong bit"),
            cell.unwrap_or(output),
            bench.ghz,
            first.vector + 1,
            u8::from(first.expected),
        );
        let port = self.outputs.get(output).copied().unwrap_or_default();
        let range = cell.and_then(|cell| self.cells.get(cell)).copied().unwrap_or(port);
        let related = vec![(port, format!("{output} carries {:+.1} µA", first.current))];
        Diagnostic { code: Code::WrongBit, range, message, related }
    }
}
