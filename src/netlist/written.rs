//! Written form: a legal netlist as every output file has it.
//!
//! Its polarity is realised. `fanin[i]` is on input pin `i`, and `Fanin::net` is the driver's output
//! pin. `nets[pin]` names the wire on each output pin. Instances, nets and ports all differ in name,
//! except that a wire that ends at a port has the port's.

use rustc_hash::FxHashSet;
use smol_str::format_smolstr;

use super::fanout::Fanout;
use super::graph::{Cell, Kind, Name, Netlist, Sink};
use super::library::output_pins;
use super::name::stem;
use super::pin_rule::PinRule;
use super::polarity::{self, Unbuildable};
use super::rules;
use crate::tech::Tech;

/// The written form of a legal netlist without a layout, with its cells sorted by row.
pub(crate) fn written(mut netlist: Netlist) -> Result<Netlist, Unbuildable> {
    let rows = rules::check(&netlist).rows;
    let mut order: Vec<_> = netlist.ids().collect();
    order.sort_by_key(|id| rows[id.index()]);
    netlist.reorder(&order);
    let fanout = Fanout::new(&netlist);
    let mut pins = vec![[0; 3]; order.len()];
    for id in netlist.ids() {
        let mut sinks = fanout.of(id).to_vec();
        sinks.sort_by_key(|&sink| netlist[sink].net);
        for (pin, sink) in (0..=u8::MAX).zip(sinks) {
            pins[sink.cell.index()][usize::from(sink.input)] = pin;
        }
    }
    write_on_pins(&mut netlist, |sink| pins[sink.cell.index()][usize::from(sink.input)])?;
    Ok(netlist)
}

/// Puts the inputs of a written netlist's gates in an order for which the library has cells.
pub(crate) fn avoid_lacking_cells(netlist: &mut Netlist, tech: &Tech) {
    drop_lacking_alternates(netlist, tech);
    for cell in &mut netlist.cells {
        let mut inputs: Vec<_> = (0..).zip(cell.fanin.clone()).collect();
        PinRule::of(cell, tech).enforce(&mut inputs, |(input, _)| input, false);
        cell.fanin = inputs.into_iter().map(|(_, fanin)| fanin).collect();
    }
}

/// Makes each instance of an alternate that the library lacks one of the standard cell.
pub(crate) fn drop_lacking_alternates(netlist: &mut Netlist, tech: &Tech) {
    for cell in &mut netlist.cells {
        cell.alternate.take_if(|alternate| tech.lacks(*alternate));
    }
}

/// Gives a legal netlist its written form, given the output pin that each wire leaves.
pub(crate) fn write_on_pins(
    netlist: &mut Netlist,
    pin_of: impl Fn(Sink) -> u8,
) -> Result<(), Unbuildable> {
    polarity::realize(netlist)?;
    let mut wires: Vec<_> = netlist.wires().map(|sink| (sink, pin_of(sink))).collect();
    wires.sort_by_key(|&(sink, pin)| (netlist[sink].driver, pin));

    // The source's names are all claimed before any is made up, so that none is lost to a new one.
    let mut names = Names::of_ports(netlist);
    let instance = |cell: &Cell| {
        if cell.kind.is_port() { Some(cell.name.clone()) } else { names.claim(&cell.name) }
    };
    let instances: Vec<_> = netlist.cells.iter().map(instance).collect();
    let nets: Vec<_> = wires.iter().map(|&(sink, _)| names.source_net(netlist, sink)).collect();

    for (cell, name) in netlist.cells.iter_mut().zip(instances) {
        cell.name = name.unwrap_or_else(|| names.derive(&cell.name, "g"));
        cell.nets.clear();
    }
    let fanout = Fanout::new(netlist);
    for ((sink, pin), net) in wires.into_iter().zip(nets) {
        let driver = netlist[sink].driver;
        let pin_name = output_pins(fanout.of(driver).len()).get(usize::from(pin)).unwrap_or(&"q");
        let net = net.unwrap_or_else(|| names.derive(&netlist[driver].name, pin_name));
        netlist[driver].nets.push(net);
        netlist[sink].net = pin;
    }
    let unused = |cell: &&mut Cell| cell.kind == Kind::Input && cell.nets.is_empty();
    for input in netlist.cells.iter_mut().filter(unused) {
        input.nets.push(input.name.clone());
    }
    Ok(())
}

