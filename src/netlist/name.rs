//! New names that clash with none of a netlist's.

use rustc_hash::FxHashSet;
use smol_str::format_smolstr;

use super::graph::{Name, Netlist};

/// The start of a simple identifier that recalls a name: `a_3` for `a[3]`.
pub(crate) fn stem(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let stem = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    if stem.starts_with(|c: char| c.is_ascii_digit()) { format!("_{stem}") } else { stem }
}

/// Hands out simple identifiers that a netlist does not use yet.
#[derive(Clone, Debug)]
pub(crate) struct Namer {
    taken: FxHashSet<Name>,
    count: u32,
}

impl Namer {
    pub fn new(netlist: &Netlist) -> Namer {
        let cells = netlist.cells.iter().flat_map(|cell| cell.nets.iter().chain([&cell.name]));
        let ports = netlist.ports.iter().map(|port| &port.name);
        Namer { taken: cells.chain(ports).cloned().collect(), count: 0 }
    }

    /// Keeps it from handing out this name too.
    pub fn reserve(&mut self, name: Name) {
        self.taken.insert(name);
    }

    /// A name for a buffer or splitter that repair adds.
    pub fn buffer(&mut self) -> Name {
        self.numbered("rp_b")
    }

    /// This name if it is free, or else the same with a number.
    pub fn like(&mut self, name: &str) -> Name {
        match self.taken.insert(name.into()) {
            true => name.into(),
            false => self.numbered(&format!("{name}_")),
        }
    }

    /// A name for a constant that repair adds.
    pub fn constant(&mut self) -> Name {
        self.numbered("rp_c")
    }

    /// A name for a gate of restructured logic.
    pub fn gate(&mut self) -> Name {
        self.numbered("rp_g")
    }

    fn numbered(&mut self, stem: &str) -> Name {
        loop {
            self.count += 1;
            let name = format_smolstr!("{stem}{}", self.count);
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}
