use super::state::State;
use super::*;
use crate::layout::testing::{sample_tech, with_alternates};
use crate::layout::{Estimate, Layout, PushedDown, check_structure};
use crate::netlist::testing::{random_balanced, random_logic};
use crate::netlist::{Netlist, equivalent, polarity, rules};
use crate::progress::Silent;
use crate::rng::Rng;
use crate::tech::{Function, Tech};

fn packed(netlist: Netlist, tech: &Tech) -> Layout {
    let rows = rules::check(&netlist).rows;
    Layout::packed(netlist, &rows, tech)
}

/// Checks everything that moves keep up incrementally against the same worked out afresh.
fn assert_consistent(state: &State, tech: &Tech) {
    let mut fresh = state.clone();
    fresh.regrid(state.sites(), 0, tech);
    for (kept, fresh) in state.levels.iter().zip(&fresh.levels) {
        assert_eq!(kept.row.grid, fresh.row.grid);
        assert_eq!(kept.row.fill, kept.row.cells.values().map(|cell| cell.width).sum::<i32>());
        assert_eq!(kept.channel.density, fresh.channel.density);
        assert!(kept.channel.wires.iter().eq(fresh.channel.wires.iter()));
    }
}

#[test]
fn every_move_keeps_logic_balance_and_the_states_own_records() {
    let tech = Tech::reference();
    for seed in 0..30 {
        let source = random_balanced(seed, 40);
        let mut netlist = source.clone();
        polarity::push_down(&mut netlist);
        let layout = packed(netlist, &tech);
        let mut annealer = Annealer::of_structure(PushedDown::new(layout), Rng::new(seed), &Silent);
        let skips_rows = seed % 3 == 0;
        if skips_rows {
            annealer = annealer.skipping_rows(5.0);
        }
        for _ in 0..3 {
            annealer.cool(20).unwrap();
            assert_consistent(&annealer.state, &tech);
            let mut cells = annealer.state.levels.iter().flat_map(|level| level.row.cells.values());
            assert_eq!(cells.any(|cell| cell.function == Function::Thru), skips_rows);
            let mut layout = annealer.structure().0;
            layout.realize_polarity().unwrap();
            check_structure(&layout).unwrap();
            assert!(equivalent(&source, layout.netlist()), "seed {seed}");
        }
        assert_ne!(annealer.structure().0.netlist().cells.len(), source.cells.len(), "seed {seed}");
    }
}

#[test]
fn an_alternate_that_is_wider_than_its_partner_overlaps_nothing() {
    let tech = sample_tech();
    for seed in 0..10 {
        let mut netlist = random_balanced(seed, 40);
        polarity::push_down(&mut netlist);
        let layout = packed(with_alternates(netlist, &mut Rng::new(seed)), &tech);
        let mut annealer = Annealer::of_structure(PushedDown::new(layout), Rng::new(seed), &Silent);
        annealer.cool(20).unwrap();
        let layout = annealer.structure().0;
        check_structure(&layout).unwrap();
        assert!(layout.cells().any(|cell| matches!(layout.function(cell), Function::Alternate(_))));
    }
}

#[test]
fn with_positions_alone_the_netlist_stays_as_written_and_wires_get_shorter() {
    let tech = Tech::reference();
    let run = |layout: &Layout| {
        layout
            .channels(&Estimate)
            .iter()
            .flat_map(|channel| &channel.wires)
            .map(|w| w.length)
            .sum::<i32>()
    };
    // Plain logic breaks the rules of balance and fan-out all over.
    for netlist in [random_balanced(1, 60), random_logic(2, 60)] {
        let layout = packed(netlist, &tech);
        let mut annealer = Annealer::of_positions(layout.clone(), Rng::new(1), &Silent);
        annealer.cool(200).unwrap();
        assert_consistent(&annealer.state, &tech);
        assert_eq!(annealer.positions().netlist(), layout.netlist());
        assert!(run(&annealer.positions()) < run(&layout));
    }
}
