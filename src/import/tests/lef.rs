//! What the LEF says of a cell, and what it gets wrong.

use super::{Edits, GDS, edited, fitted, imported, lef_of};
use crate::tech::{Function, Mask};

/// The shape of the buffer's pin `a`, and its obstruction.
const PIN: &str = "LAYER SIG1 ; RECT -2.5 13 2.5 18 ;";
const OBS: &str = "OBS LAYER SIG2 ; RECT -10 5.5 10 10.5 ; END";

#[test]
fn other_ways_of_saying_the_same_give_the_same_technology() {
    let plain = edited(&["bfr"], &[]).unwrap().text;
    let cases = [
        (PIN, "layer SIG1; rect 2.5 18 -2.5 13;"),
        (
            PIN,
            "CLASS CORE ; LAYER SIG1 SPACING 1 ; RECT MASK 1 ( -2.5 13 ) ( 25e-1 18.0000 ) ; # RECT\n",
        ),
        (PIN, "LAYER SIG1 ; POLYGON -2.5 13 2.5 13 2.5 18 -2.5 18 ;"),
        (PIN, "LAYER SIG1 ; PATH 0 15.5 ;"),
        (
            PIN,
            "LAYER M9 ; RECT 0 0 1 1 ; END PORT LAYER SIG1 ; RECT ITERATE -2.5 13 2.5 18 DO 1 BY 1 STEP 9 9 ;",
        ),
        (
            "  PIN a\n",
            "  PROPERTY note \"a ; \\\"\nEND bfr\" ;\n  PIN a\n ANTENNAGATEAREA 1 LAYER SIG1 ;\n",
        ),
        (
            "  FOREIGN sample_bfr -10 -2 ;",
            "  FOREIGN sample_bfr -10 -2 N ; FOREIGN other ; DENSITY LAYER M1 ; RECT 0 0 1 1 5 ; END",
        ),
        (
            "\nMACRO",
            "\nEND LIBRARY\nSITE s SIZE 1 BY 1 ; END s\nPROPERTYDEFINITIONS\nMACRO note STRING ;\nEND PROPERTYDEFINITIONS\nMACRO",
        ),
        (
            "\nMACRO",
            "\nVIA made VIARULE r ; CUTSIZE 1 1 ; LAYERS a b c ; END made\nBEGINEXT \"x\" MACRO ENDEXT\nMACRO",
        ),
        ("sample_bfr -10 -2 ;", "sample_bfr -10 -2 R0 ; FOREIGN sample_bfr -10 -2 ;"),
        ("END a\n", "END\n"),
        ("END bfr\n", "END\nEND\n"),
        ("END UNITS", "END\nPROPERTYDEFINITIONS\nEND PROPERTYDEFINITIONS\nPROPERTYDEFINITIONS ;"),
        ("END SIG1", "PROPERTY LEF58_TYPE \"\nTYPE x ;\nEND SIG1\n\" ;\nEND"),
        ("END V12", "END\nSITE s SIZE 1 BY 1 ;\nEND"),
        ("MICRONS 2000", "MICRONS 100"),
        ("\n", "\r"),
    ];
    for case in cases {
        assert_eq!(
            edited(&["bfr"], &[case]).map(|imported| imported.text),
            Ok(plain.clone()),
            "{case:?}"
        );
    }
}

#[test]
fn an_error_names_the_line_the_macro_and_the_pin() {
    let text = lef_of(&["bfr"]);
    let line = |part: &str| text.lines().position(|line| line.contains(part)).unwrap() + 1;
    let walled = "OBS LAYER SIG1 ; RECT -10 15.5 10 18 ; RECT -10 5 -3 18 ; RECT 3 5 10 18 ; LAYER SIG2 ; RECT -10 5 10 18 ; END";
    let inner = "LAYER SIG1 ; RECT -2.5 10 2.5 15 ;";
    let cases: [(&Edits, &str, &str); 13] = [
        (
            &[("CLASS CORE ;", "CLASS \"CORE ;")],
            "CLASS CORE",
            "macro bfr: this string has no closing quote",
        ),
        (
            &[(PIN, "LAYER SIG1 ; RECT -2.5 13 2,5 18 ;")],
            PIN,
            "macro bfr, pin a: expected a number within ±250000, and found `2,5`",
        ),
        (&[(PIN, "RECT 0 0 1 1 ;")], PIN, "macro bfr, pin a: no LAYER comes before this RECT"),
        (
            &[(PIN, "LAYER M7 ; RECT 0 0 1 1 ;")],
            "PIN a",
            "macro bfr, pin a: it lies on M7, and must lie on SIG1 or SIG2",
        ),
        (
            &[(PIN, "LAYER SIG1 ; RECT 50 50 55 55 ;")],
            "PIN a",
            "macro bfr, pin a: it lies outside the cell",
        ),
        (&[(PIN, "VIA 0 0 V99 ;")], PIN, "macro bfr: it uses the via V99"),
        (
            &[(PIN, "LAYER SIG1 ; RECT ITERATE 0 0 1 1 DO 9999 BY 9999 STEP 0 0 ;")],
            PIN,
            "macro bfr, pin a: the file has more than 2000000 rectangles",
        ),
        (
            &[(PIN, inner), (OBS, walled)],
            "PIN a",
            "macro bfr, pin a: it has no way to the cell's top edge",
        ),
        (&[("DIRECTION INPUT", "DIRECTION OUTPUT")], "PIN a", "macro bfr, pin a: it is an OUTPUT"),
        (
            &[("  CLASS CORE ;", "  CLASS CORE")],
            "CLASS CORE",
            "macro bfr: this statement lacks its `;`",
        ),
        (
            &[("  ORIGIN", "  ORIGN")],
            "ORIGIN",
            "macro bfr: expected a statement of a macro, and found `ORIGN`",
        ),
        (
            &[("SIZE 20 BY 20", "SIZE 0 BY 20")],
            "MACRO bfr",
            "macro bfr: it must have a SIZE above 0",
        ),
        (
            &[("sample_bfr", "absent")],
            "MACRO bfr",
            "macro bfr: it cannot be drawn: no GDSII file has a structure absent",
        ),
    ];
    for (edits, at, cause) in cases {
        let error = edited(&["bfr"], edits).unwrap_err();
        assert!(error.starts_with(&format!("lib.lef, line {}: {cause}", line(at))), "{error}");
    }
}

