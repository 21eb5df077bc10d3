//! Seeded mutations of a LEF file, a GDSII file and the technology file that they give. Whatever is
//! accepted must also be drawn.

use super::{GDS, imported, lef_of};
use crate::export;
use crate::layout::testing::packed;
use crate::netlist::testing;
use crate::rng::Rng;
use crate::route::Design;
use crate::tech::Tech;
use crate::text::fuzz::{Vocabulary, fuzz};

const CELLS: [&str; 4] = ["bfr", "bfrL", "spl2", "and_bi"];
const WORDS: &str = "; END MACRO PIN PORT OBS LAYER RECT POLYGON PATH VIA V12 ITERATE DO BY STEP MASK \
    ROWCOL PATTERN VIARULE GENERATE SPACINGTABLE WIDTH ORIGIN FOREIGN SIZE SIG1 SIG2 CLK BIAS CUT12 W FS a b q xin dout \" # ( ) µ \u{0} [ ] , =";
/// The end of a layer, with the forms of rules and vias that the sample lacks.
const FORMS: &str =
    "SPACINGTABLE TWOWIDTHS WIDTH 0 1 2 WIDTH 4 PRL 9 2 3 ; SPACING 1 AREA 2 ; END SIG2
    VIA v DEFAULT VIARULE r ; CUTSIZE 1 1 ; LAYERS SIG1 CUT12 SIG2 ; CUTSPACING 1 1 ;
    ENCLOSURE 1 1 1 1 ; ROWCOL 2 2 ; PATTERN 2_C ; END v";
const NUMBERS: &str =
    "0 -0 1 -1 2 2.5 7.5 10 20 33.3 0.0004 0.001 9999 10000 250000 -250000 1e9 nan inf";

const VOCABULARY: Vocabulary = Vocabulary { words: WORDS, numbers: NUMBERS };

fn mutated_stream(mut bytes: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut records = Vec::new();
    while let [high, low, ..] = *bytes {
        let (record, rest) = bytes.split_at(u16::from_be_bytes([high, low]).into());
        records.push(record.to_vec());
        bytes = rest;
    }
    for _ in 0..=rng.below(8) {
        let (at, other) = (rng.below(records.len()), rng.below(records.len()));
        let byte = [0, 1, 0x7f, 0x80, 0xff, rng.next() as u8][rng.below(6)];
        let alike =
            records[other..].iter().find(|record| record.get(2) == records[at].get(2)).cloned();
        match (rng.below(16), &mut records[at][..]) {
            (0, _) => records[at].clear(),
            (1, _) => records.insert(at, records[other].clone()),
            (2, _) => records.swap(at, other),
            (3, record @ [_, ..]) => record[rng.below(4)] = byte,
            (4..8, _) => records[at] = alike.unwrap_or_default(),
            (_, [_, _, _, _, data @ ..]) if !data.is_empty() => data[rng.below(data.len())] = byte,
            _ => {}
        }
    }
    records.concat()
}

/// Draws two rows of buffers, and reads the GDSII back.
fn draw(tech: &Tech, gds: &[u8]) {
    let Ok(tech) = tech.with_gds(&[gds]) else { return };
    let netlist =
        testing::logic("a b; s = buf a; t = buf b; u = buf s; v = buf t; y = out u; z = out v");
    let design = Design::new(packed(netlist, &tech).into_written().unwrap(), true);
    assert!(export::lef(&design).contains("FOREIGN"));
    if let (Ok(_), Ok(written)) = (export::def(&design), export::gds(&design)) {
        crate::gds::File::read("written", &written).unwrap();
    }
}

#[test]
fn no_lef_makes_the_import_panic() {
    let lef = lef_of(&CELLS).replace("END SIG2", FORMS);
    fuzz(300, |rng| {
        imported(&VOCABULARY.mutated(&lef, rng), &[GDS])
            .map(|imported| draw(&imported.tech, GDS))
            .is_ok()
    });
}

#[test]
fn no_gds_makes_the_import_panic() {
    let (lef, whole) = (lef_of(&CELLS), include_bytes!("../../../fixtures/v2/cells.gds"));
    fuzz(300, |rng| {
        let gds = mutated_stream(whole, rng);
        imported(&lef, &[&gds]).map(|imported| draw(&imported.tech, &gds)).is_ok()
    });
}

#[test]
fn no_technology_file_makes_its_reader_panic() {
    let text = imported(&lef_of(&CELLS), &[GDS]).unwrap().text;
    fuzz(300, |rng| {
        Tech::parse(&VOCABULARY.mutated(&text, rng)).map(|tech| draw(&tech, GDS)).is_ok()
    });
}
