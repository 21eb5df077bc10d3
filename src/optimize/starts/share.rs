//! Makes sums share their products, by the reduce and expand steps of Espresso (Brayton et al., 1984).
//! Each product shrinks to what its sum needs of it, and then grows together with those of other sums.

use super::bdd::{Bdd, Edge, Product};

/// The most products that one is tried with.
const PARTNERS: usize = 200;

/// Other sums for the same `functions`, unless the diagrams' work runs out.
pub(super) fn with_shared_products(
    bdd: &mut Bdd,
    functions: &[Edge],
    sums: &[Vec<Product>],
) -> Option<Vec<Vec<Product>>> {
    let mut open = Vec::new();
    for (index, sum) in sums.iter().enumerate() {
        open.extend(reduced(bdd, sum.clone())?.into_iter().map(|product| (index, product)));
    }
    let mut shared = vec![Vec::new(); sums.len()];
    open.sort_by_key(|(_, product)| std::cmp::Reverse(product.len()));
    while let Some((first, mut product)) = open.pop() {
        let mut users = vec![first];
        let mut fits = |product: &Product, users: &[usize]| {
            users
                .iter()
                .rev()
                .try_fold(true, |all, &user| Some(all && bdd.contains(functions[user], product)?))
        };
        let mut nearest: Vec<_> = (0..open.len()).collect();
        nearest
            .sort_by_cached_key(|&at| product.iter().filter(|it| !open[at].1.contains(it)).count());
        let mut is_taken = vec![false; open.len()];
        for at in nearest.into_iter().take(PARTNERS) {
            let grown = common(&product, &open[at].1);
            users.push(open[at].0);
            if fits(&grown, &users)? {
                (product, is_taken[at]) = (grown, true);
            } else {
                users.pop();
            }
        }
        let mut is_taken = is_taken.into_iter();
        open.retain(|_| is_taken.next() == Some(false));
        users.sort_unstable();
        users.dedup();
        for at in (0..product.len()).rev() {
            let literal = product.remove(at);
            if !fits(&product, &users)? {
                product.insert(at, literal);
            }
        }
        users.into_iter().for_each(|user| shared[user].push(product.clone()));
    }
    Some(shared)
}

/// The same sum, with each product in turn the smallest that covers what the others leave.
fn reduced(bdd: &mut Bdd, mut sum: Vec<Product>) -> Option<Vec<Product>> {
    sum.iter_mut().for_each(|product| product.sort_unstable());
    sum.sort_by_key(|product| std::cmp::Reverse(product.len()));
    for at in (0..sum.len()).rev() {
        let product = sum.remove(at);
        let meets =
            |other: &&Product| other.iter().all(|&(at, value)| !product.contains(&(at, !value)));
        let mut own = bdd.product(&product);
        for other in sum.iter().filter(meets) {
            let other = bdd.product(other);
            own = bdd.and(own, !other)?;
        }
        if own != Edge::ZERO {
            sum.insert(at, bdd.implied_literals(own));
        }
    }
    Some(sum)
}

/// The smallest product that covers both.
fn common(a: &Product, b: &Product) -> Product {
    a.iter().copied().filter(|literal| b.contains(literal)).collect()
}
