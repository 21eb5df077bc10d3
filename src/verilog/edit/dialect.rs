//! A file's habits, learnt from its own statements, so that new ones look like the rest.

use crate::netlist::{Cell, Kind, Name};
use crate::tech::Function;
use crate::text::{Range, line_end};
use crate::verilog::elaborate::hierarchy::{Callee, Hierarchy};
use crate::verilog::parse::library::{Lettering, LibraryCell, Pin};
use crate::verilog::parse::syntax::{Instance, ItemKind, Module, Statement, StatementKind};
use crate::verilog::parse::words::spell;
use crate::verilog::write::wrapped;

pub(super) struct Dialect<'t> {
    /// New gates are `assign`s, and new buffers `buffer`s with any number of sinks.
    pub is_generic: bool,
    gate_pins: Option<Lettering>,
    splitter_pins: Option<Lettering>,
    /// How the file spells a splitter, by its size.
    splitters: [Option<&'t str>; 5],
    inv_has_data_on_din: bool,
    has_clock_pins: bool,
    /// A line end and the indentation of a statement.
    pub new_line: String,
    spacing: Spacing<'t>,
    /// Between the names of a `wire` list. `None` if each wire has a statement of its own.
    wire_separator: Option<&'t str>,
    /// A semicolon, with any space before it.
    end: &'t str,
}

/// The text between the names of an instance: `name{open}.a{enter}x{leave}{between}...{close}`.
#[derive(Clone, Copy)]
struct Spacing<'t> {
    open: &'t str,
    enter: &'t str,
    leave: &'t str,
    between: &'t str,
    close: &'t str,
}

const PLAIN: Spacing = Spacing { open: " (", enter: "(", leave: ")", between: ", ", close: ");" };

impl<'t> Dialect<'t> {
    pub fn of(hierarchy: &Hierarchy<'t>, module: &Module) -> Dialect<'t> {
        let (text, syntax) = (hierarchy.text, hierarchy.syntax);
        let statements = module.statements.of(&syntax.statements);
        let indent = statements.iter().rev().find_map(|statement| indent(text, statement.range));
        let first_assign = module.items.of(&syntax.items).iter().find_map(|item| {
            let end = syntax.statements[item.statement as usize].range.end;
            let is_assign = matches!(item.kind, ItemKind::Assign { .. });
            is_assign.then(|| gap(text, item.range, Range::at(end), ";")).flatten()
        });
        let mut dialect = Dialect {
            is_generic: true,
            gate_pins: None,
            splitter_pins: None,
            splitters: [None; 5],
            inv_has_data_on_din: false,
            has_clock_pins: false,
            new_line: format!("{}{}", line_end(text), indent.unwrap_or("  ")),
            spacing: PLAIN,
            wire_separator: wire_separator(hierarchy, statements),
            end: first_assign.unwrap_or(";"),
        };
        dialect.learn_instances(hierarchy, module);
        dialect
    }

    fn learn_instances(&mut self, hierarchy: &Hierarchy<'t>, module: &Module) {
        let (mut spacing, mut generic, mut specific) = (None, 0, 0);
        for item in module.items.ids() {
            let ItemKind::Instance(instance) = &hierarchy.syntax.items[item as usize].kind else {
                continue;
            };
            // Every dialect spells a feed-through the same way.
            if let Callee::Library(cell) = hierarchy.callee(instance)
                && !cell.is_thru
            {
                *if cell.is_generic { &mut generic } else { &mut specific } += 1;
                spacing = spacing.or_else(|| Spacing::of(hierarchy, instance, item));
                if !cell.is_generic {
                    self.learn_pins(hierarchy, instance, cell);
                }
            }
        }
        self.is_generic = generic >= specific;
        self.spacing = spacing.unwrap_or(PLAIN);
    }

    fn learn_pins(&mut self, hierarchy: &Hierarchy<'t>, instance: &Instance, cell: LibraryCell) {
        self.splitters[cell.outputs].get_or_insert(hierarchy.name(instance.cell));
        let connections = instance.connections.of(&hierarchy.syntax.connections);
        for (connection, pin) in connections.iter().zip(hierarchy.pins(instance, cell)) {
            let name = hierarchy.name(connection.pin);
            let has_name =
                |lettering: &Lettering| lettering.pins(cell.inputs, cell.outputs)[0] == name;
            let lettering = || Lettering::ALL.into_iter().find(has_name);
            match pin {
                Some(Pin::Clock { .. }) => self.has_clock_pins = true,
                Some(Pin::Input(_)) => self.inv_has_data_on_din |= name == "din",
                Some(Pin::Output(0)) if cell.kind.is_gate() => {
                    self.gate_pins = self.gate_pins.or_else(lettering);
                }
                Some(Pin::Output(0)) if cell.outputs > 1 => {
                    self.splitter_pins = self.splitter_pins.or_else(lettering);
                }
                _ => {}
            }
        }
    }

    /// The library cell for a cell with so many output nets. Where that cannot invert as the cell
    /// does, the operand has to.
    pub fn cell(&self, cell: &Cell, outputs: usize, is_generic: bool) -> (&'t str, LibraryCell) {
        let name = match cell.kind {
            Kind::Buffer if cell.is_thru() && outputs < 2 => Some(Function::Thru.name()),
            Kind::Buffer if is_generic && cell.fanin[0].inverted => Some("inverter"),
            Kind::Buffer if is_generic => Some("buffer"),
            Kind::Buffer if outputs > 1 => self.splitters[outputs]
                .or_else(|| Cell::new(Name::default(), Kind::Buffer, []).library_name(outputs)),
            _ => cell.library_name(outputs),
        };
        name.and_then(|name| Some((name, LibraryCell::named(name)?))).expect("a port has no cell")
    }

    /// A cell's data pins, inputs first.
    pub fn pins(&self, cell: LibraryCell) -> Vec<&'static str> {
        let on_din = self.inv_has_data_on_din && !self.has_clock_pins;
        if on_din && cell.has_data_on_din(std::iter::empty()) {
            return vec!["din", "dout"];
        }
        let lettering = match cell.kind {
            Kind::Buffer if cell.outputs > 1 => self.splitter_pins.or(self.gate_pins),
            kind if kind.is_gate() => self.gate_pins,
            _ => return cell.data_pins().collect(),
        };
        let outputs = lettering.unwrap_or(Lettering::Numbered).pins(cell.inputs, cell.outputs);
        cell.data_pins().take(cell.inputs).chain(outputs.iter().copied()).collect()
    }

