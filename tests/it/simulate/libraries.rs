//! Users' libraries: other names for pins, and cells that do not switch.

use serde_json::json;

use super::support::{assert_says, placed, simulate};
use crate::support::in_repository;

pub fn textbook() -> String {
    std::fs::read_to_string(in_repository("tech/textbook.cir")).unwrap()
}

#[test]
fn pins_may_have_other_names() {
    let sandbox = placed("half_adder.v");
    sandbox.write("lib.cir", textbook().replace(" xin ", " AC1 ").replace(" q1 ", " right "));
    let call = "out/half_adder.v --spice lib.cir --vectors 2 --pin xin=AC1";
    assert_says(&simulate(&sandbox, call, &[]).exits(2).stderr, "cannot tell the pins of `spl2`");
    simulate(&sandbox, call, &["--pin", "spl2.q1=right"]).exits(0);
}

/// With delay lines, the cells below would take the value from a plain wire as well.
#[test]
fn what_leaks_through_a_cell_is_no_value() {
    let sandbox = placed("half_adder.v");
    let (buffer, wire) =
        ("X1 a q xin xout din dout parametron\n", "L1 a q 1p\nLx xin xout 6p\nLd din dout 6p\n");
    sandbox.write("lib.cir", textbook().replace(buffer, wire));
    let run =
        simulate(&sandbox, "out/half_adder.v --spice lib.cir --vectors 2 --json", &[]).exits(1);
    assert_says(&run.stderr, "`bfr` of lib.cir does not switch");
    let source = sandbox.read("out/half_adder.v");
    for bit in run.json()["wrong"].as_array().unwrap() {
        assert_eq!(bit["seen"], json!(null));
        assert_says(&source, &format!("bfr {} ", bit["cell"].as_str().unwrap()));
    }
}
