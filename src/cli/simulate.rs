//! `riverplace simulate`.

use serde_json::{Value, json};

use super::answer::Answer;
use super::args;
use super::bar::Bar;
use super::failure::{Exit, Failure};
use super::simulation::{Simulation, rounded};
use super::terminal::{self, ERROR, GOOD, STRONG};
use crate::files;
use crate::simulate::{self, Backend, Outcome, Testbench, WrongBit};
use crate::text::counted;

/// How many wrong bits the text lists. The JSON has them all.
const LISTED: usize = 10;
/// The most vectors, and the most outputs, that the data sheet gets a plot of without `--plot`.
const PLOTTED_UNASKED: usize = 64;

pub(super) fn run(args: &args::Simulate) -> Result<Answer, Failure> {
    let simulation = Simulation::read(args)?;
    let (Simulation { circuit, cells, conditions, .. }, bench) = (&simulation, simulation.bench());
    let plotted = plotted_wires(args, &bench)?;
    let backend =
        Backend::choose(args.simulator.as_deref(), circuit, cells).map_err(Failure::unusable)?;
    simulation.begin(&backend, &bench)?;
    let outcome = (backend.run(&bench, cells, conditions, &plotted, &Bar::new(&circuit.name)))
        .map_err(Failure::unusable)?;
    let plot = (!plotted.is_empty()).then(|| simulate::plot(&bench, cells, &plotted, &outcome));
    if let Some((path, plot)) = args.plot.as_ref().zip(plot.as_ref()) {
        files::write(path, plot.as_bytes())?;
    }

    let (mut json, wrong) = (simulation.json(&backend, &bench, &outcome), &outcome.verdict.wrong);
    json["wrong"] = wrong.iter().map(|bit| wrong_bit_json(&bench, bit)).collect();
    simulation.record(&json, plot, |results| &mut results.simulate);
    let exit = if wrong.is_empty() { Exit::Success } else { Exit::DesignErrors };
    Ok(Answer { text: summary(&simulation, &bench, &backend, &outcome), json, exit })
}

/// Those of the outputs, and then those of the probes.
fn plotted_wires(args: &args::Simulate, bench: &Testbench) -> Result<Vec<usize>, Failure> {
    let circuit = bench.circuit;
    let mut wires: Vec<_> = circuit.outputs.iter().map(|port| port.wire).collect();
    for name in &args.probe {
        let wire = circuit.wire_named(name).ok_or_else(|| {
            let path = args.file.display();
            Failure::unusable(format!(
                "cannot probe `{name}`: no wire or cell in the layout of {path} has that name"
            ))
        })?;
        if !wires.contains(&wire) {
            wires.push(wire);
        }
    }
    if args.plot.is_none() && !args.probe.is_empty() {
        terminal::warn("--probe has no effect without --plot");
        wires.truncate(circuit.outputs.len());
    }
    let is_small = bench.vectors().max(circuit.outputs.len()) <= PLOTTED_UNASKED;
    Ok(if args.plot.is_some() || is_small { wires } else { Vec::new() })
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

fn describe(simulation: &Simulation, bit: &WrongBit) -> String {
    let (output, vector) = (&simulation.circuit.outputs[bit.output].name, bit.vector + 1);
    let (seen, expected, current) = (bit.seen_in_words(), u8::from(bit.expected), bit.current);
    let mut text = format!(
        "{ERROR}wrong bit{ERROR:#}: {output} {seen} for vector {vector} ({current:+.1} µA), and \
         should be {expected}\n"
    );
    if let Some((place, cell)) = bit.cell.map(|cell| simulation.place_and_name(cell)) {
        text += &format!("  {place}: the first wrong cell is {cell}\n");
    }
    text
}

fn summary(
    simulation: &Simulation,
    bench: &Testbench,
    backend: &Backend,
    outcome: &Outcome,
) -> String {
    let (verdict, wrong) = (&outcome.verdict, &outcome.verdict.wrong);
    let mut text: String = wrong.iter().take(LISTED).map(|bit| describe(simulation, bit)).collect();
    if wrong.len() > LISTED {
        text += &format!("… and {} more, which --json lists\n", wrong.len() - LISTED);
    }
    let bits = counted(verdict.bits, "output bit");
    let result = match wrong.len() {
        0 => format!("{GOOD}no wrong bit{GOOD:#} among {bits}"),
        wrong => {
            text.push('\n');
            format!("{ERROR}{wrong} wrong{ERROR:#} of {bits}")
        }
    };
    text += &format!(
        "Simulated {STRONG}{}{STRONG:#} at {} GHz: {result}.\n\n{}\n  \
         Outputs    {:.1} µA at the weakest",
        bench.circuit.name,
        rounded(bench.ghz),
        simulation.table(backend, bench),
        verdict.weakest,
    );
    if let Some(joules) = outcome.energy {
        let (attojoules, nanowatts) = (joules * 1e18, joules * bench.ghz * 1e18);
        let [attojoules, nanowatts] = [attojoules, nanowatts].map(three_digits);
        text += &format!("\n  Energy     {attojoules} aJ in each cycle, or {nanowatts} nW");
    }
    text
}

fn three_digits(value: f64) -> String {
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}
