//! The words of a LEF file, without its comments.

use super::library::{LefError, Line};
use crate::geometry::Point;
use crate::tech::{MAX_DISTANCE, NM_PER_UM, Nm};
use crate::text::{closing_quote, past_comments};

/// The longest name, as the reference has it.
const MAX_NAME: usize = 2048;
/// How much of a statement is kept. Only tables of currents come near it.
const MAX_WORDS: usize = 10_000;
/// The keywords whose loss in a statement that lacks its `;` would change a cell.
const VITAL: [&str; 12] = [
    "MACRO", "ORIGIN", "FOREIGN", "SIZE", "PIN", "PORT", "OBS", "END", "RECT", "POLYGON", "PATH",
    "VIA",
];

pub(super) type Parsed<T = ()> = Result<T, LefError>;

#[derive(Clone)]
pub(super) struct Words<'a> {
    rest: &'a str,
    /// That of the last word taken.
    pub line: Line,
}

impl<'a> Words<'a> {
    /// No line may end in a bare carriage return.
    pub fn new(text: &'a str, line: Line) -> Words<'a> {
        Words { rest: text, line }
    }

    pub fn error(&self, cause: impl Into<String>) -> LefError {
        LefError { line: self.line, cause: cause.into() }
    }

    pub fn unexpected(&self, word: &str, wanted: &str) -> LefError {
        let shown: String = word.chars().take(40).flat_map(char::escape_debug).collect();
        self.error(format!("expected {wanted}, and found `{shown}`"))
    }

    /// A `;` is a word even without a space before it, and so is a whole quoted string.
    pub fn next(&mut self) -> Option<&'a str> {
        let rest = past_comments(self.rest);
        let length = match rest.as_bytes().first()? {
            b';' => Some(1),
            b'"' => closing_quote(rest),
            _ => rest.find(|c: char| c.is_whitespace() || c == ';'),
        };
        let (word, after) = rest.split_at(length.unwrap_or(rest.len()));
        let passed = &self.rest[..self.rest.len() - after.len()];
        self.line.number += passed.bytes().filter(|&byte| byte == b'\n').count() as u32;
        self.rest = after;
        Some(word)
    }

    pub fn word(&mut self) -> Parsed<&'a str> {
        match self.next() {
            Some(word) if word.starts_with('"') && closing_quote(word).is_none() => {
                self.line.number -= word.matches('\n').count() as u32;
                Err(self.error("this string has no closing quote"))
            }
            word => word.ok_or_else(|| self.error("the file ends too early")),
        }
    }

    /// The next word in capitals.
    pub fn keyword(&mut self) -> Parsed<String> {
        self.word().map(str::to_ascii_uppercase)
    }

    pub fn is_at(&self, keyword: &str) -> bool {
        self.clone().next().is_some_and(|word| word.eq_ignore_ascii_case(keyword))
    }

    pub fn eat(&mut self, keyword: &str) -> bool {
        self.is_at(keyword) && self.next().is_some()
    }

    pub fn expect(&mut self, keyword: &str) -> Parsed {
        match self.word()? {
            word if word.eq_ignore_ascii_case(keyword) => Ok(()),
            word => Err(self.unexpected(word, &format!("`{keyword}`"))),
        }
    }

    pub fn name(&mut self) -> Parsed<&'a str> {
        match self.word()? {
            word if word == ";" || word.contains(char::is_control) => {
                Err(self.unexpected(word, "a name"))
            }
            word if word.len() > MAX_NAME => {
                Err(self.error(format!("a name has more than {MAX_NAME} bytes")))
            }
            word => Ok(word),
        }
    }

    /// Ends a block after its `END`. Some writers leave the name out.
    pub fn close(&mut self, name: &str) -> Parsed {
        if self.eat(name) || self.is_after_bare_end() { Ok(()) } else { self.expect(name) }
    }

    fn is_after_bare_end(&self) -> bool {
        let mut ahead = self.clone();
        ahead.next().is_none_or(|word| ahead.line != self.line || word.eq_ignore_ascii_case("END"))
    }

    pub fn length(&mut self) -> Parsed<Nm> {
        let word = self.word()?;
        length(word)
            .ok_or_else(|| self.unexpected(word, &format!("a number within ±{}", MAX_DISTANCE / 4)))
    }

    pub fn count(&mut self) -> Parsed<u32> {
        let word = self.word()?;
        word.parse().map_err(|_| self.unexpected(word, "a whole number"))
    }

    pub fn point(&mut self) -> Parsed<Point> {
        let is_bracketed = self.eat("(");
        let point = (self.length()?, self.length()?);
        if is_bracketed {
            self.expect(")")?;
        }
        Ok(point)
    }

    /// The rest of a statement, without its `;`.
    pub fn statement(&mut self) -> Parsed<Vec<&'a str>> {
        let mut words = Vec::new();
        loop {
            let line = self.line;
            match self.word()? {
                ";" => return Ok(words),
                word if self.line != line
                    && VITAL.iter().any(|vital| vital.eq_ignore_ascii_case(word)) =>
                {
                    return Err(LefError { line, cause: "this statement lacks its `;`".into() });
                }
                word if words.len() < MAX_WORDS => words.push(word),
                _ => {}
            }
        }
    }

    pub fn skip_statement(&mut self) -> Parsed {
        self.statement().map(drop)
    }

    /// Passes over a block that has no blocks inside it.
    pub fn skip_block(&mut self, name: &str) -> Parsed {
        let unclosed = self.error(format!("this block has no `END {name}`"));
        while let Some(word) = self.next() {
            if word.eq_ignore_ascii_case("END") && (self.eat(name) || self.is_after_bare_end()) {
                return Ok(());
            }
        }
        Err(unclosed)
    }

    /// Passes over a block, up to and including these words.
    pub fn skip_to(&mut self, end: &[&str]) -> Parsed {
        let unclosed = self.error(format!("this block has no `{}`", end.join(" ")));
        loop {
            let mut ahead = self.clone();
            if end.iter().all(|word| ahead.eat(word)) {
                *self = ahead;
                return Ok(());
            }
            self.next().ok_or_else(|| unclosed.clone())?;
        }
    }
}

/// LEF gives µm, whatever its database unit.
pub(super) fn length(word: &str) -> Option<Nm> {
    let um = word.parse::<f64>().ok().filter(|um| um.abs() <= MAX_DISTANCE as f64 / 4.0)?;
    Some((um * NM_PER_UM as f64).round() as Nm)
}
