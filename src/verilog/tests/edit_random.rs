//! Random changes to random netlists in random styles: the edited text must read as the change.

use super::edit::remove_buffer;
use super::public::netlists;
use super::{cells, sorted_cells};
use crate::netlist::testing::{assert_same_logic, random_balanced, random_logic};
use crate::netlist::{
    CellId, Fanout, Kind, Namer, Netlist, legalize, polarity, prepare, rules, written,
};
use crate::progress::Silent;
use crate::rng::Rng;
use crate::tech::MAX_SINKS;
use crate::text::apply;
use crate::verilog::{edits, read, write};

/// Edits a text into a changed netlist, checks the result, and gives it.
#[track_caller]
fn edit(text: &str, change: impl FnOnce(&Netlist) -> Netlist) -> String {
    let reading = read(text, None);
    assert!(!reading.has_errors(), "{:?} in\n{text}", reading.problems);
    let mut changed = change(&reading.netlist);
    let patch = edits(text, &reading, &changed)
        .unwrap_or_else(|refusal| panic!("{refusal}\n{text}\n{}", cells(&changed)));
    let edited = apply(text, &patch.edits);
    let found = read(&edited, None).netlist;
    assert_same_logic(&reading.netlist, &found);
    patch.renamed.into_iter().for_each(|(id, name)| changed[id].name = name);
    assert_eq!(sorted_cells(&found), sorted_cells(&changed), "{text}\n{edited}");
    assert_eq!(edited.matches("note").count(), text.matches("note").count(), "{text}\n{edited}");
    edited
}

/// Adds and removes buffers and moves inversions, which keeps the logic.
fn shaken(netlist: &Netlist, rng: &mut Rng) -> Netlist {
    let (mut changed, mut namer) = (netlist.clone(), Namer::new(netlist));
    for _ in 0..=rng.below(6) {
        let sinks: Vec<_> = changed.wires().collect();
        let sink = sinks[rng.below(sinks.len())];
        let driver = changed[sink].driver;
        match (rng.below(4), changed[driver].kind) {
            (_, Kind::Constant(_)) => {}
            (0, Kind::Buffer) => remove_buffer(&mut changed, driver),
            (1, Kind::Buffer) if Fanout::new(&changed).of(driver).len() > 1 => {
                let mut above = changed[driver].fanin[0];
                above.inverted ^= changed[sink].inverted;
                changed[sink] = above;
            }
            _ => changed.insert_buffer(sink, namer.buffer()),
        }
    }
    if rng.coin() {
        polarity::push_down(&mut changed);
        let mut realized = changed.clone();
        if polarity::realize(&mut realized).is_ok() {
            return realized;
        }
    }
    changed
}

/// A netlist as people write them, with a different habit in each statement.
fn scribbled(netlist: &Netlist, rng: &mut Rng) -> String {
    let escape = rng.coin();
    let net = |id: CellId| match netlist[id].kind {
        Kind::Input | Kind::Output => netlist[id].name.to_string(),
        _ if id.0.is_multiple_of(5) => format!("bus[{}]", id.0),
        _ if escape => format!("\\w.{} ", id.0),
        _ => format!("w{}", id.0),
    };
    let names = |kind| netlist.of_kind(kind).map(net).collect::<Vec<_>>();
    let (inputs, outputs) = (names(Kind::Input).join(", "), names(Kind::Output).join(", "));
    let mut text =
        format!("module m({inputs}, {outputs});\n  input {inputs};\n  output {outputs};\n");
    text += &format!("  wire [{}:0] bus;\n", netlist.cells.len());
    let wires = netlist.ids().filter(|&id| !netlist[id].kind.is_port() && !id.0.is_multiple_of(5));
    text +=
        &format!("  wire spare, /* note */ {};\n", wires.map(net).collect::<Vec<_>>().join(", "));
    for id in netlist.ids().filter(|&id| netlist[id].kind != Kind::Input) {
        let mut operands = Vec::new();
        for (index, fanin) in netlist[id].fanin.iter().enumerate() {
            let operand = format!("{}{}", if fanin.inverted { "~" } else { "" }, net(fanin.driver));
            let alias = format!("alias{}_{index}", id.0);
            text += &match rng.below(12) {
                0 => format!("  wire {alias} = {operand};\n"),
                1 => format!("  not ({alias}, ~({operand}));\n"),
                2 => format!("  assign {{{alias}, {alias}_copy}} = {{2{{{operand}}}}};\n"),
                _ => {
                    operands.push(operand);
                    continue;
                }
            };
            operands.push(alias);
        }
        text += "  ";
        text += &statement(netlist[id].kind, &format!("u{}", id.0), &net(id), &operands, rng);
        text += ["\n", "\n", " // note\n", " ", " /* note */\n\n"][rng.below(5)];
    }
    text + "endmodule"
}