/// The names in use, each made [`bare`]: not every tool tells `\a[3]` from `a[3]`.
struct Names(FxHashSet<Name>);

impl Names {
    fn of_ports(netlist: &Netlist) -> Names {
        let bits = netlist.cells.iter().filter(|cell| cell.kind.is_port()).map(|cell| &cell.name);
        let ports = netlist.ports.iter().map(|port| &port.name);
        Names(bits.chain(ports).map(bare).collect())
    }

    /// Takes a name if it is free. Only ports stay vectors, so a vector's bit becomes an escaped name.
    fn claim(&mut self, name: &Name) -> Option<Name> {
        let (bare, is_escaped) = (bare(name), name.starts_with('\\') || name.ends_with(']'));
        let name = if is_escaped { format_smolstr!("\\{bare}") } else { name.clone() };
        self.0.insert(bare).then_some(name)
    }

    /// The name of a wire's port, or else a free one that the source gave to its driver's output.
    fn source_net(&mut self, netlist: &Netlist, sink: Sink) -> Option<Name> {
        let driver = &netlist[netlist[sink].driver];
        match [driver, &netlist[sink.cell]].into_iter().find(|end| end.kind.is_port()) {
            Some(port) => Some(port.name.clone()),
            None => {
                let own = driver.nets.get(usize::from(netlist[sink].net));
                own.or(driver.nets.first()).and_then(|name| self.claim(name))
            }
        }
    }

    /// A new simple identifier that recalls `base`.
    fn derive(&mut self, base: &str, suffix: &str) -> Name {
        let stem = stem(base);
        let mut name = format_smolstr!("{stem}_{suffix}");
        // Counting on from the number of names keeps many clashes on one stem from taking long.
        let mut number = self.0.len();
        while !self.0.insert(name.clone()) {
            name = format_smolstr!("{stem}_{suffix}_{number}");
            number += 1;
        }
        name
    }
}

/// Without an escaped name's backslash, and the space before an escaped vector's index.
pub(crate) fn bare(name: &Name) -> Name {
    name.strip_prefix('\\').unwrap_or(name).split(' ').collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::testing::{assert_same_logic, random_balanced};

    fn assert_written(netlist: &Netlist) {
        let fanout = Fanout::new(netlist);
        let mut names: FxHashSet<_> = netlist.cells.iter().map(|cell| bare(&cell.name)).collect();
        assert_eq!(names.len(), netlist.cells.len());
        for sink in netlist.wires() {
            let (driver, cell) = (&netlist[netlist[sink].driver], &netlist[sink.cell]);
            let net = &driver.nets[usize::from(netlist[sink].net)];
            if cell.kind == Kind::Output {
                assert_eq!((net, netlist[sink].inverted), (&cell.name, false));
            } else {
                assert!(cell.library_name(fanout.of(sink.cell).len()).is_some());
                assert!(if driver.kind == Kind::Input {
                    *net == driver.name
                } else {
                    names.insert(bare(net))
                });
            }
        }
    }

    #[test]
    fn realises_polarity_keeps_names_and_is_a_fixed_point() {
        for seed in 0..50 {
            let mut netlist = random_balanced(seed, 20);
            polarity::push_down(&mut netlist);
            let once = written(netlist.clone()).unwrap();
            assert_written(&once);
            assert_same_logic(&netlist, &once);
            assert!(
                netlist.cells.iter().all(|old| once.cells.iter().any(|new| new.name == old.name))
            );
            assert_eq!(written(once.clone()).unwrap(), once);
        }
    }

    #[test]
    fn names_that_clash_or_are_bits_become_distinct_identifiers() {
        let mut netlist = random_balanced(1, 20);
        let sources = ["y0", "w[3]", "\\w[3]", "\\a.b [0]", "n", "n_q", "\\3+"];
        for (gate, name) in netlist.cells.iter_mut().filter(|cell| cell.kind.is_gate()).zip(sources)
        {
            (gate.name, gate.nets[0]) = (name.into(), name.into());
        }
        let netlist = written(netlist).unwrap();
        assert_written(&netlist);
        let names: Vec<_> = netlist.cells.iter().map(|cell| cell.name.as_str()).collect();
        for name in ["y0_g", "\\w[3]", "w_3_g", "\\a.b[0]", "n", "n_q", "\\3+"] {
            assert!(names.contains(&name), "{name} is not among {names:?}");
        }
    }
}
