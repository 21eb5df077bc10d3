//! The formula of one of ngspice's behavioural sources, with its parameters, nodes and elements
//! looked up.

use super::card::LibraryError;
use super::expression::{self, is_name_char, starts_with_number};
use super::scope::Scope;
use crate::simulate::circuit::{Place, Term};

/// What ngspice knows in a formula, beside functions.
const VARIABLES: [&str; 4] = ["time", "temper", "hertz", "e"];
const OPERATORS: &str = "+-*/^%(),<>=!&|?:";

/// `probe` is given `v` or `i` with the names in its brackets, and gives the terms for that.
pub(super) fn terms(
    formula: &str,
    scope: &Scope,
    place: &Place,
    mut probe: impl FnMut(&str, &[&str]) -> Result<Vec<Term>, LibraryError>,
) -> Result<Vec<Term>, LibraryError> {
    let formula = formula.replace('{', "(").replace('}', ")");
    let (mut terms, mut rest, mut is_quoted) = (Vec::new(), formula.trim_start(), false);
    while let Some(first) = rest.chars().next() {
        let (word, after) = rest.split_at(rest.find(|c| !is_name_char(c)).unwrap_or(rest.len()));
        let arguments = after.trim_start().strip_prefix('(');
        if starts_with_number(rest) {
            let (value, after) = expression::number(rest, place)?;
            terms.push(Term::Number(value));
            rest = after;
        } else if word.is_empty() {
            is_quoted ^= first == '\'';
            terms.push(Term::Symbol(match first {
                '\'' => if is_quoted { "(" } else { ")" }.to_owned(),
                _ if OPERATORS.contains(first) => first.to_string(),
                _ => return Err(place.error(format!("`{first}` cannot stand in a formula"))),
            }));
            rest = &rest[1..];
        } else if let ("v" | "i", Some((names, after))) =
            (word, arguments.and_then(|a| a.split_once(')')))
        {
            let names: Vec<_> = names.split(',').map(str::trim).collect();
            if let Some(other) = names.iter().find(|name| name.contains(['(', '\'', ' ', '\t'])) {
                return Err(
                    place.error(format!("`{word}(...)` takes names, and `{other}` is none"))
                );
            }
            terms.extend(probe(word, &names)?);
            rest = after;
        } else {
            terms.push(match if arguments.is_some() { None } else { scope.get(word)? } {
                Some(value) => Term::Number(value),
                None if arguments.is_some() || VARIABLES.contains(&word) => {
                    Term::Symbol(word.to_owned())
                }
                None => return Err(place.error(format!("the parameter `{word}` is not defined"))),
            });
            rest = after;
        }
        rest = rest.trim_start();
        let is_operand = first != '\'' && !OPERATORS.contains(first);
        if is_operand && (rest.starts_with(is_name_char) || starts_with_number(rest)) {
            return Err(place.error("two values of the formula have no operator between them"));
        }
    }
    Ok(terms)
}

/// `probe` gives its voltages and currents. None if it uses what only ngspice knows.
pub(crate) fn value(
    formula: &[Term],
    place: &Place,
    probe: impl Fn(&Term) -> Option<f64>,
) -> Option<f64> {
    let spelt = |term: &Term| match term {
        Term::Symbol(symbol) => Some(symbol.clone()),
        Term::Number(value) => Some(format!("({value:e})")),
        _ => Some(format!("({:e})", probe(term)?)),
    };
    let text = formula.iter().map(spelt).collect::<Option<String>>()?;
    expression::evaluate(&text, place, &|_| Ok(None)).ok()
}