    pub fn connection(&self, pin: &str, operand: &str) -> String {
        format!(".{pin}{}{operand}{}", self.spacing.enter, self.spacing.leave)
    }

    /// Whether a pin's parentheses have no space inside them.
    pub fn hugs_operands(&self) -> bool {
        self.spacing.enter.ends_with('(')
    }

    pub fn between_connections(&self) -> &'t str {
        self.spacing.between
    }

    pub fn instance(&self, cell: &str, name: &str, connections: &[String]) -> String {
        let Spacing { open, between, close, .. } = self.spacing;
        format!("{cell} {}{open}{}{close}", spell(name), connections.join(between))
    }

    pub fn assign(&self, net: &str, value: &str) -> String {
        format!("assign {} = {value}{}", spell(net), self.end)
    }

    /// The statements that declare these wires.
    pub fn wires(&self, names: &[Name]) -> Vec<String> {
        let declare = |list: String| format!("wire {list}{}", self.end);
        match self.wire_separator {
            Some(separator) if !names.is_empty() => {
                let (column, new_line) = (self.new_line.len(), format!("{}  ", self.new_line));
                vec![declare(wrapped(names.iter(), column + "wire".len(), separator, &new_line))]
            }
            _ => names.iter().map(|name| declare(spell(name).to_string())).collect(),
        }
    }
}

impl<'t> Spacing<'t> {
    /// That of an instance that has a statement to itself, with nothing unusual in it.
    fn of(hierarchy: &Hierarchy<'t>, instance: &Instance, item: u32) -> Option<Spacing<'t>> {
        let (text, syntax) = (hierarchy.text, hierarchy.syntax);
        let connections = instance.connections.of(&syntax.connections);
        let ([first, second, ..], [.., last]) = (connections, connections) else { return None };
        let [net] = first.value.of(&syntax.terms) else { return None };
        // The space that ends an escaped name is no habit.
        let after = |range: Range| {
            let is_escaped =
                range.of(text).contains('\\') && text[range.end as usize..].starts_with(" )");
            Range::at(range.end + u32::from(is_escaped))
        };
        Some(Spacing {
            open: gap(text, instance.name?.range, first.range, "(")?,
            enter: gap(text, first.pin, net.range, "(")?,
            leave: gap(text, after(net.range), Range::at(first.range.end), ")")?,
            between: gap(text, first.range, second.range, ",")?,
            close: gap(text, last.range, Range::at(syntax.extent(item).end), ");")?,
        })
    }
}

fn wire_separator<'t>(hierarchy: &Hierarchy<'t>, statements: &[Statement]) -> Option<&'t str> {
    let wires = statements.iter().filter(|statement| statement.kind == StatementKind::Nets);
    let separator = |statement: &Statement| match statement.mentions.of(&hierarchy.syntax.mentions)
    {
        [first, second, ..] => gap(hierarchy.text, first.range, second.range, ","),
        _ => None,
    };
    let is_one_a_line = wires.clone().all(|statement| statement.mentions.ids().len() == 1);
    let default = (wires.clone().next().is_none() || !is_one_a_line).then_some(", ");
    wires.filter_map(separator).next().or(default)
}

/// The text between two ranges, if it is just this punctuation and white space.
pub(super) fn gap<'t>(text: &'t str, from: Range, to: Range, punctuation: &str) -> Option<&'t str> {
    let gap = text.get(from.end as usize..to.start as usize)?;
    gap.chars().filter(|c| !c.is_ascii_whitespace()).eq(punctuation.chars()).then_some(gap)
}

/// The blanks before a range that starts its line.
pub(super) fn indent(text: &str, range: Range) -> Option<&str> {
    let before = &text[..range.start as usize];
    let line_start = before.trim_end_matches([' ', '\t']);
    line_start.ends_with(['\n', '\r']).then(|| &before[line_start.len()..])
}
