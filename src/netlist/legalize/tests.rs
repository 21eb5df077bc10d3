use super::*;
use crate::netlist::testing::{assert_same_logic, logic, random_logic};
use crate::netlist::{Cell, CellId, Fanin, Fanout};
use crate::progress::{Cancelling, Silent};
use crate::rng::Rng;

/// Prepares a netlist, and asserts all that [`Prepared`] promises.
fn prepared(source: &Netlist) -> Prepared {
    let result = prepare(source, &Silent).unwrap();
    let (netlist, fanout) = (&result.netlist, Fanout::new(&result.netlist));
    assert_same_logic(source, netlist);
    let sources = polarity::sources(netlist, &netlist.topological_order(&fanout));
    let guarded = polarity::needs_guard(netlist, &sources);
    for sink in netlist.wires() {
        let Fanin { driver, inverted, .. } = netlist[sink];
        assert_eq!(result.rows[driver.index()] + 1, result.rows[sink.cell.index()]);
        assert!(!fanout.is_overloaded(netlist, driver));
        assert!(!inverted || netlist[sink.cell].library_name(fanout.of(sink.cell).len()).is_some());
        assert!(!guarded[sink.cell.index()] || polarity::is_guard(netlist, &fanout, driver));
        let is_constant = matches!(netlist[driver].kind, Kind::Constant(_));
        assert!(!is_constant || netlist[sink.cell].kind == Kind::Output);
    }
    let again = prepare(netlist, &Silent).unwrap();
    assert_eq!((&again.netlist, again.changes), (netlist, Changes::default()));
    result
}

/// The depth and the number of buffers.
fn size(text: &str) -> (usize, usize) {
    let result = prepared(&logic(text));
    (result.depth(), result.netlist.buffers())
}

#[test]
fn random_logic_becomes_legal_also_with_constants_in_it() {
    for seed in 0..200 {
        let mut netlist = random_logic(seed, 1 + seed as usize % 40);
        let result = prepared(&netlist);
        assert_eq!(result.netlist.cells.len() - result.netlist.buffers(), netlist.cells.len());

        let (mut rng, wires) = (Rng::new(seed), netlist.wires().collect::<Vec<_>>());
        let constant = netlist.push(Cell::new("k".into(), Kind::Constant(rng.coin()), []));
        for _ in 0..3 {
            netlist[wires[rng.below(wires.len())]].driver = constant;
        }
        prepared(&netlist);
    }
}

#[test]
fn a_design_without_gates_gets_the_rows_that_it_needs() {
    assert_eq!(size("a unused; y = out a"), (1, 1));
    assert_eq!(size("a; y = out ~a"), (1, 1));
    assert_eq!(size("a; y = out a; z = out a"), (1, 1));
    assert_eq!(size("a; y = out a; z = out ~a"), (2, 3));
    assert_eq!(size("; k = one; y = out k; z = out ~k"), (1, 0));
}

#[test]
fn an_inverted_output_costs_nothing_when_its_gate_can_be_negated() {
    assert_eq!(size("a b; g = and a b; y = out ~g"), (1, 0));
    assert_eq!(size("a b; g = and a b; y = out ~g; z = out ~g"), (2, 1));
}

#[test]
fn a_splitter_that_feeds_both_polarities_splits_a_row_earlier() {
    let late = "a b; p = buf a; q = buf b; g = and p q; s = buf g; y = out s; z = out ~s";
    assert_eq!(size(late), (3, 3));
    let tight = "a b; g = and a b; s = buf g; y = out s; z = out ~s";
    assert_eq!(size(tight), (3, 3));
}

#[test]
fn a_balanced_netlist_keeps_its_structure_through_the_clean_up() {
    let source = "a b c; k = one; p = buf a; g = and p k; q = buf b; r = buf q; h = or g r; y = out h; \
                  d = buf c; e = buf d";
    let result = prepared(&logic(source));
    assert_eq!((result.depth(), result.netlist.buffers()), (3, 4));
    assert_eq!(
        result.changes,
        Changes { dead: vec!["d".into(), "e".into()], folded: 1, ..Changes::default() }
    );
    assert_eq!(legalize(&logic(source), MAX_SINKS, &Silent).unwrap().depth(), 1);
}

