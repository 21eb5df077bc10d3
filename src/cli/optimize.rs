//! `riverplace optimize`.

use std::time::Instant;

use serde_json::json;

use super::answer::Answer;
use super::args;
use super::bar::Bar;
use super::failure::Failure;
use super::input::{Input, warn_of_lost_logic};
use super::interrupt::{self, Interruptible};
use super::terminal::{self, GOOD, STRONG};
use super::{legalize, rtl};
use crate::export::{Equivalence, Stepping};
use crate::flow::Options;
use crate::optimize::{Optimized, optimize};

pub(super) fn run(args: &args::Optimize) -> Result<Answer, Failure> {
    let (start, _span) = (Instant::now(), tracing::debug_span!("optimize").entered());
    let mut input = Input::of_any_language(&args.file, &args.settings)?;
    let circuit = rtl::circuit(&mut input, &args.rtl, &args.settings)?;
    let sources = circuit.forms(&input.tech)?;
    input.prepare_outputs([args.out.clone()])?;

    let (source, tech) = (&sources[0], &input.tech);
    let options = Options { effort: args.effort, seed: args.seed, ..Options::default() };
    let Optimized { result, logic, equivalence, changes } =
        optimize(&sources, tech, &options, &Interruptible(&Bar::new(&source.name)))?;
    let equivalence = circuit.equivalence.then(equivalence);
    let netlist = legalize::write(result, &logic, tech, &args.out)?;
    warn_of_lost_logic(&changes);
    warn_of_fallback(&equivalence);
    let is_interrupted = interrupt::has_stopped_search();
    if is_interrupted {
        terminal::warn("interrupted, so this is the best logic so far");
    }

    let (mut figures, mut json) = legalize::compared([source, &netlist], &changes, tech, &args.out);
    figures.insert(0, ("Gates", source.gates() as u64, netlist.gates() as u64));
    let table = terminal::comparison(&figures);
    let (name, out, seconds) = (&netlist.name, args.out.display(), start.elapsed().as_secs_f64());
    let stepping = Stepping::of(&netlist, logic.registers.dropped_stages, None);
    let state = stepping.map(|it| format!("\n\n{}", it.lines().trim_end())).unwrap_or_default();
    let text = format!(
        "{GOOD}Optimized{GOOD:#} {STRONG}{name}{STRONG:#} into {out} in {seconds:.1} s: it is \
         {equivalence}.\n\n{table}{state}"
    );
    json["gates_in"] = json!(source.gates());
    json["gates"] = json!(netlist.gates());
    json["equivalence"] = json!(equivalence);
    json["interrupted"] = json!(is_interrupted);
    for (key, value) in json!(stepping).as_object().into_iter().flatten() {
        json[key] = value.clone();
    }
    Ok(Answer::success(text, json))
}

pub(super) fn warn_of_fallback(equivalence: &Equivalence) {
    if let Some(cause) = &equivalence.fallback {
        terminal::warn(&format!(
            "fell back on the last logic that was proved, since {cause}; it equals the source, but \
             may be larger"
        ));
    }
}
