//! Writes the SPICE deck: the library's cells, a clock and a bias source for each, an inductor for
//! each wire, and the input vectors.

use std::fmt::{self, Write as _};

use super::cells::Cells;
use super::circuit::Pin;
use super::schematic::{Direction, DrawnCell, Schematic};
use super::spice::{Dialect, Drive, LibraryError, subcircuits};
use super::testbench::{EDGE, SETTLED, Testbench};

/// In ps. A junction's plasma oscillation has a period of about 3 ps.
const NGSPICE_STEP: f64 = 0.5;
const JOSIM_STEP: f64 = 0.25;
const STEPS_PER_PERIOD: f64 = 100.0;
/// In H. It measures the flux on a wire, and takes a thousandth of its current to do so.
const FLUX_PROBE: f64 = 1e-8;

pub(crate) struct Deck {
    pub text: String,
    pub(super) probes: Vec<Probe>,
}

/// An inductor whose current is recorded. A wire's signal is the weighted sum of its probes'
/// currents, and is positive for a 1.
pub(super) struct Probe {
    pub inductor: String,
    pub wire: usize,
    pub weight: f64,
}

impl Deck {
    /// It fails if the simulator lacks an element of a cell.
    pub fn new(bench: &Testbench, cells: &Cells, dialect: Dialect) -> Result<Deck, LibraryError> {
        let (drive, subcircuits) = (cells.drive, &subcircuits(cells.circuits(), dialect)?);
        let probes = probes(bench.circuit, drive);
        let text =
            Writer { bench, dialect, drive, cells, subcircuits, probes: &probes }.to_string();
        Ok(Deck { text, probes })
    }
}

/// An excited sink drives as much current back into a wire as the driver sends, so the current
/// alone does not show the driver's value. Adding the flux over the driver's inductance gives the
/// current that it would send into a short circuit, which does. An output ends in one already.
fn probes(circuit: &Schematic, drive: Drive) -> Vec<Probe> {
    let mut probes = Vec::new();
    for (wire, ends) in circuit.wires.iter().enumerate() {
        probes.push(Probe { inductor: format!("Lw{wire}"), wire, weight: 1.0 });
        if ends.driver.is_some() && ends.sink.is_some() {
            let weight = FLUX_PROBE / drive.source;
            probes.push(Probe { inductor: format!("Lf{wire}"), wire, weight });
        }
    }
    probes
}

struct Writer<'a> {
    bench: &'a Testbench<'a>,
    dialect: Dialect,
    drive: Drive,
    cells: &'a Cells,
    subcircuits: &'a str,
    probes: &'a [Probe],
}

impl fmt::Display for Writer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (circuit, ghz) = (self.bench.circuit, self.bench.ghz);
        let call = self.dialect.arguments().join(" ");
        writeln!(f, "* {} at {ghz:.2} GHz, written by riverplace", circuit.name)?;
        writeln!(f, "* Run it as: {} {call}\n\n{}", self.dialect.program(), self.subcircuits)?;
        for (index, cell) in circuit.cells.iter().enumerate() {
            self.cell(f, index, cell)?;
        }
        writeln!(f, "\n* Wires, and the large inductors that measure their flux")?;
        for (index, wire) in circuit.wires.iter().enumerate() {
            let end = wire.sink.map_or("0".to_owned(), |_| format!("i{index}"));
            let henries = wire.length_um * self.drive.wire;
            writeln!(f, "Lw{index} o{index} {end} {:.4}p", henries * 1e12)?;
            if wire.driver.is_some() && wire.sink.is_some() {
                writeln!(f, "Lf{index} o{index} 0 {FLUX_PROBE:e}")?;
            }
        }
        for port in &circuit.inputs {
            writeln!(f, "\n* Input {}", port.name)?;
            self.input(f, port.wire)?;
        }
        f.write_char('\n')?;
        for port in &circuit.outputs {
            writeln!(f, "* Output {} is the current in Lw{}", port.name, port.wire)?;
        }
        self.analysis(f)
    }
}

