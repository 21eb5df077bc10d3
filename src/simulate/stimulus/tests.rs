use expect_test::expect;

use super::ports::Ports;
use super::{Sampling, Stimulus};
use crate::netlist::{Direction, Port};
use crate::simulate::schematic::{self, Schematic};
use crate::text::fuzz::{Vocabulary, fuzz};

const TABLE: &str = "Adder test\n\n# a comment\na, b, en, y\n0101, 0 , 1 , x\n0x3, 2 , 0 , 1\n";
const DUMP: &str = "$date today $end $timescale 1ns $end
$scope module tb $end
$var reg 1 % clk $end
$var reg 4 ! a [3:0] $end
$scope module dut $end
$var wire 4 ! a [3:0] $end
$var wire 1 # b [0] $end
$var wire 1 $ b[1] $end
$var wire 1 b en $end
$var real 64 r level $end
$upscope $end $upscope $end $enddefinitions $end
#0 $dumpvars bx ! x# 0$ 1b 0% r0.5 r $end
#5 b101 ! 0#
#10 1% $comment b1 ! $end
#15 0%
#20 1% b11 ! 1# Lb
#25 0% $dumpoff bx ! x# $end
#27 $dumpon b0011 ! 1# $end
#30 1%
";

/// `a[3:0]`, `b[0:1]` and `en` are inputs, `spare` drives nothing, and `y` is the output.
fn ports() -> Ports {
    let declared =
        [("a", Some((3, 0))), ("b", Some((0, 1))), ("en", None), ("spare", None), ("y", None)];
    ports_of(&declared, "a[3] a[2] a[1] a[0] b[0] b[1] en")
}

fn ports_of(declared: &[(&str, Option<(i32, i32)>)], inputs: &str) -> Ports {
    let port = |name: &str| schematic::Port { name: name.into(), wire: 0 };
    let (inputs, outputs) = (inputs.split(' ').map(port).collect(), vec![port("y")]);
    let declared =
        declared.iter().map(|&(name, range)| Port::new(name.into(), Direction::Input, range));
    Ports::new(
        &declared.collect::<Vec<_>>(),
        &Schematic { inputs, outputs, ..Schematic::default() },
    )
}

/// The vectors as digits, or the error.
fn read(text: &str, ports: &Ports, sampling: Sampling) -> String {
    let digits =
        |vector: &Vec<bool>| vector.iter().map(|&bit| if bit { '1' } else { '0' }).collect();
    match Stimulus::parse("f".to_owned(), text, ports, sampling) {
        Ok(read) => read.vectors.iter().map(digits).collect::<Vec<String>>().join(" "),
        Err(error) => error.to_string(),
    }
}

#[test]
fn a_table_has_many_spellings() {
    let tables = [
        TABLE,
        "a b en\n5 0 1 // five\n3 2 0",
        "\"EN\";\"A\";\"B\";\"why\";\r\nTRUE;5,0;0;\"a; b\"\r\n;;;\r\nFALSE;3;2;;\r\n",
        "| a | b | en |\n|---|---|---|\n| 4'h5 | 2'b0_0 | 1'b1 |\n| 'd3 | -2 | 0 |",
        "#\ta[3:2]\ta[0:1]\tb[1]\tb [0]\t\\en \tspare\n1\t01\t10\t0\t0\t1\n2\t00\t11\t0\t1\t0\tx",
    ];
    for table in tables {
        assert_eq!(read(table, &ports(), Sampling::default()), "0101001 0011100", "{table}");
    }
    assert_eq!(read(TABLE, &ports(), Sampling { first: Some(1), clock: None }), "0101001");
}

#[test]
fn a_bus_may_be_wide_or_split() {
    let names: Vec<_> = (0..70).rev().map(|at| format!("w[{at}]")).collect();
    let wide = ports_of(&[("w", Some((69, 0)))], &names.join(" "));
    let table = format!("w\n{}\n-1", (1_u128 << 69) + 5);
    let vectors = format!("1{}101 {}", "0".repeat(66), "1".repeat(70));
    assert_eq!(read(&table, &wide, Sampling::default()), vectors);
    let split = ports_of(&[("\\s[0]", None), ("\\s[1]", None)], "\\s[1] \\s[0]");
    assert_eq!(read("s\n2\n1", &split, Sampling::default()), "10 01");
}

