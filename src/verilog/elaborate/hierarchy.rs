//! The modules of a file: what each instance refers to, which module is the design, and whether
//! flattening it would stay within the limits.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::netlist::Code;
use crate::text::Range;
use crate::verilog::parse::library::{Gate, LibraryCell, Pin};
use crate::verilog::parse::limits::{
    MAX_EXPANSION, MAX_HIERARCHY_DEPTH, MAX_MODEL_EXPANSION, MODULE_COST,
};
use crate::verilog::parse::problem::Problem;
use crate::verilog::parse::syntax::{Bounds, Instance, ItemKind, Module, Syntax};
use crate::verilog::parse::words::bare;

/// How many modules a message names.
const NAMED: usize = 8;

/// What an instance is an instance of.
#[derive(Clone, Copy)]
pub(crate) enum Callee {
    Library(LibraryCell),
    Primitive(Gate),
    Yosys(Gate, &'static [&'static str]),
    Module(usize),
    /// A user-defined primitive.
    Table,
    /// A module without a body.
    BlackBox,
    Unknown,
}

pub(crate) struct Hierarchy<'a> {
    pub text: &'a str,
    pub syntax: &'a Syntax,
    /// The first module of each name, and what an instance of it is.
    by_name: FxHashMap<&'a str, (usize, Callee)>,
    primitives: FxHashSet<&'a str>,
}

/// An instance of a module, or an array of them.
#[derive(Clone, Copy)]
struct Child {
    module: usize,
    site: Range,
    count: u32,
}

/// The modules of a file that are to be lowered.
pub(crate) struct Selection {
    /// `None` if there is nothing to lower, which a problem explains.
    pub top: Option<usize>,
    /// The modules that model a built-in cell, and are small enough to compare with it.
    pub models: Vec<usize>,
    pub problems: Vec<Problem>,
}

/// What flattening a module would give.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Unseen,
    /// The search is inside it.
    Open,
    Known {
        size: u64,
        depth: u32,
    },
}

