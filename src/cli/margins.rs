//! `riverplace margins`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::answer::Answer;
use super::args;
use super::bar::Bar;
use super::failure::{Exit, Failure};
use super::simulation::{Simulation, rounded};
use super::terminal::{self, ERROR, GOOD, STRONG};
use crate::files;
use crate::simulate::{self, Backend, Edge, Margins, Testbench, WrongBit};
use crate::text::counted;

/// How many of the cells that spoil copies the text lists. The JSON has them all.
const LISTED: usize = 5;

pub(super) fn run(args: &args::Margins) -> Result<Answer, Failure> {
    let (args, trials) = (&args.simulate, args.trials as usize);
    if !args.probe.is_empty() {
        terminal::warn("--probe has no effect on the plot of the operating region");
    }
    let simulation = Simulation::read(args)?;
    let (Simulation { circuit, cells, conditions, .. }, bench) = (&simulation, simulation.bench());
    let backend =
        Backend::choose(args.simulator.as_deref(), circuit, cells).map_err(Failure::unusable)?;
    let model = backend.model().map_err(|cause| {
        Failure::unusable(format!(
            "margins takes so many runs that it needs the built-in simulator, but {cause}"
        ))
    })?;
    simulation.begin(&backend, &bench)?;
    let margins = Margins::measure(
        model,
        &bench,
        conditions,
        trials,
        args.plot.is_some(),
        &Bar::new(&circuit.name),
    )
    .map_err(Failure::unusable)?;
    let plot = simulate::plot_region(&bench, cells, &margins);
    if let Some(path) = &args.plot {
        files::write(path, plot.as_bytes())?;
    }

    let limits = limits(&bench, &margins);
    let mut json = simulation.json(&backend, &bench, &margins.nominal);
    let share = |percent: i32| f64::from(percent) / 100.0;
    json["clock_margin"] = json!(margins.clock().map(|ends| ends.map(|edge| share(edge.clock))));
    json["bias_margin"] = json!(margins.bias().map(|ends| ends.map(|edge| share(edge.bias))));
    json["max_ghz"] = json!(margins.fastest.map(|edge| edge.ghz));
    json["trials"] = json!(trials);
    json["working_trials"] = json!(margins.working_copies());
    json["limits"] = limits.iter().map(|limit| limit.json(&bench)).collect();
    let mut kept = json.clone();
    kept["whole_region"] = json!(args.plot.is_some());
    simulation.record(&kept, Some(plot), |results| &mut results.margins);
    let exit =
        if margins.nominal.verdict.wrong.is_empty() { Exit::Success } else { Exit::DesignErrors };
    let mut text = summary(&simulation, &bench, &backend, &margins);
    if !limits.is_empty() {
        text += "\n\nWhat fails first:\n";
    }
    let copies = limits.iter().filter(|limit| limit.copies.is_some()).count();
    for limit in &limits[..limits.len() - copies.saturating_sub(LISTED)] {
        text += &limit.describe(&simulation, &bench);
    }
    if copies > LISTED {
        text += &format!("\n  … and {} more, which --json lists", copies - LISTED);
    }
    Ok(Answer { text, json, exit })
}

fn summary(
    simulation: &Simulation,
    bench: &Testbench,
    backend: &Backend,
    margins: &Margins,
) -> String {
    let verdict = &margins.nominal.verdict;
    let result = match verdict.wrong.len() {
        0 => format!("{GOOD}works{GOOD:#} at the nominal clock and bias"),
        wrong => format!(
            "{ERROR}has no margins{ERROR:#}: at the nominal clock and bias it has {wrong} wrong of {}",
            counted(verdict.bits, "output bit")
        ),
    };
    let (name, ghz, table) =
        (&bench.circuit.name, rounded(bench.ghz), simulation.table(backend, bench));
    let mut text = format!("At {ghz} GHz {STRONG}{name}{STRONG:#} {result}.\n\n{table}\n");
    let or_beyond = |edge: &Edge| if edge.failure.is_some() { "" } else { " or beyond" };
    let range = |[low, high]: [&Edge; 2], percent: fn(&Edge) -> i32| {
        format!("from {}%{} to {}%{}", percent(low), or_beyond(low), percent(high), or_beyond(high))
    };
    if let (Some(clock), Some(bias)) = (margins.clock(), margins.bias()) {
        text += &format!("  Clock      {} of its amplitude\n", range(clock, |edge| edge.clock));
        text += &format!("  Bias       {} of its current\n", range(bias, |edge| edge.bias));
    }
    text += &match &margins.fastest {
        Some(edge) => {
            format!("  Frequency  up to {} GHz{}\n", edge.ghz, or_beyond(edge))
        }
        None => "  Frequency  a slower clock does not help\n".to_owned(),
    };
    text + &match simulation.conditions.are_random() {
        true => format!(
            "  Yield      {} of {} work",
            margins.working_copies(),
            counted(margins.copies.len(), "trial")
        ),
        false => {
            "  Yield      every trial is the nominal chip; --spread makes them differ".to_owned()
        }
    }
}

