//! Layouts and technologies for the tests of placement and repair.

use super::{Die, Layout, check_structure};
use crate::import::{Mapping, Request, import};
use crate::netlist::testing::{assert_same_logic, random_balanced};
use crate::netlist::{Cell, CellId, Fanin, Kind, Netlist, rules};
use crate::rng::Rng;
use crate::tech::{Function, Tech, Um};

/// A die that no test outgrows.
pub(crate) const ROOMY: Die = Die { left: -1_000_000, right: 1_000_000 };

/// A balanced netlist in its own rows, from the left.
pub(crate) fn packed(netlist: Netlist, tech: &Tech) -> Layout {
    let rows = rules::check(&netlist).rows;
    Layout::packed(netlist, &rows, tech)
}

/// A random circuit, scattered.
pub(crate) fn random_layout(seed: u64, gates: usize, width: Um, tech: &Tech) -> Layout {
    scattered(random_balanced(seed, gates), seed, width, tech)
}

/// A balanced netlist with its cells anywhere in about this width, without overlap.
pub(crate) fn scattered(netlist: Netlist, seed: u64, width: Um, tech: &Tech) -> Layout {
    let mut rng = Rng::new(seed);
    let mut layout = packed(netlist, tech);
    for cell in layout.netlist().ids() {
        layout.set_x(cell, rng.below(width as usize) as Um);
    }
    for row in 0..layout.rows().len() {
        layout.sort_row(row);
        layout.legalize_row(row, ROOMY);
    }
    layout.uncross_all_pins();
    layout
}

/// Builds a layout from one word for each cell, such as `g=and(a,~b)@120`, after those that it reads.
/// The kinds are `in`, `out`, `buf`, `thru` and `and`, and the left edge is 0 unless given.
pub(crate) fn drawn(cells: &str, tech: &Tech) -> Layout {
    let (mut netlist, mut edges) = (Netlist::default(), Vec::new());
    for word in cells.split_whitespace() {
        let (cell, x) = word.split_once('@').unwrap_or((word, "0"));
        let mut parts = cell.split(['=', '(', ',', ')']).filter(|part| !part.is_empty());
        let name = parts.next().unwrap();
        let word = parts.next().unwrap();
        let kind = match word {
            "in" => Kind::Input,
            "out" => Kind::Output,
            "buf" | "thru" => Kind::Buffer,
            "and" => Kind::And,
            other => panic!("no kind {other}"),
        };
        let fanin =
            |part: &str| Fanin::new(named(&netlist, part.trim_matches('~')), part.contains('~'));
        let mut cell = Cell::new(name.into(), kind, parts.map(fanin));
        cell.set_thru(word == "thru");
        netlist.push(cell);
        edges.push(x.parse().unwrap());
    }
    let mut layout = packed(netlist, tech);
    layout.rebuild(|_, cells| cells.iter_mut().zip(edges).for_each(|(cell, x)| cell.x = x));
    layout
}

pub(crate) fn named(netlist: &Netlist, name: &str) -> CellId {
    netlist.ids().find(|&id| netlist[id].name == name).unwrap()
}

pub(crate) fn compacted(layout: &Layout) -> Layout {
    let mut layout = layout.clone();
    layout.compact();
    layout
}

/// Asserts that a layout keeps every rule but the budgets, that what its edits kept up is right, and
/// that it has this logic.
pub(crate) fn assert_sound(edited: &Layout, source: &Netlist) {
    let layout = compacted(edited);
    assert_eq!(check_structure(&layout), Ok(()));
    let widths =
        |layout: &Layout| layout.cells().map(|cell| layout.width(cell)).collect::<Vec<_>>();
    assert_eq!(widths(edited), widths(&layout));
    for cell in edited.cells() {
        assert!(edited.sinks(cell).iter().all(|&wire| edited.driver(wire) == cell));
    }
    assert_same_logic(source, layout.netlist());
}

/// The reference technology with some of its text replaced.
pub(crate) fn tech_with(changes: &[(&str, &str)]) -> Tech {
    let mut text = include_str!("../../tech/reference.toml").to_owned();
    for (from, to) in changes {
        assert!(text.contains(from), "{from}");
        text = text.replace(from, to);
    }
    Tech::parse(&text).unwrap()
}

/// The reference, and the one with odd pins and heights.
pub(crate) fn shipped_techs() -> [Tech; 2] {
    [Tech::reference(), Tech::parse(include_str!("../../tech/compact.toml")).unwrap()]
}

/// The bundled library, whose alternates are wider than their partners.
pub(crate) fn sample_tech() -> Tech {
    let lef = &[("sample.lef".to_owned(), include_str!("../../tech/sample.lef").to_owned())];
    let gds = &[("sample.gds".to_owned(), include_bytes!("../../tech/sample.gds").to_vec())];
    let (base, mapping) = (&Tech::reference(), &Mapping::default());
    import(&Request { lef, gds, base, mapping }).unwrap().tech
}

/// Makes about half of a netlist's buffers and splitters instances of their alternates.
pub(crate) fn with_alternates(mut netlist: Netlist, rng: &mut Rng) -> Netlist {
    for (id, function) in netlist.ids().zip(netlist.functions()) {
        let alternate = Function::Alternate(function.arity().1 as u8);
        netlist[id].alternate = (function.is_tree() && rng.coin()).then_some(alternate);
    }
    netlist
}
