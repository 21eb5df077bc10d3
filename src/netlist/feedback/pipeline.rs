//! Drops the registers that only pipeline, since every row is a pipeline stage already.
//!
//! This is a retiming (Leiserson and Saxe, Algorithmica 1991) that takes as many stages out through
//! the outputs as every path from an input has. It moves no register of a loop, and of the others
//! those nearest to the outputs.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::prune::pruned;
use crate::netlist::fanout::Fanout;
use crate::netlist::graph::{Cell, CellId, Fanin, Kind, Netlist, Sink};
use crate::netlist::legalize::PrepareError;
use crate::netlist::name::{Namer, stem};
use crate::netlist::{polarity, rules};

/// For each register, whether its next value depends on its present one.
fn on_loops(netlist: &Netlist) -> Vec<bool> {
    let closed = netlist.closed();
    let is_on_loop = rules::on_loops(&closed);
    let cells = netlist.register_cells().into_iter();
    cells.map(|[value, _]| is_on_loop(Sink { cell: value, input: 0 })).collect()
}

/// The same logic with its outputs as many steps earlier as its `dropped_stages` then say. Every
/// register must be of one step.
pub(crate) fn without_pipeline(source: &Netlist) -> Result<Netlist, PrepareError> {
    let (mut netlist, _) = pruned(source)?;
    let (closed, cells) = (netlist.closed(), netlist.register_cells());
    let mut stages = vec![0; closed.cells.len()];
    for ([value, _], is_on_loop) in cells.iter().zip(on_loops(&netlist)) {
        stages[value.index()] = u32::from(!is_on_loop);
    }
    let outputs = netlist.port_cells(Kind::Output);
    let least = least_stages(&closed, &netlist.port_cells(Kind::Input), &stages);
    if let Some(&[value, _]) = cells.iter().find(|[value, _]| least[value.index()].is_none()) {
        return Err(PrepareError::Faulty(format!(
            "the register `{}` depends on no input, so nothing can bring it into a known state; \
             give it a synchronous reset",
            netlist[value].name
        )));
    }
    let dropped = outputs.iter().filter_map(|id| least[id.index()]).min().unwrap_or(0);
    if dropped > 0 {
        retime(&mut netlist, &leads(&closed, &outputs, &stages, dropped), &stages);
        netlist.registers.dropped_stages += dropped;
    }
    Ok(netlist)
}

/// For each cell, the fewest stages on a path from an input to it, its own included.
fn least_stages(closed: &Netlist, inputs: &[CellId], stages: &[u32]) -> Vec<Option<u32>> {
    let (fanout, mut least) = (Fanout::new(closed), vec![None; stages.len()]);
    let mut queue: VecDeque<_> = inputs.iter().map(|&input| (input, 0)).collect();
    while let Some((id, count)) = queue.pop_front() {
        if least[id.index()].is_none() {
            least[id.index()] = Some(count);
            for sink in fanout.of(id) {
                match stages[sink.cell.index()] {
                    0 => queue.push_front((sink.cell, count)),
                    _ => queue.push_back((sink.cell, count + 1)),
                }
            }
        }
    }
    least
}

/// For each cell, the fewest steps by which it must come earlier if the outputs do by `dropped`.
fn leads(closed: &Netlist, outputs: &[CellId], stages: &[u32], dropped: u32) -> Vec<u32> {
    let mut leads = vec![0; stages.len()];
    let mut stack: Vec<_> = outputs.iter().map(|&output| (output, dropped)).collect();
    while let Some((id, lead)) = stack.pop() {
        if lead > leads[id.index()] {
            leads[id.index()] = lead;
            let above = lead - stages[id.index()];
            stack.extend(closed[id].fanin.iter().map(|fanin| (fanin.driver, above)));
        }
    }
    leads
}

fn retime(netlist: &mut Netlist, leads: &[u32], stages: &[u32]) {
    let (mut namer, cells) = (Namer::new(netlist), netlist.register_cells());
    // A sink that keeps its time reads a driver that has come earlier through new registers.
    let mut delayed = FxHashMap::default();
    for wire in netlist.wires().collect::<Vec<_>>() {
        let mut driver = netlist[wire].driver;
        for _ in leads[wire.cell.index()]..leads[driver.index()] {
            driver = *delayed.entry(driver).or_insert_with(|| {
                let name = format!("{}_before", stem(&netlist[driver].name));
                netlist.add_register(&name, Fanin::new(driver, false), 1, &mut namer)
            });
        }
        netlist[wire].driver = driver;
    }
    for &[value, next] in &cells {
        if leads[value.index()] > 0 && stages[value.index()] > 0 {
            let name = netlist[value].name.clone();
            netlist.registers.list.retain(|register| register.value != name);
            netlist[value] = Cell::new(name, Kind::Buffer, [Fanin::new(next, false)]);
            netlist[next].kind = Kind::Buffer;
        }
    }
    *netlist = polarity::without_buffers(netlist);
}
