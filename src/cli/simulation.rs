//! What `simulate` and `margins` share: reading the layout and the library, and the words for them.

use std::path::Path;

use serde_json::{Value, json};

use super::args;
use super::failure::Failure;
use super::input::{Input, prepare};
use super::stored::Stored;
use super::{results, terminal};
use crate::export::{Finding, Results};
use crate::files;
use crate::netlist::feedback::cycles_per_step;
use crate::simulate::{
    self, Backend, Cells, Conditions, Library, Outcome, Sampling, Schematic, Stimulus, Testbench,
};
use crate::text::counted;

const RANDOM_VECTORS: u32 = 8;

pub(super) struct Simulation<'a> {
    args: &'a args::Simulate,
    input: Input,
    stored: Stored,
    library: Library,
    stimulus: Option<Stimulus>,
    pub circuit: Schematic,
    pub cells: Cells,
    pub conditions: Conditions,
}

impl<'a> Simulation<'a> {
    pub fn read(args: &'a args::Simulate) -> Result<Simulation<'a>, Failure> {
        let input = Input::read(&args.file, &args.settings)?;
        let stored = Stored::read(&input)?;
        let circuit = simulate::extract(&stored.layout, stored.routed, &stored.statements)
            .map_err(Failure::in_design)?;
        if circuit.cells.is_empty() || circuit.outputs.is_empty() {
            let path = input.path.display();
            return Err(Failure::unusable(format!("{path} has no cell that drives an output")));
        }
        let library = Library::open(args.spice.as_deref(), &args.pin).map_err(Failure::unusable)?;
        let cells = Cells::new(&library, &circuit).map_err(Failure::unusable)?;
        let conditions = Conditions { kelvin: args.kelvin, spread: args.spread, seed: args.seed };
        let sampling = Sampling {
            first: args.vectors.map(|count| count as usize),
            clock: args.sample_on.as_deref(),
        };
        let read = |path| Stimulus::read(path, &stored.layout.netlist().ports, &circuit, sampling);
        let stimulus = args.stimulus.as_deref().map(read).transpose().map_err(Failure::unusable)?;
        let cycles = cycles_per_step(stored.layout.netlist()).unwrap_or(1) as usize;
        let stimulus = stimulus.map(|stimulus| stimulus.held_for(cycles));
        Ok(Simulation { args, input, stored, library, stimulus, circuit, cells, conditions })
    }

    pub fn bench(&self) -> Testbench<'_> {
        let ghz = self.args.ghz.unwrap_or(self.circuit.top_ghz);
        match &self.stimulus {
            Some(stimulus) => Testbench::with_inputs(&self.circuit, ghz, stimulus.vectors.clone()),
            None => Testbench::new(&self.circuit, ghz, self.random_vectors()),
        }
    }

    /// With feedback, each of the streams gets so many steps.
    fn random_vectors(&self) -> usize {
        let streams = cycles_per_step(self.stored.layout.netlist()).unwrap_or(1);
        self.args.vectors.unwrap_or(RANDOM_VECTORS) as usize * streams as usize
    }

    /// Before the long run: makes sure that the outputs can be written and replace no input, writes
    /// the deck, and says what has been assumed.
    pub fn begin(&self, backend: &Backend, bench: &Testbench) -> Result<(), Failure> {
        let args = self.args;
        if bench.first_known >= bench.vectors() {
            return Err(Failure::unusable(format!(
                "the vectors never bring {} into a known state, so no bit can be compared; they \
                 must assert a synchronous reset, and go on after that",
                self.circuit.name
            )));
        }
        if let Some(stimulus) = &self.stimulus {
            stimulus.notes.iter().for_each(|note| terminal::note(note));
            stimulus.check(bench).map_err(Failure::in_design)?;
        }
        let guard = self.input.guard().reading(&self.library.files);
        let mut guard = guard.reading(&args.simulator).reading(&args.stimulus);
        for (flag, output) in [("--deck", &args.deck), ("--plot", &args.plot)] {
            output.iter().try_for_each(|output| prepare(&mut guard, flag, output))?;
        }
        if let Some(path) = &args.deck {
            let deck = backend.deck(bench, &self.cells).map_err(Failure::unusable)?;
            files::write(path, deck.text.as_bytes())?;
            if self.conditions.are_random() {
                terminal::note("the deck has no noise and no spread");
            }
        }
        if self.stored.violations > 0 {
            let wires = counted(self.stored.violations, "wire");
            terminal::warn(&format!(
                "the placement has {wires} over budget, so it is not legal even if no bit is wrong"
            ));
        }
        if !self.stored.routed {
            terminal::note(
                "the placement is not routed, so its wires have their Manhattan lengths",
            );
        }
        self.cells.notes.iter().chain(&backend.note()).for_each(|note| terminal::note(note));
        Ok(())
    }