/// A cell at which wrong bits begin, and when they do.
struct Limit {
    /// In the JSON.
    key: &'static str,
    /// In the text.
    condition: String,
    cell: usize,
    ghz: f64,
    /// In how many copies of the chip, if spread or noise is the cause.
    copies: Option<usize>,
}

fn limits(bench: &Testbench, margins: &Margins) -> Vec<Limit> {
    let mut limits = Vec::new();
    let mut add = |key, condition: String, failure: Option<WrongBit>, ghz| {
        let cell = failure.and_then(|bit| bit.cell);
        limits.extend(cell.map(|cell| Limit { key, condition, cell, ghz, copies: None }));
    };
    let (ghz, nominal) = (bench.ghz, margins.nominal.verdict.wrong.first().copied());
    add("nominal", "as it is".to_owned(), nominal, ghz);
    if let (Some(clock), Some(bias)) = (margins.clock(), margins.bias()) {
        add("low_clock", format!("clock below {}%", clock[0].clock), clock[0].failure, ghz);
        add("high_clock", format!("clock above {}%", clock[1].clock), clock[1].failure, ghz);
        add("low_bias", format!("bias below {}%", bias[0].bias), bias[0].failure, ghz);
        add("high_bias", format!("bias above {}%", bias[1].bias), bias[1].failure, ghz);
    }
    if let Some(edge) = margins.fastest {
        add("frequency", format!("above {} GHz", edge.ghz), edge.failure, edge.ghz);
    }
    let mut counts = BTreeMap::new();
    for cell in margins.copies.iter().filter(|_| nominal.is_none()).filter_map(|bit| (*bit)?.cell) {
        *counts.entry(cell).or_insert(0) += 1;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, copies)| Reverse(copies));
    limits.extend(counts.into_iter().map(|(cell, copies)| {
        let condition = format!("in {}", counted(copies, "trial"));
        Limit { key: "yield", condition, cell, ghz, copies: Some(copies) }
    }));
    limits
}

impl Limit {
    /// The wires into the cell, each with its name, its length in µm and its lag in periods.
    fn wires<'a>(&self, bench: &Testbench<'a>) -> Vec<(&'a str, f64, Option<f64>)> {
        let (circuit, bench) = (bench.circuit, Testbench::new(bench.circuit, self.ghz, 0));
        let wires =
            circuit.cells[self.cell].inputs.iter().map(|pin| (&circuit.wires[pin.wire], pin.wire));
        wires.map(|(wire, index)| (wire.name.as_str(), wire.length_um, bench.lag(index))).collect()
    }

    fn json(&self, bench: &Testbench) -> Value {
        let cell = &bench.circuit.cells[self.cell];
        let wire = |(net, length, lag): (&str, f64, Option<f64>)| json!({ "net": net, "length_um": length, "lag": lag.map(rounded) });
        json!({
            "limit": self.key,
            "cell": cell.name,
            "row": cell.row,
            "line": cell.statement.line,
            "wires": self.wires(bench).into_iter().map(wire).collect::<Value>(),
            "trials": self.copies,
        })
    }

    fn describe(&self, simulation: &Simulation, bench: &Testbench) -> String {
        let (place, cell) = simulation.place_and_name(self.cell);
        let mut text = format!("\n  {:<17} {place}: {cell}", self.condition);
        for (net, length, lag) in self.wires(bench) {
            let lag = lag.map_or(String::new(), |lag| format!(", lag {lag:.2} of a period"));
            text += &format!("\n  {:<19} from {net}: {length} µm{lag}", "");
        }
        text
    }
}
