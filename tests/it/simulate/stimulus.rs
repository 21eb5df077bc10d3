//! The user's own vectors.

use serde_json::json;

use super::support::{assert_says, simulate};
use crate::support::{Sandbox, run, tool};

/// A bus in each direction of counting, and an input that drives nothing.
const NETLIST: &str = "module m (input [1:0] a, input [0:1] b, input spare, output [1:0] y);
  assign y[1] = a[1] & b[0];
  assign y[0] = a[0] | b[1];
endmodule";

fn placed() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.v", NETLIST);
    sandbox.riverplace(&["place", "m.v", "--out", "out", "--flow", "paper"]).exits(0);
    sandbox
}

#[test]
fn a_table_gives_the_vectors_and_may_expect_outputs() {
    let sandbox = placed();
    let (call, table) =
        ("out/m.v --stimulus t.csv", "a,b,spare,y,why\n2,2,0,2,\n1,2,1,1,or\n2,1,x,1,\n");
    sandbox.write("t.csv", table);
    let run = simulate(&sandbox, call, &["--json"]).exits(0);
    assert_eq!([&run.json()["vectors"], &run.json()["bits"]], [3, 6]);
    assert_says(&run.stderr, "t.csv: columns that name no port are left out: `why`");
    assert_says(&simulate(&sandbox, call, &["--plot", "t.csv"]).exits(2).stderr, "would replace");

    sandbox.write("t.csv", table.replace("1,or", "3,or"));
    let cause = "t.csv:3: `y[1]` should be 1, and the netlist's logic gives 0";
    assert_says(&simulate(&sandbox, call, &[]).exits(1).stderr, cause);
    simulate(&sandbox, call, &["--vectors", "1"]).exits(0);
    sandbox.write("t.csv", "a\n1\n");
    assert_says(
        &simulate(&sandbox, call, &[]).exits(2).stderr,
        "t.csv:1: the header lacks the inputs b[",
    );
}

/// No output of this library has a value, so every vector is listed with its inputs.
#[test]
fn a_dump_of_icarus_verilog_gives_the_vectors_of_its_test_bench() {
    let (Some(mut iverilog), Some(mut vvp)) = (tool("iverilog"), tool("vvp")) else { return };
    let sandbox = placed();
    let bench = r#"module tb; reg [1:0] left, right; reg clk = 0; wire [1:0] y;
      m dut (.a(left), .b(right), .spare(1'b0), .y(y));
      always #5 clk = !clk;
      initial begin
        $dumpfile("d.vcd"); $dumpvars;
        #2 left = 1; right = 2; #20 left = 3; #10 $finish;
      end
    endmodule"#;
    sandbox.write("tb.v", bench);
    run(iverilog.args(["-o", "tb", "tb.v", "m.v"]).current_dir(sandbox.root())).exits(0);
    run(vvp.arg("tb").current_dir(sandbox.root())).exits(0);
    sandbox.write(
        "weak.cir",
        super::libraries::textbook().replace("transfer = 0.5", "transfer = 0.01"),
    );
    let vectors = |more: &[&str]| {
        let call = "out/m.v --spice weak.cir --stimulus d.vcd --json";
        let json = simulate(&sandbox, call, more).exits(1).json();
        json["wrong"]
            .as_array()
            .unwrap()
            .iter()
            .step_by(2)
            .map(|bit| bit["inputs"].clone())
            .collect::<Vec<_>>()
    };
    let [first, second] =
        [0, 1].map(|high| json!({ "a[1]": high, "a[0]": 1, "b[0]": 1, "b[1]": 0 }));
    assert_eq!(vectors(&[]), [first.clone(), second.clone()]);
    assert_eq!(vectors(&["--sample-on", "clk"]), [first.clone(), first, second]);
}
