//! The statements of a DEF file, as words.

use crate::text::{closing_quote, past_comments};

/// Takes a text apart. DEF wants spaces around `;`, `+` and a point's brackets, which people leave out.
#[derive(Clone)]
pub(super) struct Words<'a> {
    rest: &'a str,
    last: &'a str,
    /// That on which the last word started, from 1.
    pub line: usize,
}

pub(super) fn is(word: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
}

const UNFINISHED: &str = "the statement has no end; is this a whole DEF file?";

impl<'a> Words<'a> {
    pub fn new(text: &'a str) -> Words<'a> {
        Words { rest: text, last: "", line: 1 }
    }

    pub fn next(&mut self) -> Option<&'a str> {
        let rest = past_comments(self.rest);
        let is_number =
            rest.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit() || c == '*');
        let ends = |c: char| c.is_whitespace() || c == ';' || (is_number && c == ')');
        let length = match rest.as_bytes() {
            [] => return None,
            [b';' | b'(' | b')', ..] => Some(1),
            [b'+', next, ..]
                if next.is_ascii_alphabetic() && !is(self.last, &["-", "NET", "PIN"]) =>
            {
                Some(1)
            }
            [b'"', ..] => closing_quote(rest),
            [b'\\', ..] => rest.find(char::is_whitespace),
            _ => rest.find(ends),
        };
        let passed = &self.rest[..self.rest.len() - rest.len()];
        self.line += self.last.matches('\n').count() + passed.matches('\n').count();
        (self.last, self.rest) = rest.split_at(length.unwrap_or(rest.len()));
        Some(self.last)
    }

    /// The rest of a statement, without its `;`.
    pub fn statement(&mut self) -> Result<Vec<&'a str>, String> {
        let mut words = Vec::new();
        loop {
            match self.next().ok_or(UNFINISHED)? {
                ";" => return Ok(words),
                word => words.push(word),
            }
        }
    }

    /// Passes over free text, in which neither `#` nor a quote means anything, and over its end.
    pub fn skip_text(&mut self, end: &str) -> Result<(), String> {
        let mut windows = self.rest.as_bytes().windows(end.len());
        let at =
            windows.position(|it| it.eq_ignore_ascii_case(end.as_bytes())).ok_or(UNFINISHED)?;
        (self.last, self.rest) = self.rest.split_at(at + end.len());
        Ok(())
    }

    /// What follows an `END`, unless that is left out. On another line, only `name` can be it.
    pub fn closed(&mut self, name: &str) -> Option<&'a str> {
        let mut ahead = self.clone();
        let word = ahead.next().filter(|word| ahead.line == self.line || is(word, &[name]))?;
        *self = ahead;
        Some(word)
    }
}
