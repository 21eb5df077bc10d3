use std::sync::atomic::{AtomicBool, Ordering};

use super::draft::{Draft, Drafted};
use super::sweep::sweep;
use super::*;
use crate::generate::{Shape, circuit};
use crate::layout::testing::{
    compacted, drawn, random_layout, scattered, shipped_techs, tech_with,
};
use crate::layout::{self, Estimate, Layout, PushedDown, check};
use crate::netlist::testing::{assert_same_logic, random_logic};
use crate::netlist::{CellId, prepare};
use crate::progress::{Cancelled, Progress, Silent};
use crate::tech::{ClockScheme, Tech, Um};

fn paper() -> Options {
    Options { flow: Flow::Paper, ..Options::default() }
}

fn both_flows() -> [Options; 2] {
    [Options::default(), paper()]
}

/// Sweeps a layout, and asserts that the result is legal and has the same logic.
fn swept(layout: Layout, options: &Options) -> (Layout, Stats) {
    let before = compacted(&layout);
    let mut layout = before.clone();
    let stats = sweep(&mut layout, options, &Silent).unwrap();
    check(&layout, options.wiring()).unwrap();
    assert_same_logic(before.netlist(), layout.netlist());
    assert_eq!(layout.depth(), before.depth() + stats.cuts);
    assert_eq!(stats.calls.len(), layout.depth());
    (layout, stats)
}

#[test]
fn the_paper_and_its_baselines_end_legal_and_the_paper_adds_the_fewest_rows() {
    let flows = [Flow::Paper, Flow::LpBci, Flow::LpRetimeBri, Flow::LpBri, Flow::GordianBri];
    let added = flows.map(|flow| {
        let run_one = |(seed, tech)| {
            let options = Options { flow, route: seed == 1, seed, ..paper() };
            let outcome = run(&random_logic(seed, 90), tech, &options, &Silent).unwrap();
            outcome.layout.depth() - outcome.before.depth
        };
        (0..2).zip(shipped_techs().iter().cycle()).map(run_one).sum::<usize>()
    });
    let [paper, lp_bci, buffer_rows @ ..] = added;
    assert!(buffer_rows.iter().all(|&rows| paper < rows), "{added:?}");
    // Cuts do most of the work, and retiming the rest.
    assert!(paper <= lp_bci && lp_bci < buffer_rows[1], "{added:?}");
}

fn awkward_techs() -> [Tech; 3] {
    let buffer = "# bfr, inv\nwidth = 20\nheight = 20\ninputs = [10]\noutputs = [10]";
    [
        // Buffers do not fit under splitters that stand side by side.
        tech_with(&[(buffer, "\nwidth = 100\nheight = 20\ninputs = [10]\noutputs = [90]")]),
        // Splitters cannot reach past a gate in their row.
        tech_with(&[("height = 30\ninputs = [10, 50]", "height = 240\ninputs = [10, 50]")]),
        // Nothing reaches far, so every permutation takes many rows.
        tech_with(&[("= 800", "= 140"), ("= 300", "= 70"), ("= 200", "= 50")]),
    ]
}

#[test]
fn the_sweep_ends_legal_from_any_placement_in_awkward_technologies() {
    for tech in awkward_techs().iter().chain(&shipped_techs()) {
        for seed in 0..6 {
            let flow = if seed < 4 { Flow::Paper } else { Flow::GordianBri };
            let width = [1, 1500][seed as usize % 2];
            swept(random_layout(seed, 30, width, tech), &Options { flow, ..paper() });
        }
    }
}

#[test]
fn a_permutation_too_dense_for_any_channel_is_spread_over_several() {
    let tech = Tech::reference();
    let (wires, site) = (300, tech.site);
    let wire = |n: Um| {
        let (x, mirrored) = (n * site, (wires - 1 - n) * site);
        format!("a{n}=in@{x} p{n}=buf(a{n})@{x} y{n}=out(p{n})@{mirrored} ")
    };
    let layout = drawn(&(0..wires).map(wire).collect::<String>(), &tech);
    let (_, stats) = swept(layout, &Options { flow: Flow::GordianBri, ..paper() });
    assert!((4..30).contains(&stats.cuts), "{}", stats.cuts);
}

#[test]
fn a_scattered_rom_ends_legal() {
    let tech = Tech::reference();
    let rom = prepare(&circuit(Shape::Rom, 300, 1).unwrap(), &Silent).unwrap();
    swept(scattered(rom.netlist, 1, 6000, &tech), &paper());
}

#[test]
fn a_legal_layout_is_left_untouched_and_a_nearly_legal_one_nearly() {
    let tech = Tech::reference();
    let (legal, _) = swept(random_layout(5, 60, 800, &tech), &paper());
    assert_eq!(swept(legal.clone(), &paper()).0, legal);

    let mut layout = legal.clone();
    let stray = *layout.rows()[layout.last_row()].last().unwrap();
    layout.set_x(stray, layout.x(stray) + 100 * tech.site);
    let (mended, stats) = swept(layout, &paper());
    assert_eq!(stats.cuts, 0);
    let moved =
        legal.instances().iter().zip(mended.instances()).filter(|(a, b)| a.x != b.x).count();
    assert!(moved * 20 < legal.instances().len(), "{moved} of {}", legal.instances().len());
}

