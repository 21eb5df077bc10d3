//! Netlists from real tools, and the files that people's editors make of them.

use crate::support::{Run, Sandbox, fixture, in_repository, run, tool};

/// A sandbox with the cell models, and a file of `fixtures/rtl`. `None` without Yosys.
pub fn sandbox_with(rtl: &str) -> Option<Sandbox> {
    tool("yosys")?;
    let sandbox = Sandbox::new();
    sandbox.copy(&in_repository("tech/cells.v"), "cells.v");
    sandbox.copy(&fixture("rtl").join(rtl), rtl);
    Some(sandbox)
}

pub fn yosys(sandbox: &Sandbox, script: &str) -> Run {
    run(tool("yosys").unwrap().args(["-q", "-p", script]).current_dir(sandbox.root()))
}

/// Has Yosys prove that the module `top` computes the same in both files.
pub fn prove(sandbox: &Sandbox, top: &str, source: &str, result: &str) -> Run {
    let script = format!(
        "read_verilog -sv cells.v {source}; hierarchy -top {top}; proc; flatten; memory; \
         design -stash gold; \
         read_verilog cells.v {result}; prep -flatten -top {top}; rename {top} result; \
         design -copy-from gold -as source {top}; \
         miter -equiv -flatten -make_assert source result miter; sat -verify -prove-asserts miter"
    );
    yosys(sandbox, &script)
}

/// The script of the manual's Yosys command that has this word.
pub fn documented_script(word: &str) -> String {
    let manual = std::fs::read_to_string(in_repository("docs/netlists.md")).unwrap();
    let mut scripts = manual.split("yosys -p '").skip(1).filter_map(|rest| rest.split('\'').next());
    let script = scripts.find(|script| script.contains(word)).unwrap();
    script.split_whitespace().collect::<Vec<_>>().join(" ").replace("fixtures/rtl/", "")
}

#[test]
fn the_documented_recipe_takes_an_alu_from_rtl_to_gds() {
    let Some(sandbox) = sandbox_with("alu.v") else { return };
    yosys(&sandbox, &documented_script("abc")).exits(0);
    sandbox.riverplace(&["place", "gates.v", "--out", "out", "--effort", "1"]).exits(0);
    assert!(sandbox.path("out/gates.gds").is_file());
    prove(&sandbox, "alu", "alu.v", "out/gates.v").exits(0);

    sandbox.write("wrong.v", sandbox.read("out/gates.v").replacen("bfr ", "inv ", 1));
    assert!(prove(&sandbox, "alu", "alu.v", "wrong.v").exits(1).stderr.contains("proof did fail"));
}

#[test]
fn the_command_in_an_unsupported_error_helps() {
    let Some(sandbox) = sandbox_with("alu.v") else { return };
    let message = sandbox.riverplace(&["legalize", "alu.v", "--out", "legal.v"]).exits(1).stderr;
    sandbox.copy(&sandbox.path("alu.v"), "design.v");
    yosys(&sandbox, message.split('\'').nth(1).unwrap()).exits(0);
    sandbox.riverplace(&["legalize", "gates.v", "--out", "legal.v"]).exits(0);
}

#[test]
fn the_command_fits_the_language_the_macros_and_the_cells_of_the_file() {
    let Some(sandbox) = sandbox_with("alu.v") else { return };
    let bodies = [
        "logic [1:0] n; always_comb n = a + b; assign y = n[`BIT];",
        r"\$add #(.A_SIGNED(0), .B_SIGNED(0), .A_WIDTH(1), .B_WIDTH(1), .Y_WIDTH(1)) s (.A(a), .B(b), .Y(y));",
        "wand n; assign n = a, n = b, y = n;",
    ];
    for body in bodies {
        sandbox.write("design.v", format!("module m (input a, b, output y);\n{body}\nendmodule"));
        let check = sandbox.riverplace(&["check", "design.v", "-DBIT=1", "--json"]).exits(1).json();
        let message = check["diagnostics"][0]["message"].as_str().unwrap();
        yosys(&sandbox, message.split('\'').nth(1).unwrap()).exits(0);
        sandbox.riverplace(&["legalize", "gates.v", "--out", "legal.v"]).exits(0);
    }
}

#[test]
fn every_style_of_yosys_output_is_read_right() {
    let Some(sandbox) = sandbox_with("alu.v") else { return };
    let script = "read_verilog alu.v; synth -top alu; \
        write_verilog nested.v; write_verilog -noexpr nested_cells.v; \
        flatten; abc -g all; write_verilog flat.v; write_verilog -noexpr -noattr flat_cells.v; \
        splitnets; write_verilog -norename -attr2comment split.v";
    yosys(&sandbox, script).exits(0);
    for file in ["nested.v", "nested_cells.v", "flat.v", "flat_cells.v", "split.v"] {
        sandbox.riverplace(&["legalize", file, "--out", "legal.v"]).exits(0);
        prove(&sandbox, "alu", "alu.v", "legal.v").exits(0);
    }
}

#[test]
fn the_output_of_abc_is_read_right() {
    let (Some(sandbox), Some(mut abc)) = (sandbox_with("alu.v"), tool("yosys-abc")) else { return };
    yosys(&sandbox, "read_verilog alu.v; synth -flatten -top alu; write_blif alu.blif").exits(0);
    let script = "read alu.blif; strash; dc2; write_verilog aig.v; if -K 4; write_verilog luts.v";
    run(abc.args(["-c", script]).current_dir(sandbox.root())).exits(0);
    for file in ["aig.v", "luts.v"] {
        sandbox.riverplace(&["legalize", file, "--out", "legal.v"]).exits(0);
        prove(&sandbox, "alu", file, "legal.v").exits(0);
    }
}

#[test]
fn yosys_reads_hand_written_verilog_as_we_do() {
    for (top, file) in [("language", "language.v"), ("hierarchy", "hierarchy.v")] {
        let Some(sandbox) = sandbox_with(file) else { return };
        sandbox.riverplace(&["legalize", file, "--out", "legal.v"]).exits(0);
        prove(&sandbox, top, file, "legal.v").exits(0);
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let sandbox = Sandbox::new();
    let clean = std::fs::read_to_string(fixture("rtl/language.v")).unwrap() + "// 20 µm";
    let legalized = |bytes: Vec<u8>| {
        sandbox.write("in.v", bytes);
        sandbox.riverplace(&["legalize", "in.v", "--out", "out.v"]).exits(0);
        sandbox.read("out.v")
    };
    let expected = legalized(clean.clone().into());
    let marked = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let variants = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into(),
        clean.replace('\n', "\r").chars().map(|c| c as u8).collect(),
    ];
    for bytes in variants {
        assert_eq!(legalized(bytes), expected);
    }
}

#[test]
fn the_other_cell_names_have_models_that_agree_with_how_they_are_read() {
    let Some(sandbox) = sandbox_with("alu.v") else { return };
    sandbox.copy(&in_repository("tech/aliases.v"), "aliases.v");
    sandbox.write(
        "m.v",
        "module m (input a, output [6:0] y);
           buffer u (.i(a), .o(b)); inverter v (.i(b), .o(c)); bfrL w (.a(c), .q(d));
           spl2L r (d, e, f); spl3 s (e, y[0], y[1], y[2]); spl4 t (f, y[3], y[4], y[5], y[6]);
         endmodule",
    );
    sandbox.riverplace(&["legalize", "m.v", "--out", "legal.v"]).exits(0);
    prove(&sandbox, "m", "aliases.v m.v", "legal.v").exits(0);
}
