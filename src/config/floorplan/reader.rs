//! The sections of a DEF. What says nothing of the die's geometry is passed over.

use super::pins::{self, Port};
use super::shapes::{Read, Shapes};
use super::words::{Words, is};
use crate::geometry::{Point, Rect};
use crate::tech::{Floorplan, Mask, Metal, NM_PER_UM, Nm, Obstacle, Tech, Um, in_um, nm};

/// The sections that are read.
const READ: [&str; 7] = ["VIAS", "COMPONENTS", "PINS", "BLOCKAGES", "FILLS", "SPECIALNETS", "NETS"];
/// The others that list items, those of older versions included.
const PASSED_OVER: &str = "STYLES NONDEFAULTRULES REGIONS PINPROPERTIES SLOTS SCANCHAINS GROUPS \
    IOTIMINGS CONSTRAINTS ASSERTIONS FLOORPLANCONSTRAINTS TIMINGDISABLES PARTITIONS DEFAULTCAP";

/// The error names the line.
pub(in crate::config) fn parse(text: &str, tech: &Tech) -> Read<Floorplan> {
    let mut reader = Reader {
        words: Words::new(text),
        shapes: Shapes::new(tech),
        bus_characters: ('[', ']'),
        section: String::new(),
        die: None,
        ports: Vec::new(),
        drawn_lines: Vec::new(),
        plan: Floorplan::default(),
    };
    while let Some(first) = reader.words.next() {
        let line = reader.words.line;
        if reader.is_last(first) {
            return reader.finish();
        }
        reader
            .statement(first, line)
            .map_err(|cause| format!("line {line}: {}", printable(&cause)))?;
    }
    Err("it has no END DESIGN; is this a whole DEF file?".to_owned())
}

/// A message may quote a word of a damaged file.
fn printable(message: &str) -> String {
    let shown = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.to_string() };
    message.chars().map(shown).collect()
}

struct Reader<'a> {
    words: Words<'a>,
    shapes: Shapes<'a>,
    bus_characters: (char, char),
    /// In upper case. It is empty between the sections.
    section: String,
    die: Option<Rect>,
    ports: Vec<Port>,
    /// The pins of the clock and bias lines that an earlier run has drawn.
    drawn_lines: Vec<&'a str>,
    plan: Floorplan,
}

impl<'a> Reader<'a> {
    fn is_last(&self, first: &str) -> bool {
        let next = self.words.clone().next();
        is(first, &["END"]) && next.map_or(self.section.is_empty(), |next| is(next, &["DESIGN"]))
    }

    fn statement(&mut self, first: &str, line: usize) -> Read<()> {
        let keyword = first.to_ascii_uppercase();
        match (self.section.as_str(), keyword.as_str()) {
            (_, ";") => {}
            (_, "END") => _ = self.words.closed(&std::mem::take(&mut self.section)),
            ("", "HISTORY") => self.words.skip_text(";")?,
            ("", "BEGINEXT") => self.words.skip_text("ENDEXT")?,
            ("", "PROPERTYDEFINITIONS") => self.section = keyword,
            ("", "-") => return Err("this item is in no section that DEF has".to_owned()),
            ("", _) => {
                let words = self.words.statement()?;
                self.header(keyword, &words)?;
            }
            (section, "-") if READ.contains(&section) => {
                let words = self.words.statement()?;
                if words.contains(&"-") {
                    return Err("the statement lacks its `;`".to_owned());
                }
                let (name, rest) = words.split_first().ok_or("the item has no name")?;
                self.item(name, rest, line)?;
            }
            (section, _) if READ.contains(&section) || READ.contains(&keyword.as_str()) => {
                return Err(format!("expected `- NAME` or END {section}, and found {first}"));
            }
            _ => _ = self.words.statement()?,
        }
        Ok(())
    }

    fn header(&mut self, keyword: String, words: &[&str]) -> Read<()> {
        let mut quoted = words.first().map_or("", |word| word.trim_matches('"')).chars();
        match keyword.as_str() {
            "UNITS" => {
                let units = words.get(2).and_then(|word| word.parse::<u32>().ok());
                let units =
                    units.filter(|&units| units > 0).ok_or("UNITS needs a number above 0")?;
                self.shapes.units = Some(units.into());
            }
            "BUSBITCHARS" => {
                self.bus_characters = quoted.next().zip(quoted.next()).unwrap_or(('[', ']'))
            }
            "DIVIDERCHAR" => self.plan.divider = quoted.next(),
            "DIEAREA" => self.die = Some(self.rectangle(words)?),
            name if READ.contains(&name) || PASSED_OVER.split(' ').any(|it| it == name) => {
                self.section = keyword;
            }
            _ => {}
        }
        Ok(())
    }

    /// Two opposite corners, or a polygon with no corner inside the rectangle around it.
    fn rectangle(&self, mut words: &[&str]) -> Read<Rect> {
        let points = self.shapes.points(&mut words)?;
        let hull = Rect::hull(points.iter().map(|&at| Rect::spanning(at, at)));
        let is_whole = |&Rect { low, high }: &Rect| {
            let is_on_side =
                |at: &Point| [low.0, high.0].contains(&at.0) || [low.1, high.1].contains(&at.1);
            let corners = [low, high, (low.0, high.1), (high.0, low.1)];
            points.len() == 2
                || (points.iter().all(is_on_side) && corners.iter().all(|it| points.contains(it)))
        };
        let die = hull.filter(|hull| words.is_empty() && hull.has_area()).filter(is_whole);
        die.ok_or_else(|| "DIEAREA must be a rectangle with a width and a height".to_owned())
    }

