//! Makes one of our cells of a macro: upright, facing right, and with its pins from left to right.

use super::drawing::overlay;
use super::lef::{LefError, LefMacro, LefPin};
use super::mapping::{Mapping, metal};
use super::pins::{fault, matched, on_layers};
use crate::gds::File;
use crate::geometry::{Orientation, Transform};
use crate::tech::{
    Fitted, Function, MAX_SHAPES, MAX_SIZE, Macro, MappedLayer, Mask, Metal, Misfit, NM_PER_UM, Nm,
    Rules, Tech,
};

/// What all macros of an import share.
pub(super) struct Converter<'a> {
    pub base: &'a Tech,
    pub mapping: &'a Mapping,
    pub layers: &'a [MappedLayer],
    pub files: &'a [File<'a>],
    pub rules: Rules<'a>,
    pub warnings: Vec<LefError>,
    /// Whether the buffer has its input at the bottom. A constant has none to tell that by.
    pub is_upside_down: bool,
}

impl Converter<'_> {
    /// The buffer must come first. A gate's function follows its inputs to their places.
    pub fn convert(
        &mut self,
        source: &LefMacro,
        function: Function,
    ) -> Result<(Macro, Fitted), LefError> {
        let (pins, supplies) = matched(source, function, self.mapping)?;
        let mut cell = self.as_described(source, function, &pins)?;
        for pin in &supplies {
            self.warnings.push(fault(
                source,
                Some(pin),
                "is a supply pin that riverplace does not wire",
            ));
        }
        check_count(&cell, source)?;
        uncover_pins(&mut cell, self.rules.track);
        // Whatever of a pin lies on our other layers is in the way of the wires there.
        let all = source.pins.iter().flat_map(|pin| metal(&pin.shapes, self.layers));
        let all = all.map(|shape| shape.moved(Transform::shift(source.origin)));
        cell.obstructions
            .extend(all.filter(|shape| cell.pins.iter().all(|pin| !pin.shapes.contains(shape))));
        self.draw(&mut cell, source)?;
        check_count(&cell, source)?;

        let cell = in_order(self.upright(cell));
        let fitted = Fitted::new(&cell, &self.rules).map_err(|Misfit { pin, cause }| {
            let pin =
                pin.and_then(|pin| pins.iter().find(|other| other.name == cell.pins[pin].name));
            fault(source, pin.copied(), &cause)
        })?;
        if !fitted.keeps_spacing {
            self.warnings.push(fault(
                source,
                None,
                "has metal that a stub or a turning line comes nearer to than the grid's spacing",
            ));
        }
        if fitted.obstructs_vias(&self.rules) {
            self.warnings.push(fault(
                source,
                None,
                "has an obstruction on its edge over a data pin, where a wire may end in a via",
            ));
        }
        Ok((cell, fitted))
    }

    fn as_described(
        &self,
        source: &LefMacro,
        function: Function,
        pins: &[&LefPin],
    ) -> Result<Macro, LefError> {
        let (width, height) = source.size.ok_or_else(|| fault(source, None, "has no SIZE"))?;
        if ![width, height].iter().all(|side| (1..=MAX_SIZE * NM_PER_UM).contains(side)) {
            return Err(fault(
                source,
                None,
                &format!("must have a SIZE above 0 and at most {MAX_SIZE} µm"),
            ));
        }
        if let Some(LefError { line, cause }) = &source.undefined {
            return Err(LefError { line: *line, ..fault(source, None, cause) });
        }
        let shapes = source.pins.iter().map(|pin| pin.shapes.len()).sum::<usize>();
        if shapes > MAX_SHAPES {
            return Err(fault(
                source,
                None,
                &format!("has {shapes} rectangles in its pins, and the limit is {MAX_SHAPES}"),
            ));
        }
        let pin = |(index, pin): (usize, &&LefPin)| {
            let masks = match pins.len() - index {
                1 | 2 => &[Mask::Bias][..],
                3 | 4 => &[Mask::Clock],
                _ => &[Mask::Down, Mask::Across],
            };
            on_layers(source, pin, masks, self.layers)
        };
        let cell = Macro {
            name: source.name.to_string(),
            function,
            width,
            height,
            budget: self
                .mapping
                .budgets
                .iter()
                .rfind(|(cell, _)| *cell == function)
                .map_or(self.base.stated_budget(function), |&(_, budget)| budget),
            jj: self.base.footprint(function).jj,
            structure: String::new(),
            placement: Transform::default(),
            further: Vec::new(),
            pins: pins.iter().enumerate().map(pin).collect::<Result<_, _>>()?,
            obstructions: metal(&source.obstructions, self.layers),
            metal: Vec::new(),
        };
        Ok(cell.moved(Transform::shift(source.origin)))
    }

    fn draw(&mut self, cell: &mut Macro, source: &LefMacro) -> Result<(), LefError> {
        let blame = |error| fault(source, None, &format!("cannot be drawn: {error}"));
        for doubt in overlay(cell, source, self.files, self.layers).map_err(blame)? {
            let cause = format!("macro {}: {doubt}", source.name);
            self.warnings.push(LefError { line: source.line, cause });
        }
        Ok(())
    }

    /// Mirrors a cell whose data runs upwards, or whose bias runs to the left.
    fn upright(&mut self, mut cell: Macro) -> Macro {
        let centres: Vec<_> = cell.pins.iter().map(|pin| pin.hull().centre()).collect();
        let (inputs, outputs) = cell.function.arity();
        let is_upside_down = match inputs {
            0 => self.is_upside_down,
            _ => centres[..inputs]
                .iter()
                .all(|low| centres[inputs..inputs + outputs].iter().all(|high| low.1 < high.1)),
        };
        self.is_upside_down |= is_upside_down && cell.function.standard() == Function::Buffer;
        let (width, height) = (cell.width, cell.height);
        if is_upside_down {
            cell = cell.moved(Transform { orientation: Orientation::FS, offset: (0, height) });
        }
        if matches!(centres[..], [.., din, dout] if din.0 > dout.0) {
            cell = cell.moved(Transform { orientation: Orientation::FN, offset: (width, 0) });
        }
        cell
    }
}

