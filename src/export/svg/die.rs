//! The die itself, drawn in µm. The layout's y points up and SVG's down, so every y is negated.

use std::fmt::{self, Write};

use super::style::{BIAS, CLOCK, CLOCKS, Family, INK, ROW, RULE, Slack, Text, arrowhead, cross};
use crate::export::shapes::kind_name;
use crate::netlist::{CellId, Kind};
use crate::route::{Design, Layer, Meander, Net, Point};
use crate::tech::in_um;

/// The track pitch in pixels from which vias and the cells' kinds can be made out.
pub(super) const DETAIL: f64 = 6.0;
/// In tracks; see [`Die::wire`].
const BEND: f64 = 0.5;

pub(super) struct Die<'a> {
    pub design: &'a Design,
    /// In pixels for each µm.
    pub scale: f64,
}

impl Die<'_> {
    pub fn write(&self, out: &mut String) -> fmt::Result {
        self.rows(out)?;
        for family in Family::ALL {
            self.cells(out, family)?;
        }
        self.lines(out)?;
        self.orientations(out)?;
        for slack in Slack::ALL {
            self.wires(out, slack)?;
        }
        self.ports(out)?;
        if self.is_detailed() {
            self.kinds(out)?;
        }
        self.design.violations().try_for_each(|wire| {
            let [_, (x, y)] = self.design.ends(wire);
            cross(out, x.into(), (-y).into(), (3.0 / self.scale).max(0.5 * self.track()))
        })
    }

    fn track(&self) -> f64 {
        self.design.tech.track.into()
    }

    fn is_detailed(&self) -> bool {
        self.track() * self.scale >= DETAIL
    }

    /// Thinner than life, so that neighbouring tracks stay apart.
    fn wire_width(&self) -> f64 {
        if self.is_detailed() { 0.25 * self.track() } else { 0.4 * self.track() }
    }

    fn rows(&self, out: &mut String) -> fmt::Result {
        let Design { die, channels, tops, .. } = self.design;
        let across = format!(r#"x="{}" width="{}""#, die.left, die.width());
        writeln!(out, r#"<g id="rows" fill="{ROW}">"#)?;
        for (channel, top) in channels.iter().zip(tops).skip(1) {
            writeln!(out, r#"<rect {across} y="{}" height="{}"/>"#, -top, channel.row_height)?;
        }
        write!(out, r#"<rect {across} y="{}" height="{}" fill="none""#, -die.top, die.height())?;
        writeln!(out, r#" stroke="{RULE}" stroke-width="{:.3}"/></g>"#, 1.0 / self.scale)
    }

    fn cells(&self, out: &mut String, family: Family) -> fmt::Result {
        let design = self.design;
        let belongs = |cell: &CellId| Family::of(design.layout.function(*cell)) == Some(family);
        writeln!(out, r#"<g {} stroke-width="{:.2}">"#, family.paint(), 0.07 * self.track())?;
        for cell in design.cells().filter(belongs) {
            let (rect, name) = (design.outline(cell), Text(&design.layout.netlist()[cell].name));
            write!(out, r#"<rect x="{}" y="{}" "#, rect.left, -rect.top)?;
            write!(out, r#"width="{}" height="{}">"#, rect.width(), rect.height())?;
            let (kind, row) = (kind_name(design, cell), design.layout[cell].row);
            let facing = design.placement(cell).orientation.name();
            writeln!(out, "<title>{name}: {kind}, row {row}, {facing}</title></rect>")?;
        }
        writeln!(out, "</g>")
    }

    /// Writes its kind on each cell but the plain buffers, below the clock line.
    fn kinds(&self, out: &mut String) -> fmt::Result {
        let design = self.design;
        writeln!(out, r#"<g text-anchor="middle" pointer-events="none">"#)?;
        let is_plain = |&cell: &CellId| {
            let cell = &design.layout.netlist()[cell];
            cell.kind == Kind::Buffer
                && cell.nets.len() < 2
                && cell.fanin.iter().all(|f| !f.inverted)
        };
        for cell in design.cells().filter(|cell| !is_plain(cell)) {
            let (rect, kind) = (design.outline(cell), kind_name(design, cell));
            let (width, height) = (f64::from(rect.width()), f64::from(rect.height()));
            let size = (0.32 * height).min(1.5 * width / kind.len() as f64).min(self.track());
            let (x, y) =
                (f64::from(rect.left) + width / 2.0, -f64::from(rect.bottom) - 0.17 * height);
            writeln!(out, r#"<text x="{x}" y="{y:.1}" font-size="{size:.1}">{kind}</text>"#)?;
        }
        writeln!(out, "</g>")
    }

    /// An arrowhead where the bias enters each cell points the way that the cell faces.
    fn orientations(&self, out: &mut String) -> fmt::Result {
        let design = self.design;
        let depth = in_um(design.tech.line_depth());
        let size = (0.6 * self.track()).min(depth);
        write!(out, r#"<path id="orientations" fill="{CLOCK}" pointer-events="none" d=""#)?;
        for cell in design.cells() {
            let rect = design.outline(cell);
            let (x, length) =
                if design.is_mirrored(cell) { (rect.right, -size) } else { (rect.left, size) };
            arrowhead(out, x.into(), depth - f64::from(rect.top), length)?;
        }
        writeln!(out, r#""/>"#)
    }

    /// A single clock line has the bias's course, so the bias is drawn only beside two, or with leads.
    fn lines(&self, out: &mut String) -> fmt::Result {
        let width = (0.45 * self.wire_width()).max(0.3 / self.scale);
        if self.design.tech.timing.scheme.lines() > 1
            || self.design.tech.constraints.has_line_pins()
        {
            let paint = format!(r#"stroke="{BIAS}" stroke-opacity="0.35""#);
            meander(out, "bias", &paint, 3.0 * width, &Meander::bias(self.design))?;
        }
        let clocks = Meander::clocks(self.design);
        for ((id, colour), clock) in ["clock", "clock2"].into_iter().zip(CLOCKS).zip(&clocks) {
            meander(out, id, &format!(r#"stroke="{colour}" stroke-opacity="0.8""#), width, clock)?;
        }
        Ok(())
    }

    fn wires(&self, out: &mut String, slack: Slack) -> fmt::Result {
        let nets = || self.design.nets().filter(|net| Slack::of(net.wire) == slack);
        // A violation stays visible however small the picture is.
        let least = if slack == Slack::Negative { 0.7 / self.scale } else { 0.0 };
        writeln!(
            out,
            r#"<g {} stroke-linejoin="round">"#,
            slack.stroke(self.wire_width().max(least))
        )?;
        for net in nets() {
            self.wire(out, net)?;
        }
        if self.is_detailed() {
            write!(out, r#"<path stroke-linecap="round" stroke-dasharray="none" "#)?;
            write!(out, r#"stroke-width="{:.2}" d=""#, 2.0 * self.wire_width())?;
            let steps = nets().flat_map(|net| net.route.windows(2));
            for via in steps.filter(|step| step[0].layer != step[1].layer) {
                write!(out, "M{} {}h0", via[0].x, -via[0].y)?;
            }
            writeln!(out, r#""/>"#)?;
        }
        writeln!(out, "</g>")
    }

    /// Without a route, it is a straight line from the floor of its row.
    fn wire(&self, out: &mut String, Net { name, wire, route }: Net) -> fmt::Result {
        let [from, to] = self.design.ends(wire);
        write!(out, r#"<path d="M"#)?;
        // The metal of a feed-through is drawn as the start of the wire that leaves it.
        if self.design.layout.is_thru(wire.driver) {
            let rect = self.design.outline(wire.driver);
            let x = rect.left + self.design.layout.footprint(wire.driver).inputs[0];
            write!(out, "{x} {}L", -rect.top)?;
        }
        write!(out, "{} {}", from.0, -from.1)?;
        if route.is_empty() {
            write!(out, "v{}L{} {}", wire.span.stub, to.0, -to.1)?;
        }
        for corner in route.chunk_by(|a, b| (a.x, a.y) == (b.x, b.y)).skip(1) {
            let Point { x, y, layer } = corner[0];
            // A bend without a via begins or ends a run against its layer's usual direction. It is
            // set aside a little, or that run would hide in a wire of the other layer.
            let is_bend = corner.len() == 1 && (x, y) != to;
            let aside = if is_bend { BEND * self.track() } else { 0.0 };
            let (dx, dy) = if layer == Layer::Down { (0.0, aside) } else { (aside, 0.0) };
            write!(out, " {} {}", f64::from(x) + dx, f64::from(-y) + dy)?;
        }
        let (length, slack) = (wire.length, wire.slack());
        writeln!(out, r#""><title>{}: {length} µm, slack {slack} µm</title></path>"#, Text(name))
    }

    /// Each is an arrowhead outside the die that points the way of the data.
    fn ports(&self, out: &mut String) -> fmt::Result {
        let size = 0.35 * f64::from(self.design.tech.site).min(12.0 / self.scale);
        writeln!(out, r#"<g id="ports" fill="{INK}">"#)?;
        for id in self.design.ports() {
            let (port, (x, y)) = (&self.design.layout.netlist()[id], self.design.port_pin(id));
            let tip = f64::from(-y) + if port.kind == Kind::Input { 0.0 } else { 1.5 * size };
            write!(
                out,
                r#"<path d="M{x} {tip:.1}l-{size:.1} -{:.1}h{:.1}z">"#,
                1.5 * size,
                2.0 * size
            )?;
            writeln!(out, "<title>{}</title></path>", Text(&port.name))?;
        }
        writeln!(out, "</g>")
    }
}

/// An underpass is dotted.
fn meander(out: &mut String, id: &str, paint: &str, width: f64, line: &Meander) -> fmt::Result {
    write!(out, r#"<g id="{id}" fill="none" {paint} stroke-width="{width:.2}" "#)?;
    writeln!(out, r#"stroke-linecap="square" pointer-events="none">"#)?;
    for trace in &line.traces {
        let dashes = format!(r#" stroke-dasharray="0 {:.2}""#, 2.5 * width);
        write!(out, r#"<polyline{} points=""#, if trace.is_underpass { &dashes } else { "" })?;
        trace.points.iter().try_for_each(|&(x, y)| write!(out, " {},{}", in_um(x), in_um(-y)))?;
        writeln!(out, r#""/>"#)?;
    }
    writeln!(out, "</g>")
}