#[test]
fn annealing_ends_legal_on_every_shape_and_adds_no_more_rows_than_the_paper() {
    let tech = Tech::reference();
    let mut totals = [0, 0];
    for shape in Shape::ALL {
        let netlist = circuit(shape, 250, 1).unwrap();
        let [annealed, swept] = both_flows().map(|options| {
            let outcome = run(&netlist, &tech, &options, &Silent).unwrap();
            outcome.layout.depth() - outcome.before.depth
        });
        assert!(annealed <= swept, "{}: {annealed} rows against {swept}", shape.name());
        totals = [totals[0] + annealed, totals[1] + swept];
    }
    assert!(2 * totals[0] < totals[1], "{totals:?}");
}

#[test]
fn annealing_adds_far_fewer_rows_than_the_paper_to_a_wide_design() {
    let (tech, netlist) = (Tech::reference(), circuit(Shape::Pla, 800, 1).unwrap());
    let [annealed, swept] = both_flows().map(|options| {
        let outcome = run(&netlist, &tech, &Options { route: false, ..options }, &Silent).unwrap();
        outcome.layout.depth() - outcome.before.depth
    });
    assert!(annealed > 5 && 2 * annealed < swept, "{annealed} rows against {swept}");
}

#[test]
fn annealing_ends_legal_in_awkward_technologies() {
    let options = Options { effort: Effort::LOWEST, ..Options::default() };
    for tech in awkward_techs().iter().chain(&shipped_techs()) {
        for seed in 0..3 {
            let netlist = random_logic(seed, 30);
            let layout = run(&netlist, tech, &Options { seed, ..options }, &Silent).unwrap().layout;
            check(&layout, options.wiring()).unwrap();
            assert_same_logic(&netlist, layout.netlist());
        }
    }
}

#[test]
fn a_width_limit_is_kept_at_the_cost_of_rows_or_refused_with_a_reason() {
    let (tech, netlist) = (Tech::reference(), circuit(Shape::Sorter, 150, 1).unwrap());
    let width = |outcome: &Outcome| outcome.layout.extent().right;
    for options in both_flows() {
        let within = |max_width| run(&netlist, &tech, &Options { max_width, ..options }, &Silent);
        let free = within(None).unwrap();
        let limit = width(&free) * 3 / 4;
        let held = within(Some(limit)).unwrap();
        assert!(width(&held) <= limit && held.layout.depth() > free.layout.depth());

        let refusal = within(Some(55)).unwrap_err().to_string();
        let expected = "the design cannot be held to 55 µm: its inputs take";
        assert!(refusal.starts_with(expected), "{refusal}");
    }
}

#[test]
fn a_target_frequency_is_met_by_narrower_rows_or_missed_for_a_reason() {
    // So slow a clock line makes a small design as hard as a wide one.
    let tech = tech_with(&[("delay_per_mm = 10.0", "delay_per_mm = 100.0")]);
    let netlist = circuit(Shape::Sorter, 150, 1).unwrap();
    for options in both_flows() {
        let place = |target_ghz| {
            let options = Options { target_ghz, effort: Effort::LOWEST, ..options };
            run(&netlist, &tech, &options, &Silent).unwrap()
        };
        let plain = place(None).design.clock.ghz;
        let target = 1.2 * plain;
        let met = place(Some(target));
        assert!(met.design.clock.ghz >= target && met.miss.is_none());

        let missed = place(Some(5.0));
        let reason = missed.miss.unwrap().to_string();
        assert!(reason.starts_with("it needs rows of at most 300 µm, and "), "{reason}");
        assert!(reason.contains(" take at least "), "{reason}");
        assert!(missed.design.clock.ghz >= 0.95 * plain, "{}", missed.design.clock.ghz);
    }
}

#[test]
fn under_four_phases_no_gate_stands_too_near_its_sink() {
    let netlist = circuit(Shape::Adder, 120, 1).unwrap();
    let short_wires = |scheme| {
        let tech = Tech::reference().with_clock_scheme(scheme).unwrap();
        let layout = run(&netlist, &tech, &Options::default(), &Silent).unwrap().layout;
        let wires = layout.channels(&Estimate).into_iter().flat_map(|channel| channel.wires);
        let of_gates = wires.filter(|wire| layout.function(wire.driver).is_gate());
        of_gates.filter(|wire| wire.length < tech.timing.least_gate_wire - tech.site).count()
    };
    assert!(short_wires(ClockScheme::DelayLine) > 10);
    assert_eq!(short_wires(ClockScheme::FourPhase), 0);
}

