//! `riverplace simulate`.

use std::path::Path;

use serde_json::{Value, json};

use super::answer::Answer;
use super::args;
use super::bar::Bar;
use super::failure::{Exit, Failure};
use super::input::{Input, prepare};
use super::stored::Stored;
use super::terminal::{self, ERROR, GOOD, STRONG};
use crate::files;
use crate::simulate::{
    self, Cells, Deck, Library, Recording, Schematic, Simulator, Testbench, Verdict, WrongBit,
};
use crate::text::counted;

/// How many wrong bits the text lists. The JSON has them all.
const LISTED: usize = 10;

pub(super) fn run(args: &args::Simulate) -> Result<Answer, Failure> {
    let input = Input::read(&args.file, &args.settings)?;
    let stored = Stored::read(&input)?;
    let circuit = extract(&input, &stored)?;
    let library = args.spice.as_deref().map_or_else(|| Ok(Library::built_in()), Library::read);
    let mut library = library.map_err(Failure::unusable)?;
    library.pins.clone_from(&args.pin);
    let simulator = Simulator::find(args.simulator.as_deref()).map_err(Failure::unusable)?;
    let bench =
        Testbench::new(&circuit, args.ghz.unwrap_or(circuit.top_ghz), args.vectors as usize);
    let cells = Cells::new(&library, &circuit).map_err(Failure::unusable)?;
    let deck = Deck::new(&bench, &cells, simulator.dialect).map_err(Failure::unusable)?;

    prepare_outputs(args, &input, &library)?;
    if let Some(path) = &args.deck {
        files::write(path, deck.text.as_bytes())?;
    }
    warn_of_assumptions(&stored, &cells);
    let (bar, mut recording) = (Bar::new(&circuit.name), Recording::new(&bench));
    simulator.run(&deck, &mut recording, &bar).map_err(Failure::unusable)?;
    drop(bar);
    let verdict = Verdict::new(&bench, &cells, &recording);
    if let Some(path) = &args.plot {
        files::write(path, simulate::plot(&bench, &deck, &recording, &verdict).as_bytes())?;
    }

    let json = json!({
        "design": circuit.name,
        "clock": stored.layout.tech().timing.scheme,
        "ghz": rounded(bench.ghz),
        "top_ghz": rounded(circuit.top_ghz),
        "vectors": bench.vectors(),
        "bits": verdict.bits,
        "wrong_bits": verdict.wrong.len(),
        "wrong": verdict.wrong.iter().map(|bit| wrong_bit_json(&bench, bit)).collect::<Value>(),
        "weakest_output_ua": rounded(verdict.weakest),
        "violations": stored.violations,
        "simulator": simulator.dialect.name(),
        "library": args.spice.as_deref().map(Path::to_string_lossy),
    });
    let exit = if verdict.wrong.is_empty() { Exit::Success } else { Exit::DesignErrors };
    Ok(Answer { text: summary(args, &bench, &simulator, &verdict), json, exit })
}

fn extract(input: &Input, stored: &Stored) -> Result<Schematic, Failure> {
    let circuit =
        simulate::extract(&stored.layout, stored.layout.tech(), stored.routed, &stored.statements)
            .map_err(Failure::in_design)?;
    if circuit.cells.is_empty() || circuit.outputs.is_empty() {
        let path = input.path.display();
        return Err(Failure::unusable(format!("{path} has no cell that drives an output")));
    }
    Ok(circuit)
}

/// Makes sure, before the long run, that the deck and the plot can be written and replace no input.
fn prepare_outputs(args: &args::Simulate, input: &Input, library: &Library) -> Result<(), Failure> {
    let mut guard = input.guard().reading(&library.files).reading(&args.simulator);
    for (flag, output) in [("--deck", &args.deck), ("--plot", &args.plot)] {
        output.iter().try_for_each(|output| prepare(&mut guard, flag, output))?;
    }
    Ok(())
}

fn warn_of_assumptions(stored: &Stored, cells: &Cells) {
    if stored.violations > 0 {
        let wires = counted(stored.violations, "wire");
        terminal::warn(&format!(
            "the placement has {wires} over budget, so it is not legal even if no bit is wrong"
        ));
    }
    if !stored.routed {
        terminal::note("the placement is not routed, so its wires have their Manhattan lengths");
    }
    cells.notes.iter().for_each(|note| terminal::note(note));
}

fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

fn wrong_bit_json(bench: &Testbench, bit: &WrongBit) -> Value {
    let (circuit, values) = (bench.circuit, &bench.expected[bit.vector]);
    let cell = bit.cell.map(|cell| &circuit.cells[cell]);
    let inputs =
        circuit.inputs.iter().map(|port| (port.name.as_str(), u8::from(values[port.wire])));
    json!({
        "output": circuit.outputs[bit.output].name,
        "vector": bit.vector + 1,
        "inputs": inputs.collect::<Value>(),
        "expected": u8::from(bit.expected),
        "seen": bit.seen().map(u8::from),
        "current_ua": rounded(bit.current),
        "cell": cell.map(|cell| &cell.name),
        "row": cell.map(|cell| cell.row),
        "line": cell.map(|cell| cell.statement.line),
    })
}

fn describe(path: &Path, circuit: &Schematic, bit: &WrongBit) -> String {
    let (output, vector) = (&circuit.outputs[bit.output].name, bit.vector + 1);
    let seen =
        bit.seen().map_or("has no value".to_owned(), |seen| format!("is {}", u8::from(seen)));
    let (expected, current) = (u8::from(bit.expected), bit.current);
    let mut text = format!(
        "{ERROR}wrong bit{ERROR:#}: {output} {seen} for vector {vector} ({current:+.1} µA), and \
         should be {expected}\n"
    );
    if let Some(cell) = bit.cell.map(|cell| &circuit.cells[cell]) {
        let (path, line, name, master, row) =
            (path.display(), cell.statement.line, &cell.name, &cell.master, cell.row);
        text += &format!("  {path}:{line}: the first wrong cell is {name} ({master}, row {row})\n");
    }
    text
}

fn summary(
    args: &args::Simulate,
    bench: &Testbench,
    simulator: &Simulator,
    verdict: &Verdict,
) -> String {
    let (circuit, wrong) = (bench.circuit, &verdict.wrong);
    let mut text: String =
        wrong.iter().take(LISTED).map(|bit| describe(&args.file, circuit, bit)).collect();
    if wrong.len() > LISTED {
        text += &format!("… and {} more, which --json lists\n", wrong.len() - LISTED);
    }
    let bits = counted(verdict.bits, "output bit");
    let outcome = match wrong.len() {
        0 => format!("{GOOD}no wrong bit{GOOD:#} among {bits}"),
        wrong => {
            text.push('\n');
            format!("{ERROR}{wrong} wrong{ERROR:#} of {bits}")
        }
    };
    let library = match &args.spice {
        Some(path) => path.display().to_string(),
        None => "built in: a textbook model, not a foundry's cells".to_owned(),
    };
    text + &format!(
        "Simulated {STRONG}{}{STRONG:#} at {} GHz: {outcome}.\n\n  \
         Circuit    {}, {}, timed for {} GHz at most\n  \
         Library    {library}\n  \
         Simulator  {}, without noise\n  \
         Outputs    {:.1} µA at the weakest",
        circuit.name,
        rounded(bench.ghz),
        counted(circuit.cells.len(), "cell"),
        counted(bench.vectors(), "vector"),
        rounded(circuit.top_ghz),
        simulator.dialect.name(),
        verdict.weakest,
    )
}
