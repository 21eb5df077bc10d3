//! Text files: their bytes as text, ranges and edits in that text, and its lines.

mod buffer;
mod code_page;
mod decode;
#[cfg(test)]
pub(crate) mod fuzz;
mod lines;
mod range;

pub(crate) use buffer::{Buffer, Change, moved};
pub(crate) use code_page::{UNREADABLE, unreadable};
pub(crate) use decode::{decode, read_bytes, read_file, read_gzip_or_plain};
pub(crate) use lines::{LineIndex, Lines, Position, Unit, line_end, without_bare_cr};
pub(crate) use range::{Edit, Range, apply};

pub(crate) use crate::gzip::MAX_FILE_BYTES;

/// Such as "1 row" or "3 rows".
pub(crate) fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Such as "a, b, c, d, e, …".
pub(crate) fn first_names(names: &[impl AsRef<str>]) -> String {
    const NAMED: usize = 5;
    let first = names.iter().take(NAMED).map(AsRef::as_ref);
    first.chain((names.len() > NAMED).then_some("…")).collect::<Vec<_>>().join(", ")
}

/// Reads a text, or failing that, the text with a plain space for each no-break or ideographic one.
/// Web pages and input methods leave those behind, and they cannot be seen in an error message.
pub(crate) fn with_any_spaces<T, E>(
    text: &str,
    read: impl Fn(&str) -> Result<T, E>,
) -> Result<T, E> {
    let is_odd_space = |c: char| !c.is_ascii() && c.is_whitespace();
    read(text).or_else(|error| read(&text.replace(is_odd_space, " ")).map_err(|_| error))
}

/// The length of the string at the start, in which a backslash escapes the next character. It may
/// take several lines, as in LEF and DEF.
pub(crate) fn closing_quote(text: &str) -> Option<usize> {
    string_length(text, b"\"")
}

/// Likewise for a string that any of these bytes ends.
pub(crate) fn string_length(text: &str, ends: &[u8]) -> Option<usize> {
    let mut is_escaped = true;
    let closes = |byte: u8| {
        let closes = ends.contains(&byte) && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    };
    text.bytes().position(closes).map(|at| at + 1)
}

/// From the first word on that is no part of a `#` comment, as LEF and DEF have them.
pub(crate) fn past_comments(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with('#') {
        rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
    }
    rest
}

/// The text that `write` writes.
pub(crate) fn written(write: impl FnOnce(&mut String) -> std::fmt::Result) -> String {
    let mut text = String::new();
    write(&mut text).expect("writing to a string cannot fail");
    text
}
