//! Just enough of Verilog's lexical rules to find a text's modules and the files that it names.

use std::ops::Range;

use crate::text::string_length;

/// The ranges of its words, strings and punctuation marks, without the comments.
pub(super) fn tokens(text: &str) -> Vec<Range<usize>> {
    let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$' | '`');
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let is_comment = rest.starts_with("//") || rest.starts_with("/*");
        let length = match first {
            '/' if rest.starts_with("//") => rest.find('\n'),
            '/' if is_comment => rest[2..].find("*/").map(|end| end + 4),
            // One that is not closed ends with its line.
            '"' => string_length(rest, b"\"\n"),
            '\\' => rest.find(char::is_whitespace),
            _ if is_word(first) => rest.find(|c| !is_word(c)),
            _ => Some(first.len_utf8()),
        };
        let end = start + length.unwrap_or(rest.len());
        if !is_comment && !first.is_whitespace() {
            tokens.push(start..end);
        }
        start = end;
    }
    tokens
}

/// A module of Verilog or a model of BLIF.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Module {
    /// Without a backslash, like the names in `uses`.
    pub name: String,
    pub has_ports: bool,
    /// The words that stand where an instance has the name of its module.
    pub uses: Vec<String>,
}

pub(super) fn verilog_modules(text: &str) -> Vec<Module> {
    let words: Vec<_> = tokens(text).into_iter().map(|range| &text[range]).collect();
    let bare = |word: &str| word.strip_prefix('\\').unwrap_or(word).to_owned();
    let is_name = |word: &str| word.starts_with(|c: char| c.is_alphabetic() || "_\\`".contains(c));
    let mut modules = Vec::new();
    for part in words.split(|&word| word == "endmodule") {
        let Some(start) = part.iter().position(|&word| matches!(word, "module" | "macromodule"))
        else {
            continue;
        };
        let [name, body @ ..] = &part[start + 1..] else { continue };
        let instances = body.windows(3).filter(|three| match three {
            [_, "#", _] => true,
            [kind, name, "(" | "["] => is_name(kind) && is_name(name),
            _ => false,
        });
        modules.push(Module {
            name: bare(name),
            has_ports: !matches!(body, [";", ..] | ["(", ")", ";", ..]),
            uses: instances.map(|three| bare(three[0])).collect(),
        });
    }
    modules
}

pub(super) fn blif_models(text: &str) -> Vec<Module> {
    let mut models: Vec<Module> = Vec::new();
    for mut words in text.lines().map(str::split_whitespace) {
        match (words.next(), words.next(), models.last_mut()) {
            (Some(".model"), Some(name), _) => {
                models.push(Module { name: name.to_owned(), has_ports: true, uses: Vec::new() });
            }
            (Some(".subckt"), Some(name), Some(model)) => model.uses.push(name.to_owned()),
            _ => {}
        }
    }
    models
}
