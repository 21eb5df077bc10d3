//! A majority graph with structural hashing: equal gates are shared, and trivial ones left out.

use std::ops::Not;

use rustc_hash::FxHashMap;

use super::words::word_of;

/// A node of a [`Graph`], or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Literal(u32);

impl Literal {
    pub const FALSE: Literal = Literal(0);
    pub const TRUE: Literal = Literal(1);

    /// A node as it is, not complemented.
    pub fn of(node: usize) -> Literal {
        Literal(2 * node as u32)
    }

    /// An index into [`Graph::nodes`].
    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 % 2 == 1
    }

    /// All ones if it is inverted.
    #[inline]
    pub fn mask(self) -> u64 {
        word_of(self.is_inverted())
    }

    pub fn inverted_if(self, condition: bool) -> Literal {
        Literal(self.0 ^ u32::from(condition))
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        self.inverted_if(true)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// The sorted inputs of each gate, all of them earlier nodes. The constant, which is node 0,
    /// and the variables have none.
    pub nodes: Vec<Option<[Literal; 3]>>,
    known: FxHashMap<[Literal; 3], Literal>,
}

impl Default for Graph {
    fn default() -> Graph {
        Graph { nodes: vec![None], known: FxHashMap::default() }
    }
}

impl Graph {
    pub fn variable(&mut self) -> Literal {
        self.nodes.push(None);
        Literal(2 * (self.nodes.len() as u32 - 1))
    }

    pub fn and(&mut self, a: Literal, b: Literal) -> Literal {
        self.majority(a, b, Literal::FALSE)
    }

    pub fn or(&mut self, a: Literal, b: Literal) -> Literal {
        self.majority(a, b, Literal::TRUE)
    }

    pub fn majority(&mut self, a: Literal, b: Literal, c: Literal) -> Literal {
        let mut inputs = [a, b, c];
        inputs.sort_unstable();
        match inputs {
            [a, b, c] if a == b || b == c => b,
            [a, b, c] if a == !b => c,
            [a, b, c] if b == !c => a,
            // Majority is self-dual, so a gate and its complement can share a node.
            [a, ..] => {
                let inputs = inputs.map(|input| input.inverted_if(a.is_inverted()));
                let gate = self.known.entry(inputs).or_insert_with(|| {
                    self.nodes.push(Some(inputs));
                    Literal(2 * (self.nodes.len() as u32 - 1))
                });
                gate.inverted_if(a.is_inverted())
            }
        }
    }
}
