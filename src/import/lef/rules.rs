//! A layer's rules of width and spacing, in each of the forms that LEF has for them.
//!
//! Wires may run side by side for any length, end anywhere, and fold back on themselves. So a rule
//! counts whatever it says of lengths, ends and nets, and only the widths that it names limit it.

use std::ops::RangeInclusive;

use super::library::{LefLayer, LefRule, Limit, Line};
use super::words::{Parsed, Words, length};
use crate::tech::Nm;

const ANY_WIDTH: RangeInclusive<Nm> = 0..=Nm::MAX;

/// A limit, and the widths that it applies to.
type Clause = (Limit, RangeInclusive<Nm>);

/// Reads a layer after its keyword. Also returns the width of a path on it.
pub(super) fn layer(words: &mut Words) -> Parsed<(LefLayer, Option<Nm>)> {
    let name = words.name()?;
    let (mut rules, mut width, mut is_in_table) = (Vec::new(), None, false);
    loop {
        let (keyword, line) = (words.keyword()?, words.line);
        let rest = match keyword.as_str() {
            "END" => break,
            ";" => continue,
            _ => words.statement()?,
        };
        match (keyword.as_str(), &rest[..]) {
            // A table of currents goes on over several statements, and one of them is a WIDTH.
            ("ACCURRENTDENSITY", _) => is_in_table = rest.len() > 2,
            ("TABLEENTRIES", _) => is_in_table = false,
            ("WIDTH", _) if is_in_table => {}
            ("PROPERTY", _) => rules.extend(of_properties(&rest, line)),
            _ => {
                if let ("WIDTH", [word]) = (keyword.as_str(), &rest[..]) {
                    width = width.or(length(word).map(Nm::abs));
                }
                rules.extend(of_statement(&keyword, &rest, line));
            }
        }
    }
    words.close(name).map(|()| (LefLayer { name: name.into(), rules }, width))
}

/// Newer rules stand as statements in the strings of properties such as `LEF58_SPACING`.
fn of_properties(pairs: &[&str], line: Line) -> Vec<LefRule> {
    let mut rules = Vec::new();
    for [_, value] in pairs.as_chunks().0.iter().filter(|[name, _]| name.starts_with("LEF5")) {
        for statement in value.trim_matches('"').split(';') {
            if let [keyword, rest @ ..] = &statement.split_whitespace().collect::<Vec<_>>()[..] {
                rules.extend(of_statement(&keyword.to_ascii_uppercase(), rest, line));
            }
        }
    }
    rules
}

fn of_statement(keyword: &str, rest: &[&str], line: Line) -> Vec<LefRule> {
    let first = rest.first().and_then(|word| length(word)).map(Nm::abs);
    let clauses = match keyword {
        "WIDTH" | "MINWIDTH" => first.map(|width| vec![(Limit::LeastWidth(width), ANY_WIDTH)]),
        "MAXWIDTH" => first.map(|width| vec![(Limit::MostWidth(width), ANY_WIDTH)]),
        "SPACING" => first.and_then(|distance| spacing(distance, rest)),
        "SPACINGTABLE" => table(rest),
        _ => Some(Vec::new()),
    };
    let rule = |limit, widths| LefRule { keyword: keyword.to_owned(), line, limit, widths };
    match clauses {
        Some(clauses) => {
            clauses.into_iter().map(|(limit, widths)| rule(Some(limit), widths)).collect()
        }
        None => vec![rule(None, ANY_WIDTH)],
    }
}

/// What follows a keyword.
fn after<'w>(words: &'w [&'w str], keyword: &str) -> Option<&'w [&'w str]> {
    words.iter().position(|word| word.eq_ignore_ascii_case(keyword)).map(|at| &words[at + 1..])
}

fn spacing(distance: Nm, words: &[&str]) -> Option<Vec<Clause>> {
    let number = |words: &[&str], at: usize| length(words.get(at)?);
    let widths = if after(words, "LAYER").is_some() {
        // It keeps another layer away, which the grid does not decide.
        return Some(Vec::new());
    } else if let Some(range) = after(words, "RANGE") {
        number(range, 0)?..=number(range, 1)?
    } else if let Some(end) = after(words, "ENDOFLINE") {
        0..=number(end, 0)? - 1
    } else if let Some(area) = after(words, "AREA") {
        (number(area, 0)?.abs() * 1000).isqrt()..=Nm::MAX
    } else {
        ANY_WIDTH
    };
    let is_pitch = after(words, "CENTERTOCENTER").is_some();
    Some(vec![(if is_pitch { Limit::Pitch(distance) } else { Limit::Spacing(distance) }, widths)])
}

/// A row applies to shapes wider than its `WIDTH`, and the first row of a matrix to all.
fn table(words: &[&str]) -> Option<Vec<Clause>> {
    let kind = words.first()?.to_ascii_uppercase();
    let opener = if kind == "ORTHOGONAL" { "WITHIN" } else { "WIDTH" };
    let rows = words.split(|word| word.eq_ignore_ascii_case(opener)).skip(1);
    let clause = |(index, row): (usize, &[&str])| {
        let wider = length(row.first()?)? + 1..=Nm::MAX;
        let in_matrix = if index == 0 { ANY_WIDTH } else { wider.clone() };
        let (word, widths) = match kind.as_str() {
            "PARALLELRUNLENGTH" => (row[1..].last()?, in_matrix),
            "TWOWIDTHS" => (after(row, "PRL").unwrap_or(row).get(1 + index)?, in_matrix),
            "INFLUENCE" => (after(row, "SPACING")?.first()?, wider),
            "ORTHOGONAL" => (after(row, "SPACING")?.first()?, ANY_WIDTH),
            _ => return None,
        };
        Some((Limit::Spacing(length(word)?), widths))
    };
    rows.enumerate().map(clause).collect::<Option<Vec<_>>>().filter(|rows| !rows.is_empty())
}
