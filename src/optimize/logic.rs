//! Combinational logic as a majority-inverter graph (Amarù, Gaillardon and De Micheli, DAC 2014).

use crate::netlist::majority::{Graph, Literal};

/// Node 0 is the constant, the inputs follow it, and every other node is a gate.
#[derive(Clone, Debug)]
pub(super) struct Logic {
    pub graph: Graph,
    pub inputs: usize,
    pub outputs: Vec<Literal>,
    /// The gates that must stay, with their functions. Every version of the logic has them in the
    /// same order.
    pub held: Vec<usize>,
}

impl Logic {
    /// Without gates or outputs.
    pub fn new(inputs: usize) -> Logic {
        let mut graph = Graph::default();
        for _ in 0..inputs {
            graph.variable();
        }
        Logic { graph, inputs, outputs: Vec::new(), held: Vec::new() }
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.graph.nodes.len()
    }

    pub fn gate_count(&self) -> usize {
        self.len() - self.inputs - 1
    }

    /// The numbers of gates, of their wires and of their levels, which tell most forms apart.
    pub fn size(&self) -> [usize; 3] {
        let wires = self.gates().flat_map(|(_, fanin)| fanin).filter(|input| input.node() > 0);
        let levels = self.gates().map(|(node, _)| self.graph.level(Literal::of(node)));
        [self.gate_count(), wires.count(), levels.max().unwrap_or(0) as usize]
    }

    /// Each gate's node and inputs, after its drivers.
    pub fn gates(&self) -> impl DoubleEndedIterator<Item = (usize, [Literal; 3])> {
        self.graph.nodes.iter().enumerate().filter_map(|(node, fanin)| Some((node, (*fanin)?)))
    }

    /// A gate that is neither shared with its like nor simplified.
    pub fn push(&mut self, fanin: [Literal; 3]) -> Literal {
        self.graph.push(Some(fanin))
    }

    /// A copy in which `build` makes each gate anew, given its node and what the earlier nodes
    /// have become. Gates that no output depends on are then dropped.
    pub fn rebuilt(
        &self,
        mut build: impl FnMut(&mut Logic, usize, &[Literal]) -> Literal,
    ) -> Logic {
        let mut copy = Logic::new(self.inputs);
        let mut images: Vec<_> = (0..=self.inputs).map(Literal::of).collect();
        for (node, _) in self.gates() {
            let image = build(&mut copy, node, &images);
            images.push(image);
        }
        copy.outputs = self.outputs.iter().map(|&output| image(&images, output)).collect();
        copy.held = self.held.iter().map(|&node| images[node].node()).collect();
        copy.without_dead_gates()
    }

    /// Without trivial gates, and with equal gates shared unless `keeps_copies`.
    pub fn simplified(&self, keeps_copies: bool) -> Logic {
        let mut is_held = vec![false; self.len()];
        self.held.iter().for_each(|&node| is_held[node] = true);
        self.rebuilt(|copy, node, images| {
            let [a, b, c] = self.fanin(node).map(|input| image(images, input));
            let is_trivial = a.node() == b.node() || a.node() == c.node() || b.node() == c.node();
            match is_held[node] || keeps_copies && !is_trivial {
                true => copy.push([a, b, c]),
                false => copy.graph.majority(a, b, c),
            }
        })
    }

    /// The inputs of a gate.
    pub fn fanin(&self, node: usize) -> [Literal; 3] {
        self.graph.nodes[node].expect("the node is a gate")
    }

    pub fn without_dead_gates(&self) -> Logic {
        let held = self.held.iter().map(|&node| Literal::of(node));
        let is_live = self.graph.cone(self.outputs.iter().copied().chain(held));
        let mut copy = Logic::new(self.inputs);
        let mut images: Vec<_> = (0..self.len()).map(Literal::of).collect();
        for (node, fanin) in self.gates().filter(|&(node, _)| is_live[node]) {
            images[node] = copy.push(fanin.map(|input| image(&images, input)));
        }
        copy.outputs = self.outputs.iter().map(|&output| image(&images, output)).collect();
        copy.held = self.held.iter().map(|&node| images[node].node()).collect();
        copy
    }
}

/// What a literal becomes, given what each node does.
pub(super) fn image(images: &[Literal], literal: Literal) -> Literal {
    images[literal.node()].inverted_if(literal.is_inverted())
}
