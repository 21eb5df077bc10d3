//! Each mistake gives one problem, at its cause.

use expect_test::{Expect, expect};

use super::{module, problems};
use crate::netlist::{Code, rules};
use crate::verilog::read;

/// The problems of each text, with a blank line after each text's.
fn check_texts(texts: impl IntoIterator<Item = String>, expected: Expect) {
    let all: Vec<_> = texts.into_iter().map(|text| problems(&text, &read(&text, None))).collect();
    expected.assert_eq(&all.join("\n"));
}

fn check(bodies: &[&str], expected: Expect) {
    check_texts(bodies.iter().map(|body| module(body)), expected);
}

#[test]
fn what_could_be_misread_is_refused() {
    let model = "module bfr #(parameter I = 0) (input a, output q); assign q = a ^ I; endmodule\n";
    let pair = "module pair(output [1:0] o); assign o = 1; endmodule\n";
    check_texts(
        [
            "`include \"set.vh\"\n`ifdef FAST\n`endif\n".to_owned() + &module("assign y = a;"),
            module("wire [1:0] v = {a, b}; assign n = ~v; assign k = &v, j = 1, y = n & k & j;"),
            module("pair p (n); assign y = n;") + pair,
            module("bfr #(1) u (a, y);") + model,
            module("inv u (.a(a), .dout(y));"),
            module("wire [4:0] v = a; assign y = v[2'd3 + 2'd1] | v[3'd3 + 2'd1];"),
            module("wire [4'd2 - 4'd3 : 0] v; assign y = a;"),
        ],
        expect![[r#"
            2 unsupported «FAST» an included file may define this macro; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

            2 unsupported «n» n is not declared, so it has one bit, but gets 2; declare it

            2 unsupported «n» n is not declared, so it has one bit, but gets 2; declare it

            2 unsupported «bfr» parameter values of an instance are not read; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

            2 unknown-cell «u» dout carries no data, and no output is connected; the data pins are a, q

            2 unsupported «2'd3 + 2'd1» this arithmetic depends on the width or the sign of its constants; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

            2 unsupported «4'd2 - 4'd3» this arithmetic depends on the width or the sign of its constants; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...
        "#]],
    );
}

#[test]
fn a_half_typed_statement_is_one_error_and_spares_the_others() {
    let statements = [
        "spl2 s (.a(a), .q0(n1), .q1(n2));",
        "assign n3 = (n1 & ~n4) | (n1 & n2) | (~n4 & n2);",
        "wire [3:0] v, w;",
        r"buffer \b[0] (.i(b), .o(n4));",
        "assign v[0] = n3;",
        "inv u (.a(v[0]), .q(y));",
    ];
    let whole = read(&module(&statements.join("\n")), None);
    assert_eq!(whole.problems, []);
    for (index, statement) in statements.iter().enumerate() {
        for length in 1..statement.len() {
            let mut lines = statements;
            lines[index] = &statement[..length];
            let text = module(&lines.join("\n"));
            let reading = read(&text, None);
            let found = problems(&text, &reading);
            let is_one = found.lines().count() == 1;
            assert!(is_one && found.starts_with(&format!("{} syntax", index + 2)), "{text}{found}");
            assert!(reading.netlist.cells.len() + 1 >= whole.netlist.cells.len(), "{text}");
            let faults = rules::check(&reading.netlist).faults;
            let is_excused = reading.only_seems_unused();
            assert!(
                faults.iter().all(|f| f.code() == Code::Unused && is_excused(f.cell)),
                "{text}"
            );
        }
    }
}

#[test]
fn syntax_errors_say_what_was_expected() {
    check(
        &[
            "bfr u (.a(a), .q(n))\nbfr v (.a(n), .q(y));",
            "assign y = a & ;",
            "bfr u (.a(a) .q(y));",
            "bfr u (.a(a), .q(y)));",
            "assign y = a & input;",
            "assign y = 2'b12;",
            "assign ~y = a;",
            "assign y = a; ¶",
            "assign y = a; /* open",
            "assign y = a; `ifdef X",
            "<<<<<<< HEAD\nassign y = a;",
        ],
        expect![[r#"
            2 syntax «)» expected `;` after `)`

            2 syntax «;» expected a net or a constant but found `;`

            2 syntax «.» expected `,` or `)` but found `.`

            2 syntax «)» expected `;` but found `)`

            2 syntax «input» expected a net or a constant but found `input`

            2 syntax «2'b12» this is not a valid integer

            2 syntax «~y» only a net can be driven

            2 syntax «¶» expected a declaration, an `assign` or an instance but found `¶`

            2 syntax «/*» this comment has no `*/`

            2 syntax «`ifdef» this conditional has no `endif

            2 syntax «<<<» expected a declaration, an `assign` or an instance but found `<<<`
        "#]],
    );
}

#[test]
fn declarations_must_agree() {
    check(
        &[
            "input d; assign y = d;",
            "wire [1:0] y; assign y = a;",
            "output a; assign y = b;",
            "assign n[0] = a, n[1] = b, y = n[0];",
            "wire [1:0] n; assign n[2] = a, y = n[0];",
            "wire [1:0] n = a; bfr u (.a(n), .q(y));",
            "bfr u (.a(a), .q(n));\nbfr u (.a(n), .q(y));",
        ],
        expect![[r#"
            2 syntax «d» d is missing from the module's list of ports

            2 syntax «y» y is declared with another range already

            2 syntax «a» a is declared with another direction already

            2 syntax «n» n is not declared as a vector

            2 syntax «n[2]» n has only the bits [1:0]

            2 syntax «n» this pin takes one bit, not a vector

            3 syntax «u» u is the name of another instance
        "#]],
    );
}

#[test]
fn nets_need_exactly_one_driver() {
    check(
        &[
            "",
            "assign p = n & a;\nassign q = n | b;\nassign y = p & q;",
            "assign n = ~typo;\nbfr u (.a(n), .q(y));",
            "and_bb g (.a(a), .q(y));",
            "bfr u (.a(a), .q(y));\nassign y = b & c;",
            "bfr u (.a(b), .q(a));\nassign y = a;",
            "assign p = q, q = ~p;\nassign y = p & q;",
            "spl2 s (.a(a), .q0(p), .q1());\nassign y = p & ~p;",
            "bfr u (.a(a), .xout(x));\nassign y = x & b;",
        ],
        expect![[r#"
            1 undriven «y» y has no driver

            2 undriven «n» n has no driver

            2 undriven «~typo» typo has no driver

            2 undriven «g» pin b of g is not connected

            3 multiple-drivers «y» y has more than one driver

            2 multiple-drivers «a» a has more than one driver

            2 loop «p = q» this net is assigned to itself, through no cell

            3 fanout «~p» p has several sinks, but each pin of s drives one

            3 undriven «x» x carries a clock, not data
        "#]],
    );
}

#[test]
fn an_unknown_cell_excuses_only_its_own_nets() {
    check(
        &[
            "nand2 g (.a(a), .b(b), .y(n));\nassign y = n & typo;",
            "and_bb g (.a(a), .b(b), .y(y));",
            "bfr u (a, y, c);",
            "bfr u (.a(a), .a(b), .q(y));",
            "and g (.a(a), .y(y));",
        ],
        expect![[r#"
            2 unknown-cell «nand2» nand2 is neither an AQFP cell nor a module of this file
            3 undriven «typo» typo has no driver

            2 unknown-cell «y» and_bb has no pin y; its pins are a, b, q

            2 unknown-cell «c» bfr has no pin in this position; its pins are a, q

            2 syntax «.a(b)» this pin is connected twice

            2 syntax «g» a gate primitive takes its output and then its inputs, by position
        "#]],
    );
}

#[test]
fn what_cannot_be_placed_is_named_at_its_line() {
    check(
        &[
            "reg r;\nalways @(posedge c) if (a) r <= b; else begin r <= 0; end\nassign y = r;",
            "always @* case (a) 0: y = b; default: y = c; endcase",
            "genvar i;\nfor (i = 0; i < 1; i = i + 1) begin : g assign y = a; end",
            "assign y = a + b;",
            "assign y = f(a);",
            "wire [1:0] v = {a, b};\nassign y = v[c];",
            r"\$_DFF_P_ r (.C(c), .D(a), .Q(y));",
            r"\$add #(.A_WIDTH(1)) s (.A(a), .B(b), .Y(y));",
            "bufif1 t (y, a, b);",
            "assign y = a ? b : 1'bz;",
            "`define AND(p, q) p & q\nassign y = `AND(a, b);",
            "`include \"body.v\"",
        ],
        expect![[r#"
            3 unsupported «always» this describes a flip-flop, and state goes in through `place --optimize --clock four-phase`

            2 unsupported «always» `always` cannot be placed; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

            2 unsupported «genvar» `genvar` cannot be placed; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...
            3 unsupported «for» `for` cannot be placed; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

            2 unsupported «+» the operator `+` cannot be placed; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

            2 unsupported «f» the call of f cannot be placed; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

            3 unsupported «c» only an integer constant can stand here; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

            2 unsupported «\$_DFF_P_» $_DFF_P_ is a flip-flop, a latch or a memory, and state goes in through `place --optimize --clock four-phase`

            2 unsupported «\$add» the cell $add cannot be placed; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

            2 unsupported «bufif1» `bufif1` is a switch, but an AQFP cell always drives its wire; use a multiplexer

            2 unsupported «1'bz» `z` lets a net float, but an AQFP cell always drives its wire; use a multiplexer

            3 unsupported «`AND» only a macro that is defined as a number is read; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

            2 unsupported «`include» an `include inside a module is not read; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...
        "#]],
    );
}

#[test]
fn a_file_without_a_clear_design_is_never_silently_empty() {
    let stub = "module bfr(a, q); input a; output q; endmodule\n";
    let wire = |name: &str| format!("module {name}(input i, output o); assign o = i; endmodule\n");
    let texts = [
        String::new(),
        "Require Import Arith.\nLemma l.".into(),
        stub.into(),
        "module m(input a); endmodule".into(),
        "module m(a, y); input a; assign y = a; endmodule".into(),
        "module m(input a, inout y); assign y = a; endmodule".into(),
        "module m(input a b, output y);\nassign y = a;\nendmodule".into(),
        "module m(input a, output y);\nassign y = a;".into(),
        wire("p") + &wire("q"),
        wire("p") + &wire("p"),
        wire("p") + &module("p #(2) u (a, y);"),
        wire("p") + &module("p u (.o(y));"),
        "module box(input i, output o); endmodule\n".to_owned() + &module("box u (a, y);"),
    ];
    check_texts(
        texts,
        expect![[r#"
        1 unsupported «» the file has no module

        1 syntax «Require» expected `module` but found `Require`

        1 unsupported «» the file declares cells, but has no design

        1 unsupported «m» module m has no outputs, so there is nothing to place

        1 syntax «y» y is not declared as an input or an output

        1 unsupported «y» data flows one way, so y must be an input or an output, not inout

        1 syntax «b» expected `)` but found `b`

        1 syntax «m» this module has no `endmodule`

        2 unsupported «q» several modules could be the design (p, q); choose with --top

        2 syntax «p» module p is defined twice

        3 unsupported «p» parameter values of an instance are not read; combinational logic goes in through `place --optimize`, or becomes gates with: yosys ...

        1 undriven «i» \u.i has no driver

        3 unknown-cell «box» box is no AQFP cell, and its module is empty
    "#]],
    );
    assert_eq!(read(&wire("p"), Some("q")).netlist.name, "p");
    let lack = crate::verilog::read(&wire("p"), Some("q")).lacks_module(&wire("p")).unwrap();
    assert_eq!(lack.message, "the file has no module named q; it has p");
    assert_eq!(read(&(wire("p") + &wire("q")), Some("p")).problems, []);
}

#[test]
fn a_submodule_is_not_taken_for_a_design_that_cannot_be_read() {
    let part = "module part(input i, output o); assign n = i & i, o = n & n; endmodule\n";
    for top in [
        "module top(.a(~x), y); part u (x, y); endmodule",
        "module top(input a, output y); part u (a, endmodule",
        "module top(input a, output y); generate part u (a, y); endgenerate ? endmodule",
    ] {
        let reading = read(&format!("{part}{top}"), None);
        assert!(reading.has_errors() && reading.netlist.name == "top", "{top}");
    }
}

#[test]
fn a_mistake_in_a_module_is_reported_once_for_all_its_instances() {
    let text = module("p u (a, n), v (n, y);")
        + "module p(input i, output o); assign o = i & typo; endmodule";
    let codes: Vec<_> = read(&text, None).problems.iter().map(|problem| problem.code).collect();
    assert_eq!(codes, [Code::Undriven]);
}
