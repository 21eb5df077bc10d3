//! Corrects outputs by gates that follow the stored logic, which stays as it is.

use rustc_hash::FxHashMap;

use super::network::{Network, Signature, count};
use super::params::ECO;
use super::patched::Patched;
use super::resubstitute::{Divisor, Divisors};
use crate::netlist::majority::Literal;
use crate::progress::{Cancelled, Progress};

/// How a wrong output is corrected, the boldest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Means {
    /// By resubstitution, if that takes fewer gates than the next.
    Guess,
    /// By the source's gates, down to signals that the stored logic has.
    Match,
    /// By the source's gates alone, even if it seems right.
    Copy,
}

/// What a patch pays for a signal that has to be carried down to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Toll {
    None,
    /// For each row.
    Through,
    /// Much for each row, but little for an input, which can go around the chip.
    Around,
}

/// Shallow outputs come first, so that deeper ones can use their patches. Where resubstitution finds
/// nothing, it is not tried again, since more patterns make it no easier.
pub(super) fn correct_outputs(
    patched: &mut Patched,
    source: &Network,
    means: &mut [Means],
    toll: Toll,
    progress: &dyn Progress,
) -> Result<(), Cancelled> {
    let (mut matched, mut copied) = (Images::new(source), Images::new(source));
    let mut order = Vec::from_iter(0..means.len());
    order.sort_by_key(|&output| source.outputs[output].node());
    for (done, output) in order.into_iter().enumerate() {
        progress.step("patching", done as f64 / means.len() as f64)?;
        let wanted = source.outputs[output];
        let signal = match means[output] {
            Means::Copy => copied.build(patched, wanted),
            _ if count(patched.network.errors(source, output)) == 0 => continue,
            _ => {
                matched.match_signatures(&patched.network);
                let may_guess = means[output] == Means::Guess;
                may_guess
                    .then(|| guess(patched, &mut matched, output, toll))
                    .flatten()
                    .unwrap_or_else(|| {
                        means[output] = Means::Match;
                        matched.build(patched, wanted)
                    })
            }
        };
        patched.drive(output, signal);
    }
    Ok(())
}

/// An output from the signals that there are, and from those of the source that take few gates.
fn guess(patched: &mut Patched, images: &mut Images, output: usize, toll: Toll) -> Option<Literal> {
    let (network, source) = (&patched.network, images.source);
    let (present, wanted) = (network.outputs[output], source.outputs[output]);
    let row = patched.row(present.node());
    let per_row = match toll {
        Toll::None => 0.0,
        Toll::Through => ECO.toll,
        Toll::Around => ECO.bypass_toll,
    };
    let carrying = |node: usize| match toll == Toll::Around && network.fanins[node].is_none() {
        true => u32::from(node > 0),
        false => (per_row * patched.rows_short(node, row) as f32) as u32,
    };
    let limit = ECO.output_gates + (per_row * ECO.output_gates as f32) as u32;
    let most = images.price(wanted.node(), limit, &carrying).unwrap_or(limit);
    let own = patched.nearest_first(present.node());
    let cone = source.fanin_cone(wanted.node());
    let is_missing = |&node: &usize| cone[node] && images.signals[node].is_none();
    let priced = |node: usize| Some((node, images.price(node, most, &carrying)?));
    let others: Vec<_> = (0..source.len()).filter(is_missing).filter_map(priced).collect();

    let free = own
        .iter()
        .map(|&node| Divisor { signature: network.signature(node), gates: carrying(node) });
    let dear =
        others.iter().map(|&(node, gates)| Divisor { signature: source.signature(node), gates });
    let target = [wanted, !wanted].map(|side| source.values(side).collect());
    let present = Literal::of(own.iter().position(|&node| node == present.node())?);
    let solution = Divisors(free.chain(dear).collect()).solve(&target, present, most)?;
    Some(patched.build(&solution.form, &mut |patched, divisor| match own.get(divisor) {
        Some(&node) => Literal::of(node),
        None => images.build(patched, Literal::of(others[divisor - own.len()].0)),
    }))
}

/// The signal of the patched logic that stands for each node of the source.
struct Images<'a> {
    source: &'a Network,
    signals: Vec<Option<Literal>>,
}

impl<'a> Images<'a> {
    /// Of the constant and the inputs.
    fn new(source: &'a Network) -> Images<'a> {
        let own = |node: usize| source.fanins[node].is_none().then(|| Literal::of(node));
        Images { source, signals: (0..source.len()).map(own).collect() }
    }

    fn match_signatures(&mut self, patched: &Network) {
        let normal = |network: &Network, node: usize| -> (Signature, Literal) {
            let literal = Literal::of(node).inverted_if(network.signature(node)[0] & 1 == 1);
            (network.values(literal).collect(), literal)
        };
        // Of equal signals, the earliest stays in the map.
        let known: FxHashMap<_, _> =
            (0..patched.len()).rev().map(|it| normal(patched, it)).collect();
        for (node, image) in self.signals.iter_mut().enumerate().filter(|(_, it)| it.is_none()) {
            let (signature, literal) = normal(self.source, node);
            *image = known.get(&signature).map(|same| same.inverted_if(literal.is_inverted()));
        }
    }

    /// The gates that a node depends on which have no image, and what carrying their inputs to them
    /// costs, unless that is more than `most`.
    fn price(&self, node: usize, most: u32, carrying: &dyn Fn(usize) -> u32) -> Option<u32> {
        let (mut found, mut stack, mut price) = (Vec::new(), vec![node], 0);
        while let Some(node) = stack.pop().filter(|_| price <= most) {
            if found.contains(&node) {
                continue;
            }
            found.push(node);
            match (self.signals[node], self.source.fanins[node]) {
                (None, Some(fanin)) => {
                    stack.extend(fanin.map(Literal::node));
                    price += 1;
                }
                (image, _) => price += image.map_or(0, |image| carrying(image.node())),
            }
        }
        (price <= most).then_some(price)
    }

    /// Adds the gates that a signal depends on which have no image.
    fn build(&mut self, patched: &mut Patched, wanted: Literal) -> Literal {
        let image = |signals: &[Option<Literal>], of: Literal| {
            signals[of.node()].map(|signal| signal.inverted_if(of.is_inverted()))
        };
        let mut stack = vec![wanted.node()];
        while let Some(node) = stack.pop() {
            let (None, Some(fanin)) = (self.signals[node], self.source.fanins[node]) else {
                continue;
            };
            match fanin.map(|input| image(&self.signals, input)) {
                [Some(a), Some(b), Some(c)] => {
                    self.signals[node] = Some(patched.majority([a, b, c]))
                }
                _ => stack.extend([node].into_iter().chain(fanin.map(Literal::node))),
            }
        }
        image(&self.signals, wanted).expect("it has just been built")
    }
}