impl Writer<'_> {
    /// In series on one line, all cells would carry the same ideal current, so each has a source of
    /// its own. That leaves the simulator a sparser matrix.
    fn cell(&self, f: &mut fmt::Formatter<'_>, index: usize, cell: &DrawnCell) -> fmt::Result {
        let (master, DrawnCell { name, row, .. }) = (self.cells.get(&cell.master), cell);
        let orientation = if cell.mirrored { "FN" } else { "N" };
        writeln!(f, "* Cell {name}: row {row}, oriented {orientation}")?;
        let terminals = |line: char, direction| match direction {
            Direction::Forwards => format!("I{line}{index} 0 {line}{index}"),
            Direction::Backwards => format!("I{line}{index} {line}{index} 0"),
        };
        let (bias, clock) =
            (self.drive.bias * 1e6, self.drive.clock * 1e6 * self.bench.amplitude(cell));
        let (ghz, start) = (self.bench.ghz, self.bench.start(cell));
        writeln!(f, "{} PWL(0 0 {}p {bias:.3}u)", terminals('d', cell.bias), SETTLED / 2.0)?;
        writeln!(f, "{} SIN(0 {:.3}u {ghz:.9}G {start:.3}p)", terminals('x', cell.clock), -clock)?;
        write!(f, "X{index}")?;
        for &(pin, _) in &master.ports {
            match pin {
                Pin::Input(at) => write!(f, " i{}", cell.inputs[at].wire),
                Pin::Output(at) => match cell.outputs.get(at) {
                    Some(wire) => write!(f, " o{wire}"),
                    None => write!(f, " open{index}"),
                },
                Pin::ClockIn => write!(f, " x{index}"),
                Pin::BiasIn => write!(f, " d{index}"),
                Pin::ClockOut | Pin::BiasOut => write!(f, " 0"),
            }?;
        }
        writeln!(f, " {}", master.name)
    }

    /// An input changes in the trough of its sink's clock.
    fn input(&self, f: &mut fmt::Formatter<'_>, wire: usize) -> fmt::Result {
        let period = self.bench.period();
        let trough = self.bench.reading(wire) - period / 2.0;
        write!(f, "Iin{wire} 0 o{wire} PWL(0 0")?;
        for (vector, values) in self.bench.expected.iter().enumerate() {
            let current = self.drive.input * if values[wire] { 1e6 } else { -1e6 };
            for part in [EDGE / 2.0, 1.0 - EDGE / 2.0] {
                write!(f, " {:.3}p {current:.3}u", trough + (vector as f64 + part) * period)?;
            }
        }
        writeln!(f, ")")
    }

    fn analysis(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (stop, longest) = (self.bench.stop(), self.bench.period() / STEPS_PER_PERIOD);
        let mut probes = self.probes.iter().map(|probe| &probe.inductor);
        match self.dialect {
            Dialect::Ngspice => {
                let step = NGSPICE_STEP.min(longest);
                // The default tolerances are for volts and milliamperes.
                writeln!(f, ".options reltol=1e-4 abstol=1e-10 vntol=1e-8")?;
                writeln!(f, ".tran {step:.4}p {stop:.3}p 0 {step:.4}p uic")?;
                probes.try_for_each(|probe| writeln!(f, ".save i({probe})"))?;
            }
            Dialect::Josim => {
                let step = JOSIM_STEP.min(longest);
                writeln!(f, ".tran {step:.4}p {stop:.3}p 0 {:.4}p", 4.0 * step)?;
                probes.try_for_each(|probe| writeln!(f, ".print devi {probe}"))?;
            }
        }
        writeln!(f, ".end")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Layout;
    use crate::netlist::testing::logic;
    use crate::simulate::extract::extract;
    use crate::simulate::spice::Library;
    use crate::tech::Tech;

    #[test]
    fn each_cell_is_driven_the_way_it_faces_and_when_the_clock_arrives() {
        let tech = Tech::reference();
        let netlist = logic("a b; g = and a ~b; h = buf g; y = out h");
        let layout = Layout::packed(netlist, &[0, 0, 1, 2, 3], &tech);
        let mut circuit = extract(&layout, true, &[Default::default(); 5]).unwrap();
        let lines = |circuit: &_, start: &str| {
            let bench = Testbench::new(circuit, 5.0, 1);
            let cells = Cells::new(&Library::built_in(), circuit).unwrap();
            let deck = Deck::new(&bench, &cells, Dialect::Josim).unwrap();
            let found = deck.text.lines().filter(|line| line.starts_with(start));
            found.collect::<Vec<_>>().join("\n")
        };
        let cells = "* Cell g: row 1, oriented N\n* Cell h: row 2, oriented FN";
        assert_eq!(lines(&circuit, "* Cell"), cells);
        // The centre of the gate is 30 µm along the line, which is 0.3 ps.
        assert_eq!(lines(&circuit, "Ix0"), "Ix0 0 x0 SIN(0 -800.000u 5.000000000G 50.300p)");
        assert_eq!(lines(&circuit, "Id1"), "Id1 0 d1 PWL(0 0 25p 1200.000u)");
        assert!(circuit.cells[1].arrival - circuit.cells[0].arrival >= tech.timing.min_stage);

        (circuit.cells[1].bias, circuit.cells[1].clock) =
            (Direction::Backwards, Direction::Backwards);
        circuit.wires[2].length_um = 300.0;
        assert!(lines(&circuit, "Id1").starts_with("Id1 d1 0 "));
        assert!(lines(&circuit, "Ix1").starts_with("Ix1 x1 0 "));
        assert_eq!(lines(&circuit, "Lw2"), "Lw2 o2 i2 15.0000p");
    }
}
