//! Seeded mutations of a library. Whatever is accepted must give a deck that reads as itself.

use super::{read, translate};
use crate::simulate::spice::{Dialect, Library};
use crate::text::fuzz::{Vocabulary, fuzz};

const LIBRARY: &str = "A title
.model jm jj( rtype= 1 , icrit= 1e-4 , cap= 7e-14 , r0= 160 , cpr= { 0.9 , 0.1 } , d= 0.2 )
.param arm= { 1.44p * sqrt( 1 + excess ) } excess= 0.1
.subckt loop n m params: size= 1
B1 n 0 jm area= { size / 2 } *SHUNT=3
L1 n m arm fcheck
R1 m gnd! 1000 m= 2
.subckt inner p
T1 p 0 far 0 z0= 5 td= 1e-12
G1 far 0 p 0 0.5
.ends
X1 m inner m= 3
.ends
.subckt bfr 1 2 3 4 5 6
* a q xin xout din dout
X1 1 left loop size= 2
X2 loop 1 right L1= 2e-12
Lx 3 4
+ 6e-12 ; the clock
Ld 5 6 6e-12
K1 Lx Ld 0.2
V1 2 left 0
Bs 2 0 i= 2 * sin( v( left , right ) ) + i( v1 ) * arm
.ends
.control
param excess= 0.1
.endc
.end
.param arm= 1
";

const VOCABULARY: Vocabulary = Vocabulary {
    words: ".subckt .ends .end .param .model .control .endc .temp .global .include + * $ ; ( ) { } ' = , \
        m= ic= area= t= cpr= X1 B1 K1 L1 loop bfr inner jm arm gnd x1.l1 v( i( µ é \u{0} \n",
    numbers: "0 -0 1 -1 2 0.5 1p 1e-300 1e300 1e999 1meg . 1e 1/0 nan",
};

#[test]
fn no_library_makes_the_reader_panic() {
    fuzz(300, |rng| {
        let Ok(library) = Library::parse("none/lib", &VOCABULARY.mutated(LIBRARY, rng)) else {
            return false;
        };
        let written =
            [Dialect::Josim, Dialect::Ngspice].map(|dialect| (read(&library, dialect), dialect));
        let mut accepted = false;
        for (result, dialect) in written {
            let Some((deck, _)) = result.ok().filter(|(deck, _)| !deck.is_empty()) else {
                continue;
            };
            let again =
                translate(&deck, dialect).unwrap_or_else(|error| panic!("{error} in\n{deck}"));
            assert_eq!(again.lines().count(), deck.lines().count(), "{deck}\n{again}");
            accepted = true;
        }
        accepted
    });
}
