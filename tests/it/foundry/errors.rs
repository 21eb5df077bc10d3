//! What `import` says of libraries and calls that it cannot use.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use super::support::{IMPORT, Library, sample_files};
use crate::support::{Sandbox, fixture, run, shared};

fn error_of(sandbox: &Sandbox, flags: &[&str]) -> String {
    let failed = run(sandbox.command(&IMPORT).args(flags)).exits(2).json();
    assert!(!sandbox.path("lib.toml").exists());
    failed["error"].as_str().unwrap().to_owned()
}

#[test]
fn the_sample_imports_without_a_warning_and_lists_what_it_leaves_out() {
    let imported = Library::sample(&[]).imported;
    let lists = ["warnings", "left_out", "lacking"].map(|key| &imported[key]);
    assert_eq!(lists, [&json!([]), &json!(["pad"]), &json!(["maj_iib"])]);
}

#[test]
fn a_kit_and_a_floorplan_may_be_gzip_and_a_netlist_is_told_that_it_is() {
    let Library { sandbox, .. } = Library::sample(&[]);
    sandbox.copy(&fixture("half_adder.v"), "m.v");
    sandbox
        .write("plan.def", "UNITS DISTANCE MICRONS 1 ; DIEAREA ( 0 0 ) ( 900 900 ) ; END DESIGN");
    let place = |tech, plan, out| {
        sandbox.riverplace(&[
            "place",
            "m.v",
            "--effort=1",
            "--tech",
            tech,
            "--floorplan",
            plan,
            "--out",
            out,
        ])
    };
    place("lib.toml", "plan.def", "plain").exits(0);
    for name in ["lib.lef", "lib.gds", "plan.def", "m.v"] {
        let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
        packed.write_all(&std::fs::read(sandbox.path(name)).unwrap()).unwrap();
        sandbox.write(&format!("{name}.gz"), packed.finish().unwrap());
    }
    sandbox
        .riverplace(&["import", "lib.lef.gz", "--gds", "lib.gds.gz", "--out", "gz.toml"])
        .exits(0);
    assert_eq!(sandbox.read("gz.toml"), sandbox.read("lib.toml").replace("lib.gds", "lib.gds.gz"));
    place("gz.toml", "plan.def.gz", "packed").exits(0);
    let gds = |folder: &str| std::fs::read(sandbox.path(folder).join("m.gds")).unwrap();
    assert!(gds("packed") == gds("plain"));
    assert!(
        sandbox.riverplace(&["check", "m.v.gz"]).exits(2).stderr.contains("compressed with gzip")
    );
}

#[test]
fn a_mapping_that_cannot_hold_is_refused() {
    let sandbox = sample_files();
    let cases = [
        ("--cell=bfr=BUFX1", "--cell bfr=BUFX1: the LEF has no macro BUFX1"),
        ("--cell=nand=inv", "nand is none of the cells bfr, inv,"),
        ("--cell=inv=spl2", "macro spl2: it has no pin q, which the cell inv needs"),
        ("--pin=z=a", "z is none of the pins a, b,"),
        ("--layer=BIAS=CLK:4/0", "CLK and BIAS are both CLK"),
        ("--layer=SIG1=M1:3", "SIG1 and SIG2 are both 3/0"),
        ("--layer=SIG1=M1:x", "x is no GDSII layer"),
        ("--layer=SIG1=M1:34/0", "macro bfr, pin a: it lies on SIG1, and must lie on M1 or SIG2"),
        ("--budget=and_bb=2", "the `budget` of and_bb must be more than its wires' stubs, 4 µm"),
    ];
    for (flag, expected) in cases {
        let error = error_of(&sandbox, &[flag]);
        assert!(error.contains(expected), "{flag}: {error}");
    }
    let over_input =
        sandbox.riverplace(&["import", "lib.lef", "--gds", "lib.gds", "--out", "lib.gds"]);
    assert!(over_input.exits(2).stderr.contains("would replace the input"));
}

#[test]
fn place_refuses_drawings_that_changed_or_went_missing() {
    let Library { sandbox, .. } = Library::sample(&[]);
    let source = fixture("half_adder.v");
    let place = ["place", source.to_str().unwrap(), "--tech", "lib.toml", "--out", "out"];
    let mut gds = std::fs::read(sandbox.path("lib.gds")).unwrap();
    let label = gds.windows(4).position(|bytes| bytes == b"xout").unwrap();
    gds[label] = b'y';
    sandbox.write("lib.gds", gds);
    assert!(sandbox.riverplace(&place).exits(2).stderr.contains("run `riverplace import` again"));
    std::fs::remove_file(sandbox.path("lib.gds")).unwrap();
    assert!(sandbox.riverplace(&place).exits(2).stderr.contains("lib.gds, which cannot be read"));
}

#[test]
fn a_real_rsfq_library_is_read_and_found_to_have_no_aqfp_cell() {
    let Some(folder) = shared("foundry") else { return };
    let sandbox = Sandbox::new();
    sandbox.copy(&folder.join("lef_4_metals.lef"), "lib.lef");
    sandbox.copy(&folder.join("THmitll_BUFFT_v3p0.GDS"), "lib.gds");
    let error = error_of(&sandbox, &[]);
    assert!(
        error.contains("left out: PAD, THmitll_ALWAYS0T_ASYNC,") && error.ends_with("THmitll_XORT"),
        "{error}"
    );
    let error = error_of(&sandbox, &["--cell", "bfr=THmitll_BUFFT"]);
    let line =
        sandbox.read("lib.lef").lines().position(|line| line == "MACRO THmitll_BUFFT").unwrap() + 1;
    assert!(
        error.starts_with(&format!("lib.lef, line {line}: macro THmitll_BUFFT: it has no pin xin")),
        "{error}"
    );
}

#[test]
fn place_does_not_write_over_the_library() {
    let Library { sandbox, .. } = Library::sample(&[]);
    sandbox.copy(&fixture("half_adder.v"), "source/lib.v");
    let place = sandbox.riverplace(&["place", "source/lib.v", "--tech", "lib.toml", "--out", "."]);
    assert!(place.exits(2).stderr.contains("lib.lef would replace the LEF of"));
    assert!(sandbox.read("lib.lef").contains("MACRO pad"));
}

#[test]
fn the_cut_of_the_clocks_via_gives_way_to_a_mapped_layer() {
    let library = Library::sample(&["--layer", "DIE=:6/0"]);
    assert!(
        library.sandbox.read("lib.toml").contains(r#"CUT23 = { name = "CUT23", gds = [7, 0] }"#)
    );
}