#[test]
fn a_dump_gives_a_vector_at_each_change_or_at_each_edge() {
    assert_eq!(read(DUMP, &ports(), Sampling::default()), "0101001 0011100");
    let clocked = Sampling { first: None, clock: Some("clk") };
    assert_eq!(read(DUMP, &ports(), clocked), "0101001 0101001 0011100");
    assert_eq!(read(DUMP, &ports(), Sampling { first: Some(2), ..clocked }), "0101001 0101001");
}

#[test]
fn each_fault_names_its_line() {
    let rows = [
        "16 0 0",
        "-9 0 0",
        "1.5 0 0",
        "#N/A 0 0",
        "0 0 x",
        "0 0",
        "0 0 2",
        "0101 0 0\n11 0 0",
        "",
    ];
    let twin = "$scope module two $end $var wire 4 A a $end $var wire 2 B b $end \
        $var wire 1 E en $end $upscope $end $scope module dut";
    let others = [
        "a,b\n1,1".to_owned(),
        "0 1 1".to_owned(),
        "a,b,en,a[2]".to_owned(),
        format!("a b en\n{}", "0 0 0\n".repeat(10_001)),
        DUMP.replace("b11 !", "bz1 !"),
        DUMP.replace("1 b en", "2 b en"),
        DUMP.replace("$scope module dut", twin),
        DUMP.replace("#15", "at 15"),
        DUMP.replace("0$", "x$"),
        "$comment".to_owned(),
    ];
    let texts = rows.iter().map(|rows| format!("a b en\n{rows}")).chain(others);
    let error = |text: String| read(&text, &ports(), Sampling::default()) + "\n";
    expect![[r#"
        f:2: `16` in column `a` does not fit in 4 bits
        f:2: `-9` in column `a` does not fit in 4 bits
        f:2: `1.5` in column `a` is no whole number
        f:2: `#N/A` in column `a` is no whole number
        f:2: the input `en` has no value
        f:2: the header has 3 columns, and this row 2
        f:2: `2` in column `en` does not fit in 1 bit
        f:3: `11` in column `a` may be binary or decimal; give each binary value all 4 digits, or `0b`
        f:1: the file has no vector
        f:1: the header lacks the input en
        f:1: a table needs a header that names the inputs a[3], a[2], a[1], a[0], b[0], …
        f:1: two columns have `a[2]`
        f:10002: there are more than 10000 vectors; --vectors takes the first
        f:16: the input `a[3]` is neither 0 nor 1 at the time `20`
        f:11: `tb.dut` lacks the input en
        f:11: both `tb.two` and `tb.dut` have the inputs; dump only one of them
        f:15: `at` is neither a time nor a change
        f:18: the input `b[1]` is neither 0 nor 1 at the time `27`
        f:1: `$comment` has no `$end`
    "#]].assert_eq(&texts.map(error).collect::<String>());
}

#[test]
fn no_fuzzed_stimulus_makes_the_reader_panic() {
    const VOCABULARY: Vocabulary = Vocabulary {
        words: "$end $var $scope $upscope $dumpoff $enddefinitions # #9 b bx r1 x! 1% ! a a[9:0] \
            a[-2147483648:2147483647] [ ] \\ \" , ; | 0x 0b 4'b 'é é µ \u{0} \n \r",
        numbers: "0 1 -0 -1 -8 2 4 00 0.0 1e9 4294967296 99999999999999999999999 0b1x -x nan",
    };
    let ports = ports();
    fuzz(300, |rng| {
        let (text, clock) = [(TABLE, None), (DUMP, None), (DUMP, Some("clk"))][rng.below(3)];
        let (text, sampling) = (VOCABULARY.mutated(text, rng), Sampling { first: None, clock });
        let read = Stimulus::parse(String::new(), &text, &ports, sampling);
        read.map(|read| assert!(read.vectors.iter().all(|vector| vector.len() == 7))).is_ok()
    });
}
