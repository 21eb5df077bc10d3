//! Reporting what was expected, and finding the next statement after an error or after something
//! that we cannot place.

use super::state::{Failed, Parsed, Parser};
use crate::netlist::Code;
use crate::text::Range;
use crate::verilog::parse::lexer::Kind;
use crate::verilog::parse::problem::Problem;
use crate::verilog::parse::words::{Keyword, is_systemverilog_word};

/// The most of an unexpected token that a message quotes.
const QUOTED_CHARS: usize = 40;

impl Parser<'_> {
    /// Where the token at hand starts the next statement, the fault is in what came before it.
    #[cold]
    pub(super) fn expected(&mut self, what: &str) -> Failed {
        if self.is_cut_short() {
            return Failed;
        }
        if self.at(Kind::Macro) {
            let cause = "only a macro that is defined as a number is read";
            return self.add(Problem::unplaceable(self.token.range, cause));
        }
        if self.has_skipped_definitions || self.at_systemverilog() {
            return self.unread(self.token.range);
        }
        let (range, place) = if self.at_statement() && !self.previous.is_empty() {
            (self.previous, "after")
        } else {
            (self.token.range, "but found")
        };
        let quoted: String = range.of(self.text).chars().take(QUOTED_CHARS).collect();
        self.report(Code::Syntax, range, format!("expected {what} {place} `{quoted}`"))
    }

    /// Whether the parser has stopped at a word or an operator of SystemVerilog.
    fn at_systemverilog(&self) -> bool {
        let starts = |at: Range, marks: &[&str]| {
            marks.iter().any(|mark| self.text[at.start as usize..].starts_with(mark))
        };
        is_systemverilog_word(self.token_text()) && !self.at_statement() && !self.at_type_word()
            || starts(self.token.range, &["::", "'(", "'{", "signed'", "unsigned'"])
            || starts(self.previous, &["==?", "!=?", "->", "<->", "{<<", "{>>"])
    }

    /// Reports SystemVerilog that we do not read. Yosys reads only some of it.
    pub(super) fn unread(&mut self, range: Range) -> Failed {
        (self.has_skipped_definitions, self.syntax.is_systemverilog) = (true, true);
        let quoted: String = range.of(self.text).chars().take(QUOTED_CHARS).collect();
        let message = format!("the SystemVerilog at `{quoted}` is not read");
        self.add(Problem::in_rtl(range, message))
    }

    /// Reports the keyword at hand, for which no tool has gates.
    pub(super) fn unplaceable_keyword(&mut self) -> Failed {
        let (range, word) = (self.token.range, self.token_text());
        self.add(match self.token.kind {
            Kind::Keyword(Keyword::Switch) => {
                Problem::tri_state(range, &format!("`{word}` is a switch"))
            }
            _ => Problem::new(
                Code::Unsupported,
                range,
                format!("only a simulator has the type `{word}`"),
            ),
        })
    }

    /// Reports and skips the behavioural statement at hand.
    pub(super) fn behaviour(&mut self) {
        let (range, word) = (self.token.range, self.token_text());
        self.syntax.is_systemverilog |= word.starts_with("always_");
        let is_clocked = self.skip_behaviour();
        self.add(match word {
            "always_latch" => Problem::holds_state(range, "this describes a latch"),
            _ if is_clocked => Problem::holds_state(range, "this describes a flip-flop"),
            _ => Problem::unplaceable(range, &format!("`{word}` cannot be placed")),
        });
    }

    #[cold]
    pub(super) fn expected_punct(&mut self, punct: u8) -> Failed {
        self.expected(&format!("`{}`", char::from(punct)))
    }

    /// Whether the text has ended early for a reason that is already reported, such as a comment
    /// that is never closed.
    pub(super) fn is_cut_short(&mut self) -> bool {
        if !self.at(Kind::End) {
            return false;
        }
        self.lexer.finish();
        let last_is_cut = |problem: &Problem| problem.range.end == self.previous.end;
        self.lexer.is_cut_short || self.problems.last().is_some_and(last_is_cut)
    }

    /// `cell name (` occurs nowhere inside a statement, so it marks the start of one even when the
    /// semicolon before it is missing.
    #[inline]
    pub(super) fn at_instance(&self) -> bool {
        matches!(
            [self.token.kind, self.ahead(1), self.ahead(2)],
            [Kind::Name, Kind::Name, Kind::Punct(b'(')] | [Kind::Name, Kind::Punct(b'#'), _]
        )
    }

    pub(super) fn at_statement(&self) -> bool {
        use Keyword::*;
        match self.token.kind {
            Kind::End => true,
            // A keyword that punctuation follows was meant as a name.
            Kind::Keyword(_) if matches!(self.ahead(1), Kind::Punct(b',' | b')' | b';')) => false,
            Kind::Keyword(word) => !matches!(word, Signed | Close | Else | Edge | Strength | Other),
            _ => self.at_instance(),
        }
    }

    pub(super) fn skip_statement(&mut self) {
        while !self.at_statement() && !self.at_module_end() && !self.eat_punct(b';') {
            self.bump();
        }
    }

    /// A header may hold declarations, which then start no statement.
    pub(super) fn skip_header(&mut self) {
        self.skip_statement();
        while self.direction().is_some() && !self.previous.of(self.text).ends_with(';') {
            self.bump();
            while matches!(self.token.kind, Kind::Keyword(Keyword::Net(_) | Keyword::Reg)) {
                self.bump();
            }
            self.skip_statement();
        }
    }

    /// Text between modules is one error, however long.
    pub(super) fn skip_to_module(&mut self) {
        let (range, word) = (self.token.range, self.token_text());
        match self.token.kind {
            // A user-defined primitive is reported where it is used.
            _ if word == "primitive" => {
                self.syntax.primitives.push(self.batch[self.position + 1].range);
                self.skip_behaviour();
                return;
            }
            _ if self.at_time_unit() => return self.skip_statement(),
            _ if word == "config" => {
                self.report(Code::Unsupported, range, "a `config` is not read")
            }
            Kind::Macro => self.expected("`module`"),
            Kind::Keyword(Keyword::Parameter) => self.unread(range),
            _ if matches!(word, "function" | "task") || is_systemverilog_word(word) => {
                self.unread(range)
            }
            _ => {
                let quoted: String = word.chars().take(QUOTED_CHARS).collect();
                self.report(Code::Syntax, range, format!("expected `module` but found `{quoted}`"))
            }
        };
        while !matches!(self.token.kind, Kind::End | Kind::Keyword(Keyword::Module))
            && self.token_text() != "primitive"
        {
            self.bump();
        }
    }

    /// SystemVerilog's form of `` `timescale ``.
    pub(super) fn at_time_unit(&self) -> bool {
        self.ahead(1) == Kind::Number && matches!(self.token_text(), "timeunit" | "timeprecision")
    }

    /// Skips one behavioural statement or block, with all that is nested in it. Tells whether it
    /// waits for a clock edge.
    pub(super) fn skip_behaviour(&mut self) -> bool {
        let (mut blocks, mut parentheses, mut is_clocked) = (0usize, 0usize, false);
        while !self.at_module_end() {
            let kind = self.token.kind;
            self.bump();
            match kind {
                Kind::Keyword(Keyword::Open | Keyword::Specify) => blocks += 1,
                Kind::Keyword(Keyword::Close) => blocks = blocks.saturating_sub(1),
                Kind::Keyword(Keyword::Edge) => is_clocked = true,
                Kind::Punct(b'(') => parentheses += 1,
                Kind::Punct(b')') => parentheses = parentheses.saturating_sub(1),
                _ => {}
            }
            let is_close = kind == Kind::Keyword(Keyword::Close);
            if is_close && self.at_punct(b':') && self.ahead(1) == Kind::Name {
                self.bump();
                self.bump();
            }
            let may_end = is_close || kind == Kind::Punct(b';');
            if may_end && blocks + parentheses == 0 && !self.at(Kind::Keyword(Keyword::Else)) {
                break;
            }
        }
        is_clocked
    }

    /// Skips from an opening parenthesis past the one that closes it.
    pub(super) fn skip_parentheses(&mut self) -> Parsed {
        self.expect(b'(')?;
        while !self.eat_punct(b')') {
            self.skip_entry()?;
            self.eat_punct(b',');
        }
        Ok(())
    }

    /// Skips to the comma or the parenthesis that ends an entry of a list.
    pub(super) fn skip_entry(&mut self) -> Parsed {
        let mut depth = 0usize;
        loop {
            match self.token.kind {
                Kind::Punct(b',' | b')') if depth == 0 => return Ok(()),
                Kind::Punct(b'(' | b'{') => depth += 1,
                Kind::Punct(b')' | b'}') => depth = depth.saturating_sub(1),
                _ if self.at_punct(b';') || self.at_statement() || self.at_module_end() => {
                    return Err(self.expected("`)`"));
                }
                _ => {}
            }
            self.bump();
        }
    }
}
