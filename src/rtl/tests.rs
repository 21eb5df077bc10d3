//! What needs no Yosys. `tests/it/rtl.rs` has the rest.

use smol_str::format_smolstr;

use super::adders::{equals, exceeds};
use super::starts::styles;
use super::sum::Sum;
use super::tokens::verilog_modules;
use crate::netlist::Netlist;
use crate::netlist::majority::{Graph, Literal};
use crate::netlist::testing::truth_table;
use crate::rng::Rng;

const VARIABLES: usize = 6;

/// Words of a few variables, constants and repeated bits, with their values on all 64 vectors.
struct Bench {
    gates: Graph,
    variables: Vec<Literal>,
    rng: Rng,
}

impl Bench {
    fn new(seed: u64) -> Bench {
        let mut gates = Graph::default();
        let variables = (0..VARIABLES).map(|_| gates.variable()).collect();
        Bench { gates, variables, rng: Rng::new(seed) }
    }

    fn word(&mut self, width: usize) -> Vec<Literal> {
        let nodes = if self.rng.below(5) == 0 { 1 } else { VARIABLES + 1 };
        let bits = 1 + self.rng.below(width);
        let mut bit = || Literal::of(self.rng.below(nodes)).inverted_if(self.rng.coin());
        let mut word: Vec<_> = (0..bits).map(|_| bit()).collect();
        word.resize(width, if self.rng.coin() { word[bits - 1] } else { Literal::FALSE });
        word
    }

    fn values(&self, word: &[Literal]) -> Vec<u64> {
        let named = |stem: &str, bits: &[Literal]| -> Vec<_> {
            (0..).zip(bits).map(|(i, &bit)| (format_smolstr!("{stem}{i}"), bit)).collect()
        };
        let (mut netlist, outputs) = (Netlist::default(), named("y", word));
        self.gates.fill(&mut netlist, &named("x", &self.variables), &outputs);
        let bits = &truth_table(&netlist)[0];
        let value = |at: u32| {
            outputs.iter().rev().fold(0, |v: u64, (name, _)| 2 * v + (bits[name] >> at & 1))
        };
        (0..64).map(value).collect()
    }
}

#[test]
fn every_style_computes_a_sum_of_products() {
    for (seed, style) in (0..600).zip(styles().collect::<Vec<_>>().into_iter().cycle()) {
        let mut bench = Bench::new(seed);
        let width = 1 + bench.rng.below(12);
        let words = [(); 4].map(|()| bench.word(width));
        let [a, b, c, d] = words.each_ref().map(|word| Sum::of_word(word));
        let sum = a.times(&b, width, &mut bench.gates).plus(c.negated()).plus(d.shifted(1));
        let word = sum.word(width, style, &mut bench.gates);
        let [a, b, c, d] = words.map(|word| bench.values(&word));
        let expected = (0..64).map(|i| (a[i] * b[i] + 2 * d[i]).wrapping_sub(c[i]) % (1 << width));
        assert_eq!(bench.values(&word), expected.collect::<Vec<_>>(), "seed {seed}, {style:?}");
    }
}

#[test]
fn a_sum_that_fits_is_its_own_extension() {
    let (mut fitting, style) = (0, styles().next().unwrap());
    for seed in 0..300 {
        let mut bench = Bench::new(seed);
        let [a, b] = [(); 2].map(|()| Sum::of_word(&bench.word(6)));
        let (sum, is_signed) = (a.plus(b), seed % 2 == 0);
        if sum.fits(5, is_signed) {
            let wide = sum.word(10, style, &mut bench.gates);
            let mut extended = wide[..5].to_vec();
            extended.resize(10, if is_signed { wide[4] } else { Literal::FALSE });
            assert_eq!(bench.values(&wide), bench.values(&extended), "seed {seed}");
            fitting += 1;
        }
    }
    assert!((50..250).contains(&fitting), "{fitting}");
}

#[test]
fn comparators_compare() {
    for seed in 0..300 {
        let mut bench = Bench::new(seed);
        let width = 1 + bench.rng.below(7);
        let [a, b] = [(); 2].map(|()| bench.word(width));
        let gates = &mut bench.gates;
        let flags =
            [exceeds(gates, &a, &b, false), exceeds(gates, &a, &b, true), equals(gates, &a, &b)];
        let pairs = bench.values(&a).into_iter().zip(bench.values(&b));
        let expected =
            pairs.map(|(a, b)| u64::from(a > b) + 2 * u64::from(a >= b) + 4 * u64::from(a == b));
        assert_eq!(bench.values(&flags), expected.collect::<Vec<_>>(), "seed {seed}");
    }
}

#[test]
fn modules_are_found_outside_comments_and_strings() {
    let text = r#"// module no1(a);
        module \a+b (input x); /* module no2(a); */ leaf #(2) u (x); \cell  v [1:0] (x); endmodule
        module bench; initial $display("endmodule \" module no3(a);"); endmodule"#;
    let modules = verilog_modules(text);
    let found: Vec<_> = modules.iter().map(|module| (&*module.name, module.has_ports)).collect();
    assert_eq!(found, [("a+b", true), ("bench", false)]);
    assert_eq!(modules[0].uses, ["leaf", "cell"]);
}
