use std::sync::atomic::{AtomicUsize, Ordering};

use super::proof::last_proved;
use super::{optimize, optimize_and_place};
use crate::export::Origin;
use crate::flow::{Effort, FlowError, Options};
use crate::layout::testing::tech_with;
use crate::netlist::testing::{logic, random_balanced, random_logic, truth_table};
use crate::netlist::{Kind, Netlist, legalize, rules};
use crate::progress::{Cancelled, Progress, Silent};
use crate::tech::{Constraints, Tech};

fn quick(seed: u64) -> Options {
    Options { effort: Effort::LOWEST, seed, ..Options::default() }
}

pub(super) fn assert_same_function(a: &Netlist, b: &Netlist) {
    assert_eq!(truth_table(a), truth_table(b));
}

#[test]
fn random_logic_keeps_its_function_and_takes_no_more_junctions() {
    let (tech, mut before, mut after) = (Tech::reference(), 0, 0);
    for seed in 0..9 {
        let gates = 1 + 5 * seed as usize;
        let source =
            if seed % 3 == 0 { random_balanced(seed, gates) } else { random_logic(seed, gates) };
        let optimized =
            optimize(std::slice::from_ref(&source), &tech, &quick(seed), &Silent).unwrap();
        // Otherwise the proof could be hiding a wrong move.
        assert_eq!(optimized.equivalence.fallback, None);
        assert_same_function(&source, &optimized.result);
        assert_eq!(optimized.result.ports, source.ports);
        assert_eq!(rules::check(&optimized.result).errors().count(), 0);
        let legal = legalize(&source, tech.max_sinks, &Silent).unwrap().netlist;
        let [old, new] = [&legal, &optimized.result].map(|netlist| Origin::of(netlist, &tech).jj);
        assert!(new <= old, "seed {seed}");
        (before, after) = (before + old, after + new);
    }
    assert!(4 * after < 3 * before, "{before} became {after}");
}

#[test]
fn more_effort_is_never_worse() {
    let (sources, tech) = ([random_logic(11, 12)], Tech::reference());
    let jj = |level| {
        let options = Options { effort: Effort::new(level).unwrap(), ..Options::default() };
        Origin::of(&optimize(&sources, &tech, &options, &Silent).unwrap().result, &tech).jj
    };
    assert!(jj(2) <= jj(1));
}

#[test]
fn a_long_carry_chain_learns_to_look_ahead() {
    let bits = 24;
    let inputs: String = (1..=bits).map(|bit| format!(" a{bit} b{bit}")).collect();
    let carry = |bit| format!("; c{bit} = maj a{bit} b{bit} c{}", bit - 1);
    let carries: String = (1..=bits).map(carry).collect();
    let (source, tech) =
        (logic(&format!("c0{inputs}{carries}; y = out c{bits}")), Tech::reference());
    let optimized = optimize(&[source], &tech, &quick(1), &Silent).unwrap();
    assert_eq!(optimized.equivalence.fallback, None);
    let depth = Origin::of(&optimized.result, &tech).depth;
    assert!(depth <= bits / 2, "{depth} rows");
}

#[test]
fn only_the_cells_of_the_library_are_used() {
    let majorities = ["bbb", "bbi", "bib", "bii", "ibb", "ibi", "iib", "iii"];
    let lacking = format!(r#""spl3L", "spl4L", "maj_{}""#, majorities.join(r#"", "maj_"#));
    let tech = tech_with(&[(r#""maj_iib"]"#, &(lacking + "]"))]);
    let source = random_logic(4, 14);
    assert!(source.cells.iter().any(|cell| cell.kind == Kind::Maj));
    let result = optimize(std::slice::from_ref(&source), &tech, &quick(1), &Silent).unwrap().result;
    assert!(result.functions().into_iter().all(|function| tech.serves(function)));
    assert!(result.cells.iter().all(|cell| cell.kind != Kind::Maj));
    assert_same_function(&source, &result);
}

#[test]
fn logic_without_gates_or_with_constant_outputs_is_no_special_case() {
    for text in ["x0; y = out ~x0", "x0 x1; g = and x0 x1; h = or g ~x0; k = or h ~x1; y = out k"] {
        let source = [logic(text)];
        let options = Options { effort: Effort::new(2).unwrap(), ..Options::default() };
        let placed = optimize_and_place(&source, &Tech::reference(), &options, &Silent).unwrap();
        assert_eq!(placed.result.layout.jj(), u64::from(Tech::reference().buffer().jj));
        assert_same_function(&source[0], placed.result.layout.netlist());
    }
}

#[test]
fn a_wrong_move_is_caught_and_the_logic_before_it_is_kept() {
    let (source, good) = (random_logic(3, 40), random_balanced(3, 40));
    let mut wrong = good.clone();
    let output = wrong.ids().find(|&id| wrong[id].kind == Kind::Output).unwrap();
    wrong[output].fanin[0].inverted ^= true;
    let snapshots = [&source, &source, &good, &wrong, &wrong];
    let snapshot = |index: usize| snapshots[index].clone();
    let (kept, equivalence) = last_proved(&source, snapshots.len(), snapshot, &Silent).unwrap();
    assert_eq!(kept, good);
    assert!(equivalence.fallback.unwrap().contains("a move changed the logic"));
}

#[test]
fn threads_make_no_difference() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| optimize(&[random_logic(7, 50)], &Tech::reference(), &quick(1), &Silent))
    };
    assert_eq!(on(1).unwrap().result, on(3).unwrap().result);
}

#[test]
fn a_held_gate_stays_where_it_is_held() {
    let source = random_logic(5, 30);
    let cells = [("g11".to_owned(), 400)].into();
    let tech = Tech::reference().with_constraints(Constraints { cells, ..Constraints::default() });
    let placed =
        optimize_and_place(std::slice::from_ref(&source), &tech, &quick(1), &Silent).unwrap();
    assert!(placed.logic.cells.iter().any(|cell| cell.name.starts_with("rp_g")));
    assert!(placed.result.layout.netlist().cells.iter().any(|cell| cell.name == "g11"));
    assert_same_function(&source, placed.result.layout.netlist());
}

/// Cancels after so many steps.
struct Impatient {
    steps: AtomicUsize,
    takes_best: bool,
}

impl Progress for Impatient {
    fn step(&self, _: &'static str, _: f64) -> Result<(), Cancelled> {
        if self.steps.fetch_add(1, Ordering::Relaxed) < 30 { Ok(()) } else { Err(Cancelled) }
    }

    fn takes_best_so_far(&self) -> bool {
        self.takes_best
    }
}

#[test]
fn a_stopped_search_gives_the_best_so_far_to_those_who_take_it() {
    let sources = [random_logic(2, 40)];
    let run = |takes_best| {
        let progress = Impatient { steps: AtomicUsize::new(0), takes_best };
        let options = Options { effort: Effort::HIGHEST, ..Options::default() };
        optimize_and_place(&sources, &Tech::reference(), &options, &progress)
    };
    assert_eq!(run(false).unwrap_err(), FlowError::Cancelled(Cancelled));
    let placed = run(true).unwrap();
    assert!(placed.logic.cells.len() < sources[0].cells.len());
    assert_same_function(&sources[0], placed.result.layout.netlist());
}
