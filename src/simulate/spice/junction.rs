//! The `jj` model of a Josephson junction, with the parameters and defaults of JoSIM 2.7.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use super::card::{Card, Fields, LibraryError};
use super::expression::ELECTRON_CHARGE;
use super::scope::Scope;
use crate::simulate::circuit::{BOLTZMANN, Barrier, Gap, Junction};

pub(super) struct Model {
    /// Of area 1.
    unit: Junction,
    /// JSIM's choice of how a control current changes the critical current. JoSIM ignores it.
    pub control_type: f64,
}

impl Model {
    /// From `.model NAME jj(...)`, whose brackets are optional.
    pub fn new(card: &Card, scope: &Scope) -> Result<Model, LibraryError> {
        let (place, rest) = (&card.place, card.rest().to_lowercase());
        let kind = rest.split_once(char::is_whitespace).map_or("", |(_, kind)| kind.trim());
        let list =
            kind.strip_prefix("jj").ok_or_else(|| place.error("this is not a `jj` model"))?.trim();
        let list = list.strip_prefix('(').and_then(|list| list.strip_suffix(')')).unwrap_or(list);
        let fields = Fields::parse(list).map_err(|cause| place.error(cause))?;
        if let Some(word) = fields.words.first() {
            return Err(place.error(format!("`{word}` is not of the form `name=value`")));
        }

        let (mut critical, mut farads, mut ohms, mut offset) = (1e-3, 2.5e-12, 30.0, 0.0);
        let (mut resistance_type, mut control_type, mut harmonics) = (1.0, 1.0, vec![1.0]);
        let mut gap = Gap { volts: 2.8e-3, width: 1e-4, ratio: FRAC_PI_4, ohms: 5.0 };
        let mut barrier = Barrier { transparency: 0.0, kelvin: 4.2, critical_kelvin: 9.1 };
        for (name, text) in &fields.named {
            let parameter = match name.as_str() {
                "icrit" | "ic" => &mut critical,
                "cap" | "c" => &mut farads,
                "r0" => &mut ohms,
                "phi" => &mut offset,
                "rtype" => &mut resistance_type,
                "cct" => &mut control_type,
                "vg" | "vgap" => &mut gap.volts,
                "delv" => &mut gap.width,
                "icfct" | "icfact" => &mut gap.ratio,
                "rn" => &mut gap.ohms,
                "d" => &mut barrier.transparency,
                "t" => &mut barrier.kelvin,
                "tc" => &mut barrier.critical_kelvin,
                // The scale of a control current, which no junction here has.
                "icon" => continue,
                "cpr" => {
                    let list = text.strip_prefix('{').and_then(|list| list.strip_suffix('}'));
                    let terms =
                        Fields::parse(list.unwrap_or(text)).map_err(|cause| place.error(cause))?;
                    if terms.words.is_empty() || !terms.named.is_empty() {
                        return Err(place.error("`cpr` must be a list, such as {0.9, 0.1}"));
                    }
                    let terms = terms.words.iter().map(|term| scope.evaluate(term, place));
                    harmonics = terms.collect::<Result<_, _>>()?;
                    continue;
                }
                _ => {
                    return Err(
                        place.error(format!("the junction parameter `{name}` is not supported"))
                    );
                }
            };
            *parameter = scope.evaluate(text, place)?;
        }
        while harmonics.len() > 1 && harmonics.pop_if(|last| *last == 0.0).is_some() {}

        if fields.named.iter().any(|(name, _)| ["d", "t", "tc"].contains(&name.as_str())) {
            if !(barrier.kelvin > 0.0 && barrier.kelvin < barrier.critical_kelvin) {
                return Err(place.error("the temperature `t` must be above 0 and below `tc`"));
            }
            if !(0.0..=1.0).contains(&barrier.transparency) {
                return Err(place.error("the transparency `d` must be from 0 to 1"));
            }
            // The relation of Ambegaokar and Baratoff then takes the place of `rn`.
            let energy = energy_gap(&barrier);
            let thermal = (energy / (2.0 * BOLTZMANN * barrier.kelvin)).tanh();
            gap.ohms = FRAC_PI_2 * energy / ELECTRON_CHARGE * thermal / critical;
        }
        let is_linear = resistance_type.trunc() == 0.0;
        let ohms = if is_linear { gap.ohms } else { ohms };
        if !(critical >= 0.0 && farads >= 0.0 && ohms > 0.0) {
            return Err(place.error(
                "a junction needs a positive resistance, and no negative critical current or capacitance",
            ));
        }
        let (gap, barrier) =
            ((!is_linear).then_some(gap), Some(barrier).filter(|b| b.transparency > 0.0));
        let unit = Junction { critical, farads, ohms, gap, offset, harmonics, barrier };
        Ok(Model { unit, control_type })
    }

    pub fn critical_current(&self) -> f64 {
        self.unit.critical
    }

    pub fn of_area(self, area: f64) -> Junction {
        let Junction { critical, farads, ohms, gap, .. } = self.unit;
        let gap = gap.map(|gap| Gap { ohms: gap.ohms / area, ..gap });
        Junction {
            critical: critical * area,
            farads: farads * area,
            ohms: ohms / area,
            gap,
            ..self.unit
        }
    }
}

/// In J, by the usual approximation to BCS theory.
pub(super) fn energy_gap(barrier: &Barrier) -> f64 {
    let reduced = barrier.kelvin / barrier.critical_kelvin;
    1.76 * BOLTZMANN * barrier.critical_kelvin * (FRAC_PI_2 * reduced * reduced).cos().sqrt()
}
