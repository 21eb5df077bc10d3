// Logic models of the cells in the netlists that riverplace writes, for simulation and for
// equivalence checks. They have no delay and ignore their clock and bias pins, `xin xout din dout`:
// in a balanced netlist the clock only decides when a result appears, not what it is.
//
// The letters after `_` are the polarities of the inputs a, b and c: `b` true, `i` inverted.

// Icarus Verilog refuses a connection by position that leaves pins out. There the cells have clock
// and bias pins only if a file before this one asks for them, as `place --with-clock` does.
`ifndef __ICARUS__
`define AQFP_CLOCK_PINS
`endif

module bfr (input a, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = a;
endmodule
module inv (input a, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = ~a;
endmodule

// A feed-through is plain metal. Unlike a buffer, it is not clocked.
module thru (input a, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = a;
endmodule

module const0 (output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = 1'b0;
endmodule
module const1 (output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = 1'b1;
endmodule

module spl2 (input a, output q0, q1
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign {q0, q1} = {2{a}};
endmodule
module spl3L (input a, output q0, q1, q2
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign {q0, q1, q2} = {3{a}};
endmodule
module spl4L (input a, output q0, q1, q2, q3
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign {q0, q1, q2, q3} = {4{a}};
endmodule

module and_bb (input a, b, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = a & b;
endmodule
module and_bi (input a, b, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = a & ~b;
endmodule
module and_ib (input a, b, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = ~a & b;
endmodule
module and_ii (input a, b, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = ~a & ~b;
endmodule

module or_bb (input a, b, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = a | b;
endmodule
module or_bi (input a, b, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = a | ~b;
endmodule
module or_ib (input a, b, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = ~a | b;
endmodule
module or_ii (input a, b, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = ~a | ~b;
endmodule

module maj_bbb (input a, b, c, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = a & b | a & c | b & c;
endmodule
module maj_bbi (input a, b, c, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = a & b | a & ~c | b & ~c;
endmodule
module maj_bib (input a, b, c, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = a & ~b | a & c | ~b & c;
endmodule
module maj_bii (input a, b, c, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = a & ~b | a & ~c | ~b & ~c;
endmodule
module maj_ibb (input a, b, c, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = ~a & b | ~a & c | b & c;
endmodule
module maj_ibi (input a, b, c, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = ~a & b | ~a & ~c | b & ~c;
endmodule
module maj_iib (input a, b, c, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = ~a & ~b | ~a & c | ~b & c;
endmodule
module maj_iii (input a, b, c, output q
  `ifdef AQFP_CLOCK_PINS , inout xin, xout, din, dout `endif
);
  assign q = ~a & ~b | ~a & ~c | ~b & ~c;
endmodule
