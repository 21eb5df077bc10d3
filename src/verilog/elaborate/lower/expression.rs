//! Expressions, bit by bit.

use super::state::{Bits, Lowered, Lowering, Scratch, Targets, too_many_cells};
use crate::netlist::Code;
use crate::text::Range;
use crate::verilog::elaborate::nets::{Bit, Driver, NetId};
use crate::verilog::parse::limits::MAX_CELLS;
use crate::verilog::parse::shape::{Shape, check_width};
use crate::verilog::parse::syntax::{Logic, Op, Select, Span, Symbol, Term};

impl Lowering<'_> {
    /// The nets on the left of an assignment or on an output pin.
    pub(super) fn targets(&mut self, span: Span) -> Lowered<Targets> {
        let mut targets = Targets::new();
        for &Term { range, op } in span.of(&self.syntax.terms) {
            match op {
                Op::Net { symbol, select, inverted: false } => {
                    let nets = self.selected(symbol, select, range);
                    self.spend(nets.len() as u64, range)?;
                    targets.extend(nets.map(|net| (net, range)));
                    check_width(targets.len() as u64, range)?;
                }
                Op::Concat(_) => self.spend(1, range)?,
                _ => {
                    self.report(Code::Syntax, range, |_| "only a net can be driven".into());
                    return Ok(Targets::from_elem((NetId::FAULTY, range), 1));
                }
            }
        }
        Ok(targets)
    }

    /// The bits that a select picks, the most significant first.
    pub(super) fn selected(
        &mut self,
        symbol: Symbol,
        select: Select,
        range: Range,
    ) -> impl ExactSizeIterator<Item = NetId> + use<> {
        let (first, width) = match select.within(&self.syntax[symbol]) {
            Some((offset, width)) => (self.first_net(symbol, self.scope).0 + offset, width),
            None => {
                self.report_select(symbol, range);
                (NetId::FAULTY.0, 1)
            }
        };
        (first..first + width).rev().map(NetId)
    }

    #[cold]
    fn report_select(&mut self, symbol: Symbol, range: Range) {
        let net = self.syntax[symbol];
        let name = net.name.of(self.hierarchy.text);
        match net.bounds {
            Some(bounds) => self.report(Code::Syntax, range, |_| {
                format!("{name} has only the bits [{}:{}]", bounds.left, bounds.right)
            }),
            None if self.lacks_statements => {}
            None => self
                .report(Code::Syntax, net.name, |_| format!("{name} is not declared as a vector")),
        }
    }

    /// What a one-bit input pin gets.
    pub(super) fn pin_value(&mut self, span: Span) -> Lowered<Bit> {
        if self.array.is_some() {
            return Ok(self.element_value(span, 1)?[0]);
        }
        let terms = span.of(&self.syntax.terms);
        if let [Term { op: Op::Net { symbol, select, inverted }, range }] = *terms {
            let net = self.pin_net(symbol, select, range);
            return Ok(Bit { net, inverted, term: Some(span.start) });
        }
        Ok(self.value(span, 1)?[0])
    }

    /// What a one-bit output pin drives.
    pub(super) fn pin_target(&mut self, span: Span) -> Lowered<(NetId, Range)> {
        if let [Term { op: Op::Net { symbol, select, inverted: false }, range }] =
            *span.of(&self.syntax.terms)
            && self.array.is_none()
        {
            return Ok((self.pin_net(symbol, select, range), range));
        }
        let targets = self.element_targets(span, 1)?;
        let (net, range) = targets[0];
        Ok((if targets.len() == 1 { net } else { self.report_wide_pin(range) }, range))
    }

    #[inline]
    fn pin_net(&mut self, symbol: Symbol, select: Select, range: Range) -> NetId {
        let mut nets = self.selected(symbol, select, range);
        nets.next().filter(|_| nets.len() == 0).unwrap_or_else(|| self.report_wide_pin(range))
    }

    #[cold]
    fn report_wide_pin(&mut self, range: Range) -> NetId {
        self.report(Code::Syntax, range, |_| "this pin takes one bit, not a vector".into());
        NetId::FAULTY
    }

    /// An expression as it is assigned to `width` bits. Its gates stay pending.
    pub(super) fn value(&mut self, span: Span, width: usize) -> Lowered<Bits> {
        self.compute(span, width)?;
        Ok(Bits::from_slice(&self.scratch.bits[self.scratch.bits.len() - width..]))
    }

    /// An expression in its own width.
    pub(super) fn own_value(&mut self, span: Span) -> Lowered<Bits> {
        self.compute(span, 0)?;
        Ok(Bits::from_slice(&self.scratch.bits))
    }

    /// An expression on a module's input. Unlike an assignment, it is computed in its own width and
    /// only then extended, so `~a` leaves the upper bits 0.
    pub(super) fn port_value(&mut self, span: Span, width: usize) -> Lowered<Bits> {
        let shape = self.compute(span, if self.fills(span) { width } else { 0 })?;
        let mut bits = Bits::from_slice(&self.scratch.bits);
        let terms = span.of(&self.syntax.terms);
        // A leading 0 is extended alike with a sign and without.
        let shows_sign =
            bits.len() < width && (bits[0].net, bits[0].inverted) != (NetId::ZERO, false);
        if shows_sign
            && self.sign_in_icarus(span, shape)?.is_some_and(|sign| sign != shape.is_signed)
        {
            self.report(Code::Unsupported, terms[0].range, |_| {
                "this expression of signed values is narrower than its port, and tools extend it \
                 differently; assign it to a wire of the port's width"
                    .into()
            });
        }
        resize(&mut bits, width, shape.is_signed);
        Ok(bits)
    }

    /// Whether Icarus Verilog 11 extends the sign of an expression of this shape on a port. None for a
    /// constant, which it extends as the standard does. Otherwise it goes by the net that it connects:
    /// a whole net keeps its sign through selects, casts and choices with a constant condition, and
    /// the net that it makes for any other value has none.
    fn sign_in_icarus(&mut self, mut span: Span, mut context: Shape) -> Lowered<Option<bool>> {
        let all = &self.syntax.terms;
        let is_constant =
            |span: Span| !span.of(all).iter().any(|it| matches!(it.op, Op::Net { .. }));
        while !is_constant(span) {
            let last = operand_before(all, span.end - 1);
            match all[span.end as usize - 1].op {
                Op::Net { symbol, select, inverted: false } => {
                    let net = &self.syntax[symbol];
                    let is_whole = select.within(net) == Some((0, net.width()));
                    let is_widened = select.within(net).is_some_and(|(_, own)| own < context.width);
                    return Ok(Some(if is_widened {
                        context.is_signed
                    } else {
                        net.is_signed && is_whole
                    }));
                }
                Op::Cast(_) => {
                    let own = self.scratch.shapes.compute(self.syntax, last.of(all), 0)?;
                    if own.width < context.width && !is_constant(last) {
                        return Ok(Some(context.is_signed));
                    }
                    (span, context) = (last, own);
                }
                Op::Choice => {
                    let yes = operand_before(all, last.start);
                    let condition = Span { start: span.start, end: yes.start };
                    if !is_constant(condition) {
                        return Ok(Some(false));
                    }
                    let is_true = self.own_value(condition)?.iter().any(|bit| bit.inverted);
                    span = if is_true { yes } else { last };
                }
                _ => return Ok(Some(false)),
            }
        }
        Ok(None)
    }

    /// Whether an expression is a constant like `'1`, which has the width of whatever takes it.
    pub(super) fn fills(&self, span: Span) -> bool {
        matches!(*span.of(&self.syntax.terms), [term] if self.is_fill(term.op))
    }

    fn is_fill(&self, op: Op) -> bool {
        matches!(op, Op::Number(number) if self.syntax.numbers[number as usize].fills)
    }

    /// Leaves an expression's bits in the scratch space, at least `width` of them.
    fn compute(&mut self, span: Span, width: usize) -> Lowered<Shape> {
        let terms = span.of(&self.syntax.terms);
        let mut scratch = std::mem::take(&mut self.scratch);
        let whole = scratch.shapes.compute(self.syntax, terms, width as u32)?;
        scratch.bits.clear();
        scratch.starts.clear();
        for (index, (id, term)) in span.ids().zip(terms).enumerate() {
            let shape = scratch.shapes.of_terms[index];
            self.spend(shape.width.into(), term.range)?;
            self.evaluate(id, term, shape, &mut scratch);
            if self.gates.len() > MAX_CELLS {
                return Err(too_many_cells(term.range));
            }
        }
        self.scratch = scratch;
        Ok(whole)
    }

    /// The width of the expression that [`Self::value`] last took, or 1 if it names no vector.
    pub(super) fn vector_width(&self, span: Span) -> usize {
        let is_vector = |term: &Term| match term.op {
            Op::Net { symbol, select, .. } => {
                select.within(&self.syntax[symbol]).is_some_and(|(_, width)| width > 1)
            }
            op => matches!(op, Op::Concat(_) | Op::Repeat(_)),
        };
        let shape = self.scratch.shapes.of_terms.last();
        let shape = shape.filter(|_| span.of(&self.syntax.terms).iter().any(is_vector));
        shape.map_or(1, |shape| shape.width as usize)
    }

    /// Replaces a term's operands, on top of the stack, by its value in `shape`.
    fn evaluate(&mut self, id: u32, term: &Term, shape: Shape, scratch: &mut Scratch) {
        let Scratch { bits, starts, .. } = scratch;
        let first = starts.len() - term.op.arity();
        let start = starts.get(first).copied().unwrap_or(bits.len());
        self.gates.term = Some(id);
        match term.op {
            Op::Net { symbol, select, .. } => {
                let nets = self.selected(symbol, select, term.range);
                bits.extend(nets.map(|net| Bit { net, inverted: false, term: Some(id) }));
            }
            Op::Number(number) => self.push_number(number, id, bits),
            op => self.apply(op, bits, &starts[first..]),
        }
        starts.truncate(first);
        starts.push(start);
        let missing = shape.width as usize - (bits.len() - start);
        if missing > 0 {
            let repeats = shape.is_signed || self.is_fill(term.op);
            let fill = if repeats { bits[start] } else { Bit::of(NetId::ZERO) };
            bits.splice(start..start, std::iter::repeat_n(fill, missing));
        }
        if matches!(term.op, Op::Not | Op::Net { inverted: true, .. }) {
            bits[start..].iter_mut().for_each(|bit| bit.inverted = !bit.inverted);
        }
    }

    fn push_number(&mut self, number: u32, term: u32, bits: &mut Vec<Bit>) {
        let number = &self.syntax.numbers[number as usize];
        let mut unknown = None;
        for digit in (0..number.width).rev().map(|index| number.bit(index)) {
            let add_unknown = || self.origins.nets.add(Driver::Unknown(term), None, 1);
            let net =
                digit.map_or_else(|| *unknown.get_or_insert_with(add_unknown), |_| NetId::ZERO);
            bits.push(Bit { net, inverted: digit == Some(true), term: Some(term) });
        }
    }

    /// Replaces the operands that begin at `starts` by an operator's result.
    fn apply(&mut self, op: Op, bits: &mut Vec<Bit>, starts: &[usize]) {
        let (gates, start) = (&mut self.gates, starts[0]);
        let width = match (op, starts) {
            (Op::Reduce(logic, inverted), _) => {
                bits[start] = gates.fold(logic, &mut bits[start..]).inverted_if(inverted);
                1
            }
            (Op::Bitwise(_) | Op::Equal, &[_, right]) => {
                let logic = if let Op::Bitwise(logic) = op { logic } else { Logic::Xor };
                for (left, right) in (start..right).zip(right..) {
                    bits[left] = gates.combine(logic, bits[left], bits[right]);
                }
                if op == Op::Equal {
                    bits[start] = gates.fold(Logic::Or, &mut bits[start..right]).inverted_if(true);
                }
                if op == Op::Equal { 1 } else { right - start }
            }
            (Op::Chain(logic, _), &[_, second, ..]) => {
                for offset in 0..second - start {
                    let column = starts.iter().map(|start| bits[start + offset]).collect();
                    bits[start + offset] = gates.chain(logic, column);
                }
                second - start
            }
            (Op::Choice, &[_, yes, no]) => {
                let condition = gates.fold(Logic::Or, &mut bits[start..yes]);
                for offset in 0..no - yes {
                    bits[start + offset] =
                        gates.mux(condition, bits[yes + offset], bits[no + offset]);
                }
                no - yes
            }
            (Op::Repeat(times), _) => {
                let once = start..bits.len();
                return (1..times).for_each(|_| bits.extend_from_within(once.clone()));
            }
            // The parts of a concatenation already lie side by side, and a cast changes no bit.
            _ => return,
        };
        bits.truncate(start + width);
    }
}

/// The terms of the operand that ends just before `end`, or none if there is no such term.
fn operand_before(terms: &[Term], end: u32) -> Span {
    let (mut start, mut missing) = (end, 1);
    while missing > 0 && start > 0 {
        start -= 1;
        missing = missing - 1 + terms[start as usize].op.arity();
    }
    Span { start, end }
}

/// Cuts bits down to a width, or extends them with their sign or with zeros.
pub(super) fn resize(bits: &mut Bits, width: usize, is_signed: bool) {
    let fill = if is_signed { bits[0] } else { Bit::of(NetId::ZERO) };
    let missing = width.saturating_sub(bits.len());
    bits.insert_many(0, std::iter::repeat_n(fill, missing));
    bits.drain(..bits.len() - width);
}
