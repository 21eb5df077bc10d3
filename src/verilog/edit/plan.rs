//! Decides which statements stay, which change in place, and which go.

use super::form::Form;
use super::wiring::Wiring;
use crate::netlist::{Cell, CellId, Kind, Sink};
use crate::verilog::elaborate::nets::{Driver, NetId, Root};
use crate::verilog::parse::syntax::StatementKind;

pub(super) struct Plan<'a> {
    pub wiring: Wiring<'a>,
    /// For each item, whether it goes. Those of its cells that remain are written anew.
    pub is_removed: Vec<bool>,
    /// A compound statement that defines aliases goes. Rather than follow what that breaks in
    /// turn, all aliases go, and every sink names its driver's net.
    drops_aliases: bool,
}

impl<'a> Plan<'a> {
    pub fn new(wiring: Wiring<'a>) -> Plan<'a> {
        let is_removed = vec![false; wiring.diff.forms.len()];
        let mut plan = Plan { wiring, is_removed, drops_aliases: false };
        plan.remove_what_cannot_change();
        if plan.aliases().any(|(_, item, _)| plan.is_removed[item]) {
            plan.drops_aliases = true;
            plan.remove_what_cannot_change();
        }
        plan.remove_aliases();
        plan
    }

    /// Whether the text that a sink has now still gives it the right signal.
    pub fn is_right(&self, sink: Sink) -> bool {
        let diff = self.wiring.diff;
        let Some(old) = diff.old_sink(sink).filter(|_| diff.is_same(sink)) else { return false };
        if !diff.is_touched(diff.new[sink].driver) {
            return !self.drops_aliases || diff.is_direct(old);
        }
        let old_net = diff.old[diff.old[old].driver].nets.get(usize::from(diff.old[old].net));
        diff.is_direct(old) && old_net.is_some() && old_net == self.wiring.net(sink)
    }

    /// Whether a cell's text has to change.
    pub fn is_changed(&self, cell: CellId) -> bool {
        let diff = self.wiring.diff;
        let type_of = |cell: &Cell| (cell.kind, cell.is_thru());
        diff.old_of(cell).is_none_or(|old| type_of(&diff.old[old]) != type_of(&diff.new[cell]))
            || !self.wiring.keeps_nets(cell)
            || !diff.new.wires_into(cell).all(|sink| self.is_right(sink))
    }

    fn remove_what_cannot_change(&mut self) {
        let diff = self.wiring.diff;
        for old in diff.old.ids() {
            let item = match diff.old[old].kind {
                Kind::Output => match diff.named_driver(Sink { cell: old, input: 0 }) {
                    Driver::Alias(_, item) => Some(item),
                    _ => None,
                },
                _ => diff.origins.cells[old.index()].item,
            };
            let must_go = |item: &u32| {
                let stays = |cell| !self.is_changed(cell) || self.can_change(cell, old, *item);
                !diff.new_of(old).is_some_and(stays)
            };
            if let Some(item) = item.filter(must_go) {
                self.is_removed[item as usize] = true;
            }
        }
    }

    /// Whether an item can be changed in place into what a cell has become.
    fn can_change(&self, cell: CellId, old: CellId, item: u32) -> bool {
        let (diff, syntax) = (self.wiring.diff, self.wiring.diff.hierarchy.syntax);
        let statement = &syntax.statements[syntax.items[item as usize].statement as usize];
        match (diff.forms[item as usize], diff.library_instance(cell)) {
            (Form::Alias(..), _) => true,
            (Form::Gate(_), _) => {
                // In `wire n = value`, the name is also a declaration.
                let can_drive =
                    statement.kind == StatementKind::Logic || self.wiring.keeps_nets(cell);
                let is_net = |sink| self.wiring.net(sink).is_some() || self.is_right(sink);
                diff.old[old].kind == diff.new[cell].kind
                    && can_drive
                    && diff.new.wires_into(cell).all(is_net)
            }
            (Form::Library(_), Some((instance, was))) => {
                let (_, now) = self.wiring.library_cell(cell);
                let is_by_name =
                    instance.connections.of(&syntax.connections).iter().all(|c| !c.pin.is_empty());
                // Without names, the order of the pins is that of one declaration.
                diff.old[old].nets.len() == was.outputs
                    && (now == was || is_by_name && statement.items.ids().len() == 1)
            }
            _ => false,
        }
    }

    /// The aliases of data nets: each net, its item, and its root.
    fn aliases(&self) -> impl Iterator<Item = (NetId, usize, Root)> + use<'a> {
        let origins = self.wiring.diff.origins;
        origins.nets.ids().zip(&origins.roots).filter_map(|(net, &root)| {
            match (origins.nets[net].driver, root) {
                (Driver::Alias(_, item), Root::Cell(_) | Root::Constant(_)) => {
                    Some((net, item as usize, root))
                }
                _ => None,
            }
        })
    }

    /// Every sink of a touched signal names its driver's net, which leaves the aliases dead.
    fn remove_aliases(&mut self) {
        let diff = self.wiring.diff;
        let mut is_read = vec![false; diff.origins.roots.len()];
        let mut is_port = is_read.clone();
        for sink in &diff.origins.sinks {
            let is_output = diff.old[sink.cell].kind == Kind::Output;
            (if is_output { &mut is_port } else { &mut is_read })[sink.bit.net.0 as usize] = true;
        }
        for net in diff.origins.nets.ids() {
            if let Driver::Alias(bit, _) = diff.origins.nets[net].driver {
                is_read[bit.net.0 as usize] = true;
            }
        }
        for (net, item, root) in self.aliases() {
            self.is_removed[item] |= match diff.forms[item] {
                Form::Alias(..) if is_port[net.0 as usize] => false,
                // A name that only labels a signal stays while the net under it does.
                Form::Alias(_, bit) if !is_read[net.0 as usize] && self.survives(bit.net) => false,
                Form::Alias(..) => self.drops_aliases || diff.is_root_touched(root),
                _ => self.drops_aliases,
            };
        }
    }

    /// Whether a cell drove a net and still does.
    fn survives(&self, net: NetId) -> bool {
        let diff = self.wiring.diff;
        let Driver::Cell(old, pin) = diff.origins.nets[net].driver else { return false };
        let name = &diff.old[old].nets[usize::from(pin)];
        diff.new_of(old)
            .is_some_and(|cell| self.wiring.outlets(cell).iter().any(|o| o.name == *name))
    }
}
