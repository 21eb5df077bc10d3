//! Logic with the simulation signature of each node, under patterns that grow by counterexamples.

use std::ops::Range;

use crate::netlist::majority::Literal;
use crate::netlist::words::{majority, random_word, word_of};
use crate::netlist::{CellId, Kind, Netlist};
use crate::rng::Rng;

/// One bit for each pattern.
pub(super) type Signature = Vec<u64>;

/// The signature of each input. All have the same length.
#[derive(Clone)]
pub(super) struct Patterns {
    inputs: Vec<Signature>,
    words: usize,
}

impl Patterns {
    pub fn random(inputs: usize, words: usize, rng: &mut Rng) -> Patterns {
        let mut word = |at| random_word(at, rng);
        let inputs = (0..inputs).map(|_| (0..words).map(&mut word).collect()).collect();
        Patterns { inputs, words }
    }

    /// The value of each input in one pattern.
    pub fn vector(&self, pattern: usize) -> Vec<bool> {
        self.inputs.iter().map(|words| words[pattern / 64] >> (pattern % 64) & 1 == 1).collect()
    }

    /// Adds a vector and 63 of its neighbours, which show what it is about the vector that matters.
    pub fn add(&mut self, vector: &[bool], rng: &mut Rng) {
        for (words, &value) in self.inputs.iter_mut().zip(vector) {
            words.push(word_of(value));
        }
        let mut flipped = Vec::from_iter(0..self.inputs.len());
        rng.shuffle(&mut flipped);
        for (bit, &input) in (1..64).zip(flipped.iter().cycle()) {
            self.inputs[input][self.words] ^= 1 << bit;
            if bit > flipped.len() {
                self.inputs[flipped[rng.below(flipped.len())]][self.words] ^= 1 << bit;
            }
        }
        self.words += 1;
    }
}

/// The gates of a netlist as majority gates. Node 0 is the constant, and the inputs follow it.
#[derive(Clone)]
pub(super) struct Network {
    /// The inputs of each node that is a gate.
    pub fanins: Vec<Option<[Literal; 3]>>,
    /// The gates, each after its drivers.
    pub order: Vec<usize>,
    pub outputs: Vec<Literal>,
    signatures: Vec<Signature>,
}

impl Network {
    /// Also gives the cell of each node but the constant. The netlist is whole and has no loop.
    pub fn of(netlist: &Netlist, patterns: &Patterns) -> (Network, Vec<CellId>) {
        let mut cells: Vec<_> = netlist.of_kind(Kind::Input).collect();
        let zero = vec![0; patterns.words];
        let mut network = Network {
            fanins: vec![None; cells.len() + 1],
            order: Vec::new(),
            outputs: Vec::new(),
            signatures: [zero].into_iter().chain(patterns.inputs.iter().cloned()).collect(),
        };
        let signals = netlist.signals(|id, inputs| {
            cells.push(id);
            network.push(inputs)
        });
        network.outputs = netlist.of_kind(Kind::Output).map(|id| signals[id.index()]).collect();
        (network, cells)
    }

    pub fn len(&self) -> usize {
        self.fanins.len()
    }

    pub fn words(&self) -> usize {
        self.signatures[0].len()
    }

    pub fn signature(&self, node: usize) -> &[u64] {
        &self.signatures[node]
    }

    pub fn values(&self, literal: Literal) -> impl Iterator<Item = u64> {
        self.signatures[literal.node()].iter().map(move |word| word ^ literal.mask())
    }

    /// The patterns on which an output differs from that of another network.
    pub fn errors(&self, other: &Network, output: usize) -> Signature {
        let pairs = self.values(self.outputs[output]).zip(other.values(other.outputs[output]));
        pairs.map(|(own, wanted)| own ^ wanted).collect()
    }

    pub fn push(&mut self, fanin: [Literal; 3]) -> Literal {
        self.order.push(self.len());
        self.signatures.push(self.gate(fanin));
        self.fanins.push(Some(fanin));
        Literal::of(self.len() - 1)
    }

    /// Gives the sinks of a node among the first `sinks` nodes another signal, which must depend on
    /// none of them.
    pub fn redirect(&mut self, node: usize, signal: Literal, sinks: usize) {
        let inputs = self.fanins[..sinks].iter_mut().flatten().flatten();
        for input in inputs.chain(&mut self.outputs).filter(|input| input.node() == node) {
            *input = signal.inverted_if(input.is_inverted());
        }
        let is_early = self.fanin_cone(signal.node());
        self.order.sort_by_key(|&gate| !is_early[gate]);
        for &gate in &self.order {
            if let Some(fanin) = self.fanins[gate] {
                self.signatures[gate] = self.gate(fanin);
            }
        }
    }

    /// Marks a node and all that it depends on.
    pub fn fanin_cone(&self, node: usize) -> Vec<bool> {
        let (mut inside, mut stack) = (vec![false; self.len()], vec![node]);
        while let Some(node) = stack.pop() {
            if !std::mem::replace(&mut inside[node], true) {
                stack.extend(self.fanins[node].iter().flatten().map(|input| input.node()));
            }
        }
        inside
    }

    /// Marks the gates that depend on a node.
    pub fn fanout_cone(&self, node: usize) -> Vec<bool> {
        let mut inside = vec![false; self.len()];
        for &gate in &self.order {
            let is_reached = |input: &Literal| input.node() == node || inside[input.node()];
            inside[gate] = self.fanins[gate].iter().flatten().any(is_reached);
        }
        inside
    }

    /// For each output, the patterns of these words on which inverting a node inverts it.
    pub fn observability(&self, node: usize, words: Range<usize>) -> Vec<Signature> {
        let mut seen = vec![Vec::with_capacity(words.len()); self.outputs.len()];
        let mut changes = vec![0; self.len()];
        for word in words {
            changes[node] = u64::MAX;
            for &gate in self.order.iter().filter(|&&gate| gate != node) {
                let Some(fanin) = self.fanins[gate] else { continue };
                changes[gate] = if fanin.iter().all(|input| changes[input.node()] == 0) {
                    0
                } else {
                    let value = |it: Literal| self.signatures[it.node()][word] ^ it.mask();
                    let values = fanin.map(|input| value(input) ^ changes[input.node()]);
                    majority(values) ^ self.signatures[gate][word]
                };
            }
            seen.iter_mut().zip(&self.outputs).for_each(|(seen, y)| seen.push(changes[y.node()]));
        }
        seen
    }

    fn gate(&self, [a, b, c]: [Literal; 3]) -> Signature {
        let inputs = self.values(a).zip(self.values(b)).zip(self.values(c));
        inputs.map(|((a, b), c)| majority([a, b, c])).collect()
    }
}

pub(super) fn count(words: impl IntoIterator<Item = u64>) -> u32 {
    words.into_iter().map(u64::count_ones).sum()
}