#[test]
fn rebuilt_trees_keep_the_names_of_the_buffers() {
    let source = logic("a b c; p = buf c; g = and a b; h = or g p; i = and h p; y = out i");
    let result = prepared(&source).netlist;
    assert_eq!(
        result.cells[..source.cells.len()].iter().map(|cell| &cell.name).collect::<Vec<_>>(),
        source.cells.iter().map(|cell| &cell.name).collect::<Vec<_>>()
    );
    assert_eq!(result.buffers(), 2);
}

/// The fewest buffers over every choice of rows for the gates, if any choice fits this depth.
fn brute_force(netlist: &Netlist, depth: usize) -> Option<usize> {
    let gates = netlist.gates();
    let buffers = |mut choice: usize| {
        let row = |cell: &Cell| match cell.kind {
            Kind::Input => 0,
            Kind::Output => depth as u32 + 1,
            _ => {
                let row = choice % depth + 1;
                choice /= depth;
                row as u32
            }
        };
        let schedule =
            Schedule::new(netlist, &netlist.cells.iter().map(row).collect::<Vec<_>>(), MAX_SINKS);
        schedule
            .nodes
            .iter()
            .all(|node| node.row <= node.latest())
            .then(|| schedule.cost(&schedule.count()) as usize)
    };
    (0..depth.pow(gates as u32)).filter_map(buffers).min()
}

#[test]
fn small_circuits_get_the_least_depth_and_the_fewest_buffers() {
    for seed in 0..30 {
        let netlist = Logic::new(&random_logic(seed, 4), MAX_SINKS).unwrap().netlist;
        let result = legalize(&netlist, MAX_SINKS, &Silent).unwrap();
        assert_eq!(brute_force(&netlist, result.depth() - 1), None, "seed {seed}");
        assert_eq!(
            brute_force(&netlist, result.depth()),
            Some(result.netlist.buffers()),
            "seed {seed}"
        );
    }
}

#[test]
fn a_shift_costs_what_it_says_and_can_be_undone() {
    let (netlist, mut rng) = (random_logic(7, 80), Rng::new(7));
    let mut schedule = Schedule::shallowest(&netlist, MAX_SINKS);
    for _ in 0..2000 {
        let (cost, rows) = (schedule.cost(&schedule.count()), schedule.rows());
        match schedule.shift(rng.below(schedule.gates()), rng.coin(), 6, &schedule.count()) {
            Some(change) if rng.coin() => {
                assert_eq!(schedule.cost(&schedule.count()), cost + change)
            }
            _ => {
                schedule.undo();
                assert_eq!((schedule.cost(&schedule.count()), schedule.rows()), (cost, rows));
            }
        }
    }
    let built = schedule.build();
    assert_eq!((rules::check(&built).errors().count(), built.cells.len()), (0, schedule.cells()));
}

#[test]
fn what_buffers_cannot_mend_is_refused() {
    let refusal = |netlist: &Netlist| prepare(netlist, &Silent).unwrap_err().to_string();
    assert_eq!(refusal(&logic("a")), "the design has no outputs");
    assert_eq!(refusal(&logic("a; g = and a; y = out g")), "g lacks an input");
    assert_eq!(
        refusal(&logic("a; g = and a g; y = out g")),
        "g feeds gate g and depends on it; a loop needs a multiple of four cells, and each gate its inputs in one phase"
    );

    let mut ripple = logic("a; y = out a");
    for _ in 0..3000 {
        let input = Fanin::new(ripple.push(Cell::new("x".into(), Kind::Input, [])), false);
        let gate = Cell::new("g".into(), Kind::And, [input, ripple[CellId(1)].fanin[0]]);
        ripple[CellId(1)].fanin[0].driver = ripple.push(gate);
    }
    assert_eq!(
        refusal(&ripple),
        "the legal netlist would have 4504502 cells, and the limit is 2000000"
    );
}

#[test]
fn it_can_be_cancelled() {
    assert_eq!(legalize(&random_logic(1, 30), MAX_SINKS, &Cancelling), Err(Cancelled.into()));
}
