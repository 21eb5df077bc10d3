//! RTL, BLIF and AIGER through `optimize` and `place --optimize`. Yosys proves each result.

use crate::netlists::{documented_script, prove, sandbox_with, yosys};
use crate::support::{Run, Sandbox, run};

const SUM: &str = "module sum(input [1:0] a, b, output [2:0] y);\n  assign y = a + b;\nendmodule\n";

fn sandbox() -> Option<Sandbox> {
    let sandbox = sandbox_with("alu.v")?;
    sandbox.write("sum.v", SUM);
    Some(sandbox)
}

/// Writes `out.v`.
fn optimize(sandbox: &Sandbox, args: &[&str]) -> Run {
    sandbox.riverplace(&[&["optimize", "--effort", "1", "--out", "out.v", "--json"], args].concat())
}

#[test]
fn a_case_table_becomes_a_layout_in_one_command_and_the_manual_proves_it() {
    let Some(sandbox) = sandbox() else { return };
    let rows: String = (0..16).map(|a| format!("{a}: y = {};\n", a * a * a % 7 % 4)).collect();
    let header = "module alu(input [3:0] a, output reg [1:0] y);";
    sandbox.write("alu.v", format!("{header} always @* case (a)\n{rows}endcase endmodule"));
    let args = ["place", "alu.v", "--optimize", "--effort", "1", "--out", "out", "--json"];
    let report = sandbox.riverplace(&args).exits(0).json();
    assert!(report["equivalence"]["steps"].as_u64() > Some(0));
    assert!(sandbox.path("out/alu.gds").is_file());
    let proof = documented_script("miter").replace("tech/", "");
    yosys(&sandbox, &proof).exits(0);
    sandbox.write("alu.v", sandbox.read("alu.v").replace("0: y = 0", "0: y = 1"));
    assert!(yosys(&sandbox, &proof).exits(1).stderr.contains("proof did fail"));
}

#[test]
fn every_operator_keeps_its_meaning() {
    let Some(sandbox) = sandbox() else { return };
    sandbox.write(
        "m.sv",
        "module m(input logic signed [2:0] a, b, input [0:1] s, output logic signed [4:0] y,
                  output [5:2] f);
           always_comb case (s)
             0: y = a * b - a;
             1: y = -a + b + 3'sd1;
             2: y = a >>> b[0];
             default: y = $unsigned(a) / 3'd3;
           endcase
           assign f = {a < b, $unsigned(a) >= $unsigned(b), a == b, 1'b1};
         endmodule",
    );
    optimize(&sandbox, &["m.sv"]).exits(0);
    prove(&sandbox, "m", "m.sv", "out.v").exits(0);
    assert!(sandbox.read("out.v").contains("input [0:1] s;"));
}

