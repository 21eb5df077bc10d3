mod fuzz;
mod readings;

use expect_test::expect;

use super::card::LibraryError;
use super::dialect::Dialect;
use super::elaborate::Elaborator;
use super::library::Library;
use super::write::subcircuits;
use crate::netlist::library::names;
use crate::simulate::circuit::Pin::{self, *};
use crate::tech::{Function, MappedPin};

const HEADER: &str = ".subckt bfr a q xin xout din dout";

/// The library's buffer as a deck has it, and the notes.
fn read(library: &Library, dialect: Dialect) -> Result<(String, Vec<String>), LibraryError> {
    let mut elaborator = Elaborator::new(library);
    let circuit = elaborator.cell("bfr", 1, 1)?;
    library.drive()?;
    Ok((subcircuits(circuit.iter(), dialect)?, elaborator.into_notes()))
}

fn translate(text: &str, dialect: Dialect) -> Result<String, LibraryError> {
    Ok(read(&Library::parse("lib", text)?, dialect)?.0)
}

#[test]
fn jsim_and_josim_dialects_give_the_same_cell() {
    let jsim = "A title\n.tran 1ps 9ps\n.subckt loop 1 2\nL1 1 2 2.000pH fcheck\nL2 1 0 3pH fcheck\n\
        K1 L1 L2 -0.25\nK2 L1 L2 0.000\nR1 2 3 1.0pohm\nB1 3 0 jm area=0.50\n.ends\n\
        .subckt bfr 1 2 3 4 5 6\n*** a q xin xout din dout\nX1 loop 1 2\n.ends\n\
        .model jm jj(icrit=0.1mA, cap=0.05pF, r0=90)\n.end";
    let josim = "# A comment\r\n.PARAM Big = Small + 1p  Small=2p\r\n.SUBCKT LOOP 1 2\r\n\
        .MODEL JM JJ (ICRIT = 100u\r\n* between\r\n+ CAP=50f R0=90)\r\n\tL1 1 2 small ; why\r\n\
        L2 1 0 {big} $ why\r\nK1 L1 L2 '-1/2^2'\r\nR1 2 3 0\r\nB1 3 0 9 JM IC=50µA\r\n.ENDS LOOP\r\n\
        *$Ports a q xin xout din dout\r\n.SUBCKT BFR 1 2 3 4 5 6\r\nX1 1 2 LOOP\r\n.ENDS";
    for dialect in [Dialect::Josim, Dialect::Ngspice] {
        assert_eq!(translate(jsim, dialect).unwrap(), translate(josim, dialect).unwrap());
    }
    expect![[r#"
        .model jj0 jj(rtype=1, vg=0.0028, delv=1e-4, icfct=0.7853982, rn=10, r0=180, cap=2.5e-14, icrit=5e-5)

        .subckt bfr a q xin xout din dout
        l1 a q 2e-12
        l2 a 0 3e-12
        l_r1 q n_3_2 0.001p
        b1 n_3_2 0 jj0
        k1 l1 l2 -0.25
        .ends

    "#]]
    .assert_eq(&translate(jsim, Dialect::Josim).unwrap());
    expect![[r#"
        .subckt bfr a q xin xout din dout
        l1 a q 2e-12
        l2 a 0 3e-12
        v_r1 q n_3_2 0
        c_b1 n_3_2 0 2.5e-14
        r_b1 n_3_2 0 180
        g_b1 0 phase_b1 n_3_2 0 1
        cphase_b1 phase_b1 0 3.29106e-16
        b1 n_3_2 0 i=5e-5*sin(v(phase_b1))
        k1 l1 l2 -0.25
        .ends

    "#]]
    .assert_eq(&translate(jsim, Dialect::Ngspice).unwrap());
}

#[test]
fn a_junction_in_ngspice_dialect_keeps_its_formula() {
    let text = format!(
        ".param p=1e-4\n.subckt jj a b params: area=1\nGp 0 p a b 1\nBj a b I={{p*area}}*sin(V(p))\n\
         .ends\n{HEADER}\nX1 a 0 jj area=0.5\nX2 q 0 jj params: area=0.5\nX3 q a jj\nV1 a q dc 0\n\
         .ends\n.control\n.subckt\n.endc"
    );
    expect![[r#"
        .subckt bfr a q xin xout din dout
        gp 0 n_p a 0 1
        bj a 0 i=((1e-4)*(5e-1))*sin(v(n_p))
        gp_2 0 n_p_2 q 0 1
        bj_2 q 0 i=((1e-4)*(5e-1))*sin(v(n_p_2))
        gp_3 0 n_p_3 q a 1
        bj_3 q a i=((1e-4)*(1e0))*sin(v(n_p_3))
        v1 a q 0
        .ends

    "#]]
    .assert_eq(&translate(&text, Dialect::Ngspice).unwrap());
    let error = translate(&text, Dialect::Josim).unwrap_err().to_string();
    assert_eq!(error, "lib:4: `bj` is a behavioural source, which needs ngspice");
}

fn splitter_pins(text: &str, mapped: &[(Option<&str>, &str, &str)]) -> Vec<Pin> {
    let mut library = Library::parse("lib", text).unwrap();
    library.pins.extend(mapped.iter().map(|&(cell, ours, theirs)| MappedPin {
        cell: cell.and_then(Function::named),
        ours: ours.to_owned(),
        theirs: theirs.to_owned(),
    }));
    let circuit = Elaborator::new(&library).cell("spl2", 1, 2).unwrap().unwrap();
    circuit.ports.iter().map(|&(pin, _)| pin).collect()
}

#[test]
fn lettered_outputs_count_from_the_left() {
    let text = ".subckt spl2 1 2 3 4 5 6 7\n*SHUNT=3.73\n* y a din dout x xin xout\n.ends";
    let pins = [Output(1), Input(0), BiasIn, BiasOut, Output(0), ClockIn, ClockOut];
    assert_eq!(splitter_pins(text, &[]), pins);
}

#[test]
fn a_cell_s_own_mapping_comes_before_that_of_all_cells_and_before_our_names() {
    let text = ".subckt spl2 IN a q0 gnd! AC xout din dout\n.ends";
    let mapped = [
        (None, "a", "a"),
        (None, "xin", "Ac"),
        (Some("bfr"), "xout", "din"),
        (Some("spl2"), "a", "in"),
        (Some("spl2"), "q1", "a"),
    ];
    let pins = [Input(0), Output(1), Output(0), ClockIn, ClockOut, BiasIn, BiasOut];
    assert_eq!(splitter_pins(text, &mapped), pins);
}

#[test]
fn the_built_in_library_has_every_cell() {
    let library = Library::built_in();
    for name in names() {
        let (inputs, outputs) = match &name[..3] {
            "con" => (0, 1),
            "and" | "or_" => (2, 1),
            "maj" => (3, 1),
            "spl" => (1, name[3..4].parse().unwrap()),
            _ => (1, 1),
        };
        let mut elaborator = Elaborator::new(&library);
        assert!(elaborator.cell(name, inputs, outputs).unwrap().is_some(), "{name}");
        assert_eq!(elaborator.into_notes(), [""; 0]);
    }
}

#[test]
fn each_fault_names_its_line() {
    let deep = format!("L1 a q {}1{}", "(".repeat(9000), ")".repeat(9000));
    let level = |n: usize| format!(".subckt s{n} a\nX1 a s{m}\nX2 a s{m}\n.ends\n", m = n + 1);
    let doubling =
        format!("X1 a s0\n{}.subckt s40 a\n.ends", (0..40).map(level).collect::<String>());
    let nested = ".subckt s\n".repeat(60);
    let bodies = [
        "L1 a q 1,5p",
        "L1 a q 1.5.2p",
        "L1 a q {2*size}",
        "L1 a q {1p",
        "L1 a q 1/0",
        "B1 a q i=1e999*v(a)",
        "L1 a q 1p nt=2",
        "L1 a q 1p m=0",
        "L1 a q 1p ic=1u",
        "R1 a q 1 tc1=0.1",
        "L1 a q 1p\nK1 L1 L1 0.5",
        "B1 a q i=v(a)*gain",
        "B1 a q i=i(v9)",
        "T1 a 0 q 0 z0=5",
        ".func f(x)=x",
        "X1 a s lq=1p\n.subckt s n\nL1 n lq 1p\n.ends",
        "X1 a s b1=2\n.subckt s n\nB1 n 0 jj\n.ends",
        "X1 a q s\n.subckt s n n\n.ends",
        &doubling,
        &nested,
        "L1 a q 1p\nl1 a 0 1p",
        ".param x=y y=x\nL1 a q x",
        &deep,
        "L1 a q 1p\nK1 L1 L2 0.5",
        "L1 a q 1p\nL2 a 0 1p\nK1 L1 L2 5",
        "X1 a q other",
        "X1 a q bfr",
        "X1 a q xin xout din dout bfr",
        ".model jj1 jj(icrit=1u)\nB1 a q jj2",
        ".model jj1 jj(vshunt=1m)\nB1 a q jj1",
        "B1 a q jj1 area=0",
        "M1 a q 0 0 nmos",
        "V1 a q 1m",
        ".include none.cir",
        ".ends\n.subckt bfr a\nL1 a 0 1p",
        ".ends\n.param riverplace_bias=0\n.subckt other",
        ".ends",
        ".subckt other",
    ];
    let texts = bodies.iter().map(|body| format!("{HEADER}\n{body}\n.ends"));
    let others = ["module m; endmodule", ".subckt bfr 1 2 3 4 5 6\n.ends"].map(str::to_owned);
    let error = |text: String| format!("{}\n", translate(&text, Dialect::Ngspice).unwrap_err());
    expect![[r#"
        lib:2: `l1` needs 2 connections and then one value
        lib:2: `1.5.2p` is not a number or an expression
        lib:2: the parameter `size` is not defined
        lib:2: a bracket or a quote is not closed
        lib:2: `1/0` has no finite value
        lib:2: `1e999` has no finite value
        lib:2: `l1` has `nt=`, which is not supported
        lib:2: `l1` needs a positive `m=`
        lib:2: `l1` has `ic=`, which is supported only at 0
        lib:2: `r1` has `tc1=`, which is supported only at 0
        lib:3: `k1` couples an inductor to itself
        lib:2: the parameter `gain` is not defined
        lib:2: `b1` reads `i(v9)`, which does not exist
        lib:2: `t1` needs 4 connections, and a positive `z0=` and `td=`
        lib:2: `.func` is not supported in a cell
        lib:2: `x1` sets `lq`, which `s` does not have
        lib:4: `b1` has no `area=` or `ic=` for its instance to set
        lib:3: `s` has two pins `n`
        lib:157: written out flat, the cell is larger than the limit of 4 MiB
        lib:51: this subcircuit is nested too deeply
        lib:3: `bfr` has two elements `l1`
        lib:2: the parameter `x` depends on itself
        lib:2: an expression is nested too deeply
        lib:3: `k1` couples `l2`, which is no inductor of `bfr`
        lib:4: `k1` needs a coupling factor from -1 to 1
        lib:2: `x1` names no subcircuit that is defined: `a` or `other`
        lib:2: `x1` gives 2 nodes to `bfr`, which has 6
        lib:2: `x1` makes `bfr` contain itself
        lib:3: `b1` uses the model `jj2`, which is not defined
        lib:2: the junction parameter `vshunt` is not supported
        lib:2: `b1` needs a positive area
        lib:2: `m1` is not supported in a cell
        lib:2: `v1` is a source; only one of 0 V may stand in a cell
        lib:2: cannot read none.cir: No such file or directory (os error 2)
        lib:3: `bfr` is defined differently at lib:1
        lib:3: `riverplace_bias` must be positive
        lib:3: `.ends` has no `.subckt` before it
        lib:1: `.subckt bfr` has no `.ends`
        lib defines no subcircuit, so it is not a SPICE library
        lib:1: cannot tell the pins of `bfr`; its nodes, or a comment under this line, must name `a q xin xout din dout` in the nodes' order, and --pin a=NAME maps another name
    "#]].assert_eq(&texts.chain(others).map(error).collect::<String>());
}

#[test]
fn a_probe_in_a_formula_takes_only_names() {
    for (formula, name) in [("v(v(a, q))", "v(a"), ("v(a q)", "a q"), ("v(a')'", "a'")] {
        let text = format!("{HEADER}\nL1 a q 1p\nB1 a 0 i={formula}\n.ends");
        let error = translate(&text, Dialect::Ngspice).unwrap_err().to_string();
        assert_eq!(error, format!("lib:3: `v(...)` takes names, and `{name}` is none"));
    }
}

#[test]
fn a_coupling_has_no_current_to_probe() {
    let text = format!("{HEADER}\nL1 a q 1p\nL2 q 0 1p\nK1 L1 L2 0.2\nB1 a 0 i=i(k1)\n.ends");
    let error = translate(&text, Dialect::Ngspice).unwrap_err().to_string();
    assert_eq!(error, "lib:5: `b1` reads `i(k1)`, which does not exist");
}

#[test]
fn a_formula_has_an_operator_between_its_values() {
    for formula in ["e v(a)", "2 .5", "v(a) time"] {
        let text = format!("{HEADER}\nL1 a q 1p\nB1 a 0 i={formula}\n.ends");
        let error = translate(&text, Dialect::Ngspice).unwrap_err().to_string();
        assert_eq!(error, "lib:3: two values of the formula have no operator between them");
    }
}

#[test]
fn copies_of_a_line_keep_a_positive_impedance() {
    let line = ".subckt line p q\nT1 p 0 q 0 z0=1e-300 td=1p\n.ends";
    let text = format!("{line}\n{HEADER}\nX1 a q line m=1e300\n.ends");
    let error = translate(&text, Dialect::Ngspice).unwrap_err().to_string();
    assert!(error.contains("a positive `z0=`"), "{error}");
}