#[test]
fn more_effort_is_never_worse_and_a_stopped_search_keeps_its_best_layout() {
    struct Stopper(AtomicBool, bool);
    impl Progress for Stopper {
        fn step(&self, _: &'static str, _: f64) -> Result<(), Cancelled> {
            if self.0.load(Ordering::SeqCst) { Err(Cancelled) } else { Ok(()) }
        }

        fn takes_best_so_far(&self) -> bool {
            self.0.store(true, Ordering::SeqCst);
            self.1
        }
    }
    let tech = tech_with(&[("= 300", "= 160"), ("= 200", "= 110")]);
    let netlist = circuit(Shape::Sorter, 60, 1).unwrap();
    let place = |level, progress: &dyn Progress| {
        let options = Options { effort: Effort::new(level).unwrap(), ..Options::default() };
        run(&netlist, &tech, &options, progress)
    };
    let outcomes = [1, 2, 3, 4].map(|level| place(level, &Silent).unwrap());
    let ranks = outcomes.each_ref().map(|found| found.layout.jj() as f64 * found.design.area_mm2());
    assert!(ranks.is_sorted_by(|a, b| a >= b) && ranks[3] < ranks[0], "{ranks:?}");
    assert!(outcomes.iter().all(|found| least_depth(&found.layout) <= found.layout.depth()));

    assert_eq!(place(5, &Stopper(false.into(), true)).unwrap().layout, outcomes[0].layout);
    assert_eq!(place(5, &Stopper(false.into(), false)).unwrap_err(), Cancelled.into());
}

#[test]
fn a_technology_without_a_legal_placement_is_refused_with_a_reason() {
    for options in both_flows() {
        let refusal = |changes| {
            let tech = tech_with(changes);
            run(&random_logic(1, 30), &tech, &options, &Silent).unwrap_err().to_string()
        };
        let weak_splitters = refusal(&[("= 200", "= 5")]);
        assert!(weak_splitters.ends_with("its driver (splitter) reaches 5 µm"), "{weak_splitters}");
        let no_crossing = refusal(&[("= 800", "= 30"), ("= 300", "= 30"), ("= 200", "= 30")]);
        assert!(no_crossing.starts_with("no legal placement in this technology"), "{no_crossing}");
    }
}

#[test]
fn repairing_a_channel_fixes_its_wires_and_moves_nothing_above() {
    let tech = Tech::reference();
    for seed in 0..10 {
        let before = compacted(&random_layout(seed, 30, 1500, &tech));
        let channels = before.channels(&Estimate);
        let channel = channels.iter().position(|channel| !channel.is_legal()).unwrap();
        let mut after = before.clone();
        repair_channel(&mut after, channel, &paper(), &Silent).unwrap();
        assert_same_logic(before.netlist(), after.netlist());

        let now = |id: CellId| layout::testing::named(after.netlist(), &before.netlist()[id].name);
        for &id in before.rows()[..=channel].iter().flatten() {
            assert_eq!(after[now(id)], before[id]);
        }
        let reached = channels[channel].violations().map(|wire| after[now(wire.sink.cell)].row);
        let repaired = &after.channels(paper().wiring())[..reached.max().unwrap() as usize];
        assert!(repaired.iter().all(|channel| channel.is_legal()));
    }
}

#[test]
fn no_pass_moves_a_fixed_cell() {
    let (tech, options) = (Tech::reference(), Options { effort: Effort::LOWEST, ..paper() });
    for seed in 0..6 {
        let mut layout = compacted(&random_layout(seed, 30, 1200, &tech));
        layout.rebuild(|netlist, cells| {
            crate::netlist::polarity::push_down(netlist);
            let pairs = cells.iter_mut().zip(&netlist.cells).step_by(3);
            pairs.for_each(|(placed, cell)| {
                placed.fixed = cell.kind != crate::netlist::Kind::Buffer
            });
        });
        let fixed = |layout: &Layout| {
            let cells = layout.cells().filter(|&cell| layout[cell].fixed);
            let places = cells.map(|cell| (layout.netlist()[cell].name.clone(), layout.x(cell)));
            places.collect::<std::collections::BTreeSet<_>>()
        };
        let before = fixed(&layout);
        if seed % 2 == 0 {
            let (pass, rng) = (params::PassParams::times(1), crate::rng::Rng::new(seed));
            let annealing = anneal::Annealing::new(pass, rng, options.clone(), &Silent);
            let prepared = prepare(layout.netlist(), &Silent).unwrap();
            let mut drafted = Draft::start(annealing, PushedDown::new(layout), &prepared).unwrap();
            layout = loop {
                match drafted {
                    Drafted::Unfinished(draft) => drafted = draft.insert_buffers().unwrap(),
                    Drafted::Finished(layout, ..) => break layout.into_inner(),
                    Drafted::Nothing => panic!("a start always gives a layout"),
                }
            };
        }
        layout.realize_polarity().unwrap();
        assert_eq!(fixed(&swept(layout, &options).0), before, "seed {seed}");
    }
}

#[test]
fn the_sweep_stops_when_it_is_cancelled() {
    struct Impatient;
    impl Progress for Impatient {
        fn step(&self, stage: &'static str, done: f64) -> Result<(), Cancelled> {
            if stage == "repairing" && done > 0.5 { Err(Cancelled) } else { Ok(()) }
        }
    }
    let outcome = run(&random_logic(1, 30), &Tech::reference(), &paper(), &Impatient);
    assert_eq!(outcome.unwrap_err(), FlowError::Cancelled(Cancelled));
}
