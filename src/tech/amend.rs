//! Changes the budgets and the timing window in the text of a technology file, and keeps the rest
//! of that text as it is.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use toml::{Spanned, Value};

use super::function::Function;
use super::keys::deserialize;
use super::technology::{Tech, TechError};
use super::units::Um;
use super::version1::section_name;

const FIRST_LINE: &str = "# Written by `riverplace characterize`.";

/// A value, and how it was found.
pub(crate) struct Noted<T> {
    pub value: T,
    pub note: String,
}

pub(crate) struct Amendment {
    /// Lines for the top of the file.
    pub preface: String,
    pub budgets: Vec<(Function, Noted<Um>)>,
    pub min_stage: Noted<f64>,
    pub window: Noted<f64>,
}

/// Where the values stand, in a file of either version.
#[derive(Deserialize)]
struct Places {
    gds: Option<Spanned<Value>>,
    timing: Timing,
    #[serde(default)]
    cell: BTreeMap<String, Cell>,
    #[serde(default, rename = "macro")]
    macros: Vec<Cell>,
}

#[derive(Deserialize)]
struct Timing {
    min_stage: Spanned<Value>,
    window: Spanned<Value>,
}

#[derive(Deserialize)]
struct Cell {
    function: Option<String>,
    budget: Spanned<Value>,
}

impl Tech {
    /// Whether its file has one budget for both cells.
    pub(crate) fn shares_budget(&self, one: Function, other: Function) -> bool {
        one == other || (self.foundry.is_none() && section_name(one) == section_name(other))
    }
}

impl Amendment {
    /// The text of a valid technology file, with these values and these paths of its GDSII files.
    pub fn applied(&self, base: &str, gds: &[String]) -> Result<String, TechError> {
        let base = &base.replace("\r\n", "\n");
        let base = base
            .strip_prefix(FIRST_LINE)
            .and_then(|it| it.split_once("\n\n"))
            .map_or(&**base, |it| it.1);
        let Places { gds: old_gds, timing, cell, macros } = deserialize(base)?;
        let mut changes = Vec::new();
        changes.extend(old_gds.map(|old| (old.span(), Value::from(gds.to_vec()).to_string())));
        let mut change = |old: &Spanned<Value>, value: String, note: &str| {
            changes.extend(commented(base, old.span(), note));
            changes.push((old.span(), value));
        };
        for (old, Noted { value, note }) in
            [(&timing.min_stage, &self.min_stage), (&timing.window, &self.window)]
        {
            change(old, format!("{value:?}"), note);
        }
        let sections = cell.iter().map(|(name, cell)| (Some(name.as_str()), cell));
        for (section, cell) in sections.chain(macros.iter().map(|cell| (None, cell))) {
            let is_its = |function: Function| {
                section == Some(section_name(function))
                    || cell.function.as_deref() == Some(function.name())
            };
            if let Some((_, Noted { value, note })) = self.budgets.iter().find(|it| is_its(it.0)) {
                change(&cell.budget, value.to_string(), note);
            }
        }
        changes.sort_by_key(|(range, _)| Reverse(range.start));
        let mut text = base.to_owned();
        changes.into_iter().for_each(|(range, new)| text.replace_range(range, &new));
        let line = |line: &str| format!("# {}\n", line.replace(char::is_control, " "));
        Ok(format!("{FIRST_LINE}\n{}\n{text}", self.preface.lines().map(line).collect::<String>()))
    }
}

/// Puts a note in the place of the comment after a value. In an inline table it goes above the line.
fn commented(text: &str, value: Range<usize>, note: &str) -> Option<(Range<usize>, String)> {
    let rest = text[value.end..].split('\n').next()?;
    Some(match rest.trim_start().chars().next() {
        None | Some('#') => (value.end..value.end + rest.len(), format!("   # {note}")),
        _ => {
            let start = text[..value.start].rfind('\n').map_or(0, |at| at + 1);
            (start..start, format!("# {note}\n"))
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tech::REFERENCE;

    #[test]
    fn only_the_values_and_their_comments_change() {
        let budget = |function: Function, value| {
            (function, Noted { value, note: function.name().to_owned() })
        };
        let amendment = Amendment {
            preface: "How.".to_owned(),
            budgets: vec![budget(Function::Inverter, 700)],
            min_stage: Noted { value: 6.0, note: "stage".to_owned() },
            window: Noted { value: 0.28, note: "window".to_owned() },
        };
        let base = REFERENCE;
        let text = amendment.applied(&base.replace('\n', "\r\n"), &[]).unwrap();
        let new: Vec<_> =
            text.lines().filter(|line| !base.lines().any(|old| old == *line)).collect();
        let values =
            ["min_stage = 6.0   # stage", "window = 0.28   # window", "budget = 700   # inv"];
        assert_eq!(new, [&[FIRST_LINE, "# How."], &values[..]].concat());
        assert_eq!(amendment.applied(&text, &[]).unwrap(), text);

        let (head, rest) = base.split_once("[timing]").unwrap();
        let timing = "timing = { delay_per_mm = 10.0, min_stage = 5.0, window = 0.3, max_ghz = 5.0, \
             least_gate_wire = 110 }\n";
        let inline = format!("{timing}{head}{}", &rest[rest.find("[cell").unwrap()..]);
        assert_eq!(Tech::parse(&amendment.applied(&inline, &[]).unwrap()), Tech::parse(&text));
    }
}
