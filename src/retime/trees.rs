//! Splitter trees built from their sinks' positions, top-down as in clock-tree synthesis. This
//! goes beyond the paper.
//!
//! The smallest tree of a signal joins its sinks by their rows, so one path may cross the die
//! several times. Here the sinks are divided by their x first, and joined by their rows only within
//! a short distance. Level reassignment then gives each branch the buffers that it needs.

use super::params::LEVELS;
use crate::layout::{Instance, PushedDown};
use crate::netlist::{Cell, CellId, Fanin, Kind, Namer, Netlist, Sink, polarity, retain_marked};
use crate::tech::Um;

/// A wire that has no driver yet, with its sink's x and the sink's rows above the outputs.
#[derive(Clone, Copy)]
struct Open {
    wire: Sink,
    x: Um,
    height: u32,
}

/// Builds every tree anew, and adds rows if the trees need them. Cells may overlap afterwards. The
/// layout must be compact.
pub(crate) fn rebuild_trees(layout: &mut PushedDown) {
    let _span = tracing::debug_span!("building trees").entered();
    let (order, netlist) = (layout.cells().collect::<Vec<_>>(), layout.netlist());
    let guarded = polarity::needs_guard(netlist, &polarity::sources(netlist, &order));
    let is_guard = |cell| layout.sinks(cell).iter().any(|wire| guarded[wire.cell.index()]);
    let is_kept =
        |cell: CellId| netlist[cell].kind != Kind::Buffer || layout[cell].fixed || is_guard(cell);
    // The cell that stays at the top of each one's tree, and the buffers that each such tree had.
    let mut roots: Vec<_> = netlist.ids().collect();
    let mut spares = vec![Vec::new(); roots.len()];
    for &cell in order.iter().filter(|&&cell| !is_kept(cell)) {
        roots[cell.index()] = roots[layout.driver(Sink { cell, input: 0 }).index()];
        spares[roots[cell.index()].index()].push(cell);
    }
    let (last_row, tech) = (layout.last_row() as u32, layout.tech());
    let (max_sinks, site) = (tech.max_sinks, tech.site);
    let cluster = ((tech.buffer().budget as f32 * LEVELS.cluster) as Um).max(site);

    layout.rebuild(|netlist, cells| {
        // Until the end, a cell's `row` counts from the outputs.
        cells.iter_mut().for_each(|cell| cell.row = last_row - cell.row);
        let namer = Namer::new(netlist);
        let mut builder = Builder { netlist, cells, spares, namer, max_sinks, site, cluster };
        let mut sinks = vec![Vec::new(); roots.len()];
        let (mut trees, mut top) = (Vec::new(), last_row);
        for &cell in order.iter().rev().filter(|&&cell| roots[cell.index()] == cell) {
            let sinks_of_cell: &mut Vec<Open> = &mut sinks[cell.index()];
            if !sinks_of_cell.is_empty() {
                sinks_of_cell.sort_by_key(|sink| sink.x);
                let tree = builder.divide(cell, sinks_of_cell);
                let height = &mut builder.cells[cell.index()].row;
                *height = (*height).max(tree.height + 1);
                top = top.max(*height + u32::from(builder.netlist[cell].kind != Kind::Input));
                trees.push((cell, tree));
            }
            let Instance { x, row: height, .. } = builder.cells[cell.index()];
            for wire in builder.netlist.wires_into(cell) {
                let root = roots[builder.netlist[wire].driver.index()];
                sinks[root.index()].push(Open { wire, x, height });
            }
        }
        builder.finish(&trees, top);
    });
    layout.uncross_all_pins();
}

struct Builder<'a> {
    netlist: &'a mut Netlist,
    cells: &'a mut Vec<Instance>,
    /// For each root, its old buffers that have no new place yet.
    spares: Vec<Vec<CellId>>,
    namer: Namer,
    max_sinks: usize,
    site: Um,
    /// Sinks within this distance are joined by their rows.
    cluster: Um,
}

