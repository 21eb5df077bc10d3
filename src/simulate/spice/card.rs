//! Splits SPICE text into cards, which are lines with their continuations, and cards into fields.

use std::sync::Arc;

use crate::simulate::circuit::Place;
use crate::text::without_bare_cr;

/// Words that change no circuit: JSIM's flux check, its mark on a resistor without noise and its
/// kind of line, and SPICE's keyword.
const NOISE_WORDS: [&str; 5] = ["fcheck", "nfree", "lossless", "params:", "param:"];

#[derive(Debug, thiserror::Error)]
pub(crate) enum LibraryError {
    #[error("cannot read {path}: {cause}")]
    Read { path: String, cause: std::io::Error },
    #[error("{0} defines no subcircuit, so it is not a SPICE library")]
    Empty(String),
    #[error("{place}: {cause}")]
    At { place: Place, cause: String },
}

impl Place {
    pub fn error(&self, cause: impl Into<String>) -> LibraryError {
        LibraryError::At { place: self.clone(), cause: cause.into() }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Card {
    pub place: Place,
    /// As written, without comments. It is never empty.
    pub text: String,
    /// The comment lines between the card before and this one.
    pub comments: Vec<String>,
}

/// A card's fields, in lower case.
#[derive(Debug, Default)]
pub(super) struct Fields {
    pub words: Vec<String>,
    /// Each `name=value`. A value runs up to the next name, so it may hold spaces.
    pub named: Vec<(String, String)>,
}

impl Card {
    /// The first word, in lower case.
    pub fn keyword(&self) -> String {
        self.text.split_whitespace().next().unwrap_or_default().to_lowercase()
    }

    /// What follows the first word.
    pub fn rest(&self) -> &str {
        self.text.split_once(char::is_whitespace).map_or("", |(_, rest)| rest.trim())
    }

    /// The fields after the first word.
    pub fn fields(&self) -> Result<Fields, LibraryError> {
        Fields::parse(self.rest()).map_err(|cause| self.place.error(cause))
    }
}

impl Fields {
    pub fn parse(text: &str) -> Result<Fields, String> {
        let mut fields = Fields::default();
        let mut tokens = tokens(&text.to_lowercase())?.into_iter().peekable();
        while let Some(token) = tokens.next() {
            if token == "=" {
                return Err("`=` has no name before it".to_owned());
            } else if tokens.next_if_eq("=").is_some() {
                let name = token.strip_prefix("params:").unwrap_or(&token);
                fields.named.push((name.to_owned(), String::new()));
            } else if let Some((_, value)) = fields.named.last_mut() {
                value.extend((!value.is_empty()).then_some(' '));
                value.push_str(&token);
            } else {
                fields.words.push(token);
            }
        }
        Ok(fields)
    }
}

/// Splits at spaces, commas and `=`, but not within brackets or quotes.
fn tokens(text: &str) -> Result<Vec<String>, String> {
    let (mut tokens, mut token) = (Vec::new(), String::new());
    let (mut depth, mut quoted) = (0_usize, false);
    for c in text.chars() {
        match c {
            '(' | '{' => depth += 1,
            ')' | '}' => {
                depth = depth.checked_sub(1).ok_or_else(|| format!("`{c}` closes nothing"))?
            }
            '\'' => quoted = !quoted,
            _ => {}
        }
        if depth > 0 || quoted || !(c.is_whitespace() || c == ',' || c == '=') {
            token.push(c);
            continue;
        }
        tokens.push(std::mem::take(&mut token));
        tokens.extend((c == '=').then(|| c.to_string()));
    }
    if depth > 0 || quoted {
        return Err("a bracket or a quote is not closed".to_owned());
    }
    tokens.push(token);
    tokens.retain(|token| !token.is_empty() && !NOISE_WORDS.contains(&token.as_str()));
    Ok(tokens)
}

pub(super) fn cards(file: &str, text: &str) -> Vec<Card> {
    let (file, mut cards, mut comments) = (Arc::<str>::from(file), Vec::<Card>::new(), Vec::new());
    for (line, text) in (1..).zip(without_bare_cr(text).lines()) {
        // Joining files leaves byte-order marks within them, and DOS ends one with Ctrl-Z.
        let text = text.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{1a}".contains(c));
        if text.starts_with(['*', '#']) {
            comments.push(text.trim_start_matches(['*', '#']).to_lowercase());
            continue;
        }
        let text = without_comment(text);
        match (text.strip_prefix('+'), cards.last_mut()) {
            (Some(more), Some(card)) => card.text += &format!(" {more}"),
            _ if text.is_empty() => {}
            _ => {
                let place = Place { file: Arc::clone(&file), line };
                let comments = std::mem::take(&mut comments);
                cards.push(Card { place, text: text.to_owned(), comments });
            }
        }
    }
    cards
}

/// ngspice's comments at the end of a line, and remarks such as `*SHUNT=3.73`, which JSIM's
/// netlisters put there. `$` and `//` may also be part of a name or a path, and `*` of a product.
fn without_comment(line: &str) -> &str {
    let starts_a_word = |&at: &usize| at == 0 || line[..at].ends_with(char::is_whitespace);
    let is_remark = |&(at, _): &(usize, &str)| {
        let after =
            line[at + 1..].trim_start().trim_start_matches(char::is_alphabetic).trim_start();
        after.starts_with('=') && !after.starts_with("==")
    };
    let remarks = line.match_indices('*').filter(is_remark);
    let marks = line.match_indices('$').chain(line.match_indices("//")).chain(remarks);
    let end = marks.map(|(at, _)| at).filter(starts_a_word).chain(line.find(';')).min();
    line[..end.unwrap_or(line.len())].trim_end()
}
