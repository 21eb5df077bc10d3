//! Legal Verilog that we do not read is `unsupported`, and only sent to Yosys if that helps.

use super::{module, netlist, problems, refusal, simulate};
use crate::netlist::Code;
use crate::verilog::read;

#[test]
fn what_yosys_cannot_mend_is_not_sent_to_it() {
    let table =
        "primitive bfr (q, a); output q; input a; table 0 : 1; 1 : 0; endtable endprimitive";
    let cases = [
        (module("reg r; always @(negedge c) r <= a; assign y = r;"), "flip-flop"),
        (module("generate always_ff @(posedge c) y <= a; endgenerate"), "flip-flop"),
        (module("always_latch if (c) y = a;"), "latch"),
        (module("DFFX1 r (.CK(c), .D(a), .Q(y));"), "flip-flop"),
        (module("tranif1 (y, a, b);"), "switch"),
        (module("assign (strong0, highz1) y = a;"), "float"),
        (module("assign y = 'z;"), "float"),
        (module("real r; assign y = a;"), "simulator"),
        (module("logic n = a; assign y = n;"), "use `assign`"),
        (module("assign y = u.n;"), "another instance"),
        (module("assign y = 1.0;"), "real"),
        (module("assign y = (a:b:c);"), "typical"),
        (module("bfr (y, a);") + table, "primitive"),
        ("module m(input real a, output y); assign y = 0; endmodule".into(), "simulator"),
        (
            "module m(input a, output y);\n`pragma protect begin_protected\nq8/+=".into(),
            "encrypted",
        ),
    ];
    for (text, cause) in cases {
        let message = refusal(&text);
        assert!(message.contains(cause) && !message.contains("yosys"), "{text}{message}");
    }
}

#[test]
fn an_extension_on_which_tools_disagree_is_refused() {
    let wide = "module wide(input [1:0] i, output o); assign o = i[1]; endmodule";
    let nets = "wire signed s = a, t = b; wire signed [0:0] all = a; wire signed [1:0] two = s;";
    let with = |value| module(&format!("{nets} wide u ({value}, y);")) + wide;
    let unsigned = ["$unsigned(s)", "1'b1 ? s : a", "all[0:0]"];
    for value in ["~s", "s & t", "c ? s : t", "$signed(a)"].into_iter().chain(unsigned) {
        assert!(refusal(&with(value)).contains("narrower than its port"), "{value}");
    }
    for value in [
        "{s}",
        "s & a",
        "$unsigned(a)",
        "c ? a : b",
        "two[1]",
        "c ? s : a",
        "1'b0 ? s : a",
        "$unsigned(s & t)",
        "$unsigned($signed(a))",
    ] {
        assert_eq!(simulate(&netlist(&with(value)), |_| u64::MAX)["y"], 0, "{value}");
    }

    for value in ["s", "$signed(s)", "1'b1 ? s : t"] {
        assert_eq!(simulate(&netlist(&with(value)), |_| u64::MAX)["y"], u64::MAX, "{value}");
    }

    let joined = "module m(a, .y({p, q})); input a; output signed p, q; assign p = a, q = a;";
    assert!(refusal(&format!("{joined} endmodule")).contains("the sign of an output"));
}

#[test]
fn what_is_skipped_causes_no_further_error() {
    let part = "module part(input i, j, output o); assign n = i & j, o = n | i; endmodule";
    assert!(refusal(&(module("part u (a, b + c, y);") + part)).contains("`+`"));
    assert!(refusal(&(module("generate part u (a, b, y); endgenerate") + part)).contains("gener"));
    let defaulted = part.replace("j, output", "j = 1, output");
    assert!(refusal(&(module("part u (.i(a), .o(y));") + &defaulted)).contains("default"));
}

#[test]
fn legal_text_is_never_a_syntax_error() {
    let bodies = [
        "typedef struct packed { logic p; logic q; } pair_t; pair_t n; assign y = n;",
        "enum logic { P, Q } n;",
        "import p::*;",
        "assert property (a |-> b);",
        "check: assert (a);",
        "alias y = a;",
        "assign y = 1'(a);",
        "assign y = signed'(a);",
        "assign y = int'(a);",
        "assign y = '{a};",
        "assign y = p::K;",
        "assign y = a inside {b, c};",
        "assign y = a ==? b;",
        "assign y = {<<{a}};",
        "assign y = \"a\";",
        "assign y = 4'd`N;",
        "logic [1:0][1:0] n; assign y = n[0][1];",
        "always_comb begin : b y = a; end : b",
        "wor y; assign y = a, y = b;",
        "bfr u[1:0][1:0] (a, );",
        "`ifdef (A && B) `endif",
    ];
    let files = [
        "package p; typedef logic t; endpackage module m(input t a, output y); endmodule",
        "interface i; logic n; endinterface module m(i bus); endmodule",
        "module m import p::*; (input a, output y); endmodule",
        "module m(input a [1:0], output y); endmodule",
        "module m(input a = 0, output y); endmodule",
        "module m(input .a(n), output y); endmodule",
        "module m(a, y, y); input a; output y; endmodule",
        "localparam W = 1; module m(input a, output y); endmodule",
        "config c; design m; endconfig module m(input a, output y); endmodule",
        "`HEADER module m(input a, output y); endmodule",
    ];
    for text in bodies.map(module).into_iter().chain(files.map(String::from)) {
        let reading = read(&text, None);
        let is_named = reading.problems.iter().all(|problem| problem.code == Code::Unsupported);
        assert!(is_named && reading.has_errors(), "{text}{}", problems(&text, &reading));
    }
}
