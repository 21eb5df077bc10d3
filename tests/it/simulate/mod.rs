//! `riverplace simulate`. Its tests stand in for a simulator with shell scripts.
#![cfg(unix)]

mod circuits;
mod failures;
mod libraries;
mod support;
