//! Parsers for the values of flags.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::flow::{Effort, Flow};
use crate::generate::Shape;
use crate::tech::ClockScheme;

/// A parser for one of these choices, which the help and the completions list.
fn one_of<T: Clone + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (PossibleValue, T)>,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<_> = choices.into_iter().collect();
    let names = PossibleValuesParser::new(choices.iter().map(|(name, _)| name.clone()));
    names.try_map(move |word| {
        let chosen = choices.iter().find(|(name, _)| name.get_name() == word);
        chosen.map(|(_, value)| value.clone()).ok_or("it is none of the choices")
    })
}

pub(super) fn flow() -> impl TypedValueParser<Value = Flow> {
    one_of(Flow::ALL.iter().map(|&flow| (flow.name().into(), flow)))
}

pub(super) fn clock_scheme() -> impl TypedValueParser<Value = ClockScheme> {
    one_of(ClockScheme::ALL.iter().map(|&scheme| (scheme.name().into(), scheme)))
}

pub(super) fn flow_or_all() -> impl TypedValueParser<Value = Vec<Flow>> {
    let each = Flow::ALL.iter().map(|&flow| (flow.name().into(), vec![flow]));
    one_of(each.chain([("all".into(), Flow::ALL.to_vec())]))
}

pub(super) fn shape() -> impl TypedValueParser<Value = Shape> {
    one_of(Shape::ALL.map(|shape| (PossibleValue::new(shape.name()).help(shape.about()), shape)))
}

pub(super) fn effort(word: &str) -> Result<Effort, String> {
    let (lowest, highest) = (Effort::LOWEST.level(), Effort::HIGHEST.level());
    let effort = word.parse().ok().and_then(Effort::new);
    effort.ok_or(format!("it must be a number from {lowest} to {highest}"))
}

pub(super) fn target_ghz(word: &str) -> Result<f64, &'static str> {
    let ghz = word.parse().ok().filter(|ghz: &f64| ghz.is_finite() && *ghz > 0.0);
    ghz.ok_or("it must be a number above 0")
}

pub(super) fn weight(word: &str) -> Result<f64, &'static str> {
    let weight = word.parse().ok().filter(|weight| (0.0..=1000.0).contains(weight));
    weight.ok_or("it must be a number from 0 to 1000")
}
