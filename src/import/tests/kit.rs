//! A kit's layers and vias, in each form that LEF has for them, and in files of their own.

use expect_test::expect;

use super::{GDS, edited, imported, imported_kit, lef_of};
use crate::geometry::Rect;
use crate::import::lef;

/// They import without a warning.
const CELLS: [&str; 2] = ["bfr", "spl2"];

/// The sample's via between the signal layers.
fn own_via() -> String {
    let text = lef_of(&[]);
    text[text.find("VIA V12").unwrap()..text.find("VIA V23").unwrap()].to_owned()
}

#[test]
fn files_come_in_any_order_and_cells_alone_get_warnings() {
    let pin = "LAYER SIG1 ; RECT -2.5 13 2.5 18 ;";
    let whole = lef_of(&CELLS).replace(pin, "LAYER SIG1 ; PATH 0 15.5 ; VIA 0 15.5 V12 ;");
    let (process, cells) = whole.split_at(whole.find("MACRO").unwrap());
    let expected = imported(&whole, &[GDS]).unwrap();
    for name in ["a.tlef", "z.tlef"] {
        let mut files = [(name, process), ("kit/lib.lef.gz", cells)];
        for _ in 0..2 {
            assert_eq!(imported_kit(&files, &[GDS]).unwrap().text, expected.text);
            files.reverse();
        }
    }
    let twice = imported_kit(&[("a.lef", cells), ("b.lef", cells)], &[GDS]).unwrap_err();
    assert_eq!(twice, "b.lef, line 1: macro bfr is already defined in a.lef, line 1");
    assert!(imported(cells, &[GDS]).unwrap_err().contains("has a PATH without a WIDTH"));

    let plain = lef_of(&CELLS);
    let alone = imported(&plain[plain.find("MACRO").unwrap()..], &[GDS]).unwrap();
    expect![[r#"
        the LEF defines no layers, so no width or spacing is checked; name the kit's technology LEF too
        the LEF has no via on just SIG1, CUT12 and SIG2, so each such cut is drawn 5 µm wide, with no enclosure"#]]
    .assert_eq(&alone.warnings.join("\n"));
}

#[test]
fn a_via_by_parameters_or_by_a_rule_alone_is_the_via_of_those_shapes() {
    let plain = edited(&CELLS, &[]).unwrap();
    let by_rule = "VIARULE r GENERATE DEFAULT LAYER SIG1 ; ENCLOSURE 1 1 ; WIDTH 1 TO 9 ;
        LAYER CUT12 ; RECT -1.5 -1.5 1.5 1.5 ; SPACING 9 BY 9 ; LAYER SIG2 ; OVERHANG 1 ; END r\n";
    let by_parameters = "VIA v VIARULE r ; CUTSIZE 3 3 ; LAYERS SIG1 CUT12 SIG2 ; CUTSPACING 5 5 ;
        ENCLOSURE 1 1 1 1 ; END v\n";
    let too_large =
        by_parameters.replace("VIA v", "VIA v DEFAULT").replace("END", "ROWCOL 2 2 ; END");
    for via in [by_rule, by_parameters, &(too_large + by_rule)] {
        let other = edited(&CELLS, &[(&own_via(), via)]).unwrap();
        assert_eq!((&other.text, &other.warnings), (&plain.text, &plain.warnings), "{via}");
    }
    let stacked = edited(&CELLS, &[("END V12", "LAYER M9 ; RECT 0 0 1 1 ; END V12")]).unwrap();
    assert!(stacked.warnings[0].contains("(V12 is not one)"), "{:?}", stacked.warnings);
}

/// The figures are KLayout's.
#[test]
fn an_array_of_cuts_has_its_pattern_origin_and_offsets() {
    let via = |pattern: &str| {
        let text = format!(
            "VIA v VIARULE r ; CUTSIZE 1 2 ; LAYERS M1 V M2 ; CUTSPACING 1 1 ; ENCLOSURE 1 2 3 4 ;
             ROWCOL 2 3 ; ORIGIN 10 0 ; OFFSET 1 0 0 1 ; PATTERN {pattern} ; END v"
        );
        let lef = lef::parse(&[("v.lef".to_owned(), text)])?;
        Ok::<Vec<_>, String>(lef.vias[0].shapes.iter().map(|shape| shape.rect).collect())
    };
    let tenths = [
        [75, -45, 145, 45],
        [75, -25, 85, -5],
        [115, -25, 125, -5],
        [95, 5, 105, 25],
        [45, -55, 155, 75],
    ];
    let rects =
        tenths.map(|it| it.map(|at| 100 * at)).map(|[a, b, c, d]| Rect::spanning((a, b), (c, d)));
    assert_eq!(via("1_A_1_R14").unwrap(), rects);
    assert!(via("3_A").unwrap_err().ends_with("via v: its PATTERN does not fit its ROWCOL"));
}

#[test]
fn each_form_of_a_rule_is_held_against_the_grid() {
    let warnings = |layer: &str, rule: &str| {
        let end = format!("END {layer}\n");
        let warnings = edited(&CELLS, &[(&end, &format!("{rule} ;\n{end}"))]).unwrap().warnings;
        warnings
            .iter()
            .map(|it| it.split_once(") has a ").unwrap().1.to_owned() + "\n")
            .collect::<String>()
    };
    let broken = [
        ("SIG1", "SPACING 8"),
        ("SIG1", "SPACING 7 RANGE 1 6"),
        ("SIG1", "SPACING 6 ENDOFLINE 6 WITHIN 1"),
        ("SIG1", "SPACINGTABLE PARALLELRUNLENGTH 0 50 WIDTH 0 1 1 WIDTH 4 2 9 WIDTH 50 12 12"),
        ("SIG2", "SPACINGTABLE TWOWIDTHS WIDTH 0 1 2 WIDTH 4 PRL 9 2 6.5"),
        ("CLK", "PROPERTY LEF58_SPACING \"\nSPACING 5.5 SAMENET ;\n\""),
        ("CLK", "MINWIDTH 6"),
        ("BIAS", "MAXWIDTH 4"),
        ("CUT12", "WIDTH 4"),
        ("CUT12", "SPACING 11 CENTERTOCENTER"),
        ("SIG1", "SPACINGTABLE NOVEL 3"),
    ];
    expect![[r#"
        SPACING of 8 µm, and the grid of --tech gives 5 µm
        SPACING of 7 µm, and the grid of --tech gives 5 µm
        SPACING of 6 µm, and the grid of --tech gives 5 µm
        SPACINGTABLE of 9 µm, and the grid of --tech gives 5 µm
        SPACINGTABLE of 6.5 µm, and the grid of --tech gives 5 µm
        SPACING of 5.5 µm, and the grid of --tech gives 5 µm
        MINWIDTH of 6 µm, and the grid of --tech gives 5 µm
        MAXWIDTH of 4 µm, and the grid of --tech gives 5 µm
        WIDTH of 4 µm, and the grid of --tech gives 3 µm
        SPACING of 11 µm, and the grid of --tech gives 10 µm
        SPACINGTABLE that riverplace cannot read, or check
    "#]]
    .assert_eq(&broken.map(|(layer, rule)| warnings(layer, rule)).concat());
    let kept = [
        ("SIG1", "SPACING 9 RANGE 6 100"),
        ("SIG1", "SPACINGTABLE INFLUENCE WIDTH 20 WITHIN 1 SPACING 9"),
        ("SIG1", "ACCURRENTDENSITY RMS FREQUENCY 1 ; WIDTH 9 ; TABLEENTRIES 1"),
        ("CUT12", "SPACING 7"),
    ];
    assert_eq!(kept.map(|(layer, rule)| warnings(layer, rule)).concat(), "");
}