    fn item(&mut self, name: &'a str, words: &[&'a str], line: usize) -> Read<()> {
        let (what, shapes) = match self.section.as_str() {
            "VIAS" => return self.shapes.define_via(name, words),
            "COMPONENTS" => return self.component(name, words),
            "PINS" => {
                let ports = pins::ports(&self.name(name), line, words, &self.shapes)?;
                self.ports.extend(ports);
                return Ok(());
            }
            "BLOCKAGES" => ("blockage".to_owned(), self.blockage(name, words)?),
            "FILLS" if is(name, &["VIA"]) => {
                ("fill".to_owned(), self.shapes.vias_at(&mut &*words)?)
            }
            "FILLS" => ("fill".to_owned(), self.on_layer(words)?),
            "SPECIALNETS" if line_pins(words).is_some() => {
                self.drawn_lines.extend(
                    line_pins(words).filter(|_| words.contains(&"ROUTED")).into_iter().flatten(),
                );
                return Ok(());
            }
            section => (format!("net {name}"), self.shapes.wiring(words, section != "NETS")?),
        };
        if !shapes.is_empty() {
            self.plan.obstacles.push(Obstacle { name: format!("{what} (line {line})"), shapes });
        }
        Ok(())
    }

    fn component(&mut self, name: &str, words: &[&str]) -> Read<()> {
        for option in words.split(|&word| word == "+").skip(1) {
            if let [status, place @ ..] = option
                && is(status, &["FIXED", "COVER"])
            {
                let (x, _) = self.shapes.points(&mut &*place)?[0];
                if x % NM_PER_UM != 0 {
                    return Err(format!(
                        "the x of {name} is {} µm, and must be a whole number",
                        in_um(x)
                    ));
                }
                self.plan.cells.push((self.name(name), (x / NM_PER_UM) as Um));
            }
        }
        Ok(())
    }

    /// A soft blockage is only advice, and one of slots or fills keeps no wire away.
    fn blockage(&self, kind: &str, words: &[&str]) -> Read<Vec<Metal>> {
        if words.windows(2).any(|pair| pair[0] == "+" && is(pair[1], &["SOFT", "SLOTS", "FILLS"])) {
            Ok(Vec::new())
        } else if is(kind, &["PLACEMENT"]) {
            self.shapes.figures(words, Mask::Cell)
        } else if is(kind, &["LAYER"]) {
            self.on_layer(words)
        } else {
            Err(format!("expected LAYER or PLACEMENT, and found {kind}"))
        }
    }

    fn on_layer(&self, words: &[&str]) -> Read<Vec<Metal>> {
        let mask = words.first().and_then(|layer| self.shapes.mask(layer));
        mask.map_or(Ok(Vec::new()), |mask| self.shapes.figures(&words[1..], mask))
    }

    /// With each index in square brackets, on every level of a hierarchy.
    fn name(&self, name: &str) -> String {
        let ((open, close), divider) = (self.bus_characters, self.plan.divider.unwrap_or('/'));
        let level = |level: &str| {
            let bit = level.strip_suffix(close).and_then(|rest| rest.rsplit_once(open));
            bit.map_or(level.to_owned(), |(vector, index)| format!("{vector}[{index}]"))
        };
        name.split(divider).map(level).collect::<Vec<_>>().join(&divider.to_string())
    }

    /// The rows need a die in whole µm, with its top and bottom on tracks. So they take the largest
    /// such die inside the floorplan's.
    fn finish(self) -> Read<Floorplan> {
        let (Rect { low, high }, tech) = (self.die.ok_or("it has no DIEAREA")?, self.shapes.tech);
        let down = |at: Nm, step: Um| (at.div_euclid(nm(step)) * Nm::from(step)) as Um;
        let [left, right] = [-down(-low.0, 1), down(high.0, 1)];
        let [bottom, top] = [-down(-low.1, tech.track), down(high.1, tech.track)];
        if left >= right || bottom >= top {
            return Err(format!("DIEAREA is too small for the {} µm tracks", tech.track));
        }
        let rim = [nm(left) - low.0, nm(bottom) - low.1, high.0 - nm(right), high.1 - nm(top)];
        let mut plan = Floorplan { left, bottom, right, top, rim, ..self.plan };
        for port in self.ports {
            if let Some(name) = port.end_of_line() {
                let pin =
                    port.line_pin(&plan, tech, self.drawn_lines.contains(&port.name.as_str()));
                let pin = pin.map_err(|cause| format!("line {}: {cause}", port.line))?;
                plan.line_pins.push((name.to_owned(), pin));
            } else {
                let pin = port.planned(&plan, tech);
                plan.pins.push(pin);
            }
        }
        Ok(plan)
    }
}

/// A net from one of our `_in` pins to an `_out` pin is a clock or bias line, which is ours to draw.
fn line_pins<'a>(net: &[&'a str]) -> Option<[&'a str; 2]> {
    let ["(", "PIN", start, ")", "(", "PIN", end, ")", ..] = *net else { return None };
    pins::our_name(start).and(pins::our_name(end)).map(|_| [start, end])
}