fn statement(kind: Kind, name: &str, y: &str, operands: &[String], rng: &mut Rng) -> String {
    let (word, sign, dual) = if kind == Kind::And { ("and", "&", "|") } else { ("or", "|", "&") };
    match (kind, operands, rng.below(6)) {
        (Kind::Output, [a], 0) => format!("buf {name} ({y}, {a});"),
        (Kind::Output, [a], 1) => format!("assign {y} = {a} & 1;"),
        (Kind::Output, [a], 2) => format!("bfr {name} (.a({a}), .q({y}));"),
        (Kind::Output, [a], _) => format!("assign {y} = {a};"),
        (_, [a], 0) => format!("bfr {name} ({a}, {y});"),
        (_, [a], 1) => format!("inv {name} (.dout({y}), // note\n .din(~({a})));"),
        (_, [a], 2) => format!("bfrL {name} (.a({a}), .q({y})), {name}_dead (.a(1'b0), .q());"),
        (_, [a], 3) => format!("spl3 {name} (.a({a}), .b(), .c({y}));"),
        (_, [a], _) => format!("buffer {name} (.i({a}), .o({y}));"),
        (_, [a, b], 0) => format!("{word} {name} ({y}, {a}, {b});"),
        (_, [a, b], 1) => format!("assign {y} = ~(~({a}) {dual} /* note */ !{b});"),
        (_, [a, b], 2) => format!("{word}_bb {name} (.a({a}), .b({b}), .c({y}));"),
        (_, [a, b], 3) => {
            format!("\\$_{}_ {name} (.A({a}), .B({b}), .Y({y}));", word.to_uppercase())
        }
        (_, [a, b], 4) => format!("assign {name}_label = {a}, {y} = {a} {sign} {b};"),
        (_, [a, b], _) => format!("assign {y} = {a} {sign} {b};"),
        (_, [a, b, c], 0) => format!("maj_bbb {name} (.a({a}), .b({b}), .c({c}), .d({y}));"),
        (_, [a, b, c], 1) => format!("assign {y} = {a} ? {b} ^ {c} : {b};"),
        (_, [a, b, c], _) => format!("assign {y} = {a} & {b} | {b} & {c} | {c} & {a};"),
        _ => unreachable!("random logic has no constants"),
    }
}

#[test]
fn changes_to_library_cells_read_back() {
    for seed in 0..100 {
        let mut rng = Rng::new(seed);
        let mut text = write(&written(random_balanced(seed, 12)).unwrap());
        for _ in 0..3 {
            text = edit(&text, |netlist| shaken(netlist, &mut rng));
        }
    }
}

#[test]
fn changes_to_any_style_read_back() {
    for seed in 0..600 {
        let mut rng = Rng::new(seed);
        let mut text = scribbled(&random_balanced(seed, 1 + seed as usize % 8), &mut rng);
        for _ in 0..3 {
            text = edit(&text, |netlist| shaken(netlist, &mut rng));
        }
    }
}

fn assert_legalizes(text: &str, legalized: fn(&Netlist) -> Netlist) {
    let reading = read(&edit(text, legalized), None);
    assert_eq!(reading.problems, []);
    assert_eq!(rules::check(&reading.netlist).errors().count(), 0);
}

#[test]
fn plain_logic_becomes_legal_text() {
    for seed in 0..200 {
        let text = scribbled(&random_logic(seed, 1 + seed as usize % 10), &mut Rng::new(seed));
        assert_legalizes(&text, |netlist| legalize(netlist, MAX_SINKS, &Silent).unwrap().netlist);
    }
}

#[test]
#[ignore = "needs the public netlists in RIVERPLACE_SHARED"]
fn public_netlists_can_be_edited() {
    for (_, text) in ["iscas", "cells"].into_iter().flat_map(netlists) {
        edit(&text, |netlist| shaken(netlist, &mut Rng::new(text.len() as u64)));
    }
    let plain = ["iscas-logic", "cells-logic"].into_iter().flat_map(netlists);
    for (_, text) in plain.filter(|(_, text)| text.len() < 40_000) {
        assert_legalizes(&text, |netlist| prepare(netlist, &Silent).unwrap().netlist);
    }
}
