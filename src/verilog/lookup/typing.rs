//! What may be typed at a place in a text, for completion. It goes by tokens, since a half-typed
//! statement has no syntax tree.

use std::collections::BTreeMap;

use crate::netlist::{Name, library};
use crate::tech::Function;
use crate::text::Range;
use crate::verilog::elaborate::source::SourceMap;
use crate::verilog::parse::lexer::{Kind, Lexer, Token};
use crate::verilog::parse::library::LibraryCell;
use crate::verilog::parse::options::ReadOptions;
use crate::verilog::parse::syntax::{Connection, ItemKind};
use crate::verilog::parse::words::{Keyword, bare, canonical};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Expected {
    /// The start of a statement.
    Cell,
    /// A pin of this cell, other than those connected so far. Its dot may be there already.
    Pin {
        cell: Name,
        connected: Vec<Name>,
        has_dot: bool,
    },
    Net,
}

/// What belongs at an offset, and the part of it that is typed already.
pub(crate) fn expected_at(
    text: &str,
    options: &ReadOptions,
    offset: u32,
) -> Option<(Expected, Range)> {
    let mut tokens = statement_before(&text[..offset as usize], options)?;
    let is_word = |token: &mut Token| matches!(token.kind, Kind::Name | Kind::Keyword(_));
    let word = tokens.pop_if(|last| last.range.end == offset && is_word(last));
    let typed = word.map_or(Range::at(offset), |word| word.range);

    let name = |token: &Token| canonical(bare(token.range.of(text)));
    let count = |mark: u8| tokens.iter().filter(|token| token.kind == Kind::Punct(mark)).count();
    let depth = count(b'(').checked_sub(count(b')'))?;
    let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else {
        return Some((Expected::Cell, typed));
    };
    let expected = match (first.kind, depth, last.kind) {
        (_, _, Kind::Name | Kind::Number) => return None,
        (Kind::Name, 1, Kind::Punct(mark @ (b'.' | b'(' | b','))) => {
            let pins = tokens.windows(2).filter(|pair| pair[0].kind == Kind::Punct(b'.'));
            let connected = pins.map(|pair| name(&pair[1])).collect();
            Expected::Pin { cell: name(first), connected, has_dot: mark == b'.' }
        }
        (Kind::Name, 2.., _) | (Kind::Keyword(Keyword::Primitive), 1.., _) => Expected::Net,
        (Kind::Keyword(Keyword::Assign), ..) => Expected::Net,
        _ => return None,
    };
    Some((expected, typed))
}

/// The tokens of the statement that a text breaks off in. There are none to go by outside a module
/// or inside a comment.
fn statement_before(text: &str, options: &ReadOptions) -> Option<Vec<Token>> {
    let (mut lexer, mut tokens) = (Lexer::of_file(text, options), Vec::new());
    let (mut in_module, mut end) = (false, 0);
    loop {
        let token = lexer.next();
        match token.kind {
            Kind::End => break,
            Kind::Punct(b';') => tokens.clear(),
            Kind::Keyword(word @ (Keyword::Module | Keyword::EndModule)) => {
                in_module = word == Keyword::Module;
                tokens = vec![token];
            }
            _ => tokens.push(token),
        }
        end = token.range.end as usize;
    }
    let skipped = &text[end..];
    let is_open = |open, close| skipped.rfind(open) > skipped.rfind(close);
    let last_line = skipped.rsplit(['\n', '\r']).next().unwrap_or_default();
    let in_comment = last_line.contains("//") || is_open("/*", "*/") || is_open("(*", "*)");
    (in_module && !in_comment).then_some(tokens)
}

impl SourceMap {
    /// The cells that the design can instantiate, each with its pins as this file spells them. The
    /// statement at `offset` is being typed, and sets no example.
    pub fn known_cells(&self, text: &str, offset: u32) -> BTreeMap<Name, Vec<Name>> {
        let name = |range: Range| canonical(bare(range.of(text)));
        let built_in = |name: &str| {
            Some((Name::new(name), LibraryCell::named(name)?.data_pins().map(Name::new).collect()))
        };
        let names = library::names().chain([Function::Thru.name()]);
        let mut cells: BTreeMap<Name, Vec<Name>> = names.filter_map(built_in).collect();

        // Of each cell's instances, the one with the most connections shows the most pins.
        let mut examples = BTreeMap::<&str, &[Connection]>::new();
        for item in self.syntax.items.iter().filter(|item| !item.range.touches(offset)) {
            if let ItemKind::Instance(instance) = item.kind {
                let connections = instance.connections.of(&self.syntax.connections);
                let example = examples.entry(bare(instance.cell.of(text))).or_default();
                if connections.len() > example.len() && !connections[0].pin.is_empty() {
                    *example = connections;
                }
            }
        }
        for (cell, example) in examples.into_iter().filter(|(_, example)| !example.is_empty()) {
            cells.insert(canonical(cell), example.iter().map(|found| name(found.pin)).collect());
        }

        for module in self.syntax.modules.iter().filter(|module| !module.whole.touches(offset)) {
            let ports = module.ports.iter().map(|&port| name(self.declaration(port)));
            cells.insert(name(module.name), ports.collect());
        }
        cells.remove(&name(self.module().name));
        cells
    }
}
