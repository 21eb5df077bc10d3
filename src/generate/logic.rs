//! A circuit under construction, and the netlist that it becomes.

use smol_str::format_smolstr;

use crate::netlist::majority::{Graph, Literal};
use crate::netlist::{Direction, Kind, Netlist, Port};

/// The bits of a number, the lowest first.
pub(super) type Word = Vec<Literal>;

#[derive(Debug, Default)]
pub(super) struct Logic {
    pub graph: Graph,
    inputs: Vec<(&'static str, Word)>,
    /// The one output port, `y`.
    pub outputs: Word,
}

impl Logic {
    pub fn input(&mut self, name: &'static str, bits: usize) -> Word {
        let word: Word = (0..bits).map(|_| self.graph.variable()).collect();
        self.inputs.push((name, word.clone()));
        word
    }

    /// A balanced tree of AND gates. Terms that begin alike share gates.
    pub fn all(&mut self, terms: &[Literal]) -> Literal {
        let mut layer = terms.to_vec();
        while layer.len() > 1 {
            let join = |pair: &[Literal]| self.graph.and(pair[0], pair[pair.len() - 1]);
            layer = layer.chunks(2).map(join).collect();
        }
        layer.pop().unwrap_or(Literal::TRUE)
    }

    pub fn any(&mut self, terms: &[Literal]) -> Literal {
        !self.all(&terms.iter().map(|&term| !term).collect::<Word>())
    }

    /// The number of gates that the outputs depend on.
    pub fn gates(&self) -> usize {
        let is_live = self.graph.cone(self.outputs.iter().copied());
        self.graph.nodes.iter().zip(is_live).filter(|(gate, live)| gate.is_some() && *live).count()
    }

    pub fn netlist(&self, name: &str) -> Netlist {
        let mut netlist = Netlist { name: name.into(), ..Netlist::default() };
        let mut port = |name: &str, word: &Word, direction| -> Vec<_> {
            netlist.ports.push(Port::new(name.into(), direction, Some((word.len() as i32 - 1, 0))));
            (0..).zip(word).map(|(index, &bit)| (format_smolstr!("{name}[{index}]"), bit)).collect()
        };
        let inputs = self.inputs.iter().flat_map(|(name, word)| port(name, word, Direction::Input));
        let (inputs, outputs) =
            (Vec::from_iter(inputs), port("y", &self.outputs, Direction::Output));
        self.graph.fill(&mut netlist, &inputs, &outputs);

        // These cells are a source's, so they do not keep the names of those that we add.
        for (index, gate) in netlist.cells.iter_mut().filter(|it| it.kind.is_gate()).enumerate() {
            gate.name = format_smolstr!("g{index}");
            gate.nets.push(format_smolstr!("n{index}"));
        }
        for (index, output) in netlist.port_cells(Kind::Output).into_iter().enumerate() {
            let driver = netlist[output].fanin[0].driver;
            if let Kind::Constant(_) = netlist[driver].kind {
                netlist[driver].name = format_smolstr!("c{index}");
            }
        }
        netlist
    }
}
