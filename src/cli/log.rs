//! The log on standard error, and `--profile`, which shows where the time went.

use std::fmt::Write;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use tracing::span::{Attributes, Id};
use tracing::{Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::Context;
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::{Layer, fmt};

use super::terminal;

/// The first span of the name in this variable panics, on whatever thread it runs. That is how tests
/// find out what a panic costs.
const PANIC_VARIABLE: &str = "RIVERPLACE_PANIC_IN";

/// Salsa tells of every query that it runs, so other crates are heard only when they warn.
pub(super) fn start(log: bool, profile: bool) {
    let ours = |level| Targets::new().with_target(env!("CARGO_PKG_NAME"), level);
    // A line that cannot be written is dropped, and so is this subscriber if there is one already.
    let lines = fmt::layer().with_writer(io::stderr).with_target(false).log_internal_errors(false);
    let lines = log.then(|| lines.with_filter(ours(Level::INFO).with_default(Level::WARN)));
    let times = profile.then(|| Profile.with_filter(ours(Level::DEBUG)));
    let fault = std::env::var(PANIC_VARIABLE).ok();
    let fault =
        fault.map(|name| Fault(name, AtomicBool::new(false)).with_filter(ours(Level::TRACE)));
    let _ = tracing_subscriber::registry().with(lines).with(times).with(fault).try_init();
}

/// The name of the span that panics, and whether it has.
struct Fault(String, AtomicBool);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Fault {
    fn on_enter(&self, id: &Id, context: Context<S>) {
        let is_meant = context.metadata(id).is_some_and(|span| span.name() == self.0);
        assert!(!is_meant || self.1.swap(true, Ordering::Relaxed), "{PANIC_VARIABLE} asked for it");
    }
}

/// The time spent in the spans of one name under one parent.
struct Node {
    name: &'static str,
    calls: usize,
    time: Duration,
    children: Vec<Node>,
}

impl Node {
    fn add_child(&mut self, child: Node) {
        let Some(same) = self.children.iter_mut().find(|node| node.name == child.name) else {
            return self.children.push(child);
        };
        (same.calls, same.time) = (same.calls + child.calls, same.time + child.time);
        child.children.into_iter().for_each(|below| same.add_child(below));
    }

    fn write(&self, depth: usize, out: &mut String) {
        let (ms, indent) = (self.time.as_secs_f64() * 1000.0, "  ".repeat(depth));
        let calls = if self.calls > 1 { format!(" ({} calls)", self.calls) } else { String::new() };
        let _ = writeln!(out, "{ms:10.1} ms  {indent}{}{calls}", self.name);
        self.children.iter().for_each(|child| child.write(depth + 1, out));
    }
}

/// Prints a tree of times whenever an outermost span ends.
struct Profile;

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Profile {
    fn on_new_span(&self, _: &Attributes, id: &Id, context: Context<S>) {
        if let Some(span) = context.span(id) {
            let node = Node { name: span.name(), calls: 1, time: Duration::ZERO, children: vec![] };
            span.extensions_mut().insert((Instant::now(), node));
        }
    }

    fn on_close(&self, id: Id, context: Context<S>) {
        let Some(span) = context.span(&id) else { return };
        let Some((start, node)) = span.extensions_mut().remove::<(Instant, Node)>() else { return };
        let node = Node { time: start.elapsed(), ..node };
        let Some(parent) = span.parent() else {
            let mut tree = String::new();
            node.write(0, &mut tree);
            return terminal::tell(tree.trim_end());
        };
        if let Some((_, above)) = parent.extensions_mut().get_mut::<(Instant, Node)>() {
            above.add_child(node);
        }
    }
}
