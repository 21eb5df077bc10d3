use expect_test::expect;

use super::*;
use crate::engine::Snapshot;
use crate::engine::testing::{PAIR, bare, inputs, placed, rewired};
use crate::engine::{Baseline, Engine, Inputs};
use crate::layout::{PlacementFile, check, check_structure};
use crate::netlist::{Code, equivalent};
use crate::progress::Silent;
use crate::rng::Rng;
use crate::route::wiring;
use crate::text::fuzz::{Vocabulary, fuzz};
use crate::text::{self, Range};

const EVERYWHERE: Range = Range { start: 0, end: u32::MAX };

fn of(inputs: Inputs) -> Snapshot {
    Engine::new(inputs).snapshot()
}

/// The gate's drivers are too far apart for any position.
fn stretched(text: &str) -> Snapshot {
    let rows: [&[_]; 4] =
        [&[("a", 0), ("b", 2000)], &[("a1", 0), ("b1", 2000)], &[("g", 0)], &[("out", 20)]];
    of(inputs(text, Some(bare(&rows))))
}

fn diagnostics(snapshot: &Snapshot, target_ghz: Option<f64>) -> Vec<Diagnostic> {
    [source_diagnostics(snapshot), placement_diagnostics(snapshot, target_ghz)].concat()
}

fn shown(snapshot: &Snapshot, target_ghz: Option<f64>) -> String {
    let line = |found: Diagnostic| {
        let note =
            |(range, note): &(Range, String)| format!("  `{}` {note}\n", range.of(snapshot.text()));
        let notes: String = found.related.iter().map(note).collect();
        format!("{} `{}` {}\n{notes}", found.code, found.range.of(snapshot.text()), found.message)
    };
    diagnostics(snapshot, target_ghz).into_iter().map(line).collect()
}

fn hover_on(snapshot: &Snapshot, word: &str, markup: Markup) -> String {
    hover(snapshot, snapshot.text().find(word).unwrap() as u32, None, markup).unwrap().1
}

fn applied(snapshot: &Snapshot, fix: Fix) -> Snapshot {
    let mut inputs = snapshot.inputs();
    inputs.text = text::apply(snapshot.text(), &fix.edits).into();
    let expected = fix.placement.as_ref().map(|placement| placement.after);
    inputs.baseline = fix.placement.map(|placement| placement.baseline).or(inputs.baseline);
    let after = of(inputs);
    assert!(expected.is_none_or(|expected| expected == after.fingerprint()));
    after
}

