//! How the steps of a source with registers relate to the chip's clock cycles.

use serde::Serialize;

use crate::netlist::Netlist;
use crate::netlist::feedback::cycles_per_step;
use crate::text::counted;

/// Part of a report. docs/formats.md explains each key.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Stepping {
    pub cycles_per_step: u32,
    pub dropped_register_stages: u32,
    /// Of one stream. There is none before the netlist is placed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps_per_second: Option<f64>,
    #[serde(skip)]
    has_feedback: bool,
}

impl Stepping {
    /// None for a netlist that has no state, and whose source had none.
    pub fn of(
        netlist: &Netlist,
        dropped_register_stages: u32,
        ghz: Option<f64>,
    ) -> Option<Stepping> {
        let cycles = cycles_per_step(netlist);
        let (has_feedback, cycles_per_step) = (cycles.is_some(), cycles.unwrap_or(1));
        let steps_per_second = ghz.map(|ghz| (ghz * 1e9 / f64::from(cycles_per_step)).round());
        (has_feedback || dropped_register_stages > 0).then_some(Stepping {
            cycles_per_step,
            dropped_register_stages,
            steps_per_second,
            has_feedback,
        })
    }

    /// How to drive the chip, as lines of a summary.
    pub fn lines(&self) -> String {
        format!("  State    {}\n", self.advice().join("\n           "))
    }

    pub(super) fn advice(&self) -> Vec<String> {
        let (cycles, mut lines) = (self.cycles_per_step, Vec::new());
        if self.has_feedback {
            let speed =
                self.steps_per_second.map(|it| format!(", {:.2} billion steps a second", it / 1e9));
            lines.push(format!(
                "{} a step{}",
                counted(cycles, "clock cycle"),
                speed.unwrap_or_default()
            ));
            lines.push(match cycles {
                1 => "Give new inputs in every cycle.".to_owned(),
                _ => format!("Hold each input for {cycles} cycles, or feed {cycles} separate streams in turn."),
            });
            lines.push("The chip starts in no known state, so reset it first.".to_owned());
        }
        if self.dropped_register_stages > 0 {
            let [stages, steps] =
                ["stage", "step"].map(|noun| counted(self.dropped_register_stages, noun));
            lines.push(format!(
                "Dropped {stages} of pipeline registers, so the outputs come {steps} earlier than the source's."
            ));
        }
        lines
    }
}
