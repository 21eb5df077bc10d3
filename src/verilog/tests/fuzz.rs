//! Fuzzes reading, the design rules, the source map, editing and writing.

use std::collections::HashSet;
use std::path::Path;

use crate::netlist::testing::assert_same_logic;
use crate::netlist::{Direction, Kind, Namer, Netlist, prepare, rules, written};
use crate::progress::Silent;
use crate::rng::Rng;
use crate::text::Range;
use crate::text::fuzz::{Vocabulary, fuzz};
use crate::verilog::{Reading, Refusal, edits, instantiates_cells, read, write};

const WORDS: &str = "module endmodule input output inout wire reg assign signed parameter always \
    begin end supply1 and xor not bfr inv buffer spl2 spl4L maj_bib const1 \\$_MUX_ \\a[3] \\ a b y \
    .a( .q( .xout( ( ) [ ] { } ; , . : ? ~ ! & | ^ == = + - +: # (* *) /* */ // \" ' ` `ifdef `else \
    `endif `define 0 1 7 1'b0 1'b1 4'hx 3'sd5 [3:0] [0] {2{ tri1 pullup logic real $signed '1 1.5 .* .a, 99999 2147483647 µ \r";
const VOCABULARY: Vocabulary = Vocabulary { words: WORDS, numbers: "0 1 2 7 33 1.5 2147483647" };

/// The small fixtures.
fn corpus() -> Vec<String> {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures");
    let entries =
        [fixtures.join("rtl"), fixtures].into_iter().flat_map(|at| at.read_dir().unwrap());
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let netlists = paths.iter().filter(|path| path.extension().is_some_and(|end| end == "v"));
    netlists
        .map(|path| std::fs::read_to_string(path).unwrap())
        .filter(|text| text.len() < 2000)
        .collect()
}

/// Everything that must hold for any text at all. Tells whether it was accepted.
fn exercise(text: &str, rng: &mut Rng) -> bool {
    instantiates_cells(text, &Default::default());
    let reading = read(text, None);
    check_ranges(text, &reading, rng);
    let netlist = &reading.netlist;
    let names = netlist.cells.iter().map(|cell| (&cell.name, cell.kind == Kind::Output));
    assert_eq!(names.collect::<HashSet<_>>().len(), netlist.cells.len(), "names clash");
    rules::check(netlist);
    if reading.has_errors() || netlist.cells.len() > 2000 {
        return false;
    }
    assert!(
        netlist.is_whole() && netlist.ports.iter().any(|port| port.direction == Direction::Output)
    );
    let assert_editable = |changed: &Netlist| {
        assert_ne!(edits(text, &reading, changed).err(), Some(Refusal::Inexpressible));
    };
    let (mut changed, sinks) = (netlist.clone(), netlist.wires().collect::<Vec<_>>());
    changed.insert_buffer(sinks[rng.below(sinks.len())], Namer::new(netlist).buffer());
    assert_editable(&changed);
    if rng.below(8) == 0
        && let Ok(prepared) = prepare(netlist, &Silent)
    {
        assert_editable(&prepared.netlist);
        let again = read(&write(&written(prepared.netlist).unwrap()), None);
        assert_eq!(again.problems, []);
        assert_same_logic(netlist, &again.netlist);
    }
    true
}

fn check_ranges(text: &str, reading: &Reading, rng: &mut Rng) {
    let (source, netlist) = (&reading.source, &reading.netlist);
    let mut ranges: Vec<Range> = vec![source.module().header, source.module().whole];
    for problem in &reading.problems {
        ranges.extend(problem.related.iter().map(|related| related.0).chain([problem.range]));
    }
    ranges.extend(netlist.ids().map(|id| source.cell(id)).flat_map(|at| [at.name, at.statement]));
    ranges.extend(netlist.wires().map(|id| source.sink(id)).flat_map(|at| [at.net, at.connection]));
    assert!(ranges.iter().all(|range| text.get(range.bytes()).is_some()));

    let offset = rng.below(text.len() + 1) as u32;

    let driver = source.driver_at(offset).map(|fanin| fanin.driver);
    let cells = [source.cell_at(offset), driver];
    assert!(cells.into_iter().flatten().all(|cell| cell.index() < netlist.cells.len()));
}

#[test]
fn mutated_fixtures_break_nothing() {
    let corpus = corpus();
    fuzz(20_000, |rng| exercise(&VOCABULARY.mutated(&corpus[rng.below(corpus.len())], rng), rng));
}

/// What longer runs have found.
#[test]
fn findings_stay_fixed() {
    let texts = [
        "module buffer(input a, output y); assign y = ~a; endmodule",
        "module inv(input a, output y); assign y = ~a; endmodule",
        "module inv(input a, output q); assign q = ~a; endmodule",
    ];
    for text in texts {
        assert_eq!(read(text, None).problems, []);
        assert!((0..40).all(|seed| exercise(text, &mut Rng::new(seed))));
    }
}
