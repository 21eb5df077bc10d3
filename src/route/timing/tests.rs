use super::*;

fn tech(scheme: ClockScheme) -> Tech {
    let mut tech = Tech::reference();
    tech.timing = TimingModel {
        delay_per_mm: 1000.0,
        min_stage: 100.0,
        window: 0.5,
        max_ghz: 2.0,
        scheme,
        ..tech.timing
    };
    tech
}

fn straight(left: Um) -> Hop {
    Hop { driver: Extent::new(left, 20), sink: Extent::new(left, 20), length: 10 }
}

/// Rows of 400 µm, 30 µm apart, with these hops under each but the last.
fn clock(tech: &Tech, depth: usize, hops: &[Hop]) -> Clock {
    let stage = |row| {
        let hops = if (1..depth).contains(&row) { hops } else { &[] };
        Stage::new(&tech.timing, row, [Extent::new(0, 400)], 30, hops)
    };
    Clock::new(tech, (0..=depth).map(stage).collect())
}

#[test]
fn the_wire_nearest_the_turn_sets_the_delay_and_the_farthest_the_period() {
    let (tech, hops) = (tech(ClockScheme::DelayLine), [straight(0), straight(380)]);
    let clock = clock(&tech, 2, &hops);
    // The far wire's sink is clocked 810 ps after its driver, and the near one's 50 ps after.
    assert_eq!(clock.stages[1].delay, 60.0);
    assert_eq!(clock.critical, Some(Critical { row: 1, hop: 0, period: 1540.0 }));
    assert_eq!(hops.map(|hop| clock.slack(&tech.timing, 1, &hop, 1.0)), [-270.0, 490.0]);
    assert_eq!(clock.ghz, 1000.0 / 1540.0);
}

#[test]
fn a_wires_delay_earns_no_credit_at_the_upper_bound() {
    for scheme in [ClockScheme::DelayLine, ClockScheme::FourPhase] {
        let tech = tech(scheme);
        let ghz = |length| clock(&tech, 2, &[Hop { length, ..straight(0) }]).ghz;
        assert!(ghz(10) < tech.timing.max_ghz);
        assert_eq!(ghz(200), ghz(10), "{scheme}");
    }
}

#[test]
fn the_clock_runs_back_along_even_rows() {
    let tech = tech(ClockScheme::DelayLine);
    let clock = clock(&tech, 2, &[straight(380)]);
    assert_eq!((clock.latency, clock.ghz), (890.0, tech.timing.max_ghz));
    let arrival = |row| clock.arrival(&tech.timing, row, Extent::new(0, 20));
    assert_eq!([1, 2].map(arrival), [10.0, 880.0]);
}

#[test]
fn four_phases_repeat_every_four_rows_without_building_up_skew() {
    let tech = tech(ClockScheme::FourPhase);
    let clock = clock(&tech, 41, &[straight(0)]);
    let arrival = |row| clock.arrival(&tech.timing, row, Extent::new(0, 20));
    // Each run is 430 µm long, and starts 20 µm beside the cells if it is with the bias.
    assert_eq!([1, 2, 3, 4, 5].map(arrival), [30.0, 440.0, 890.0, 540.0, 1010.0]);
    assert!((1..37).all(|row| arrival(row + 4) - arrival(row) == 980.0));
    assert!(clock.stages.iter().all(|stage| stage.delay == 0.0));
}

#[test]
fn either_bound_can_limit_a_four_phase_clock() {
    let tech = tech(ClockScheme::FourPhase);
    let (model, hops) = (&tech.timing, [straight(0), straight(380)]);
    // The sink's clock is 410 ps later than the driver's on the left, and 350 ps earlier on the right.
    let (left, both) = (clock(&tech, 2, &hops[..1]), clock(&tech, 2, &hops));
    assert_eq!(left.critical, Some(Critical { row: 1, hop: 0, period: 1240.0 }));
    assert_eq!(both.critical, Some(Critical { row: 1, hop: 1, period: 1840.0 }));
    assert_eq!(hops.map(|hop| both.slack(model, 1, &hop, 1.0)), [-60.0, -210.0]);
    assert_eq!(hops.map(|hop| both.slack(model, 1, &hop, 0.5)), [190.0, 40.0]);
    assert!((left.latency - (30.0 + 430.0 + 1240.0 / 4.0)).abs() < 1e-9);
}
