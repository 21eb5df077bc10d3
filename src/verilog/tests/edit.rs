//! What the edits look like.

use expect_test::{Expect, expect};

use super::module;
use crate::netlist::{CellId, Fanin, Namer, Netlist, Sink, legalize};
use crate::progress::Silent;
use crate::tech::MAX_SINKS;
use crate::text::apply;
use crate::verilog::{Refusal, edits, read};

fn edited(text: &str, change: impl FnOnce(&mut Netlist)) -> String {
    let reading = read(text, None);
    let mut changed = reading.netlist.clone();
    change(&mut changed);
    let patch = edits(text, &reading, &changed).unwrap();
    let renamed =
        patch.renamed.iter().map(|(id, name)| format!("{} -> {name}\n", changed[*id].name));
    apply(text, &patch.edits) + &renamed.collect::<String>()
}

fn check(text: &str, change: impl FnOnce(&mut Netlist), expected: Expect) {
    expected.assert_eq(&edited(text, change));
}

/// The last cell of a name, which is the output where a gate shares it.
fn cell(netlist: &Netlist, name: &str) -> CellId {
    netlist.ids().rfind(|&id| netlist[id].name == name).unwrap()
}

fn sink(netlist: &Netlist, name: &str, input: u8) -> Sink {
    Sink { cell: cell(netlist, name), input }
}

fn buffer_before(netlist: &mut Netlist, name: &str, input: u8) {
    netlist.insert_buffer(sink(netlist, name, input), Namer::new(netlist).buffer());
}

pub(super) fn remove_buffer(netlist: &mut Netlist, buffer: CellId) {
    let above = netlist[buffer].fanin[0];
    for fanin in netlist.cells.iter_mut().flat_map(|cell| &mut cell.fanin) {
        if fanin.driver == buffer {
            *fanin = Fanin { inverted: fanin.inverted != above.inverted, ..above };
        }
    }
    netlist.retain(&netlist.ids().map(|id| id != buffer).collect::<Vec<_>>());
}

fn remove(netlist: &mut Netlist, name: &str) {
    remove_buffer(netlist, cell(netlist, name));
}

fn legalized(netlist: &mut Netlist) {
    *netlist = legalize(netlist, MAX_SINKS, &Silent).unwrap().netlist;
}

const ASSIGNS: &str = "\
module top( a , b , c , y );
  input a , b , c ;
  output y ;
  wire n1 , n2 , n3 ; // all of them
  buffer buf_n1( .i (a), .o (n1) ); // first
  buffer buf_n2( .i (n1), /* why */ .o (n2) );
  assign n3 = ( n2 & ~b ) | ( n2 & c ) | ( ~b & c ) ;
  assign y = ~n3 ;
endmodule
";

