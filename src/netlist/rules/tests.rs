use expect_test::{Expect, expect};

use super::*;
use crate::netlist::testing::{assert_same_logic, logic, random_balanced, random_logic};
use crate::netlist::{Cell, Fanin, fix_fault};

fn flaws(netlist: &Netlist) -> Vec<Flaw> {
    check(netlist).errors().map(|fault| fault.flaw).collect()
}

/// Mends one fault after the other, until none is left.
fn assert_mendable(faulty: &Netlist) {
    let mut netlist = faulty.clone();
    for _ in 0..=2 * flaws(faulty).len() {
        let checked = check(&netlist);
        let Some(fault) = checked.errors().next() else {
            return assert_same_logic(faulty, &netlist);
        };
        netlist = fix_fault(&netlist, &checked, fault).expect("a mend").netlist;
    }
    panic!("mending does not end");
}

#[test]
fn one_extra_buffer_on_any_wire_is_one_error_and_moves_no_row_above_it() {
    for seed in 0..10 {
        let legal = random_balanced(seed, 30);
        let rows = check(&legal).rows;
        for sink in legal.wires() {
            let mut netlist = legal.clone();
            let extra = Cell::new("extra".into(), Kind::Buffer, [legal[sink]]);
            netlist[sink] = Fanin::new(netlist.push(extra), false);
            let checked = check(&netlist);
            assert_eq!(checked.errors().count(), 1, "seed {seed}, {sink:?}");
            let mut above = legal.ids().filter(|id| rows[id.index()] < rows[sink.cell.index()]);
            assert!(
                above.all(|id| checked.rows[id.index()] == rows[id.index()]),
                "seed {seed}, {sink:?}"
            );
            assert_mendable(&netlist);
        }
    }
}

#[test]
fn one_missing_buffer_or_splitter_is_one_error() {
    for seed in 0..10 {
        let legal = random_balanced(seed, 30);
        let fanout = Fanout::new(&legal);
        for id in legal.ids().filter(|&id| legal[id].kind == Kind::Buffer) {
            let (mut netlist, above) = (legal.clone(), legal[id].fanin[0].driver);
            // Sinks that move to a buffer with room for them are each a row early.
            let fits =
                fanout.of(above).len() + fanout.of(id).len() <= legal[above].kind.max_sinks() + 1;
            if fits && fanout.of(id).len() > 1 && fanout.of(above).len() > 1 {
                continue;
            }
            fanout.of(id).iter().for_each(|&sink| netlist[sink].driver = above);
            netlist.retain(&legal.ids().map(|other| other != id).collect::<Vec<_>>());
            assert_eq!(
                flaws(&netlist).len(),
                1,
                "seed {seed}: {:?} {:?}",
                legal[id],
                check(&netlist).faults
            );
            assert_mendable(&netlist);
        }
    }
}

#[test]
fn a_cell_without_inputs_takes_its_row_from_its_sinks() {
    let legal = random_balanced(3, 30);
    let rows = check(&legal).rows;
    for id in legal.ids() {
        let mut netlist = legal.clone();
        netlist[id].fanin.clear();
        let checked = check(&netlist);
        assert_eq!(checked.errors().next(), None, "{id:?}");
        assert_eq!(checked.rows, rows, "{id:?}");
    }
}

#[test]
fn plain_logic_can_be_mended_fault_by_fault() {
    for seed in 0..100 {
        assert_mendable(&random_logic(seed, 12));
    }
}

/// Each fault, and how it is mended.
fn reports(text: &str, expected: Expect) {
    let netlist = logic(text);
    let checked = check(&netlist);
    let line = |fault: &Fault| {
        let mend = fix_fault(&netlist, &checked, fault);
        let mend = mend.map(|mend| {
            format!("  {} ({:+} rows, {:+} buffers)\n", mend.action, mend.rows, mend.buffers)
        });
        format!("{}: {}\n{}", fault.code(), fault.message, mend.unwrap_or_default())
    };
    expected.assert_eq(&checked.faults.iter().map(line).collect::<String>());
}