fn check_count(cell: &Macro, source: &LefMacro) -> Result<(), LefError> {
    match cell.shapes() {
        count if count > MAX_SHAPES => Err(fault(
            source,
            None,
            &format!("has {count} rectangles on our layers, and the limit is {MAX_SHAPES}"),
        )),
        _ => Ok(()),
    }
}

/// By the reference, a pin overrules an obstruction that covers it, up to a wire's width and spacing
/// around itself. The metal of the GDSII still keeps a stub from what is really there.
fn uncover_pins(cell: &mut Macro, reach: Nm) {
    let pins: Vec<_> = cell.pins.iter().flat_map(|pin| &pin.shapes).collect();
    let mut kept = Vec::new();
    for &Metal { mask, rect } in &cell.obstructions {
        let mut parts = vec![rect];
        for pin in pins.iter().filter(|pin| pin.mask == mask && pin.rect.overlap(rect).is_some()) {
            // Past the limit, the cell is refused anyway.
            if kept.len() + parts.len() <= MAX_SHAPES {
                parts = parts.iter().flat_map(|part| part.without(pin.rect.grown(reach))).collect();
            }
        }
        kept.extend(parts.into_iter().map(|rect| Metal { mask, rect }));
    }
    cell.obstructions = kept;
}

/// Our pins are named from left to right. So an `and_bi` with `b` on its left is our `and_ib`.
fn in_order(mut cell: Macro) -> Macro {
    let (inputs, outputs) = cell.function.arity();
    let mut order: Vec<_> = (0..inputs).collect();
    order.sort_by_key(|&input| cell.pins[input].hull().centre().0);
    cell.function = cell.function.reordered(&order);
    for pins in [0..inputs, inputs..inputs + outputs] {
        cell.pins[pins].sort_by_key(|pin| pin.hull().centre().0);
    }
    cell
}