#[test]
fn a_violation_sits_on_its_connection_and_points_to_its_driver() {
    expect![[r#"
        wire-too-long `~nb1` nb1 is 1980 µm long; its driver b1 (buffer) reaches 800 µm
          `b1` its driver b1 is in row 1 at x = 2000 µm
    "#]]
    .assert_eq(&shown(&stretched(PAIR), None));
}

#[test]
fn a_run_is_measured_whole_and_its_fix_makes_one_feed_through_a_buffer() {
    let text = "module m (input a, output y);
      bfr d (.a(a), .q(n1)); thru t (.a(n1), .q(n2)); thru u (.a(n2), .q(n3));
      bfr s (.a(n3), .q(y)); endmodule";
    let rows: [&[_]; 5] = [&[("a", 0)], &[("d", 0)], &[("t", 100)], &[("u", 200)], &[("s", 900)]];
    let snapshot = of(inputs(text, Some(bare(&rows))));
    expect![[r#"
        wire-too-long `.a(n3)` the run to n3 is 1000 µm long; its driver d (buffer) reaches 800 µm
          `d` its driver d is in row 1 at x = 0 µm
        t: feed-through

        row 2, x = 100 µm, y = 50 µm

        - run from d to s, with 2 feed-throughs: length 1000 µm, slack -200 µm (too long), lag 24.6 ps, timing slack 40.4 ps at 5.00 GHz

        Fix: Make u a buffer (no added rows, +2 JJs)"#]].assert_eq(&(shown(&snapshot, None) + &hover_on(&snapshot, "t (", Markup::Plain)));

    let (quick_fix, _, fixed) = quick_fixes(&snapshot, EVERYWHERE, None).remove(0);
    assert_eq!(fixed, diagnostics(&snapshot, None));
    let after = applied(&snapshot, quick_fix.fix(&snapshot, None).unwrap());
    assert_eq!(**after.text(), text.replace("thru u", "bfr u"));
    assert_eq!(shown(&after, None), "");
}

#[test]
fn a_run_that_misses_the_target_sets_the_frequency_and_has_a_fix() {
    let text = "module m (input a, b, output y, z);
      bfr d (.a(a), .q(n1)); thru t (.a(n1), .q(n2)); bfr s (.a(n2), .q(y));
      bfr e (.a(b), .q(m1)); bfr f (.a(m1), .q(m2)); bfr g (.a(m2), .q(z)); endmodule";
    let rows = [("a", "b"), ("d", "e"), ("t", "f"), ("s", "g")].map(|(l, r)| [(l, 0), (r, 2900)]);
    let snapshot = of(inputs(text, Some(bare(&rows.each_ref().map(|row| &row[..])))));
    assert!(Figures::of(&snapshot).ghz < Some(5.0));
    assert!(quick_fixes(&snapshot, EVERYWHERE, None).is_empty());
    assert!(
        shown(&snapshot, Some(5.0)).starts_with("timing `.a(n2)` the run to n2 misses the target")
    );
    let (quick_fix, ..) = quick_fixes(&snapshot, EVERYWHERE, Some(5.0)).remove(0);
    let after = applied(&snapshot, quick_fix.fix(&snapshot, Some(5.0)).unwrap());
    assert_eq!(Figures::of(&after).ghz, Some(5.0));
}

#[test]
fn hover_on_a_large_design_names_the_fix() {
    let large = PAIR.replace("y);\n  input", "y, idle);\n  input [4999:0] idle;\n  input");
    let snapshot = stretched(&large);
    assert!(hover_on(&snapshot, "g =", Markup::Plain).contains("Fix: Retime"));
}

#[test]
fn hover_tells_of_the_cell_its_wires_and_their_fix() {
    let snapshot = stretched(PAIR);
    expect![[r#"
        `g`: AND gate

        row 2, x = 0 µm, y = 50 µm, budget 300 µm, clock arrives at 44.9 ps

        - to `out`: length 10 µm, slack 290 µm, timing slack 59.9 ps at 5.00 GHz
        - from `a1`: length 20 µm, slack 780 µm, timing slack 20.2 ps at 5.00 GHz
        - from `b1`: length 1980 µm, slack -1180 µm (**too long**), timing slack 40.2 ps at 5.00 GHz

        Fix: Retime 1 buffer (no added rows, +2 JJs)"#]]
    .assert_eq(&hover_on(&snapshot, "g =", Markup::Markdown));
    expect![[r#"
        a1: buffer

        row 1, x = 0 µm, y = 10 µm, budget 800 µm, clock arrives at 0.1 ps

        - to g: length 20 µm, slack 780 µm, timing slack 20.2 ps at 5.00 GHz
        - from a: length 10 µm, slack 790 µm"#]]
    .assert_eq(&hover_on(&snapshot, "na1 &", Markup::Plain));
    expect![[r#"
        out: buffer

        row 3, budget 800 µm

        Not placed yet."#]]
    .assert_eq(&hover_on(&of(inputs(PAIR, None)), "out (", Markup::Plain));
}

#[test]
fn a_name_cannot_break_out_of_its_code_span() {
    let snapshot = of(inputs(&PAIR.replace("out (", "\\``[x](http:y)<b> ("), None));
    assert!(
        hover_on(&snapshot, "[x]", Markup::Markdown)
            .starts_with("``` \\``[x](http:y)<b> ```: buffer")
    );
}

#[test]
fn a_half_typed_statement_leaves_the_rest_as_it_was() {
    let snapshot = stretched(&PAIR.replace("buffer out (.i(g), .o(y));", "buffer out (.i(g"));
    let codes: Vec<_> = diagnostics(&snapshot, None).iter().map(|found| found.code).collect();
    assert_eq!(codes, [Code::Syntax, Code::WireTooLong]);
    assert!(hover_on(&snapshot, "b1 (", Markup::Plain).contains("x = 2000 µm"));
}

#[test]
fn a_target_frequency_blames_the_wires_that_miss_it() {
    let snapshot = of(placed(include_str!("../../fixtures/adder16.v")));
    let top = snapshot.geometry().unwrap().clock().ghz;
    let misses =
        |ghz| diagnostics(&snapshot, Some(ghz)).into_iter().filter(|d| d.code == Code::Timing);
    assert_eq!(misses(top).count(), 0);
    assert!(misses(top + 0.01).count() > 0);
    assert!(misses(top * 10.0).next().unwrap().message.contains("misses the target"));
}

#[test]
fn thousands_of_violations_are_the_worst_500_and_a_count() {
    let each = |line: &dyn Fn(i32) -> String| (0..700).map(line).collect::<String>();
    let buffers = each(&|i| format!("buffer b{i} (.i(a[{i}]), .o(y[{i}]));\n"));
    let text = format!("module m (a, y); input [699:0] a; output [699:0] y;\n{buffers}endmodule");
    let names: Vec<_> = (0..700).map(|i| (format!("a[{i}]"), format!("b{i}"), i)).collect();
    let ports: Vec<_> = names.iter().map(|(port, _, i)| (port.as_str(), 100 * i)).collect();
    let cells: Vec<_> = names.iter().map(|(_, cell, i)| (cell.as_str(), 1000 + 120 * i)).collect();
    let found = diagnostics(&of(inputs(&text, Some(bare(&[&ports, &cells])))), None);
    assert_eq!(found.len(), 501);
    assert!(found[0].message.starts_with("a[699] is"));
    assert_eq!(found[500].message, "200 more wires are too long; the worst 500 are listed");
}

#[test]
fn plain_logic_gets_one_diagnostic_whose_fix_legalises_it() {
    let snapshot = of(inputs(include_str!("../../fixtures/comparator_plain.v"), None));
    let errors = |snapshot| {
        source_diagnostics(snapshot).into_iter().filter(Diagnostic::is_error).collect::<Vec<_>>()
    };
    let [only] = &errors(&snapshot)[..] else { panic!("{}", shown(&snapshot, None)) };
    assert_eq!(legalizable(&snapshot, only.range).as_ref(), Some(only));
    let (fix, _) = OwnedSnapshot::of(&snapshot).fix_all(FixAll::Legalize, &Silent).unwrap();
    let after = applied(&snapshot, fix);
    assert!(errors(&after).is_empty() && equivalent(snapshot.netlist(), after.netlist()));
}

#[test]
fn a_missing_buffer_or_splitter_is_inserted() {
    let unbalanced = PAIR.replace("  buffer b1 (.i(b), .o(nb1));\n", "").replace("~nb1", "~b");
    let overloaded = PAIR.replace("y);\n", "y, z);\n").replace("output y", "output y, z");
    let overloaded = overloaded.replace("endmodule", "  buffer other (.i(g), .o(z));\nendmodule");
    let mut titles = String::new();
    for text in [unbalanced, overloaded] {
        let snapshot = of(inputs(&text, None));
        let (quick_fix, title, _) = quick_fixes(&snapshot, EVERYWHERE, None).remove(0);
        let after = applied(&snapshot, quick_fix.fix(&snapshot, None).unwrap());
        assert!(after.is_sound() && equivalent(snapshot.netlist(), after.netlist()));
        titles += &format!("{title}\n");
    }
    expect![[r#"
        Insert 1 buffer (no added rows, +2 JJs)
        Insert a splitter for g (no added rows, -2 JJs)
    "#]]
    .assert_eq(&titles);
}

#[test]
fn a_one_click_fix_removes_its_violations_and_adds_none() {
    let mut fixed = 0;
    for text in
        [include_str!("../../fixtures/adder16.v"), include_str!("../../fixtures/sorter16.v")]
    {
        let (start, mut rng) = (of(placed(text)), Rng::new(6));
        for _ in 0..25 {
            let snapshot =
                of(Inputs { text: rewired(&start, &mut rng).0.into(), ..start.inputs() });
            let count = |snapshot: &Snapshot| snapshot.geometry().unwrap().violations().count();
            let offered = quick_fixes(&snapshot, EVERYWHERE, None);
            assert_eq!(offered.is_empty(), count(&snapshot) == 0);
            for (quick_fix, title, diagnostics) in offered {
                let after = applied(&snapshot, quick_fix.fix(&snapshot, None).unwrap());
                assert!(after.is_sound() && equivalent(snapshot.netlist(), after.netlist()));
                assert!(
                    count(&after) <= count(&snapshot) - diagnostics.len(),
                    "{title}: {}",
                    shown(&after, None)
                );
                fixed += 1;
            }
        }
    }
    assert!(fixed > 10, "only {fixed} violations came up");
}

#[test]
fn every_violation_of_a_first_placement_has_a_fix() {
    let snapshot = of(placed(include_str!("../../fixtures/demo.v")));
    let too_long = |snapshot: &Snapshot| -> Vec<_> {
        let ends = snapshot.geometry().unwrap().violations().map(|wire| wire.sink);
        ends.map(|sink| (snapshot.netlist()[sink.cell].name.clone(), sink.input, sink)).collect()
    };
    for (name, input, sink) in too_long(&snapshot).into_iter().step_by(8) {
        let (quick_fix, ..) =
            quick_fixes(&snapshot, snapshot.reading().source.sink(sink).net, None).remove(0);
        let left = too_long(&applied(&snapshot, quick_fix.fix(&snapshot, None).unwrap()));
        assert!(left.iter().all(|other| (&other.0, other.1) != (&name, input)), "{name}");
    }
}

#[test]
fn repairing_all_keeps_comments_and_leaves_nothing() {
    let snapshot =
        stretched(&PAIR.replace("endmodule", "  // Kept.\nendmodule").replace('\n', "\r\n"));
    assert!(needs_repair(&snapshot, None));
    let (fix, _) = OwnedSnapshot::of(&snapshot).fix_all(FixAll::Repair, &Silent).unwrap();
    let after = applied(&snapshot, fix);
    assert_eq!(shown(&after, None), "");
    assert!(!needs_repair(&after, None) && after.text().contains("  // Kept.\r\n"));
}

#[test]
fn repairing_all_writes_a_library_buffer_with_two_sinks_as_the_splitter_that_it_is() {
    let fork = |cell: &str| {
        format!(
            "module two (a, y, z); input a; output y, z; wire n; {cell}
             bfr v (.a(n), .q(y)); bfr w (.a(n), .q(z)); endmodule"
        )
    };
    assert!(!needs_repair(&of(placed(&fork("buffer u (.i(a), .o(n));"))), None));
    for cell in ["bfr u (.a(a), .q(n));", "inv u (.a(a), .q(n));"] {
        let snapshot = of(placed(&fork(cell)));
        assert!(is_legal(&snapshot) && needs_repair(&snapshot, None), "{cell}");
        let (fix, _) = OwnedSnapshot::of(&snapshot).fix_all(FixAll::Repair, &Silent).unwrap();
        let after = applied(&snapshot, fix);
        assert!(
            after.text().contains("spl2 u (") && !needs_repair(&after, None),
            "{}",
            after.text()
        );
    }
}

#[test]
fn a_renamed_cell_keeps_its_place() {
    let snapshot = stretched(PAIR);
    let range = Range::at(PAIR.find("b1 (").unwrap() as u32);
    let fix = Fix::renaming(&snapshot, vec![text::Edit { range, new_text: "far_".into() }]);
    assert!(hover_on(&applied(&snapshot, fix), "far_b1", Markup::Plain).contains("x = 2000 µm"));
}

/// All that must hold whatever the text and the baseline are.
fn exercise(inputs: Inputs, rng: &mut Rng) {
    let snapshot = of(inputs);
    let found = diagnostics(&snapshot, Some(4.9));
    hover(&snapshot, rng.below(snapshot.text().len() + 1) as u32, None, Markup::Markdown);
    let Some(geometry) = snapshot.geometry().filter(|_| snapshot.is_sound()) else { return };
    let layout = geometry.layout();
    if snapshot.checked().faults.is_empty() {
        assert_eq!(check_structure(&layout), Ok(()));
        let is_legal = check(&layout, wiring(geometry.routed)).is_ok();
        assert_eq!(is_legal, found.iter().all(|found| found.code != Code::WireTooLong));
    }
    let saved = PlacementFile::new(&layout, geometry.routed);
    assert_eq!(
        PlacementFile::parse(&saved.to_string()).ok(),
        saved.is_within_limits().then_some(saved)
    );
}

const FULL_ADDER: &str = include_str!("../../fixtures/full_adder.v");

#[test]
fn fuzzed_placement_files_break_nothing() {
    let vocabulary = Vocabulary {
        words: r#"version routed rows cells name x from true false null , : [ ] { } [] {} " \ \ud800 0 <<<<<<< ======= µ"#,
        numbers: "0 1 2 3 4 255 256 20 30 600 2000 -20 -1 0.5 1e8 -1e8 1e9 1e999",
    };
    let wired = PlacementFile::new(&of(placed(FULL_ADDER)).geometry().unwrap().layout(), true);
    let mut bare = wired.clone();
    bare.rows.iter_mut().flat_map(|row| &mut row.cells).for_each(|cell| cell.from = None);
    let texts = [wired, bare].map(|file| file.to_string());
    fuzz(10_000, |rng| {
        let file = PlacementFile::parse(&vocabulary.mutated(&texts[rng.below(2)], rng));
        file.map(|file| exercise(inputs(FULL_ADDER, Some(Baseline::new(&file))), rng)).is_ok()
    });
}

#[test]
fn fuzzed_netlists_break_nothing_under_a_baseline() {
    let start = placed(FULL_ADDER);
    let vocabulary =
        Vocabulary { words: "buffer assign 1'b0 ~ & | ; ( ) a1 most3 sum", numbers: "0 1" };
    fuzz(3000, |rng| {
        let inputs = Inputs { text: vocabulary.mutated(FULL_ADDER, rng).into(), ..start.clone() };
        let snapshot = of(inputs.clone());
        for (quick_fix, ..) in quick_fixes(&snapshot, EVERYWHERE, None) {
            let after = applied(&snapshot, quick_fix.fix(&snapshot, None).unwrap());
            assert!(!after.reading().has_errors());
        }
        exercise(inputs, rng);
        !snapshot.reading().has_errors()
    });
}
