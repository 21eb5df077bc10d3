//! The keys that every version of the technology file has, and the checks on their values.

use serde::Deserialize;

use super::function::Function;
use super::master::Master;
use super::technology::{TechError, TimingModel};
use super::units::{Nm, Um, nm};

/// The largest size and the largest budget. They keep coordinates and their sums inside [`Um`].
pub(crate) const MAX_SIZE: i64 = 10_000;
pub(crate) const MAX_BUDGET: i64 = 10_000_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Grid {
    site: i64,
    track: i64,
    wire_width: i64,
    #[serde(default)]
    clock_spacing: i64,
}

impl Grid {
    /// The site, the track and the wire's width.
    pub fn validate(&self) -> Result<[Um; 3], TechError> {
        let track = multiple("grid.track", self.track, 1, "µm")?;
        let site = multiple("grid.site", self.site, track, "the track pitch")?;
        let wire_width = in_range("grid.wire_width", self.wire_width, 1, MAX_SIZE)?;
        if wire_width >= track {
            return Err(invalid("grid.wire_width", "must be less than the track pitch"));
        }
        Ok([site, track, wire_width])
    }

    pub fn clock_spacing(&self) -> Result<Um, TechError> {
        in_range("grid.clock_spacing", self.clock_spacing, 0, MAX_SIZE)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Input {
    budget: i64,
}

impl Input {
    /// Ports line up with a buffer's pins, so that their wires can be straight.
    pub fn ports(&self, buffer: &Master, site: Um) -> Result<[Master; 2], TechError> {
        let pin = |pins: &[Nm]| vec![pins[0] % nm(site)];
        let port = |function: Function, inputs, outputs, budget| Master {
            function,
            width: nm(site),
            height: 0,
            inputs,
            outputs,
            budget,
            stub_allowance: 0,
            jj: 0,
            is_available: true,
            fitted: None,
        };
        let budget = in_range("input.budget", self.budget, 1, MAX_BUDGET)?;
        let input = port(Function::Input, vec![], pin(&buffer.inputs), budget);
        Ok([input, port(Function::Output, pin(&buffer.outputs), vec![], 0)])
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Timing {
    delay_per_mm: f64,
    min_stage: f64,
    window: f64,
    max_ghz: f64,
    #[serde(default)]
    loss_tangent: f64,
    #[serde(default)]
    least_gate_wire: i64,
}

impl Timing {
    pub fn validate(&self) -> Result<TimingModel, TechError> {
        let &Timing { delay_per_mm, min_stage, window, max_ghz, loss_tangent, least_gate_wire } =
            self;
        let rules = [
            ("delay_per_mm", delay_per_mm, delay_per_mm > 0.0, "above 0"),
            ("min_stage", min_stage, min_stage >= 0.0, "at least 0"),
            ("window", window, window > 0.0 && window <= 1.0, "above 0 and at most 1"),
            ("max_ghz", max_ghz, max_ghz > 0.0, "above 0"),
            ("loss_tangent", loss_tangent, (0.0..=1.0).contains(&loss_tangent), "from 0 to 1"),
        ];
        for (key, value, holds, rule) in rules {
            if !holds || !value.is_finite() {
                let cause = format!("is {value}, and must be a number {rule}");
                return Err(invalid(&format!("timing.{key}"), &cause));
            }
        }
        let scheme = Default::default();
        Ok(TimingModel {
            delay_per_mm,
            min_stage,
            window,
            max_ghz,
            loss_tangent,
            least_gate_wire: in_range("timing.least_gate_wire", least_gate_wire, 0, MAX_SIZE)?,
            scheme,
            turn_offset: 0,
            leads: [0.0; 2],
        })
    }
}

/// The cells of the key `lacks`.
pub(super) fn lacking(names: &[String]) -> Result<Vec<Function>, TechError> {
    let function = |name: &String| {
        Function::standard_cells().find(|function| function.name() == name).ok_or_else(|| {
            let known =
                Function::standard_cells().map(Function::name).collect::<Vec<_>>().join(", ");
            invalid("lacks", &format!("lists `{name}`, which is none of the cells: {known}"))
        })
    };
    names.iter().map(function).collect()
}

pub(super) fn multiple(key: &str, value: i64, step: Um, step_name: &str) -> Result<Um, TechError> {
    let value = in_range(key, value, 1, MAX_SIZE)?;
    if value % step != 0 {
        let cause = format!("is {value}, and must be a multiple of {step_name}, {step}");
        return Err(invalid(key, &cause));
    }
    Ok(value)
}

pub(super) fn in_range(key: &str, value: i64, least: i64, most: i64) -> Result<Um, TechError> {
    Um::try_from(value)
        .ok()
        .filter(|_| (least..=most).contains(&value))
        .ok_or_else(|| invalid(key, &format!("is {value}, and must be from {least} to {most}")))
}

pub(super) fn invalid(key: &str, cause: &str) -> TechError {
    TechError(format!("`{key}` {cause}"))
}

pub(super) fn deserialize<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, TechError> {
    toml::from_str(text).map_err(|error| TechError(error.to_string().trim_end().to_owned()))
}