#[test]
fn messages_and_mends() {
    reports(
        "a b; p = buf a; q = buf p; g = and q b; y = out g",
        expect![[r#"
        unbalanced: b reaches gate g 2 rows early; it lacks 2 buffers
          Insert 2 buffers (+0 rows, +2 buffers)
    "#]],
    );
    reports(
        "a b c; p = buf a; g = maj p b c; y = out g",
        expect![[r#"
        unbalanced: p reaches gate g 1 row late; its path has 1 cell too many
          Remove 1 buffer (+0 rows, -1 buffers)
    "#]],
    );
    reports(
        "a b c; g = and a b; h = or g c; y = out h; z = out g",
        expect![[r#"
        fanout: gate g has 2 sinks; without a splitter it can drive one
          Insert a splitter for g and rebalance (+1 rows, +4 buffers)
        unbalanced: c reaches gate h 1 row early; it lacks 1 buffer
          Insert 1 buffer (+0 rows, +1 buffers)
    "#]],
    );
    reports(
        "a; s = buf a; v = out s; w = out s; x = out s; y = out s; z = out s",
        expect![[r#"
        fanout: splitter s has 5 sinks; it can drive 4
          Insert a splitter for s and rebalance (+1 rows, +2 buffers)
    "#]],
    );
    reports(
        "a; p = buf a; s = buf p; y = out s; z = out ~s",
        expect![[r#"
        fanout: splitter s feeds both z and its complement y; one of them needs a buffer of its own
          Rebuild the buffer tree around s (+0 rows, +1 buffers)
    "#]],
    );
    reports(
        "a; y = out ~a",
        expect![[r#"
        fanout: y is the complement of input a; it needs a buffer of its own
          Rebuild the buffer tree around a (+0 rows, +1 buffers)
    "#]],
    );
    reports(
        "a b; p = buf a; y = out p; g = and b k; k = one; h = buf g",
        expect![[r#"
        unused: buffer h drives nothing
    "#]],
    );
    reports(
        "a; p = buf a; g = and p s; s = buf g; y = out s; r = buf r",
        expect![[r#"
        loop: s feeds gate g and depends on it; a loop needs a multiple of four cells, and each gate its inputs in one phase
        loop: r feeds buffer r and depends on it; a loop needs a multiple of four cells, and each gate its inputs in one phase
    "#]],
    );
}

#[test]
fn a_wire_taken_from_the_wrong_row_is_one_error() {
    let legal = random_balanced(5, 60);
    let fanout = Fanout::new(&legal);
    let buffers = || legal.ids().filter(|&id| legal[id].kind == Kind::Buffer);
    let spare =
        |sink: &Sink| fanout.of(legal[*sink].driver).len() > 2 && legal[sink.cell].kind.is_gate();
    let rows = check(&legal).rows;
    for sink in legal.wires().filter(spare) {
        for driver in buffers().filter(|&id| fanout.of(id).len() == 2) {
            let mut netlist = legal.clone();
            netlist[sink].driver = driver;
            let is_wrong = rows[driver.index()] + 1 != rows[sink.cell.index()];
            assert_eq!(flaws(&netlist).len(), usize::from(is_wrong), "{sink:?} from {driver:?}");
        }
    }
}

#[test]
fn rows_do_not_depend_on_the_order_of_the_cells() {
    let legal = random_balanced(2, 30);
    for sink in legal.wires() {
        let mut netlist = legal.clone();
        netlist[sink] =
            Fanin::new(netlist.push(Cell::new("extra".into(), Kind::Buffer, [legal[sink]])), false);
        let mut rows = check(&netlist).rows;
        netlist.reorder(&netlist.ids().rev().collect::<Vec<_>>());
        rows.reverse();
        assert_eq!(check(&netlist).rows, rows);
    }
}

#[test]
fn a_long_chain_and_a_long_loop_need_no_stack() {
    let mut netlist = logic("a; y = out a");
    let output = Sink { cell: CellId(1), input: 0 };
    for _ in 0..100_000 {
        netlist[output].driver =
            netlist.push(Cell::new("b".into(), Kind::Buffer, [netlist[output]]));
    }
    assert_eq!((flaws(&netlist), check(&netlist).rows[1]), (vec![], 100_001));
    netlist[CellId(2)].fanin[0] = netlist[output];
    assert_eq!(flaws(&netlist), [Flaw::Loop]);
}

#[test]
fn a_fifth_sink_gets_a_splitter_beside_its_own_and_nothing_else_changes() {
    let tree = "a; p = buf a; s = buf p; q = buf p; u = out q";
    let netlist = logic(&format!("{tree}; v = out s; w = out s; x = out s; y = out s; z = out s"));
    let checked = check(&netlist);
    let mended = fix_fault(&netlist, &checked, &checked.faults[0]).unwrap().netlist;
    assert_eq!((flaws(&mended), mended.cells.len()), (vec![], netlist.cells.len() + 1));
    assert_eq!(mended.cells[..7], netlist.cells[..7]);
}
