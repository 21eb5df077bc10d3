use super::*;
use crate::netlist::rules::{self, Flaw};
use crate::netlist::testing::simulate;

/// The value of `y` for these values of `a` and `b`.
fn evaluate(netlist: &Netlist, a: u64, b: u64) -> u128 {
    let index = |name: &str| name[2..name.len() - 1].parse::<u32>().unwrap();
    let outputs =
        simulate(netlist, |name| if name.starts_with('a') { a } else { b } >> index(name));
    outputs.iter().map(|(name, &value)| u128::from(value & 1) << index(name)).sum()
}

/// Compares the family's members of these sizes with `expected(n, seed, a, b)`, on random inputs.
fn assert_computes(shape: Shape, sizes: &[usize], expected: impl Fn(usize, u64, u64, u64) -> u128) {
    for (seed, &n) in (0..).zip(sizes) {
        let netlist = shape.build(n, seed).netlist("test");
        let mask = u64::MAX >> (63 - netlist.ports[0].range.unwrap().0);
        let mut rng = Rng::new(seed);
        let random = (0..100).map(|_| (rng.next() & mask, rng.next() & mask));
        for (a, b) in random.chain([(0, 0), (mask, 1), (mask, mask)]) {
            assert_eq!(
                evaluate(&netlist, a, b),
                expected(n, seed, a, b),
                "n = {n}, a = {a}, b = {b}"
            );
        }
    }
}

#[test]
fn adders_add() {
    assert_computes(Shape::Adder, &[2, 3, 8, 21, 64], |_, _, a, b| u128::from(a) + u128::from(b));
}

#[test]
fn multipliers_multiply() {
    for shape in [Shape::Multiplier, Shape::Array] {
        assert_computes(shape, &[2, 3, 8, 21], |_, _, a, b| u128::from(a) * u128::from(b));
    }
}

#[test]
fn sorters_sort() {
    assert_computes(Shape::Sorter, &[2, 3, 8, 21, 64], |_, _, a, _| (1 << a.count_ones()) - 1);
}

#[test]
fn decoders_decode() {
    assert_computes(Shape::Decoder, &[2, 3, 8, 100], |n, _, a, _| (1 << a) % (1 << n));
}

fn number(bits: impl DoubleEndedIterator<Item = bool>) -> u128 {
    bits.rev().fold(0, |number, bit| 2 * number + u128::from(bit))
}

#[test]
fn roms_hold_their_contents() {
    assert_computes(Shape::Rom, &[2, 21, 1000], |n, seed, a, _| {
        let contents = tables::rom_contents(n, &mut Rng::new(seed));
        number(contents.iter().map(|bits| bits.get(a as usize) == Some(&true)))
    });
}

#[test]
fn plas_sum_their_products() {
    assert_computes(Shape::Pla, &[2, 21, 300], |n, seed, a, _| {
        let holds =
            |term: &tables::Term| (0..).zip(term).all(|(i, &need)| need != Some(a >> i & 1 == 0));
        number(tables::pla_contents(n, &mut Rng::new(seed)).iter().map(|sum| sum.iter().any(holds)))
    });
}

#[test]
fn every_shape_comes_in_the_size_asked_for_and_follows_its_seed() {
    for shape in Shape::ALL {
        let netlist = circuit(shape, 3000, 1).unwrap();
        let gates = netlist.gates();
        assert!(gates.abs_diff(3000) < 150, "{shape:?} has {gates} gates");
        assert!(rules::check(&netlist).faults.iter().all(|fault| fault.flaw != Flaw::Unused));
        assert_eq!(circuit(shape, 3000, 1).unwrap(), netlist);
        assert_ne!(circuit(shape, 3000, 2).unwrap(), netlist);
        assert!(circuit(shape, 1, 1).is_ok());
        assert_eq!(circuit(shape, usize::MAX, 1), Err(SizeError(usize::MAX)));
    }
}
