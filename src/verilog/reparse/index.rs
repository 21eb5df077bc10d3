//! What a patch needs to look up in an earlier reading: the statements of each net, and the cells of
//! each statement.

use std::sync::Arc;

use memchr::memmem;
use rustc_hash::FxHashMap;

use crate::netlist::{CellId, Kind, MAX_CELLS, Name};
use crate::verilog::elaborate::nets::Driver;
use crate::verilog::elaborate::reading::Reading;
use crate::verilog::parse::library::LibraryCell;
use crate::verilog::parse::syntax::{Module, Statement, StatementKind, Symbol, Syntax};
use crate::verilog::parse::words::bare;

/// Every excerpt repeats the text around the design's module, so that must be short.
const MOST_BYTES_AROUND: usize = 16 << 10;
/// With one of these in the module, a statement may mean what its own text does not say.
const CONTEXT: [&str; 4] = ["`", "param", "specify", "pull"];

#[derive(Debug)]
pub(crate) struct StatementIndex {
    pub text: Arc<String>,
    pub reading: Arc<Reading>,
    pub(super) top: Module,
    symbols: FxHashMap<Name, Symbol>,
    /// Where each symbol's statements start in `statements`.
    first_statement: Vec<u32>,
    statements: Vec<u32>,
    /// For each statement, whether it makes a net the alias of another, or of a constant.
    pub(super) has_alias: Vec<bool>,
    /// The cells that statements make, which follow the inputs in the order of their items.
    item_cells: std::ops::Range<usize>,
    outputs: FxHashMap<Name, CellId>,
}

/// Whether the netlist has no clock nets, and each cell and its name come from its own statement.
pub(super) fn is_flat(reading: &Reading) -> bool {
    let origins = &reading.source.origins;
    let has_clock = origins.nets.ids().any(|net| origins.nets[net].is_clock);
    !origins.is_hierarchical && !origins.has_made_up_names && !has_clock
}

impl StatementIndex {
    /// None for a reading that cannot be patched, such as one with problems.
    pub fn new(text: &Arc<String>, reading: &Arc<Reading>) -> Option<StatementIndex> {
        let (syntax, origins) = (&reading.source.syntax, &reading.source.origins);
        let top = reading.source.top().filter(|_| reading.problems.is_empty())?;
        let body = top.whole.of(text);
        let has = |word: &str| memmem::find(body.as_bytes(), word.as_bytes()).is_some();
        let drives_ports = |s: &Statement| s.kind == StatementKind::Ports && !s.items.is_empty();
        let is_patchable = is_flat(reading)
            && text.len() - body.len() <= MOST_BYTES_AROUND
            && origins.roots.len().max(origins.cells.len()) < MAX_CELLS / 2
            && body.ends_with("endmodule")
            && !CONTEXT.into_iter().any(has)
            && !syntax.has_rival_strengths
            && !top.has_shorthand
            && top.parameters.is_empty()
            && !top.statements.of(&syntax.statements).iter().any(drives_ports)
            && LibraryCell::named(bare(top.name.of(text))).is_none();
        if !is_patchable {
            return None;
        }

        let mut has_alias = vec![false; syntax.statements.len()];
        for net in origins.nets.ids() {
            if let Driver::Alias(_, item) = origins.nets[net].driver {
                has_alias[syntax.items[item as usize].statement as usize] = true;
            }
        }
        let named = |symbol: Symbol| (bare(syntax[symbol].name.of(text)).into(), symbol);
        let (first_statement, statements) = statements_by_symbol(syntax, top);
        let (netlist, cells) = (&reading.netlist, &origins.cells);
        let outputs = netlist.of_kind(Kind::Output);
        Some(StatementIndex {
            text: Arc::clone(text),
            reading: Arc::clone(reading),
            top: top.clone(),
            symbols: top.symbols.ids().map(Symbol).map(named).collect(),
            first_statement,
            statements,
            has_alias,
            item_cells: cells.iter().position(|cell| cell.item.is_some())?
                ..cells.iter().rposition(|cell| cell.item.is_some())? + 1,
            outputs: outputs.map(|id| (netlist[id].name.clone(), id)).collect(),
        })
    }

    pub(super) fn syntax(&self) -> &Syntax {
        &self.reading.source.syntax
    }

    pub(super) fn statement(&self, index: u32) -> &Statement {
        &self.syntax().statements[index as usize]
    }

    pub(super) fn symbol(&self, identifier: &str) -> Option<Symbol> {
        self.symbols.get(bare(identifier)).copied()
    }

    pub(super) fn symbols_in(&self, statement: u32) -> impl Iterator<Item = Symbol> {
        let mentions = self.statement(statement).mentions.of(&self.syntax().mentions);
        mentions.iter().map(|mention| mention.symbol)
    }

    /// A statement is there once for each mention.
    pub(super) fn statements_with(&self, symbol: Symbol) -> &[u32] {
        let [start, end] = [0, 1].map(|at| self.first_statement[symbol.0 as usize + at] as usize);
        &self.statements[start..end]
    }

    pub(super) fn cells_of(&self, statement: u32) -> impl Iterator<Item = CellId> {
        let cells = &self.reading.source.origins.cells[self.item_cells.clone()];
        let first = |item| self.item_cells.start + cells.partition_point(|c| c.item < Some(item));
        let items = self.statement(statement).items;
        (first(items.start)..first(items.end)).map(CellId::new)
    }

    pub(super) fn output(&self, name: &str) -> Option<CellId> {
        self.outputs.get(name).copied()
    }
}

/// A counting sort of the mentions.
fn statements_by_symbol(syntax: &Syntax, top: &Module) -> (Vec<u32>, Vec<u32>) {
    let mentions = || {
        top.statements.ids().flat_map(|statement| {
            let mentions = syntax.statements[statement as usize].mentions.of(&syntax.mentions);
            mentions.iter().map(move |mention| (mention.symbol.0 as usize, statement))
        })
    };
    let mut first = vec![0; syntax.symbols.len() + 1];
    mentions().for_each(|(symbol, _)| first[symbol] += 1);
    for symbol in 1..first.len() {
        first[symbol] += first[symbol - 1];
    }
    let mut statements = vec![0; first[first.len() - 1] as usize];
    for (symbol, statement) in mentions() {
        first[symbol] -= 1;
        statements[first[symbol] as usize] = statement;
    }
    (first, statements)
}
