//! Corrects outputs at inner signals. A change near the inputs leaves few later signals as they
//! were, but one gate at the right place can correct them all.
//!
//! A signal is a rectification point of some outputs if inverting it on just the patterns where they
//! are wrong corrects them, and spoils no right one. They are found by simulation, and taken one at
//! a time, as in Huang, Chen and Cheng's AutoFix (IEEE TCAD 1999).

use std::cmp::Reverse;

use super::network::{Network, Signature, count};
use super::params::ECO;
use super::patched::Patched;
use super::resubstitute::{Divisor, Divisors, Solution, Target};
use crate::netlist::majority::Literal;
use crate::progress::{Cancelled, Progress};

struct Point {
    node: usize,
    /// How many outputs it corrects.
    corrected: u32,
    target: Target,
}

/// Tells whether it found any.
pub(super) fn correct_inside(
    patched: &mut Patched,
    source: &Network,
    progress: &dyn Progress,
) -> Result<bool, Cancelled> {
    let (outputs, mut has_found) = (source.outputs.len(), false);
    let mut order = Vec::from_iter(0..outputs);
    order.sort_by_key(|&output| source.outputs[output].node());
    for (done, output) in order.into_iter().enumerate() {
        progress.step("patching", done as f64 / outputs as f64)?;
        let solved = points(&patched.network, source, output)
            .into_iter()
            .filter_map(|point| Some((solve(patched, &point)?, point)));
        // Of two that are as good, the later one pushes fewer gates down.
        let best = solved.min_by_key(|((solution, _), point)| {
            (1000 * (solution.gates + 1) / point.corrected, Reverse(patched.row(point.node)))
        });
        if let Some(((solution, divisors), point)) = best {
            patched.replace(point.node, &solution.form, &divisors);
            has_found = true;
        }
    }
    Ok(has_found)
}

/// The most promising points that correct this output. There is none if it is right.
fn points(network: &Network, source: &Network, output: usize) -> Vec<Point> {
    let own = network.errors(source, output);
    let worst = (0..own.len()).max_by_key(|&word| own[word].count_ones());
    let Some(word) = worst.filter(|&word| own[word] != 0) else { return Vec::new() };
    let errors: Vec<_> = (0..source.outputs.len()).map(|it| network.errors(source, it)).collect();
    let cone = network.fanin_cone(network.outputs[output].node());
    let mut points: Vec<_> = (1..network.len())
        .filter(|&node| cone[node])
        .filter(|&node| own[word] & !network.observability(node, word..word + 1)[output][0] == 0)
        .filter_map(|node| point(network, node, &errors, output))
        .collect();
    points.sort_by_key(|point| (Reverse(point.corrected), Reverse(point.node)));
    points.truncate(ECO.fix_points);
    points
}

/// The right outputs and `output` must be right afterwards. Each other joins them if it can.
fn point(network: &Network, node: usize, errors: &[Signature], output: usize) -> Option<Point> {
    let words = network.words();
    let seen = network.observability(node, 0..words);
    let (mut flips, mut stays) = (vec![0; words], vec![0; words]);
    let mut join = |output: usize| {
        let (errors, seen) = (&errors[output], &seen[output]);
        let fits = (0..words).all(|at| {
            errors[at] & (!seen[at] | stays[at]) == 0 && seen[at] & !errors[at] & flips[at] == 0
        });
        for at in (0..words).filter(|_| fits) {
            flips[at] |= errors[at];
            stays[at] |= seen[at] & !errors[at];
        }
        fits
    };
    let (right, wrong): (Vec<_>, Vec<_>) =
        (0..errors.len()).partition(|&output| count(errors[output].iter().copied()) == 0);
    if !right.into_iter().chain([output]).all(&mut join) {
        return None;
    }
    let corrected = wrong.into_iter().filter(|&output| join(output)).count() as u32;
    let target = [Literal::of(node), !Literal::of(node)].map(|literal| {
        let words = network.values(literal).zip(&stays).zip(&flips);
        words.map(|((value, stays), flips)| value & stays | !value & flips).collect()
    });
    Some(Point { node, corrected, target })
}

/// With the node of each divisor.
fn solve(patched: &Patched, point: &Point) -> Option<(Solution, Vec<usize>)> {
    let (network, latest) = (&patched.network, patched.row(point.node) + ECO.late_rows);
    let is_after = network.fanout_cone(point.node);
    let mut nodes = patched.nearest_first(point.node);
    nodes.retain(|&node| !is_after[node] && patched.row(node) <= latest);
    let present = Literal::of(nodes.iter().position(|&node| node == point.node)?);
    let divisor = |&node: &usize| Divisor { signature: network.signature(node), gates: 0 };
    let most = (ECO.inner_gates * (point.corrected + 1)).min(ECO.output_gates);
    let solution =
        Divisors(nodes.iter().map(divisor).collect()).solve(&point.target, present, most)?;
    Some((solution, nodes))
}