#[test]
fn buffers_come_and_go_among_assigns() {
    let change = |netlist: &mut Netlist| {
        remove(netlist, "buf_n2");
        buffer_before(netlist, "n3", 1);
        buffer_before(netlist, "y", 0);
    };
    check(
        ASSIGNS,
        change,
        expect![[r#"
        module top( a , b , c , y );
          input a , b , c ;
          output y ;
          wire n1 , n3 ; // all of them
          wire rp_b1_q , rp_b2_q ;
          buffer rp_b1( .i (b), .o (rp_b1_q) );
          buffer buf_n1( .i (a), .o (n1) ); // first
          /* why */
          assign n3 = ( n1 & ~rp_b1_q ) | ( n1 & c ) | ( ~rp_b1_q & c ) ;
          buffer rp_b2( .i (n3), .o (rp_b2_q) );
          assign y = ~rp_b2_q ;
        endmodule
    "#]],
    );
}

#[test]
fn line_ends_are_kept() {
    let change = |netlist: &mut Netlist| {
        remove(netlist, "buf_n1");
        remove(netlist, "buf_n2");
        buffer_before(netlist, "n3", 2);
    };
    for line_end in ["\r\n", "\r"] {
        let text = ASSIGNS.replace('\n', line_end);
        assert_eq!(edited(&text, change), edited(ASSIGNS, change).replace('\n', line_end));
    }
}

#[test]
fn no_change_needs_no_edit() {
    let reading = read(ASSIGNS, None);
    assert_eq!(edits(ASSIGNS, &reading, &reading.netlist).unwrap().edits, []);
}

#[test]
fn splitters_grow_and_shrink_in_their_dialect() {
    let text = "\
module m (a,b,y,z,w);
\tinput a,b;
\toutput y,z,w;
\twire a0,a1,b0,b1,b2,x1,x2;
\tspl2 sa(.xin(x1),.a(a),.x(a0),.y(a1),.xout(x2));
\tspl3 sb(.a(b),.x(b0),.y(b1),.z(b2));
\tand_bi g(.a(a0),.b(b0),.c(y));
\tor_bb h(.a(a1),.b(b1),.c(z));
\tbfr k(.a(b2),.q(w));
endmodule
";
    let change = |netlist: &mut Netlist| {
        for (name, input) in [("g", 1), ("h", 1)] {
            let sink = sink(netlist, name, input);
            netlist[sink] = Fanin::new(cell(netlist, "sa"), true);
        }
        buffer_before(netlist, "z", 0);
    };
    check(
        text,
        change,
        expect![[r#"
        module m (a,b,y,z,w);
        	input a,b;
        	output y,z,w;
        	wire a0,a1,b2,x1,x2;
        	wire sa_q2,sa_q3,h_q;
        	spl4L sa(.xin(x1),.a(a),.w(a0),.x(a1),.y(sa_q2),.z(sa_q3),.xout(x2));
        	bfr sb(.a(b),.q(b2));
        	and_bi g(.a(a0),.b(sa_q2),.c(y));
        	or_bi h(.a(a1),.b(sa_q3),.c(h_q));
        	bfr rp_b1(.a(h_q),.q(z));
        	bfr k(.a(b2),.q(w));
        endmodule
    "#]],
    );
}

#[test]
fn the_clock_is_led_past_a_removed_cell() {
    let text = "module m(input a, xin, output y, xout);
bfr u (.a(a), .q(n), .xin(xin), .xout(x));
bfr v (.a(n), .q(y), .xin(x), .xout(xout));
endmodule";
    let expected = "module m(input a, xin, output y, xout);
bfr u (.a(a), .q(n), .xin(xin), .xout(x));
assign y = n;
assign xout = x;
endmodule";
    assert_eq!(edited(text, |netlist| remove(netlist, "v")), expected);
}

#[test]
fn a_netlist_whose_clock_follows_a_layout_is_not_edited() {
    use crate::verilog::{Chain, Refusal, edits, read, write_chained};
    let netlist =
        read("module m(input a, output y); bfr u (.a(a), .q(y)); endmodule", None).netlist;
    let cells = netlist
        .ids()
        .filter(|&id| !netlist[id].kind.is_port())
        .map(|id| (id, ["xin", "xout"]))
        .collect();
    let chain = Chain { cells, nets: vec!["from".into(), "to".into()] };
    let text = write_chained(&netlist, &[chain]);
    let reading = read(&text, None);
    assert_eq!(reading.netlist, netlist);
    assert_eq!(edits(&text, &reading, &netlist), Err(Refusal::Chained));
}

#[test]
fn two_sinks_on_one_pin_make_the_splitter_grow() {
    let text = module(
        "wire p, q;\nspl2 s (.a(a), .q0(p), .q1(q));\nmaj_bbb g (.a(p), .b(q), .c(p), .q(y));",
    );
    check(
        &text,
        |_| (),
        expect![[r#"
        module m(a, b, c, y); input a, b, c; output y;
        wire p, q;
        wire s_q2;
        spl3L s (.a(a), .q0(p), .q1(q), .q2(s_q2));
        maj_bbb g (.a(p), .b(q), .c(s_q2), .q(y));
        endmodule
    "#]],
    );
}

#[test]
fn two_sinks_on_one_pin_take_the_open_one() {
    let text = module("spl2 s (.a(a), .q0(p), .q1());\nassign y = p & p;");
    assert!(edited(&text, |_| ()).contains(".q0(p), .q1(s_q1));\nassign y = p & s_q1;"));
}

#[test]
fn a_gate_that_loses_its_port_is_renamed() {
    let text = module("  assign y = a & b; // the result");
    check(
        &text,
        |netlist| buffer_before(netlist, "y", 0),
        expect![[r#"
        module m(a, b, c, y); input a, b, c; output y;
          wire y_q;
          assign y_q = a & b; // the result
          buffer rp_b1 (.i(y_q), .o(y));
        endmodule
        y -> y_q
    "#]],
    );
}

#[test]
fn a_removed_cell_takes_its_lines_and_attributes_along() {
    let text = r#"module m(a, y);
  (* src = "m.v:1" *)
  wire \n[0] ;
  wire \n[1] ;
  input a;
  output y;
  (* keep *)
  bfr first (
    .a(a),
    .q(\n[0] )
  );
  inv second (
    .din(\n[0] ),
    .dout(\n[1] )
  );
  bfr third (
    .a(\n[1] ),
    .q(y)
  );
endmodule
"#;
    let change = |netlist: &mut Netlist| {
        buffer_before(netlist, "third", 0);
        remove(netlist, "first");
        for name in ["second", "third"] {
            let sink = sink(netlist, name, 0);
            netlist[sink].inverted ^= true;
        }
    };
    check(
        text,
        change,
        expect![[r#"
            module m(a, y);
              wire \n[1] ;
              input a;
              output y;
              wire rp_b1_q;
              bfr second (
                .a(a),
                .q(\n[1] )
              );
              bfr rp_b1 (
                .a(\n[1] ),
                .q(rp_b1_q)
              );
              inv third (
                .din(rp_b1_q),
                .dout(y)
              );
            endmodule
        "#]],
    );
}

#[test]
fn legalising_rewrites_only_compound_statements() {
    let text = "\
module m(input a, b, c, output [1:0] y, output k);
  // A half adder.
  wire s = a ^ b;
  nand g1 (n, a, c);
  assign y = {s, n}; // the sum first
  assign k = 1'b1;
endmodule
";
    check(
        text,
        legalized,
        expect![[r#"
        module m(input a, b, c, output [1:0] y, output k);
          wire rp_b1_q, rp_b2_q, rp_b3_q, s_t1, s_t2;
          buffer rp_b1 (.i(a), .o(rp_b1_q));
          buffer rp_b2 (.i(b), .o(rp_b2_q));
          buffer rp_b3 (.i(c), .o(rp_b3_q));
          // A half adder.
          wire s;
          assign s_t1 = rp_b1_q & ~rp_b2_q;
          assign s_t2 = ~rp_b1_q & rp_b2_q;
          assign s = s_t1 | s_t2;
          nand g1 (n, rp_b1_q, rp_b3_q);
          buffer rp_b4 (.i(n), .o(y[0]));
          assign y[1] = s; // the sum first
          assign k = 1'b1;
        endmodule
    "#]],
    );
}

#[test]
fn what_cannot_be_edited_is_refused() {
    let refusal = |text: &str, change: fn(&mut Netlist)| {
        let reading = read(text, None);
        let mut changed = reading.netlist.clone();
        change(&mut changed);
        edits(text, &reading, &changed).unwrap_err()
    };
    let nested = "module n(input i, output o); assign o = ~i; endmodule\n";
    assert_eq!(refusal(&(module("n u (a, y);") + nested), |_| ()), Refusal::Hierarchy);
    assert_eq!(refusal(&module("assign y = a &;"), |_| ()), Refusal::Errors);
    let rename_port = |netlist: &mut Netlist| netlist.ports[0].name = "other".into();
    assert_eq!(refusal(&module("assign y = a;"), rename_port), Refusal::Inexpressible);
}
