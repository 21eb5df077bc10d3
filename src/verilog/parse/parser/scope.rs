//! Finds the symbol for an identifier. That is the parser's hottest step, and a general hash map
//! spends most of it on cache misses. This one's buckets are a third of the size.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::verilog::parse::syntax::Symbol;

#[derive(Clone, Copy)]
struct Bucket {
    hash: u32,
    symbol: u32,
}

const FREE: Bucket = Bucket { hash: 0, symbol: u32::MAX };

/// Open addressing, at most half full. It holds the symbols of all modules so far.
pub(super) struct Scope {
    buckets: Vec<Bucket>,
    count: u32,
    /// Symbols before this one belong to earlier modules.
    first: u32,
}

impl Scope {
    pub fn with_capacity(symbols: usize) -> Scope {
        Scope { buckets: vec![FREE; (2 * symbols).next_power_of_two()], count: 0, first: 0 }
    }

    pub fn start_module(&mut self) {
        self.first = self.count;
    }

    /// The symbol of this name in the module at hand. New ones are numbered in sequence.
    #[inline]
    pub fn symbol(&mut self, name: &str, has_name: impl Fn(Symbol) -> bool) -> Symbol {
        while 2 * self.count as usize >= self.buckets.len() {
            self.grow();
        }
        // Modules tend to use the same names, which must not all land on one bucket.
        let hash = FxBuildHasher.hash_one((self.first, name.as_bytes())) as u32;
        let is_it = |bucket: Bucket| {
            bucket.hash == hash && bucket.symbol >= self.first && has_name(Symbol(bucket.symbol))
        };
        let at = self.probe(hash, is_it);
        if self.buckets[at].symbol == FREE.symbol {
            self.buckets[at] = Bucket { hash, symbol: self.count };
            self.count += 1;
        }
        Symbol(self.buckets[at].symbol)
    }

    /// A new symbol that no name leads to.
    pub fn hidden_symbol(&mut self) -> Symbol {
        self.count += 1;
        Symbol(self.count - 1)
    }

    /// The first bucket for a hash that is free or is the wanted one.
    #[inline]
    fn probe(&self, hash: u32, is_wanted: impl Fn(Bucket) -> bool) -> usize {
        let mask = self.buckets.len() - 1;
        let mut at = hash as usize & mask;
        while self.buckets[at].symbol != FREE.symbol && !is_wanted(self.buckets[at]) {
            at = (at + 1) & mask;
        }
        at
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![FREE; 2 * self.buckets.len()];
        for bucket in std::mem::replace(&mut self.buckets, larger) {
            if bucket.symbol != FREE.symbol {
                let at = self.probe(bucket.hash, |_| false);
                self.buckets[at] = bucket;
            }
        }
    }
}