#[test]
fn an_operand_may_turn_out_constant_bit_by_bit() {
    let Some(sandbox) = sandbox() else { return };
    let rtl = "module m(input [1:0] a, b, input s, output y, z);
        wire [3:0] t = {2'b0, b} >> s;
        assign y = a == t[3:2], z = a != t[3:2]; endmodule";
    sandbox.write("m.v", rtl);
    optimize(&sandbox, &["m.v"]).exits(0);
    prove(&sandbox, "m", "m.v", "out.v").exits(0);
}

#[test]
fn a_choice_that_feeds_both_sides_of_another_keeps_its_meaning() {
    let Some(sandbox) = sandbox() else { return };
    let rtl = "module alu(input [3:0] a, output reg [3:0] y, output [1:0] z);
        always @* begin y = a; if (a[0]) y = y | 4'd7; if (a[1]) y = y | 4'd7; end
        wire [1:0] t = a[0] ? {a[1], a[2]} : {a[2], a[1]};
        assign z = a[1] ? t : {t[0], t[1]}; endmodule";
    sandbox.write("alu.v", rtl);
    optimize(&sandbox, &["alu.v"]).exits(0);
    prove(&sandbox, "alu", "alu.v", "out.v").exits(0);
    yosys(&sandbox, &documented_script("abc")).exits(0);
    prove(&sandbox, "alu", "alu.v", "gates.v").exits(0);
}

#[test]
fn a_design_may_have_several_files_includes_and_macros_under_any_names() {
    let Some(sandbox) = sandbox() else { return };
    let top = "`include \"width.vh\"
        module spare(input a, output y); assign y = a; endmodule
        module sum(input [`W:0] a, b, output [`W+1:0] y); leaf #(`W + p::EXTRA) u (a, b, y); endmodule";
    sandbox.write("my rtl/top; 'one'.v", top.replace('\n', "\r\n"));
    sandbox.write(
        "#leaf $1.v",
        "module leaf #(N = 0) (input [N:0] a, b, output [N+1:0] y); assign y = a `OP b; endmodule",
    );
    sandbox.write("p.sv", "package p; localparam EXTRA = 0; endpackage");
    sandbox.write("in \"c\"/width.vh", "`define W 1");
    let files = ["my rtl/top; 'one'.v", "#leaf $1.v", "p.sv", "-I", "in \"c\"", "-DOP=+"];
    let unsure = optimize(&sandbox, &files).exits(1).stderr;
    assert!(unsure.contains("any of `spare`, `sum`; name it with --top"), "{unsure}");
    let absent =
        optimize(&sandbox, &[&files[..], &["--top", "sum; stat"]].concat()).exits(2).stderr;
    assert!(absent.contains("there is no module `sum; stat`"), "{absent}");
    optimize(&sandbox, &[&files[..], &["--top", "sum"]].concat()).exits(0);
    prove(&sandbox, "sum", "sum.v", "out.v").exits(0);

    let onto_included = ["optimize", "--top", "sum", "--out", "in \"c\"/width.vh"];
    let refusal = sandbox.riverplace(&[&onto_included[..], &files].concat()).exits(2).stderr;
    assert!(refusal.contains("would replace the input"), "{refusal}");
}

#[test]
fn blif_and_aiger_keep_their_ports() {
    let Some(sandbox) = sandbox() else { return };
    let script = "read_verilog sum.v; synth; write_blif sum.blif; aigmap; \
        write_aiger -symbols sum.aig; write_aiger -symbols -ascii sum.aag";
    yosys(&sandbox, script).exits(0);
    sandbox.write("sum.aag", sandbox.read("sum.aag").replace('\n', " \r\n"));
    for file in ["sum.blif", "sum.aig", "sum.aag"] {
        optimize(&sandbox, &[file]).exits(0);
        prove(&sandbox, "sum", "sum.v", "out.v").exits(0);
    }
}

#[test]
fn blif_may_have_comments_and_dont_cares_and_broken_files_are_refused() {
    let Some(sandbox) = sandbox() else { return };
    let blif = ".model m\n.inputs a \\\n b\n.outputs y\n.names a b y # NAND\n11 0\n\
        .exdc\n.names a b y\n00 1\n.end\n";
    sandbox.write("m.blif", blif);
    sandbox.write("m.v", "module m(input a, b, output y); assign y = !(a & b); endmodule");
    optimize(&sandbox, &["m.blif"]).exits(0);
    prove(&sandbox, "m", "m.v", "out.v").exits(0);
    let cases = [
        ("m.blif", blif.replace("11 0", "1x 0"), "m.blif:6: the row `1x 0`"),
        ("m.blif", blif.replace("11 0", "11 0\n00 1"), "m.blif:7: the rows of one table"),
        ("m.blif", blif.replace("outputs y", "outputs y a"), "m.blif:4: two ports"),
        ("m.aig", "aig 4 2 0 1 2\n8\n\x02".to_owned(), "m.aig: it has less than its header"),
    ];
    for (file, text, expected) in cases {
        sandbox.write(file, text);
        let message = optimize(&sandbox, &[file]).exits(1).stderr;
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn errors_name_the_file_and_the_line() {
    let Some(sandbox) = sandbox() else { return };
    let cases = [
        ("always @* y = a +;", "rtl/m.v:2: syntax error"),
        ("always @* if (a) y = b;", "rtl/m.v:2: `y` is a latch"),
        ("always_comb if (a) y = b;", "`y` is a latch"),
        ("wire n; always @* y = a + n;", "rtl/m.v:2: nothing drives `n`"),
        ("always @* y = a + b; always @* y = a;", "`y` has more than one driver"),
        ("always @(posedge a) y <= b; always @* y = 0;", "rtl/m.v:1: `y` has more than one driver"),
        ("wire [1:0] n = a + b; assign n[1] = 0; always @* y = ^n;", "`n[1]` has more than one"),
        ("wire n = 0; assign n = 1; always @* y = a + n;", "rtl/m.v:2: `n` has more than"),
        ("assign a = 0; always @* y = a + b;", "`a` is an input, and has a second driver"),
        ("always @* y = a ? b : 1'bz;", "rtl/m.v:2: `y` can be `z`"),
        ("always @* y = {a, b} ** 3 > 8;", "rtl/m.v:2: a signal is a power"),
        ("always @* y = a * (b ^ y);", "depends on itself"),
        ("always @* y = a; absent u (a);", "absent' referenced in module"),
        ("`include \"bad.vh\"", "rtl/bad.vh:3: syntax error"),
    ];
    sandbox.write("rtl/bad.vh", "\n\nassign y = ;\n");
    for (body, expected) in cases {
        sandbox.write("rtl/m.v", format!("module m(input a, b, output reg y);\n{body}\nendmodule"));
        let failure = optimize(&sandbox, &["rtl/m.v"]).exits(1).json();
        assert!(failure["error"].as_str().unwrap().contains(expected), "{body}: {failure}");
    }
    assert!(!sandbox.path("out.v").exists());
}

#[test]
fn a_shared_loop_variable_and_wired_logic_have_no_second_driver() {
    let Some(sandbox) = sandbox() else { return };
    let rtl = "module m(input [1:0] a, b, output reg [1:0] y, z, output wand w);
        integer i;
        always @* for (i = 0; i < 2; i = i + 1) y[i] = a[1 - i];
        always @* begin z = 0; for (i = 0; i < 1; i = i + 1) z = z + b; end
        assign w = a[0]; assign w = b[0]; endmodule";
    sandbox.write("m.v", rtl);
    optimize(&sandbox, &["m.v"]).exits(0);
    prove(&sandbox, "m", "m.v", "out.v").exits(0);
}

#[test]
fn only_rtl_needs_yosys_and_plain_place_points_to_optimize() {
    let sandbox = Sandbox::new();
    sandbox.write("sum.v", SUM);
    sandbox.write("sum.blif", ".model m\n.inputs a\n.outputs y\n.names a y\n1 1\n.end\n");
    sandbox.write("gates.v", SUM.replace('+', "&"));
    let without_yosys =
        |file| run(sandbox.command(&["optimize", file, "--out", "out.v"]).env("PATH", ""));
    without_yosys("gates.v").exits(0);
    assert!(without_yosys("sum.v").exits(2).stderr.contains("apt install yosys"));
    let named = optimize(&sandbox, &["sum.v", "--yosys", "bin/yosys"]).exits(2).stderr;
    assert!(named.contains("cannot find bin/yosys, which --yosys names"), "{named}");
    for file in ["sum.v", "sum.blif"] {
        let failure =
            sandbox.riverplace(&["place", file, "--out", "out", "--json"]).exits(1).json();
        assert!(failure["error"].as_str().unwrap().contains("`place --optimize`"), "{failure}");
    }
    sandbox.riverplace(&["place", "gates.v", "sum.v", "--out", "out"]).exits(2);
}

#[test]
fn a_change_of_the_rtl_keeps_the_chip() {
    let Some(sandbox) = sandbox() else { return };
    sandbox.riverplace(&["place", "sum.v", "--optimize", "--effort", "1", "-o", "old"]).exits(0);
    sandbox.copy(&sandbox.path("old/sum.place.json"), "sum.place.json");
    let args = ["place", "sum.v", "--optimize", "--incremental", "-o", "new", "--json"];
    sandbox.riverplace(&args).exits(0);
    assert_eq!(sandbox.read("new/sum.place.json"), sandbox.read("sum.place.json"));

    sandbox.write("sum.v", SUM.replace("a + b", "a + b ^ 2"));
    let counts = &sandbox.riverplace(&args).exits(0).json()["incremental"];
    let [kept, moved, removed] =
        ["kept", "moved", "removed"].map(|it| counts[it].as_u64().unwrap());
    assert!(kept >= 4 * (moved + removed), "{counts}");
    prove(&sandbox, "sum", "sum.v", "new/sum.v").exits(0);
}

#[test]
fn logic_between_registers_is_patched_too() {
    let Some(sandbox) = sandbox() else { return };
    let rtl = "module m(input clk, a, b, output y);
        reg q; always @(posedge clk) q <= (q | a) & b; assign y = q & a; endmodule";
    sandbox.write("m.v", rtl);
    let args = ["place", "m.v", "--optimize", "--clock", "four-phase", "--json", "-o"];
    sandbox.riverplace(&[&args[..], &["old", "--effort", "1"]].concat()).exits(0);
    sandbox.copy(&sandbox.path("old/m.place.json"), "m.place.json");
    sandbox.write("m.v", rtl.replace("y = q & a", "y = q & a & !b"));
    let report =
        sandbox.riverplace(&[&args[..], &["new", "--incremental"]].concat()).exits(0).json();
    assert!(report["equivalence"]["fallback"].is_null(), "{report}");
    let gates =
        |folder| sandbox.read(&format!("{folder}/m.place.json")).matches("\"gate\"").count();
    assert!(gates("new") > gates("old"));
    assert!(report["incremental"]["kept"].as_u64() > report["incremental"]["removed"].as_u64());
}