impl<'a> Hierarchy<'a> {
    pub fn new(text: &'a str, syntax: &'a Syntax) -> Hierarchy<'a> {
        let primitives = syntax.primitives.iter().map(|name| bare(name.of(text))).collect();
        let mut hierarchy = Hierarchy { text, syntax, by_name: FxHashMap::default(), primitives };
        for (index, module) in syntax.modules.iter().enumerate() {
            let entry = (index, hierarchy.classify(index));
            hierarchy.by_name.entry(hierarchy.name(module.name)).or_insert(entry);
        }
        hierarchy
    }

    pub fn name(&self, identifier: Range) -> &'a str {
        bare(identifier.of(self.text))
    }

    pub fn port_names(&self, module: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.syntax.modules[module].ports.iter().map(|&port| self.name(self.syntax[port].name))
    }

    /// A module with the name and the pins of a library cell declares or models that cell.
    pub fn classify(&self, index: usize) -> Callee {
        let module = &self.syntax.modules[index];
        let is_stub = module.is_stub();
        let is_scalar = module.ports.iter().all(|&port| self.syntax[port].width() == 1);
        // A designer may well call a module `thru`, so that models our cell only beside a `bfr`.
        let has_models = || self.syntax.modules.iter().any(|other| self.name(other.name) == "bfr");
        let fits = |cell: LibraryCell| {
            is_scalar && cell.has_pins(self.port_names(index)) && (!cell.is_thru || has_models())
        };
        match built_in(self.name(module.name)) {
            Callee::Library(cell) if is_stub || fits(cell) => Callee::Library(cell),
            gate @ Callee::Yosys(..) => gate,
            _ if is_stub => Callee::BlackBox,
            _ => Callee::Module(index),
        }
    }

    pub fn callee(&self, instance: &Instance) -> Callee {
        let name = self.name(instance.cell);
        match self.by_name.get(name) {
            _ if instance.is_primitive => Callee::Primitive(Gate::primitive(name)),
            None if self.primitives.contains(name) => Callee::Table,
            // A design may be called `inv`, and still be made of the cell of that name.
            Some(&(module, Callee::Module(_)))
                if self.syntax.modules[module].whole.touches(instance.cell.start)
                    && let Some(cell) = LibraryCell::named(name) =>
            {
                Callee::Library(cell)
            }
            Some(&(_, callee)) => callee,
            None => built_in(name),
        }
    }

    /// The module that declares or models an instance's library cell.
    pub fn definition(&self, instance: &Instance) -> Option<usize> {
        let &(module, callee) = self.by_name.get(self.name(instance.cell))?;
        matches!(callee, Callee::Library(_)).then_some(module)
    }

    /// The pin of each connection of a library cell, where it has such a pin.
    pub fn pins(&self, instance: &Instance, cell: LibraryCell) -> SmallVec<[Option<Pin>; 8]> {
        let connections = instance.connections.of(&self.syntax.connections);
        let is_by_name = connections.first().is_some_and(|first| !first.pin.is_empty());
        let mut names: SmallVec<[&str; 8]> = if is_by_name {
            connections.iter().map(|connection| self.name(connection.pin)).collect()
        } else if let Some(module) = self.definition(instance) {
            self.port_names(module).take(connections.len()).collect()
        } else {
            cell.data_pins().map(|pin| -> &str { pin }).collect()
        };
        names.resize(connections.len(), "");
        let has_data_on_din = cell.has_data_on_din(names.iter().copied());
        names.iter().map(|name| cell.pin(name, has_data_on_din)).collect()
    }

    /// Chooses the design, and keeps those of the parser's problems that concern it.
    pub fn design(&self, wanted: Option<&str>, parsed: Vec<Problem>) -> Selection {
        let modules = &self.syntax.modules;
        let children: Vec<_> = modules.iter().map(|module| self.children(module)).collect();
        let mut problems = self.duplicates();
        let named = wanted.and_then(|name| self.by_name.get(bare(name))).map(|&(index, _)| index);
        let mut top = named.or_else(|| self.root(&children, &mut problems));
        let mut extents = vec![Extent::Unseen; modules.len()];
        if let Some(Err(problem)) = top.map(|top| self.measure(top, &children, &mut extents)) {
            problems.push(problem);
            top = None;
        } else if top.is_none() && (parsed.is_empty() || !modules.is_empty()) {
            let message = match modules.is_empty() {
                true => "the file has no module",
                false => "the file declares cells, but has no design",
            };
            problems.push(Problem::new(Code::Unsupported, Range::default(), message));
        }
        // Cell models and test benches are behavioural, and none of our business.
        let mut concerns = vec![true; parsed.len()];
        for (module, extent) in modules.iter().zip(extents) {
            let is_behavioural = |problem: &Problem| problem.code == Code::Unsupported;
            if extent == Extent::Unseen && module.problems.of(&parsed).iter().any(is_behavioural) {
                module.problems.ids().for_each(|index| concerns[index as usize] = false);
            }
        }
        problems.extend(parsed.into_iter().zip(concerns).filter_map(|(p, keep)| keep.then_some(p)));
        Selection { top, models: self.models(&children), problems }
    }

    fn models(&self, children: &[Vec<Child>]) -> Vec<usize> {
        let mut extents = vec![Extent::Unseen; children.len()];
        let is_model = |&index: &usize| {
            matches!(self.classify(index), Callee::Library(_) | Callee::Yosys(..))
                && !self.syntax.modules[index].is_stub()
                && !self.syntax.modules[index].has_syntax_error
                && self.measure(index, children, &mut extents).is_ok()
                && matches!(extents[index], Extent::Known { size: ..=MAX_MODEL_EXPANSION, .. })
        };
        (0..children.len()).filter(is_model).collect()
    }

    pub fn has_module(&self, name: &str) -> bool {
        self.by_name.contains_key(bare(name))
    }

    /// Names the modules that there are, those that only declare or model a cell last.
    pub fn no_such_module(&self, wanted: &str) -> String {
        let mut names: Vec<_> = self.syntax.modules.iter().map(|m| self.name(m.name)).collect();
        names.sort_by_key(|name| !matches!(self.by_name[name], (_, Callee::Module(_))));
        if names.len() > NAMED {
            names.truncate(NAMED);
            names.push("…");
        }
        let names = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        format!("the file has no module named {wanted}; it has {names}")
    }

    fn children(&self, module: &Module) -> Vec<Child> {
        let child = |kind: &ItemKind| match kind {
            ItemKind::Instance(instance) => match self.callee(instance) {
                Callee::Module(module) => {
                    let count = instance.array.map_or(1, Bounds::width);
                    Some(Child { module, site: instance.cell, count })
                }
                _ => None,
            },
            ItemKind::Assign { .. } => None,
        };
        module.items.of(&self.syntax.items).iter().filter_map(|item| child(&item.kind)).collect()
    }

    fn duplicates(&self) -> Vec<Problem> {
        let duplicate = |(index, module): (usize, &Module)| {
            let name = self.name(module.name);
            let (first, callee) = self.by_name[name];
            let is_harmless = matches!(
                (callee, self.classify(index)),
                (Callee::Library(..), Callee::Library(..))
            );
            (first != index && !is_harmless).then(|| {
                Problem::new(Code::Syntax, module.name, format!("module {name} is defined twice"))
                    .with_related(self.syntax.modules[first].name, "it is first defined here")
            })
        };
        self.syntax.modules.iter().enumerate().filter_map(duplicate).collect()
    }

    /// The module that no other instantiates. Test benches, which have no ports, and then cell
    /// models and empty modules count only if there is no other.
    fn root(&self, children: &[Vec<Child>], problems: &mut Vec<Problem>) -> Option<usize> {
        let modules = &self.syntax.modules;
        let mut is_child = vec![false; modules.len()];
        for parent in (0..modules.len()).filter(|&parent| !modules[parent].is_portless) {
            children[parent]
                .iter()
                .for_each(|child| is_child[child.module] |= child.module != parent);
        }
        let rank = |index: usize| match self.by_name[self.name(modules[index].name)] {
            (first, _) if first != index => None,
            (_, Callee::Module(_)) => Some((true, !modules[index].is_portless, !is_child[index])),
            (_, Callee::Library(_)) if !modules[index].items.is_empty() => {
                Some((false, false, true))
            }
            (_, Callee::BlackBox) => Some((false, false, false)),
            _ => None,
        };
        let best = (0..modules.len()).filter_map(rank).max()?;
        let roots: Vec<_> = (0..modules.len()).filter(|&index| rank(index) == Some(best)).collect();
        // An instance that is being typed or was skipped, as in a `generate` block, makes a root of
        // its module, and so does a cycle.
        let may_hide_instance =
            |index: usize| modules[index].has_syntax_error || self.skips_a_root(index, &roots);
        let weight = |index: usize| (may_hide_instance(index), modules[index].items.ids().len());
        let chosen = *roots.iter().max_by_key(|&&index| weight(index))?;
        if roots.len() > 1 && best.2 && !may_hide_instance(chosen) {
            let names = roots.iter().take(NAMED).map(|&index| self.name(modules[index].name));
            let names = names.collect::<Vec<_>>().join(", ");
            let message =
                format!("several modules could be the design ({names}); choose with --top");
            problems.push(Problem::new(Code::Unsupported, modules[chosen].name, message));
        }
        Some(chosen)
    }

    /// Whether a module has statements that were not read, and names another of the sorted `roots`.
    fn skips_a_root(&self, index: usize, roots: &[usize]) -> bool {
        let module = &self.syntax.modules[index];
        let is_separator = |c: char| !c.is_alphanumeric() && c != '_' && c != '$';
        let is_other_root =
            |&(other, _): &(usize, Callee)| other != index && roots.binary_search(&other).is_ok();
        roots.len() > 1
            && !module.problems.is_empty()
            && (module.whole.of(self.text).split(is_separator))
                .any(|word| self.by_name.get(word).is_some_and(is_other_root))
    }

    /// Walks the modules under `top`, depth first, before any memory is spent on flattening them.
    fn measure(
        &self,
        top: usize,
        children: &[Vec<Child>],
        extents: &mut [Extent],
    ) -> Result<(), Problem> {
        let mut stack = vec![(top, children[top].iter())];
        extents[top] = Extent::Open;
        while let Some((index, unvisited)) = stack.last_mut() {
            match unvisited.next() {
                Some(&Child { module: child, site, .. }) if extents[child] == Extent::Open => {
                    let message = format!("module {} instantiates itself", self.name(site));
                    return Err(Problem::new(Code::Unsupported, site, message));
                }
                Some(&Child { module: child, .. }) if extents[child] == Extent::Unseen => {
                    extents[child] = Extent::Open;
                    stack.push((child, children[child].iter()));
                }
                Some(_) => {}
                None => {
                    let module = &self.syntax.modules[*index];
                    extents[*index] = self.extent(module, &children[*index], extents)?;
                    stack.pop();
                }
            }
        }
        Ok(())
    }

    /// A module's extent, from those of its children.
    fn extent(
        &self,
        module: &Module,
        children: &[Child],
        extents: &[Extent],
    ) -> Result<Extent, Problem> {
        let symbols = module.symbols.of(&self.syntax.symbols);
        let bits: u64 = symbols.iter().map(|net| u64::from(net.width().max(1))).sum();
        let (mut size, mut depth) = (bits + module.items.ids().len() as u64, 1);
        for child in children {
            if let Extent::Known { size: more, depth: below } = extents[child.module] {
                size = size.saturating_add(u64::from(child.count) * (MODULE_COST + more));
                depth = depth.max(below + 1);
            }
        }
        if size > MAX_EXPANSION {
            Err(too_large(module.name))
        } else if depth > MAX_HIERARCHY_DEPTH {
            let message = format!("modules nest deeper than the limit of {MAX_HIERARCHY_DEPTH}");
            Err(Problem::new(Code::Unsupported, module.name, message))
        } else {
            Ok(Extent::Known { size, depth })
        }
    }
}

pub(crate) fn too_large(range: Range) -> Problem {
    let message =
        format!("flattened, this is past the limit of {MAX_EXPANSION} bits and instances");
    Problem::new(Code::Unsupported, range, message)
}

fn built_in(name: &str) -> Callee {
    let library = LibraryCell::named(name).map(Callee::Library);
    let yosys = || Gate::of_yosys(name).map(|(gate, pins)| Callee::Yosys(gate, pins));
    library.or_else(yosys).unwrap_or(Callee::Unknown)
}