impl Builder<'_> {
    /// A tree over sinks that are sorted by x.
    fn divide(&mut self, root: CellId, sinks: &[Open]) -> Open {
        let (left, span) = (sinks[0].x, sinks[sinks.len() - 1].x - sinks[0].x);
        if span <= self.cluster {
            return self.join(root, sinks);
        }
        let parts = i64::from(span / self.cluster + 1).min(self.max_sinks as i64);
        let part = |sink: &Open| i64::from(sink.x - left) * parts / (i64::from(span) + 1);
        let groups = sinks.chunk_by(|a, b| part(a) == part(b));
        let branches: Vec<_> = groups.map(|group| self.divide(root, group)).collect();
        let height = branches.iter().map(|branch| branch.height).max().unwrap_or(0);
        let level: Vec<_> = branches.iter().map(|&open| self.chain(root, open, height)).collect();
        self.cell_over(root, &level)
    }

    /// The smallest tree over some sinks.
    fn join(&mut self, root: CellId, sinks: &[Open]) -> Open {
        let mut waiting = sinks.to_vec();
        waiting.sort_by_key(|sink| std::cmp::Reverse(sink.height));
        let mut level: Vec<_> = waiting.pop().into_iter().collect();
        loop {
            let height = level[0].height;
            level.extend(std::iter::from_fn(|| waiting.pop_if(|sink| sink.height == height)));
            if level.len() == 1 && waiting.is_empty() {
                return level[0];
            }
            level.sort_by_key(|open| open.x);
            level = level.chunks(self.max_sinks).map(|wires| self.cell_over(root, wires)).collect();
        }
    }

    fn chain(&mut self, root: CellId, mut open: Open, height: u32) -> Open {
        while open.height < height {
            open = self.cell_over(root, &[open]);
        }
        open
    }

    /// A buffer or a splitter that drives these wires of one height, given from left to right.
    fn cell_over(&mut self, root: CellId, wires: &[Open]) -> Open {
        let cell = self.spares[root.index()].pop().unwrap_or_else(|| {
            self.cells.push(Instance::default());
            self.netlist.push(Cell::new(
                self.namer.buffer(),
                Kind::Buffer,
                [Fanin::new(root, false)],
            ))
        });
        let x = wires[0].x.midpoint(wires[wires.len() - 1].x) / self.site * self.site;
        let height = wires[0].height + 1;
        self.cells[cell.index()] = Instance::at(height, x);
        wires.iter().for_each(|open| self.connect(open.wire, cell));
        Open { wire: Sink { cell, input: 0 }, x, height }
    }

    fn connect(&mut self, wire: Sink, driver: CellId) {
        self.netlist[wire] = Fanin::new(driver, self.netlist[wire].inverted);
    }

    /// Hangs the trees from their roots, with the inputs at the height `top`.
    fn finish(mut self, trees: &[(CellId, Open)], top: u32) {
        for input in self.netlist.of_kind(Kind::Input) {
            self.cells[input.index()].row = top;
        }
        for &(root, tree) in trees {
            let open = self.chain(root, tree, self.cells[root.index()].row - 1);
            self.connect(open.wire, root);
        }
        self.cells.iter_mut().for_each(|cell| cell.row = top - cell.row);
        let mut keep = vec![true; self.cells.len()];
        self.spares.iter().flatten().for_each(|spare| keep[spare.index()] = false);
        self.netlist.retain(&keep);
        retain_marked(self.cells, &keep);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::testing::{ROOMY, assert_sound, drawn, named, random_layout};
    use crate::tech::Tech;

    #[test]
    fn sinks_that_stand_together_share_a_splitter() {
        let picture = "a=in s=buf(a) t=buf(s) u=buf(s)@100 \
                       w=out(t)@0 x=out(u)@20 y=out(t)@9000 z=out(u)@9020";
        let mut layout = PushedDown::new(drawn(picture, &Tech::reference()));
        rebuild_trees(&mut layout);
        let cell = |name| named(layout.netlist(), name);
        let [w, x, y, z] =
            ["w", "x", "y", "z"].map(|n| layout.driver(Sink { cell: cell(n), input: 0 }));
        assert!(w == x && y == z && w != y && layout.x(y) == 9000);
    }

    #[test]
    fn it_keeps_logic_and_balance() {
        for seed in 0..40 {
            let mut layout = random_layout(seed, 40, 20_000, &Tech::reference());
            layout.compact();
            let mut layout = PushedDown::of(layout).0;
            let source = layout.netlist().clone();
            rebuild_trees(&mut layout);
            (0..=layout.last_row()).for_each(|row| layout.legalize_row(row, ROOMY));
            assert_sound(&layout, &source);
        }
    }
}
