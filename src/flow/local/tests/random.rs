//! Random changes to random chips, several in a row. `RIVERPLACE_FUZZ_SECONDS` makes it go on for
//! that long, and `RIVERPLACE_SEED` names the first chip.

use super::changes::{add_sinks_at_random, edit_at_random, feed_early_from_late, synthesised_anew};
use super::repaired_in;
use crate::flow::{Effort, FlowError, Options, repair, run};
use crate::layout::Baseline;
use crate::layout::testing::{sample_tech, shipped_techs, tech_with, with_alternates};
use crate::netlist::feedback::cut_for;
use crate::netlist::testing::random_balanced;
use crate::progress::Silent;
use crate::rng::Rng;
use crate::route::Design;
use crate::tech::{ClockScheme, Constraints, PortOrder, Tech};
use crate::text::fuzz::seeds;

const CHIPS: u64 = 10;
const CHANGES: usize = 4;

fn techs() -> Vec<Tech> {
    let fast = tech_with(&[("max_ghz = 5.0", "max_ghz = 500.0")]);
    let in_order = Constraints { port_order: PortOrder::Declared, ..Constraints::default() };
    let others = [
        fast.with_clock_scheme(ClockScheme::FourPhase).unwrap(),
        Tech::reference().with_constraints(in_order),
        sample_tech().with_upsizing(),
    ];
    shipped_techs().into_iter().chain(others).collect()
}

fn change_a_chip(seed: u64, tech: &Tech) {
    let mut rng = Rng::new(seed);
    // The chips that every run tries are small, and later ones up to four times as large.
    let gates = 4 + rng.below(if seed < CHIPS { 24 } else { 100 });
    let source = with_alternates(random_balanced(seed, gates), &mut rng);
    let options = Options { effort: Effort::LOWEST, route: rng.coin(), ..Options::default() };
    let mut chip = run(&source, tech, &options, &Silent).unwrap().design.layout;
    for _ in 0..CHANGES {
        let (mut netlist, mut options) = (chip.netlist().clone(), options.clone());
        let mut baseline = Baseline::of(&chip, options.route);
        match rng.below(7) {
            0 => add_sinks_at_random(&mut netlist, &mut rng),
            1 => feed_early_from_late(&mut netlist, &mut rng),
            2 => {
                let stray = rng.below(baseline.cells.len());
                baseline.cells[stray].x += tech.site * rng.below(2000) as i32;
            }
            3 if !netlist.has_upward_cells() => {
                netlist = synthesised_anew(&netlist, &mut rng);
                (0..rng.below(gates)).for_each(|_| edit_at_random(&mut netlist, &mut rng));
            }
            4 => {
                let ghz =
                    Design::new(chip.clone().into_written().unwrap(), options.route).clock.ghz;
                options.target_ghz = Some(ghz * (1.0 + f64::from(rng.unit()) / 10.0));
                edit_at_random(&mut netlist, &mut rng);
            }
            _ => (0..1 << rng.below(4)).for_each(|_| edit_at_random(&mut netlist, &mut rng)),
        }
        // A new delay of whole cycles gets a way back up, for which the budgets may be too short.
        let has_delay = || cut_for(&netlist, tech.timing.scheme).is_ok_and(|it| it.has_registers());
        let attempt = || repair(&netlist, &baseline, tech, &options, &Silent);
        let repaired = match chip.netlist().has_upward_cells() {
            false if has_delay() && matches!(attempt(), Err(FlowError::Constraint(_))) => continue,
            false => repaired_in(&baseline, &netlist, tech, &options),
            // An edit may break a way back up, or close a loop through it that no clock can serve.
            true => match attempt() {
                Err(FlowError::Design(_) | FlowError::Constraint(_)) => continue,
                repaired => repaired.unwrap(),
            },
        };
        chip = repaired.written.into_inner();
        let ghz = Design::new(chip.clone().into_written().unwrap(), options.route).clock.ghz;
        let is_slow = options.target_ghz.is_some_and(|target| ghz < target * (1.0 - 1e-6));
        assert!(!is_slow || repaired.miss.is_some());
    }
}

#[test]
fn each_repair_ends_is_legal_and_keeps_the_logic() {
    let techs = techs();
    for seed in seeds(CHIPS) {
        println!("seed {seed}");
        change_a_chip(seed, &techs[seed as usize % techs.len()]);
    }
}
