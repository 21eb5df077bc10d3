//! Yosys's messages and source positions, with the user's files in place of our copies.

use super::cells::{Flaw, MOST_BITS};
use super::staging::Staged;

/// How many lines of one message are passed on.
const QUOTED_LINES: usize = 6;
/// Warnings that our own errors replace, or that say nothing about the design.
const SUPERSEDED: [&str; 4] =
    ["tri-state logic", "Replacing memory", "Selection ", "translate_off"];

/// The error that ended the run, starting with its file and, if Yosys gives one, its line.
pub(super) fn error(log: &str, staged: &Staged) -> Option<String> {
    if log.contains("selection is not empty") {
        let memory = log.lines().rev().find_map(|line| line.split_once('/'));
        return Some(format!(
            "{}: the memory `{}` is too large to be built of registers, of which there may be \
             {MOST_BITS} bits; keep it in a module around the design",
            staged.files[0].path.display(),
            memory.map_or("", |(_, name)| name.trim())
        ));
    }
    // In `always_comb`, Yosys refuses a latch before we can.
    if let Some((_, rest)) = log.split_once("ERROR: Latch inferred for signal `") {
        let signal = rest.split('\'').next().and_then(|name| name.rsplit('\\').next());
        let latch = Flaw::Latch.message(&format!("`{}`", signal.unwrap_or_default()));
        return Some(format!("{}: {latch}", place(rest, staged)));
    }
    let lines = log.lines().skip_while(|line| !line.contains("ERROR: ")).take(QUOTED_LINES);
    let message = lines.collect::<Vec<_>>().join("\n");
    (!message.is_empty()).then(|| located(&message.replacen("ERROR: ", "", 1), staged))
}

pub(super) fn warnings(log: &str, staged: &Staged) -> Vec<String> {
    let is_news = |line: &&str| !SUPERSEDED.iter().any(|known| line.contains(known));
    let lines = log.lines().filter(|line| line.contains("Warning: ")).filter(is_news);
    let mut warnings: Vec<_> =
        lines.map(|line| located(&line.replacen("Warning: ", "", 1), staged)).collect();
    warnings.dedup();
    warnings
}

/// The end of a log without an error, as the end of a sentence.
pub(super) fn last_words(log: &str, staged: &Staged) -> String {
    let lines: Vec<_> = log.lines().collect();
    match &lines[lines.len().saturating_sub(QUOTED_LINES)..] {
        [] => format!(" on {}", staged.files[0].path.display()),
        last => format!(", and said:\n  {}", with_paths(&last.join("\n  "), staged)),
    }
}

/// `file:line` for the last of the user's positions in a text, such as a cell's `src` attribute,
/// where that is the innermost. The design's file if there is none.
pub(super) fn place(text: &str, staged: &Staged) -> String {
    let found = staged.files.iter().filter_map(|file| {
        let at = text.rfind(&format!("{}:", file.name))?;
        let rest = &text[at + file.name.len() + 1..];
        let line: u32 = rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()?;
        (line > 0).then(|| (at, format!("{}:{line}", file.path.display())))
    });
    found.max().map_or_else(|| staged.files[0].path.display().to_string(), |(_, place)| place)
}

fn located(message: &str, staged: &Staged) -> String {
    let message = message.trim_end().replace("$abstract\\", "");
    match staged.files.iter().any(|file| message.starts_with(&file.name)) {
        true => with_paths(&message, staged),
        false => format!("{}: {}", place(&message, staged), with_paths(&message, staged)),
    }
}

fn with_paths(message: &str, staged: &Staged) -> String {
    staged.files.iter().fold(message.to_owned(), |message, file| {
        message.replace(&file.name, &file.path.display().to_string())
    })
}
