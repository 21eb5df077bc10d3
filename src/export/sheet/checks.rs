//! What has been checked of a block, what has not, and what simulation has found.
//!
//! The last stands between two marks, so that a simulation can renew it in a sheet that `place` wrote.

use std::fmt::{self, Write};

use serde_json::Value;

use super::html::{Column, facts, image, list, table};
use crate::export::provenance::Checksum;
use crate::export::report::Report;
use crate::export::results::{Finding, Results};
use crate::export::svg::Text;
use crate::route::Design;
use crate::text;

/// No name can forge a mark, since [`Text`] escapes its brackets.
const END: &str = "<!-- end of results -->\n";

fn start(results: &Results) -> String {
    format!("<!-- results of layout {} -->\n", Text(&results.layout))
}

/// A data sheet with these results in place of its own, if it is of their layout.
pub(crate) fn with_results(sheet: &str, new: &Results) -> Option<String> {
    let (before, rest) = sheet.split_once(&start(new))?;
    let (_, after) = rest.split_once(END)?;
    Some([before, &text::written(|out| results(out, new)), after].concat())
}

pub(super) fn write(out: &mut String, design: &Design, report: &Report) -> fmt::Result {
    let logic = report.equivalence.clone().unwrap_or_default();
    let measured = if report.routed { "as routed" } else { "by its Manhattan length" };
    let limit = report.limiting_wire.as_ref().filter(|limit| limit.ghz == Some(report.ghz));
    let limit = limit.map_or("the technology's own limit".to_owned(), |it| {
        format!("which the wire {} limits", it.wire.net)
    });
    let mut checked = vec![
        format!("The logic is {logic}."),
        "Every path is balanced, and the cells stand on the grid without overlap.".to_owned(),
        format!("Every wire is within its budget, {measured}."),
        format!(
            "Every wire between two cells meets the timing rule up to {} GHz, {limit}.",
            report.ghz
        ),
    ];
    let spacing = design.tech.clock_spacing;
    checked.extend(
        (spacing > 0 && report.routed)
            .then(|| format!("No data wire runs within {spacing} µm beside a clock line.")),
    );
    let mut unchecked = vec![
        "No foundry's design rule check or layout-versus-schematic check has been run.".to_owned(),
        "No inductance has been extracted, and coupling between wires, reflections and the clock's loss are left out.".to_owned(),
        "There is no ground plane, shield or moat between the cells.".to_owned(),
        "The wires to and from the ports are not timed, and no wire of the parent counts against their budgets.".to_owned(),
    ];
    if !report.routed {
        unchecked.insert(0, "The wires are not routed, so this block cannot be made.".to_owned());
    }
    if design.tech.foundry.is_none() {
        unchecked.insert(0, "The cells are outlines with assumed sizes. The GDSII is a plan of the chip, and no mask set.".to_owned());
    }
    writeln!(out, r#"<section id="checks"><div id="checked"><h2>What was checked</h2>"#)?;
    list(out, &checked)?;
    writeln!(out, r#"</div><div id="unchecked"><h2>What was not checked</h2>"#)?;
    list(out, &unchecked)?;
    writeln!(out, "</div></section>")
}

pub(super) fn results(out: &mut String, results: &Results) -> fmt::Result {
    out.push_str(&start(results));
    writeln!(out, r#"<section id="simulation"><h2>Simulation</h2>"#)?;
    match &results.simulate {
        Some(found) => {
            finding(out, "simulation", found, Vec::new(), "The clock and the outputs' currents")?
        }
        None => not_run(
            out,
            "simulate",
            "The timing rule is a filter, and no proof that the block computes.",
        )?,
    }
    writeln!(out, "</section>\n<section id=\"margins\"><h2>Margins</h2>")?;
    match &results.margins {
        Some(found) => {
            finding(out, "margins", found, margins(&found.figures), "The operating region")?
        }
        None => not_run(
            out,
            "margins",
            "How far the clock and the bias may stray, and the yield, are unknown.",
        )?,
    }
    write!(out, "</section>\n{END}")
}

fn not_run(out: &mut String, command: &str, so: &str) -> fmt::Result {
    writeln!(
        out,
        "<p><strong>Not checked:</strong> <code>riverplace {command}</code> has not been run on this layout. {so}</p>"
    )
}

/// A string without its quotes, and a number without a `.0`.
fn shown(value: &Value) -> String {
    let number = value.as_f64().map(|number| number.to_string());
    number.or(value.as_str().map(str::to_owned)).unwrap_or("unknown".to_owned())
}

fn is_above_0(value: &Value) -> bool {
    value.as_f64().is_some_and(|number| number > 0.0)
}

fn percent(share: &Value) -> String {
    share
        .as_f64()
        .map_or("unknown".to_owned(), |share| format!("{}%", (1e4 * share).round() / 100.0))
}

fn finding(
    out: &mut String,
    id: &str,
    found: &Finding,
    mut lines: Vec<(&str, String)>,
    plotted: &str,
) -> fmt::Result {
    let Finding { figures, inputs, plot } = found;
    let of = |key: &str| shown(&figures[key]);
    let (class, verdict) = match figures["wrong_bits"] == 0 {
        true => ("good", format!("No wrong bit among {}", of("bits"))),
        false => ("bad", format!("{} wrong of {} bits", of("wrong_bits"), of("bits"))),
    };
    let run = format!("in {} vectors at {} GHz", of("vectors"), of("ghz"));
    writeln!(
        out,
        r#"<p><strong class="{class}">{}</strong>, {}.</p>"#,
        Text(&verdict),
        Text(&run)
    )?;
    let noise = if is_above_0(&figures["kelvin"]) {
        format!("the noise of {} K", of("kelvin"))
    } else {
        "no noise".to_owned()
    };
    let spread = if is_above_0(&figures["spread"]) {
        format!("a spread of {}", percent(&figures["spread"]))
    } else {
        "no spread".to_owned()
    };
    lines.push(("Weakest output", format!("{} µA", of("weakest_output_ua"))));
    lines.extend(
        figures["energy_per_cycle_aj"]
            .as_f64()
            .map(|energy| ("Energy", format!("{energy} aJ in each cycle"))),
    );
    lines.push((
        "Simulator",
        format!("{}, with {noise} and {spread}, seed {}", of("simulator"), of("seed")),
    ));
    lines.extend(figures["clock_ua"].is_number().then(|| {
        (
            "Drive",
            format!(
                "a clock of {} µA in amplitude, and a bias of {} µA",
                of("clock_ua"),
                of("bias_ua")
            ),
        )
    }));
    if inputs.iter().all(|input| input.role != "circuits") {
        lines.push(("Circuits", "built in: a textbook model, not a foundry's cells".to_owned()));
    }
    facts(out, &lines)?;
    checksums(out, &format!("{id}-inputs"), inputs)?;
    plot.as_deref().map_or(Ok(()), |svg| image(out, plotted, svg))
}

fn margins(figures: &Value) -> Vec<(&'static str, String)> {
    let range = |key: &str, of: &str| match &figures[key] {
        Value::Null => "none".to_owned(),
        ends => format!("from {} to {} of its {of}", percent(&ends[0]), percent(&ends[1])),
    };
    let is_random = is_above_0(&figures["kelvin"]) || is_above_0(&figures["spread"]);
    let trials = format!(
        "{} of {} trials work",
        shown(&figures["working_trials"]),
        shown(&figures["trials"])
    );
    let mut lines = vec![
        ("Clock", range("clock_margin", "amplitude")),
        ("Bias", range("bias_margin", "current")),
        (
            "Frequency",
            figures["max_ghz"]
                .as_f64()
                .map_or("it works at none".to_owned(), |ghz| format!("up to {ghz} GHz")),
        ),
        (
            "Yield",
            if is_random {
                trials
            } else {
                "not checked, since the trials had no noise and no spread".to_owned()
            },
        ),
    ];
    if figures["whole_region"] == false {
        lines.push((
            "Region",
            "only its four ends on the axes were measured; --plot outlines all of it".to_owned(),
        ));
    }
    lines
}

pub(super) fn checksums(out: &mut String, id: &str, inputs: &[Checksum]) -> fmt::Result {
    if inputs.is_empty() {
        return Ok(());
    }
    let row =
        |it: &Checksum| [it.role.clone(), it.name.clone().unwrap_or_default(), it.sha256.clone()];
    table(
        out,
        id,
        [Column::Words("Input"), Column::Name("File"), Column::Name("SHA-256")],
        inputs.iter().map(row),
    )
}
