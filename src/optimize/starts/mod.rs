//! Other forms of the same logic, which annealing would seldom reach by itself.

mod adders;
mod bdd;
mod carries;
mod collapse;
mod cuts;
mod extract;
mod forms;
mod share;
#[cfg(test)]
mod tests;
mod trees;

pub(super) use forms::other_forms;
