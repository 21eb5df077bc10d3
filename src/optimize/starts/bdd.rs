//! Reduced ordered binary decision diagrams (Bryant, 1986), and from them irredundant sums of
//! products (Minato, 1992). Every operation gives `None` once the work allowed is spent.

use std::ops::Not;

use rustc_hash::FxHashMap;

/// A node, or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Edge(u32);

impl Edge {
    pub const ZERO: Edge = Edge(0);
    pub const ONE: Edge = Edge(1);

    pub fn inverted_if(self, condition: bool) -> Edge {
        Edge(self.0 ^ u32::from(condition))
    }

    fn is_inverted(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Not for Edge {
    type Output = Edge;

    fn not(self) -> Edge {
        self.inverted_if(true)
    }
}

/// A product: each of its variables with its value.
pub(super) type Product = Vec<(u32, bool)>;

#[derive(Debug)]
pub(super) struct Bdd {
    /// A variable and its two cofactors, of which the first is not inverted.
    nodes: Vec<(u32, [Edge; 2])>,
    known: FxHashMap<(u32, [Edge; 2]), Edge>,
    products: FxHashMap<[Edge; 2], Edge>,
    /// The steps that are left.
    pub work: usize,
}

impl Bdd {
    pub fn new() -> Bdd {
        let nodes = vec![(u32::MAX, [Edge::ZERO; 2])];
        Bdd { nodes, known: FxHashMap::default(), products: FxHashMap::default(), work: 0 }
    }

    /// Lower variables are nearer to the root.
    pub fn variable(&mut self, variable: u32) -> Edge {
        self.node(variable, [Edge::ZERO, Edge::ONE])
    }

    fn node(&mut self, variable: u32, [low, high]: [Edge; 2]) -> Edge {
        if low == high {
            return low;
        }
        let node = (variable, [low, high].map(|edge| edge.inverted_if(low.is_inverted())));
        let edge = self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Edge(2 * (self.nodes.len() as u32 - 1))
        });
        edge.inverted_if(low.is_inverted())
    }

    /// The first variable of two functions, and the cofactors of each by it.
    pub fn split(&self, edges: [Edge; 2]) -> (u32, [[Edge; 2]; 2]) {
        let node = |edge: Edge| self.nodes[edge.0 as usize / 2];
        let top = node(edges[0]).0.min(node(edges[1]).0);
        let cofactors = |edge: Edge| match node(edge) {
            (variable, both) if variable == top => {
                both.map(|it| it.inverted_if(edge.is_inverted()))
            }
            _ => [edge; 2],
        };
        (top, edges.map(cofactors))
    }

    pub fn and(&mut self, a: Edge, b: Edge) -> Option<Edge> {
        let (a, b) = (a.min(b), a.max(b));
        if a == Edge::ZERO || a == !b {
            return Some(Edge::ZERO);
        }
        if a == Edge::ONE || a == b {
            return Some(b);
        }
        if let Some(&known) = self.products.get(&[a, b]) {
            return Some(known);
        }
        self.work = self.work.checked_sub(1)?;
        let (top, [of_a, of_b]) = self.split([a, b]);
        let cofactors = [self.and(of_a[0], of_b[0])?, self.and(of_a[1], of_b[1])?];
        let product = self.node(top, cofactors);
        self.products.insert([a, b], product);
        Some(product)
    }

    fn or(&mut self, a: Edge, b: Edge) -> Option<Edge> {
        self.and(!a, !b).map(Not::not)
    }

    pub fn majority(&mut self, mut inputs: [Edge; 3]) -> Option<Edge> {
        inputs.sort_unstable();
        let [a, b, c] = inputs;
        let (both, either) = (self.and(a, b)?, self.or(a, b)?);
        let third = self.and(either, c)?;
        self.or(both, third)
    }

    /// Of a sorted product.
    pub fn product(&mut self, product: &Product) -> Edge {
        product.iter().rev().fold(Edge::ONE, |rest, &(variable, value)| {
            self.node(variable, if value { [Edge::ZERO, rest] } else { [rest, Edge::ZERO] })
        })
    }

    /// Whether a function is 1 wherever a sorted product is.
    pub fn contains(&mut self, function: Edge, product: &[(u32, bool)]) -> Option<bool> {
        if function == Edge::ZERO || function == Edge::ONE {
            return Some(function == Edge::ONE);
        }
        self.work = self.work.checked_sub(1)?;
        let (top, [[low, high], _]) = self.split([function; 2]);
        match &product[product.partition_point(|literal| literal.0 < top)..] {
            &[(variable, value), ref rest @ ..] if variable == top => {
                self.contains(if value { high } else { low }, rest)
            }
            rest => Some(self.contains(low, rest)? && self.contains(high, rest)?),
        }
    }

    /// The smallest product that covers a function other than 0, sorted.
    pub fn implied_literals(&self, function: Edge) -> Product {
        self.implied(function, &mut FxHashMap::from_iter([(Edge::ONE, Product::new())]))
    }

    fn implied(&self, function: Edge, known: &mut FxHashMap<Edge, Product>) -> Product {
        if let Some(product) = known.get(&function) {
            return product.clone();
        }
        let product = match self.split([function; 2]) {
            (top, [[Edge::ZERO, high], _]) => {
                [vec![(top, true)], self.implied(high, known)].concat()
            }
            (top, [[low, Edge::ZERO], _]) => {
                [vec![(top, false)], self.implied(low, known)].concat()
            }
            (_, [[low, high], _]) => {
                let of_high = self.implied(high, known);
                self.implied(low, known).into_iter().filter(|it| of_high.contains(it)).collect()
            }
        };
        known.insert(function, product.clone());
        product
    }

    /// A function as a sum of primes, unless that takes more than `most`.
    pub fn sum_of_products(&mut self, function: Edge, most: usize) -> Option<Vec<Product>> {
        let mut cover = Vec::new();
        self.cover(function, function, most, &mut cover).map(|_| cover)
    }

    /// Adds products whose sum, which it returns, lies between two functions.
    fn cover(
        &mut self,
        lower: Edge,
        upper: Edge,
        most: usize,
        cover: &mut Vec<Product>,
    ) -> Option<Edge> {
        if lower == Edge::ZERO {
            return Some(lower);
        }
        if upper == Edge::ONE {
            cover.push(Product::new());
            return (cover.len() <= most).then_some(upper);
        }
        let (top, [lower, upper]) = self.split([lower, upper]);
        let (mut sums, mut left) = ([Edge::ZERO; 2], [Edge::ZERO; 2]);
        for value in [0, 1] {
            let (only_here, first) = (self.and(lower[value], !upper[1 - value])?, cover.len());
            sums[value] = self.cover(only_here, upper[value], most, cover)?;
            cover[first..].iter_mut().for_each(|product| product.push((top, value == 1)));
            left[value] = self.and(lower[value], !sums[value])?;
        }
        let (lower, upper) = (self.or(left[0], left[1])?, self.and(upper[0], upper[1])?);
        let rest = self.cover(lower, upper, most, cover)?;
        let cofactors = [self.or(sums[0], rest)?, self.or(sums[1], rest)?];
        Some(self.node(top, cofactors))
    }
}
