//! Each way to say something gives the circuit of its plainest spelling, as the simulator that
//! knows it would read it.

use expect_test::expect;

use super::{HEADER, read, translate};
use crate::simulate::spice::{Dialect, Library};

const MODEL: &str = ".model jm jj(icrit=100u, cap=0.07p, r0=160, rn=16)";

/// A buffer with this body. What follows a `|` stands after it.
fn library(text: &str) -> String {
    let (body, after) = text.split_once('|').unwrap_or((text, ""));
    format!("{MODEL}\n{HEADER}\n{body}\n.ends\n{after}").replace(" / ", "\n")
}

#[track_caller]
fn assert_alike(cases: &[(&str, &str)]) {
    for (text, plain) in cases {
        for dialect in [Dialect::Josim, Dialect::Ngspice] {
            let deck =
                |text| translate(&library(text), dialect).unwrap_or_else(|e| panic!("{text}: {e}"));
            assert_eq!(deck(text), deck(plain), "{text}");
        }
    }
}

#[test]
fn elements_have_many_forms() {
    assert_alike(&[
        ("L1 a q 8p m=1 / R1 a 0 1k m=1", "L1 a q 8p / R1 a 0 1k"),
        (
            "L1 a q L=8p m=2 / R1 a 0 r=1k m=2 scale=3 / C1 a 0 c=1f m=2",
            "L1 a q 4p / R1 a 0 1.5k / C1 a 0 2f",
        ),
        ("L1 a q 8p ic=0 / R1 a 0 1k tc1=0 noisy=0", "L1 a q 8p / R1 a 0 1k"),
        ("R1 a q 1.000pohm nfree / L1 a 0 1pH fcheck", "R1 a q 0 / L1 a 0 1p"),
        (
            "RS1 a q 1.73ohm *SHUNT=3.73 / B1 a q jm area=2 * SHUNT = 3",
            "RS1 a q 1.73 / B1 a q jm area=2",
        ),
        (".param x=2 *3 y=4 / R1 a q {x *y}", "R1 a q 24"),
        ("V1 a q / V2 a 0 dc=0", "V1 a q 0 / V2 a 0 0"),
        ("T1 a 0 q 0 lossless zo=5 f=100g nl=0.5", "T1 a 0 q 0 z0=5 td=5p"),
        ("K1 L1 L2 k=0.5 / L1 a 0 1p / L2 q 0 1p", "L1 a 0 1p / L2 q 0 1p / K1 L1 L2 0.5"),
    ]);
}

#[test]
fn ground_has_many_names() {
    assert_alike(&[
        ("L1 a gnd! 1p / L2 q GND 1p|.global gnd!", "L1 a 0 1p / L2 q 0 1p"),
        ("B1 a agnd jm", "B1 a 0 jm"),
        ("X1 a q s|.subckt s n gnd! / L1 n gnd! 1p / .ends", "L1 a q 1p"),
        // Without a junction it is a library for ngspice.
        ("L1 a agnd 1p / L2 agnd q 1p", "L1 a ag_nd 1p / L2 ag_nd q 1p"),
    ]);
}

