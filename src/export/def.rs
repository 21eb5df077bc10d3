//! DEF 5.8: the die, the cells, the ports, the clock and bias lines, and the nets with their routes.

use std::fmt::{self, Write};

use super::limits::{ExportError, check_range};
use super::names::Names;
use super::shapes::{self, CLOCK_VIA, VIA};
use super::special::Special;
use crate::geometry::{Rect, Transform};
use crate::netlist::library::{INPUT_PINS, output_pins};
use crate::netlist::{CellId, Kind};
use crate::route::{Design, EdgePin, Net, Point};
use crate::tech::{Mask, NM_PER_UM, Tech, Um, nm};
use crate::text;

pub(crate) fn def(design: &Design) -> Result<String, ExportError> {
    check_range(design)?;
    let mut names = Names::new(design.layout.netlist());
    let writer = Writer { design, specials: Special::all(design, &mut names), names };
    Ok(text::written(|out| {
        writer.header(out)?;
        writer.components(out)?;
        writer.pins(out)?;
        writer.special_nets(out)?;
        writer.nets(out)?;
        writeln!(out, "\nEND DESIGN")
    }))
}

struct Writer<'a> {
    design: &'a Design,
    names: Names<'a>,
    specials: Vec<Special>,
}

impl Writer<'_> {
    fn header(&self, out: &mut String) -> fmt::Result {
        let Design { die, tech, .. } = self.design;
        writeln!(out, "VERSION 5.8 ;\nDIVIDERCHAR \"/\" ;\nBUSBITCHARS \"[]\" ;")?;
        writeln!(out, "DESIGN {} ;\nUNITS DISTANCE MICRONS {NM_PER_UM} ;", self.names.design())?;
        let Rect { low: (left, bottom), high: (right, top) } = self.design.die_area();
        writeln!(out, "\nDIEAREA ( {left} {bottom} ) ( {right} {top} ) ;\n")?;
        let layers = format!("{} {}", tech.layer_name(Mask::Down), tech.layer_name(Mask::Across));
        for (axis, low, high) in [('X', die.left, die.right), ('Y', die.bottom, die.top)] {
            let first = low + (-low).rem_euclid(tech.track);
            let (count, step) = ((high - first) / tech.track + 1, nm(tech.track));
            writeln!(out, "TRACKS {axis} {} DO {count} STEP {step} LAYER {layers} ;", nm(first))?;
        }
        Ok(())
    }

    fn components(&self, out: &mut String) -> fmt::Result {
        let design = self.design;
        writeln!(out, "\nCOMPONENTS {} ;", design.cells().count())?;
        for cell in design.cells() {
            let (name, outline) = (&design.layout.netlist()[cell].name, design.outline(cell));
            write!(out, "- {} {}", self.names.of(name), shapes::kind_name(design, cell))?;
            let orientation = design.placement(cell).orientation.name();
            let (x, y) = (nm(outline.left), nm(outline.bottom));
            writeln!(out, " + PLACED ( {x} {y} ) {orientation} ;")?;
        }
        writeln!(out, "END COMPONENTS")
    }

    fn pins(&self, out: &mut String) -> fmt::Result {
        let design = self.design;
        let netlist = design.layout.netlist();
        writeln!(out, "\nPINS {} ;", design.ports().count() + 2 * self.specials.len())?;
        for (id, pin) in design.port_pins() {
            let port = &netlist[id];
            let (direction, net) = match port.fanin.first() {
                Some(fanin) => ("OUTPUT", &netlist[fanin.driver].nets[usize::from(fanin.net)]),
                None if port.kind == Kind::Input => ("INPUT", &port.nets[0]),
                None => ("OUTPUT", &port.name),
            };
            write!(out, "- {} + NET {}", self.names.of(&port.name), self.names.of(net))?;
            write!(out, " + DIRECTION {direction} + USE SIGNAL")?;
            place_pin(out, &design.tech, pin)?;
        }
        for Special { line, name: net, pins, .. } in &self.specials {
            for (name, pin) in pins {
                write!(out, "- {name} + NET {net} + SPECIAL + DIRECTION INOUT")?;
                write!(out, " + USE {}", line.usage())?;
                place_pin(out, &design.tech, *pin)?;
            }
        }
        writeln!(out, "END PINS")
    }

    fn special_nets(&self, out: &mut String) -> fmt::Result {
        writeln!(out, "\nSPECIALNETS {} ;", self.specials.len())?;
        for special in &self.specials {
            let Special { line, name, meander, pins: [(start, _), (end, _)] } = special;
            write!(out, "- {name} ( PIN {start} ) ( PIN {end} )")?;
            self.special_terminals(out, special)?;
            for (index, trace) in meander.traces.iter().enumerate() {
                let (keyword, width) = (if index == 0 { "+ ROUTED" } else { "NEW" }, trace.width);
                write!(
                    out,
                    "\n  {keyword} {} {width}",
                    self.design.tech.layer_name(special.mask(trace))
                )?;
                // Special wiring ends flush unless it is told otherwise.
                for (x, y) in &trace.points {
                    write!(out, " ( {x} {y} {} )", width / 2)?;
                }
                let next = meander.traces.get(index + 1);
                if next.is_some_and(|next| next.is_underpass != trace.is_underpass) {
                    write!(out, " {CLOCK_VIA}")?;
                }
            }
            writeln!(out)?;
            writeln!(out, "  + USE {} ;", line.usage())?;
        }
        writeln!(out, "END SPECIALNETS")
    }

    /// A line that shares the cells with another has to list its own.
    fn special_terminals(&self, out: &mut String, special: &Special) -> fmt::Result {
        let [first, second] = special.line.pins();
        if special.meander.rows.len() == self.design.layout.depth() {
            return write!(out, " ( * {first} ) ( * {second} )");
        }
        for (cell, [enters, leaves]) in special.passages(self.design) {
            let name = self.names.of(&self.design.layout.netlist()[cell].name);
            write!(out, "\n  ( {name} {enters} ) ( {name} {leaves} )")?;
        }
        Ok(())
    }

    fn nets(&self, out: &mut String) -> fmt::Result {
        let design = self.design;
        let is_unused = |&id: &CellId| {
            design.layout.netlist()[id].kind == Kind::Input && design.layout.sinks(id).is_empty()
        };
        let unused: Vec<_> = design.ports().filter(is_unused).collect();
        writeln!(out, "\nNETS {} ;", design.nets().count() + unused.len())?;
        for id in unused {
            write!(out, "- {}", self.names.of(&design.layout.netlist()[id].nets[0]))?;
            self.terminal(out, id, "")?;
            writeln!(out, " ;")?;
        }
        for Net { name, wire, route } in design.nets() {
            let from = design.layout.netlist()[wire.sink].net;
            let outputs = output_pins(design.spec(wire.driver).outputs.len());
            write!(out, "- {}", self.names.of(name))?;
            self.terminal(out, wire.driver, outputs[usize::from(from)])?;
            self.terminal(out, wire.sink.cell, INPUT_PINS[usize::from(wire.sink.input)])?;
            self.route(out, route)?;
            writeln!(out, " ;")?;
        }
        writeln!(out, "END NETS")
    }

    /// A port is its own pin.
    fn terminal(&self, out: &mut String, id: CellId, pin: &str) -> fmt::Result {
        let cell = &self.design.layout.netlist()[id];
        let name = self.names.of(&cell.name);
        if cell.kind.is_port() {
            write!(out, " ( PIN {name} )")
        } else {
            write!(out, " ( {name} {pin} )")
        }
    }

    fn route(&self, out: &mut String, route: &[Point]) -> fmt::Result {
        let Some(first) = route.first() else { return Ok(()) };
        // A wire goes on for half its width, except where that would be past the die's edge.
        let die = self.design.die;
        let flush = |y: Um| if y == die.top || y == die.bottom { " 0" } else { "" };
        write!(out, "\n  + ROUTED {}", self.design.tech.layer_name(first.layer.into()))?;
        write!(out, " ( {} {}{} )", nm(first.x), nm(first.y), flush(first.y))?;
        for (from, to) in route.iter().zip(&route[1..]) {
            if from.layer != to.layer {
                write!(out, " {VIA}")?;
            } else if from.x != to.x {
                write!(out, " ( {} * )", nm(to.x))?;
            } else {
                write!(out, " ( * {}{} )", nm(to.y), flush(to.y))?;
            }
        }
        Ok(())
    }
}

/// Ends a pin's statement.
fn place_pin(
    out: &mut String,
    tech: &Tech,
    EdgePin { at: (x, y), metal, .. }: EdgePin,
) -> fmt::Result {
    let Rect { low: (left, bottom), high: (right, top) } =
        Transform::shift((-x, -y)).rect(metal.rect);
    write!(
        out,
        "\n  + LAYER {} ( {left} {bottom} ) ( {right} {top} )",
        tech.layer_name(metal.mask)
    )?;
    writeln!(out, " + PLACED ( {x} {y} ) N ;")
}
