//! `riverplace simulate` and `margins`. Some tests stand in for a simulator with shell scripts.
#![cfg(unix)]

mod builtin;
mod characterize;
mod circuits;
mod failures;
mod libraries;
mod margins;
mod stimulus;
mod support;