#[test]
fn a_junction_is_read_as_in_josim() {
    let half = "B1 a q jm area=0.5";
    assert_alike(&[
        ("B1 a q jm ic=50u area=3", half),
        ("B1 a q jm area=3 ic=50u", half),
        ("B1 a q jm 0.5", half),
        ("B1 a q phase jm ics=25u m=2", half),
        ("B1 a q j|.model j jj(cct=1, icon=10m, ic=50u, c=35f, r0=320, rn=32, cpr={1, 0})", half),
        (
            "B1 a q j|.model j jj(rtype=0, r0=160, rn=16)",
            "B1 a q j|.model j jj(rtype=0, r0=16, rn=16)",
        ),
    ]);
    let text = library("B1 a q j area=2|.model j jj(rtype=0, rn=16, cpr={0.9, 1/10}, phi=1)");
    expect![[r#"
        .model jj0 jj(rtype=0, rn=8, r0=8, cap=5e-12, icrit=0.002, phi=1, cpr={0.9, 0.1})

        .subckt bfr a q xin xout din dout
        b1 a q jj0
        .ends

        .subckt bfr a q xin xout din dout
        c_b1 a q 5e-12
        r_b1 a q 8
        g_b1 0 phase_b1 a q 1
        cphase_b1 phase_b1 0 3.29106e-16
        b1 a q i=0.002*((0.9)*sin(1*(v(phase_b1)-(1)))+(0.1)*sin(2*(v(phase_b1)-(1))))
        .ends

    "#]]
    .assert_eq(&[Dialect::Josim, Dialect::Ngspice].map(|d| translate(&text, d).unwrap()).concat());
}

#[test]
fn an_instance_multiplies_and_replaces() {
    let unit = "|.subckt s n / B1 n 0 jm area=0.25 / L1 n 0 4p / L2 n 0 2p / K1 L1 L2 0.5 / .ends";
    let plain = |area, l1, l2, k| {
        format!("B1 a 0 jm area={area} / L1 a 0 {l1}p / L2 a 0 {l2}p / K1 L1 L2 {k}")
    };
    assert_alike(&[
        (&format!("X1 a s m=2{unit}"), &plain(0.5, 2, 1, 0.5)),
        (&format!("X1 a t m=0.5{unit} / .subckt t n / X1 n s m=4 / .ends"), &plain(0.5, 2, 1, 0.5)),
        (&format!("X1 s a L1=9p b1=3 K1=0.1{unit}"), &plain(3.0, 9, 2, 0.1)),
        ("X1 a s m=2|.subckt s n params: m=1 / R1 n 0 {10*m} / .ends", "R1 a 0 20"),
        ("X1 a s r1=2|.subckt s n / R1 n 0 {10*r1} / .ends", "R1 a 0 20"),
    ]);
}

#[test]
fn parameters_come_from_the_caller_unless_josim_would_take_the_global_one() {
    let inner = "|.subckt s n / R1 n 0 {x} / .ends";
    assert_alike(&[
        (&format!(".param x=5 / X1 a s{inner}"), "R1 a 0 5"),
        (&format!(".param x=5 / X1 a s{inner} / .params x=1"), "R1 a 0 5"),
        (&format!(".param x=5 / B1 a q jm / X1 a s{inner} / .param x=1"), "B1 a q jm / R1 a 0 1"),
        (
            &format!("B1 a q jm / X1 a t{inner} / .param x=1 / .subckt t n x=7 / X1 n s / .ends"),
            "B1 a q jm / R1 a 0 7",
        ),
        (&format!("X1 a t x=3{inner} / .subckt t n / X1 n s / .ends"), "R1 a 0 3"),
        ("R1 a 0 {cbrt(8)*cosh(0)*atan(1)*4/pi}", "R1 a 0 2"),
        (
            "R1 a 0 {hbar/(2*ev)/sigma*c*c*mu0*eps0} / R2 a 0 {boltzmann*1e23}",
            "R1 a 0 1 / R2 a 0 1.380649",
        ),
    ]);
}

#[test]
fn a_subcircuit_in_another_is_its_own() {
    let own =
        ".model j jj(icrit=1u) / .param x=5 / X1 a s / .subckt s n / R1 n 0 x / B1 n 0 j / .ends";
    let others =
        ".param x=1 / .subckt s n / .ends / .subckt t n / .subckt s n / L1 n 0 1p / .ends / .ends";
    assert_alike(&[
        (&format!("{own}|{others}"), "R1 a 0 5 / B1 a 0 j|.model j jj(icrit=1u)"),
        ("X1 a s|.subckt t n / .subckt s n / L1 n 0 1p / .ends / .ends", "L1 a 0 1p"),
    ]);
}

#[test]
fn a_node_may_be_named_like_a_subcircuit() {
    let both = "|.subckt s n m / L1 n m 1p / .ends / .subckt t n m / R1 n m 1 / .ends";
    assert_alike(&[
        (&format!("X1 s a t / C1 t 0 1f{both}"), "L1 a t 1p / C1 t 0 1f"),
        (&format!("X1 s a t / C1 s 0 1f{both}"), "R1 s a 1 / C1 s 0 1f"),
    ]);
}

#[test]
fn definitions_count_in_a_control_block_and_change_nothing_after_the_end() {
    assert_alike(&[
        (
            "B1 a q j area=x|.control / model j jj(icrit=1u) / run / end / .param x=2 / .endc",
            "B1 a q j area=2|.model j jj(icrit=1u)",
        ),
        (
            &format!(
                "B1 a q jm area=x|.param x=2 / .end / .param x=3 / .model jm jj / {HEADER} / .ends / .ends (sic"
            ),
            "B1 a q jm area=2",
        ),
        ("X1 a s|.end / .subckt s n / L1 n 0 1p / .ends / .end", "L1 a 0 1p"),
    ]);
}

#[test]
fn no_name_of_the_library_meets_one_of_the_deck() {
    let text = library(
        "B1 a phase_b1 jm / R_B1 a 0 1k / C_B1 a 0 1f / R1 a q 0 / V_R1 q 0 0 / X1 a s|.subckt s n / R_B1 n phase_b1 2k / .ends",
    );
    expect![[r#"
        .subckt bfr a q xin xout din dout
        c_b1_2 a n_phase_b1 7e-14
        r_b1_3 a n_phase_b1 160
        g_b1 0 phase_b1 a n_phase_b1 1
        cphase_b1 phase_b1 0 3.29106e-16
        b1 a n_phase_b1 i=1e-4*sin(v(phase_b1))
        r_b1 a 0 1000
        c_b1 a 0 1e-15
        v_r1 a q 0
        v_r1_2 q 0 0
        r_b1_2 a n_phase_b1_2 2000
        .ends

    "#]]
    .assert_eq(&translate(&text, Dialect::Ngspice).unwrap());
}

#[test]
fn what_has_no_effect_gets_a_note() {
    let text = library(
        "B1 a agnd j temp=4 / B2 a q j temp=4|.model j jj(cct=0) / .tran 1p 2p / .temp 4.2 / .spread 0.1 \
         / .csparam x=1 / .param x=1 x=2 / .param y / .end / .ends",
    );
    let (_, notes) = read(&Library::parse("lib", &text).unwrap(), Dialect::Josim).unwrap();
    expect![[r#"
        lib:8: `.temp` has no effect here; --kelvin adds noise
        lib:9: `.spread` has no effect here; --spread adds spread
        lib:10: the card `.csparam` is unknown, and has no effect
        lib:11: `x` replaces its value at lib:11; JoSIM would keep that
        lib:12: `y` is not of the form `name=value`, and sets nothing
        lib:14: what follows `.end` counts only where nothing before it has the name
        lib:14: `.ends` has no `.subckt` before it, so the rest after `.end` is not read
        lib:3: `temp=` on an element has no effect here; --kelvin and --spread hold for all
        lib:6: `cct` has no effect, here as in JoSIM
        lib:3: `agnd` is ground, as in JoSIM any node with `gnd` in its name is"#]]
    .assert_eq(&notes.join("\n"));
}

#[test]
fn a_file_is_included_in_each_subcircuit_and_a_circle_ends() {
    let folder = tempfile::tempdir().unwrap();
    let read_with = |part: &str| {
        let text = library(".include part / X1 a s|.subckt s a / include part / .ends");
        std::fs::write(folder.path().join("lib"), text).unwrap();
        std::fs::write(folder.path().join("part"), part).unwrap();
        read(&Library::read(&folder.path().join("lib"))?, Dialect::Josim)
    };
    let plain = translate(&library("L1 a 0 1p / L1_2 a 0 1p"), Dialect::Josim).unwrap();
    assert_eq!(read_with("L1 a 0 1p\n.end").unwrap().0, plain);
    assert!(read_with(".include part").unwrap_err().to_string().ends_with("more than 1000 files"));
}
