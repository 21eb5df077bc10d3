//! The parameters that an expression can see. Each is evaluated when it is first needed, so their
//! order does not matter, and a fault in one that no cell uses does no harm.
//!
//! As in ngspice, a subcircuit sees the parameters of its callers. JoSIM shows it only its own and
//! the global ones, so in a library for JoSIM a caller's `.param` hides no global one.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::card::LibraryError;
use super::expression::{self, CONSTANTS};
use super::limits::MAX_CHAIN;
use crate::simulate::circuit::Place;

#[derive(Debug)]
pub(super) struct Parameter {
    pub text: String,
    pub place: Place,
    /// Whether it stands on a `.subckt` line, where JoSIM has none.
    pub in_header: bool,
}

pub(super) type Parameters = FxHashMap<String, Parameter>;

pub(super) struct Scope<'a> {
    parameters: &'a Parameters,
    /// What the instance sets, and whether an expression has used it.
    given: FxHashMap<String, (f64, Cell<bool>)>,
    caller: Option<&'a Scope<'a>>,
    as_in_josim: bool,
    values: RefCell<FxHashMap<String, f64>>,
}

impl<'a> Scope<'a> {
    pub fn global(parameters: &'a Parameters) -> Scope<'a> {
        let (given, values) = Default::default();
        Scope { parameters, given, caller: None, as_in_josim: false, values }
    }

    /// That of one instance of a subcircuit, which is given these values.
    pub fn inner(
        &'a self,
        parameters: &'a Parameters,
        given: &[(String, f64)],
        as_in_josim: bool,
    ) -> Scope<'a> {
        let given = given.iter().map(|(name, value)| (name.clone(), (*value, Cell::new(false))));
        Scope {
            given: given.collect(),
            caller: Some(self),
            as_in_josim,
            ..Scope::global(parameters)
        }
    }

    pub fn outermost(&self) -> &Scope<'a> {
        self.caller.map_or(self, Scope::outermost)
    }

    pub fn has_used(&self, given: &str) -> bool {
        self.given.get(given).is_some_and(|(_, used)| used.get())
    }

    pub fn evaluate(&self, text: &str, place: &Place) -> Result<f64, LibraryError> {
        expression::evaluate(text, place, &|name| self.get(name))
    }

    pub fn get(&self, name: &str) -> Result<Option<f64>, LibraryError> {
        self.resolve(name, 0)
    }

    fn resolve(&self, name: &str, chain: usize) -> Result<Option<f64>, LibraryError> {
        let prefers_global = self.as_in_josim && self.outermost().parameters.contains_key(name);
        for (distance, scope) in std::iter::successors(Some(self), |scope| scope.caller).enumerate()
        {
            if let Some((value, used)) = scope.given.get(name) {
                used.set(true);
                return Ok(Some(*value));
            }
            let is_hidden = prefers_global && distance > 0 && scope.caller.is_some();
            if let Some(parameter) =
                scope.parameters.get(name).filter(|p| p.in_header || !is_hidden)
            {
                return scope.value_of(name, parameter, chain).map(Some);
            }
        }
        Ok(CONSTANTS.iter().find(|(constant, _)| *constant == name).map(|&(_, value)| value))
    }

    fn value_of(&self, name: &str, own: &Parameter, chain: usize) -> Result<f64, LibraryError> {
        if let Some(&value) = self.values.borrow().get(name) {
            return Ok(value);
        }
        if chain == MAX_CHAIN {
            return Err(own.place.error(format!("the parameter `{name}` depends on itself")));
        }
        let value =
            expression::evaluate(&own.text, &own.place, &|name| self.resolve(name, chain + 1))?;
        self.values.borrow_mut().insert(name.to_owned(), value);
        Ok(value)
    }
}
