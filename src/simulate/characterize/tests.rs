use super::currents::Curve;
use super::noise::deviations;

#[test]
fn a_budget_follows_the_division_of_a_flux() {
    let current = |length: f64| 12_000.0 / (600.0 + length);
    let curve = Curve { points: [10.0, 1000.0, 4000.0].map(|um| (um, current(um))).to_vec() };
    assert!((curve.at(1800.0) - 5.0).abs() < 1e-9);
    assert_eq!([4.99, 1.0, 20.0].map(|least| curve.reach(least)), [Some(1800), Some(4000), None]);
}

#[test]
fn error_rates_are_those_of_the_normal_distribution() {
    for (probability, x) in [(0.158_655_254, 1.0), (9.865_876e-10, 6.0), (7.619_853e-24, 10.0)] {
        assert!((deviations(probability) - x).abs() < 1e-6);
    }
}