    /// The fields of a run at the nominal clock and bias.
    pub fn json(&self, backend: &Backend, bench: &Testbench, outcome: &Outcome) -> Value {
        json!({
            "design": self.circuit.name,
            "clock": self.stored.layout.tech().timing.scheme,
            "ghz": rounded(bench.ghz),
            "top_ghz": rounded(self.circuit.top_ghz),
            "vectors": bench.vectors(),
            "reset_vectors": bench.first_known,
            "kelvin": self.conditions.kelvin,
            "spread": self.conditions.spread,
            "seed": self.conditions.seed,
            "bits": outcome.verdict.bits,
            "wrong_bits": outcome.verdict.wrong.len(),
            "weakest_output_ua": rounded(outcome.verdict.weakest),
            "energy_per_cycle_aj": outcome.energy.map(|joules| (joules * 1e22).round() / 1e4),
            "violations": self.stored.violations,
            "simulator": backend.name(),
            "stimulus": self.args.stimulus.as_deref().map(Path::to_string_lossy),
            "library": self.args.spice.as_deref().map(Path::to_string_lossy),
        })
    }

    /// Keeps a command's JSON and its plot for the data sheet, in this `field` of the results. The run
    /// stands even if that fails.
    pub fn record(
        &self,
        json: &Value,
        plot: Option<String>,
        field: fn(&mut Results) -> &mut Option<Finding>,
    ) {
        let (args, mut figures) = (self.args, json.clone());
        if let Some(figures) = figures.as_object_mut() {
            figures.retain(|key, _| {
                !["library", "stimulus", "wrong", "limits"].contains(&key.as_str())
            });
        }
        figures["clock_ua"] = json!(rounded(self.cells.drive.clock * 1e6));
        figures["bias_ua"] = json!(rounded(self.cells.drive.bias * 1e6));
        let inputs =
            self.library.files.iter().map(|path| files::results::checksum("circuits", path));
        let inputs = inputs
            .chain(args.stimulus.iter().map(|path| files::results::checksum("stimulus", path)));
        let finding = Finding { figures, inputs: inputs.collect(), plot };
        let guard =
            self.input.guard().reading(&self.library.files).reading(&args.deck).reading(&args.plot);
        let guard = guard.reading(&args.stimulus);
        match results::store(&args.file, &self.stored, guard, |all| *field(all) = Some(finding)) {
            Ok(note) => note.iter().for_each(|note| terminal::note(note)),
            Err(cause) => {
                terminal::warn(&format!("the result is not kept for the data sheet: {cause}"))
            }
        }
    }

    /// The first lines of the table of figures.
    pub fn table(&self, backend: &Backend, bench: &Testbench) -> String {
        let library = match &self.args.spice {
            Some(path) => path.display().to_string(),
            None => "built in: a textbook model, not a foundry's cells".to_owned(),
        };
        let Conditions { kelvin, spread, seed } = self.conditions;
        let mut conditions = match kelvin > 0.0 {
            true => format!("with the noise of {kelvin} K"),
            false => "without noise".to_owned(),
        };
        if spread > 0.0 {
            conditions += &format!(", with a spread of {}%", rounded(100.0 * spread));
        }
        if self.conditions.are_random() {
            conditions += &format!(", seed {seed}");
        }
        let reset = match bench.first_known {
            0 => String::new(),
            vectors => format!(" ({vectors} of them to reach a known state)"),
        };
        format!(
            "  Circuit    {}, {}{reset}, timed for {} GHz at most\n  \
             Library    {library}\n  \
             Simulator  {}, {conditions}",
            counted(self.circuit.cells.len(), "cell"),
            counted(bench.vectors(), "vector"),
            rounded(self.circuit.top_ghz),
            backend.name(),
        )
    }

    /// Such as `alu.v:11`, and `g_both (and_bb, row 2)`.
    pub fn place_and_name(&self, cell: usize) -> (String, String) {
        let cell = &self.circuit.cells[cell];
        let place = format!("{}:{}", self.args.file.display(), cell.statement.line);
        (place, format!("{} ({}, row {})", cell.name, cell.master, cell.row))
    }
}

pub(super) fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