#[test]
fn a_stub_takes_the_upper_layer_over_an_obstruction_on_the_lower() {
    let inner = (PIN, "LAYER SIG1 ; RECT -2.5 9 2.5 14 ;");
    let stub = |obstruction| {
        let imported = edited(&["bfr"], &[inner, (OBS, obstruction)]).unwrap();
        let stub = &fitted(&imported, Function::Buffer).stubs[0];
        assert_eq!((stub.end, stub.length), ((10_000, 20_000), 4_000));
        [Mask::Down, Mask::Cut, Mask::Across]
            .map(|mask| stub.shapes.iter().filter(|shape| shape.mask == mask).count())
    };
    assert_eq!(stub(""), [1, 0, 0]);
    assert_eq!(stub("OBS LAYER SIG1 ; RECT -10 14.5 10 15 ; END"), [2, 2, 3]);
}

#[test]
fn a_pin_overrules_an_obstruction_that_covers_it() {
    let blanket = "OBS LAYER SIG1 ; RECT -10 -2 10 18 ; LAYER SIG2 ; RECT -10 1 10 15 ; \
        LAYER CLK ; RECT -10 -2 10 18 ; END";
    let imported =
        edited(&["bfr"], &[(PIN, "LAYER SIG1 ; RECT -2.5 11 2.5 16 ;"), (OBS, blanket)]).unwrap();
    let buffer = fitted(&imported, Function::Buffer);
    assert_eq!((buffer.size, buffer.stubs[0].length), ((20_000, 20_000), 2_000));
    assert!(buffer.cell.obstructions.iter().all(|shape| shape.mask == Mask::Across));
}

#[test]
fn every_foreign_structure_is_drawn_and_one_that_is_absent_is_named() {
    let second = "FOREIGN gone ; FOREIGN sample_bfr -10 -2 ; FOREIGN sample_junction -4 -5 MY ;";
    let imported = edited(&["bfr"], &[("FOREIGN sample_bfr -10 -2 ;", second)]).unwrap();
    let drawn = fitted(&imported, Function::Buffer).cell.drawings();
    let drawn: Vec<_> = drawn.map(|(name, at)| (name, at.offset, at.orientation.name())).collect();
    assert_eq!(
        drawn,
        [("sample_bfr", (10_000, 2_000), "N"), ("sample_junction", (4_000, 5_000), "FN")]
    );
    assert!(imported.warnings[0].ends_with("sample_bfr, sample_junction"));
    assert!(imported.warnings[1].contains("no GDSII file has its FOREIGN gone"));
    assert!(imported.tech.with_gds(&[GDS]).is_ok());
}

#[test]
fn a_cell_gets_room_at_its_sides_if_a_turn_of_the_clock_would_touch_it() {
    let imported = edited(&["bfr"], &[(OBS, "OBS LAYER CLK ; RECT 6 -2 10 0 ; END")]).unwrap();
    let buffer = fitted(&imported, Function::Buffer);
    assert_eq!((buffer.size, buffer.stubs[0].end), ((40_000, 20_000), (20_000, 20_000)));
}

#[test]
fn a_gate_is_named_for_the_order_of_its_pins() {
    let exchanged = [
        ("PIN a", "PIN t"),
        ("END a\n", "END t\n"),
        ("PIN b", "PIN a"),
        ("END b\n", "END a\n"),
        ("PIN t", "PIN b"),
        ("END t\n", "END b\n"),
    ];
    let gate = lef_of(&["and_bi"]);
    let gate = exchanged
        .iter()
        .fold(gate[gate.find("MACRO").unwrap()..].to_owned(), |text, (from, to)| {
            text.replace(from, to)
        });
    let imported = imported(&(lef_of(&["bfr"]) + &gate), &[GDS]).unwrap();
    let cell = &fitted(&imported, Function::And(0b10)).cell;
    assert_eq!([&*cell.name, &*cell.pins[0].name], ["and_bi", "b"]);
}

#[test]
fn the_metal_decides_between_the_readings_of_foreign() {
    let right = edited(&["bfr"], &[]).unwrap();
    let other = edited(&["bfr"], &[("sample_bfr -10 -2", "sample_bfr")]).unwrap();
    assert_eq!(other.text, right.text);
    assert!(
        other.warnings[0]
            .ends_with("origin at (10, 2), so it is put there; ORIGIN and FOREIGN say (0, 0)")
    );
    let wrong = edited(&["bfr"], &[("sample_bfr -10 -2", "sample_bfr -9 -1")]).unwrap();
    assert!(wrong.warnings[0].contains("sample_bfr has no metal under a, q, xin"));
}
