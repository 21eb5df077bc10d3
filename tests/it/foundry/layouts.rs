//! Layouts of a foundry's cells, as KLayout and the judge see them.

use serde_json::json;

use super::support::Library;
use crate::support::{Sandbox, fixture, in_repository, judge, shared, tool};

const CLOCKS: [[&str; 2]; 2] = [["--clock", "delay-line"], ["--clock", "four-phase"]];

#[test]
fn klayout_extracts_the_clocked_netlist_from_adder8_under_both_clocks() {
    let Some(source) = shared("benchmarks/iscas/adder8.v") else { return };
    let library = Library::sample(&[]);
    for clock in CLOCKS {
        library.assert_sound(&source, &clock);
    }
}

#[test]
fn klayout_extracts_the_netlist_through_feed_throughs_that_we_draw() {
    let others = [&[][..], &["renamed", "shifted", "inner", "uneven"]].map(Library::compact);
    for library in [Library::sample(&[])].into_iter().chain(others.into_iter().flatten()) {
        let source = "module m (input [7:0] a, output y);
          assign y = ((((((a[0] & a[1]) | a[2]) & a[3]) | a[4]) & a[5]) | a[6]) & a[7]; endmodule";
        let report = library.assert_sound(&library.sandbox.write("m.v", source), &["--skip-rows"]);
        assert!(report["cells"]["thru"].as_u64() > Some(3), "{}", report["cells"]);
    }
}

#[test]
fn klayout_extracts_the_clocked_netlist_from_a_chip_with_feedback() {
    let Some(_) = tool("yosys") else { return };
    let flags = ["--optimize", "--clock", "four-phase"];
    let report = Library::sample(&[]).assert_sound(&fixture("rtl/counter.v"), &flags);
    assert!(report["cells"]["thru"].as_u64() >= Some(12));
}

#[test]
fn the_extraction_notices_a_netlist_that_differs() {
    let (library, source) = (Library::sample(&[]), fixture("full_adder.v"));
    library.assert_sound(&source, &[]);
    let netlist = library.sandbox.read("out/full_adder.v");
    let swapped = netlist.replacen(".a(", ".swapped(", 1).replacen(".q0(", ".q1(", 1);
    library.sandbox.write("out/full_adder.v", swapped);
    let Some(found) = library.extract(&source) else { return };
    assert_ne!(found["miswired"], json!([]));
}

#[test]
fn delay_lines_beside_a_single_column_touch_no_pin() {
    let Some(library) = Library::compact(&["uneven"]) else { return };
    let column = "module column (a, y); input a; output y;
      bfr u1 (.a(a), .q(n1)); bfr u2 (.a(n1), .q(n2)); inv u3 (.a(n2), .q(y)); endmodule";
    library.assert_sound(&library.sandbox.write("column.v", column), &[]);
}

#[test]
fn the_compact_technology_as_a_library_gives_the_same_placement() {
    let Some(library) = Library::compact(&[]) else { return };
    let (source, base) = (fixture("sorter16.v"), in_repository("tech/compact.toml"));
    let warnings = library.imported["warnings"].as_array().unwrap();
    assert!(warnings.iter().all(|it| it.as_str().unwrap().starts_with("the LEF ")), "{warnings:?}");
    let report = library.assert_sound(&source, &[]);
    let place = ["place", source.to_str().unwrap(), "--out", "base", "--effort", "1", "--json"];
    let outlines =
        library.sandbox.riverplace(&[&place[..], &["--tech", base.to_str().unwrap()]].concat());
    let outlines = outlines.exits(0).json();
    for key in ["cells", "channels", "wire_mm", "worst_slack_um", "height_um", "ghz"] {
        assert_eq!(report[key], outlines[key], "{key}");
    }
}

#[test]
fn other_names_units_origins_and_pins_give_sound_layouts_that_the_judge_passes() {
    let Some(library) = Library::compact(&["renamed", "shifted", "inner", "uneven"]) else {
        return;
    };
    let (source, base) = (fixture("every_cell.v"), in_repository("tech/compact.toml"));
    for clock in CLOCKS {
        library.assert_sound(&source, &clock);
    }
    library.place(&source, &[]);
    judge(&source, &library.sandbox.path("out"), &["--routed", "--tech", base.to_str().unwrap()]);
}

#[test]
fn a_library_drawn_the_other_way_round_is_turned() {
    let Some(library) = Library::compact(&["turned", "shifted", "uneven"]) else { return };
    library.assert_sound(&fixture("every_cell.v"), &[]);
    assert!(library.sandbox.read("lib.toml").contains("orientation = \"S\""));
}

#[test]
fn stubs_count_against_the_budget() {
    // The gates' outputs lie 2 µm inside, and their last inputs are 1.5 µm off the grid.
    let library = Library::sample(&[]);
    let source = "module m (input a, b, output y); assign y = a & b; endmodule";
    let report = library.place(&library.sandbox.write("m.v", source), &[]);
    assert_eq!(report["worst_wire"]["budget_um"], 300 - 2 - 2);
}

#[test]
fn a_technology_of_version_2_still_opens() {
    let sandbox = Sandbox::new();
    let (source, tech) = (fixture("half_adder.v"), fixture("v2/tech.toml"));
    let place = ["place", source.to_str().unwrap(), "--out", "out", "--json", "--tech"];
    let report =
        sandbox.riverplace(&[&place[..], &[tech.to_str().unwrap()]].concat()).exits(0).json();
    assert_eq!(report["technology"], "cells");
    assert!(sandbox.read("out/half_adder.lef").contains("FOREIGN sample_spl2 -10 -3.5 N ;"));
}
