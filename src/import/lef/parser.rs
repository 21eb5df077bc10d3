//! The blocks of a LEF file. Statements that say nothing of a cell's shape are passed over, but a
//! keyword that LEF does not have is an error, since it may be a misspelt one that does.

use rustc_hash::FxHashMap;

use super::library::{Foreign, Lef, LefError, LefMacro, LefPin, LefShape, LefVia, Line, ViaRank};
use super::shapes::ShapeReader;
use super::words::{Parsed, Words};
use super::{rules, vias};
use crate::geometry::{Fit, Orientation};
use crate::tech::MAX_STRUCTURES;
use crate::text;

/// The statements that are passed over: in the library, a macro, a pin and a via. So is any whose
/// keyword starts with `ANTENNA`.
const OF_LIBRARY: &str = "VERSION BUSBITCHARS DIVIDERCHAR NAMESCASESENSITIVE NOWIREEXTENSIONATPIN \
    MANUFACTURINGGRID USEMINSPACING CLEARANCEMEASURE MAXVIASTACK FIXEDMASK MINFEATURE DIELECTRIC \
    UNIVERSALNOISEMARGIN EDGERATETHRESHOLD1 EDGERATETHRESHOLD2 EDGERATESCALEFACTOR \
    INPUTPINANTENNASIZE OUTPUTPINANTENNASIZE INOUTPINANTENNASIZE";
const OF_MACRO: &str = "CLASS FIXEDMASK EEQ LEQ SYMMETRY SITE SOURCE POWER PROPERTY GENERATOR \
    GENERATE FUNCTION CLOCKTYPE";
const OF_PIN: &str = "SHAPE TAPERRULE NETEXPR SUPPLYSENSITIVITY GROUNDSENSITIVITY MUSTJOIN \
    PROPERTY FOREIGN LEQ POWER LEAKAGE CAPACITANCE RESISTANCE MAXDELAY MAXLOAD RISETHRESH \
    FALLTHRESH RISESATCUR FALLSATCUR VLO VHI TIEOFFR PULLDOWNRES CURRENTSOURCE IV_TABLES \
    INPUTNOISEMARGIN OUTPUTNOISEMARGIN OUTPUTRESISTANCE RISEVOLTAGETHRESHOLD FALLVOLTAGETHRESHOLD \
    RISESLEWLIMIT FALLSLEWLIMIT";
const OF_VIA: [&str; 13] = [
    "VIARULE",
    "CUTSIZE",
    "LAYERS",
    "CUTSPACING",
    "ENCLOSURE",
    "ROWCOL",
    "ORIGIN",
    "OFFSET",
    "PATTERN",
    "RESISTANCE",
    "PROPERTY",
    "FOREIGN",
    "TOPOFSTACKONLY",
];

/// Reads files, each given by its name and its text, as one library. Their order does not matter.
pub(crate) fn parse(files: &[(String, String)]) -> Result<Lef, String> {
    let mut files: Vec<_> = files.iter().collect();
    files.sort_unstable();
    files.dedup();
    let mut shapes = ShapeReader::default();
    let mut lef = read(&files, &mut shapes)?;
    // What a macro lacked may have been defined after it.
    if lef.macros.iter().any(|cell| cell.undefined.is_some()) {
        shapes.spent = 0;
        lef = read(&files, &mut shapes)?;
    }
    let mut lines = FxHashMap::default();
    for LefMacro { name, line, .. } in &lef.macros {
        if let Some(first) = lines.insert(name, *line) {
            let cause = format!("macro {name} is already defined in {}", lef.place(first));
            return Err(lef.located(LefError { line: *line, cause }));
        }
    }
    lef.vias.sort_by_key(|via| via.rank);
    Ok(lef)
}

fn read(files: &[&(String, String)], shapes: &mut ShapeReader) -> Result<Lef, String> {
    let mut lef =
        Lef { files: files.iter().map(|(name, _)| name.clone()).collect(), ..Lef::default() };
    for (file, (_, text)) in files.iter().enumerate() {
        let text = text::without_bare_cr(text);
        let words = Words::new(&text, Line { file, number: 1 });
        let read = Parser { words, shapes, lef: &mut lef }.library();
        read.map_err(|error| lef.located(error))?;
    }
    Ok(lef)
}

struct Parser<'a> {
    words: Words<'a>,
    shapes: &'a mut ShapeReader,
    lef: &'a mut Lef,
}

/// Says in which macro or pin an error is.
fn within(block: &str, name: &str) -> impl FnOnce(LefError) -> LefError {
    move |error| {
        let separator = if error.cause.starts_with("pin ") { "," } else { ":" };
        LefError { cause: format!("{block} {name}{separator} {}", error.cause), ..error }
    }
}

impl Parser<'_> {
    /// Libraries are often joined end to end, so `END LIBRARY` ends nothing.
    fn library(&mut self) -> Parsed {
        while let Some(word) = self.words.next() {
            match word.to_ascii_uppercase().as_str() {
                "MACRO" => {
                    let name = self.words.name()?;
                    self.cell(name).map_err(within("macro", name))?;
                }
                "LAYER" => {
                    let (layer, width) = rules::layer(&mut self.words)?;
                    self.shapes.widths.extend(width.map(|width| (layer.name.clone(), width)));
                    self.lef.layers.push(layer);
                }
                "VIA" => {
                    let name = self.words.name()?;
                    self.via(name).map_err(within("via", name))?;
                }
                "VIARULE" => {
                    let name = self.words.name()?;
                    self.via_rule(name).map_err(within("via rule", name))?;
                }
                "SITE" => {
                    let name = self.words.name()?;
                    self.words.skip_block(name)?;
                }
                "NONDEFAULTRULE" | "ARRAY" => {
                    let name = self.words.name()?;
                    self.words.skip_to(&["END", name])?;
                }
                // Without definitions, some writers make a statement of it.
                "PROPERTYDEFINITIONS"
                    if self.words.is_at(";")
                        && self.words.clone().skip_to(&["END", word]).is_err() => {}
                "UNITS"
                | "PROPERTYDEFINITIONS"
                | "SPACING"
                | "IRDROP"
                | "NOISETABLE"
                | "CORRECTIONTABLE" => {
                    self.words.skip_block(word)?;
                }
                "BEGINEXT" => self.words.skip_to(&["ENDEXT"])?,
                "END" => self.words.close("LIBRARY")?,
                other => self.pass_over(other, OF_LIBRARY, "a LEF statement")?,
            }
        }
        Ok(())
    }

    fn pass_over(&mut self, keyword: &str, known: &str, wanted: &str) -> Parsed {
        match keyword {
            ";" => Ok(()),
            _ if keyword.starts_with("ANTENNA") || known.split(' ').any(|word| word == keyword) => {
                self.words.skip_statement()
            }
            _ => Err(self.words.unexpected(keyword, wanted)),
        }
    }

    fn via(&mut self, name: &str) -> Parsed {
        let rank = if self.words.eat("DEFAULT") { ViaRank::Default } else { ViaRank::Other };
        while ["GENERATED", "TOPOFSTACKONLY", ";"].iter().any(|word| self.words.eat(word)) {}
        let start = self.words.clone();
        let mut shapes = self.shapes.read(&mut self.words, Fit::Around, &OF_VIA)?;
        if shapes.is_empty() {
            shapes = vias::of_parameters(start)?;
            self.shapes.spend(&self.words, shapes.len())?;
        }
        if !shapes.is_empty() {
            self.shapes.vias.insert(name.into(), shapes.clone());
        }
        self.add_via(name, rank, shapes)
    }

    /// Any but a `GENERATE` only lists vias that are defined elsewhere.
    fn via_rule(&mut self, name: &str) -> Parsed {
        if !self.words.eat("GENERATE") {
            return self.words.skip_block(name);
        }
        let shapes = vias::of_rule(&mut self.words)?;
        self.add_via(name, ViaRank::OfRule, shapes)
    }

    fn add_via(&mut self, name: &str, rank: ViaRank, shapes: Vec<LefShape>) -> Parsed {
        self.lef.vias.push(LefVia { name: name.into(), rank, shapes });
        self.words.close(name)
    }

    fn cell(&mut self, name: &str) -> Parsed {
        let mut cell = LefMacro { name: name.into(), line: self.words.line, ..LefMacro::default() };
        loop {
            match self.words.keyword()?.as_str() {
                "END" => break,
                "ORIGIN" => {
                    cell.origin = self.words.point()?;
                    self.words.expect(";")?;
                }
                "SIZE" => {
                    let width = self.words.length()?;
                    self.words.expect("BY")?;
                    cell.size = Some((width, self.words.length()?));
                    self.words.expect(";")?;
                }
                "FOREIGN" => self.foreign(&mut cell)?,
                "PIN" => {
                    let name = self.words.name()?;
                    cell.pins.push(self.pin(name).map_err(within("pin", name))?);
                }
                "OBS" => {
                    cell.obstructions.extend(self.shapes.read(&mut self.words, Fit::Around, &[])?)
                }
                "DENSITY" => self.words.skip_to(&["END"])?,
                "TIMING" => self.words.skip_to(&["END", "TIMING"])?,
                other => self.pass_over(other, OF_MACRO, "a statement of a macro")?,
            }
        }
        cell.undefined = self.shapes.undefined.take();
        self.lef.macros.push(cell);
        self.words.close(name)
    }

    fn foreign(&mut self, cell: &mut LefMacro) -> Parsed {
        let structure = self.words.name()?.into();
        let has_corner = self
            .words
            .clone()
            .next()
            .is_some_and(|word| word != ";" && Orientation::named(word).is_none());
        let corner = if has_corner { self.words.point()? } else { (0, 0) };
        let word = if self.words.is_at(";") { "N" } else { self.words.word()? };
        let orientation = Orientation::named(word)
            .ok_or_else(|| self.words.unexpected(word, "an orientation"))?;
        let foreign = Foreign { structure, corner, orientation };
        if cell.foreign.len() == MAX_STRUCTURES {
            return Err(self
                .words
                .error(format!("it has more than {MAX_STRUCTURES} FOREIGN structures")));
        } else if !cell.foreign.contains(&foreign) {
            cell.foreign.push(foreign);
        }
        self.words.expect(";")
    }

    fn pin(&mut self, name: &str) -> Parsed<LefPin> {
        let mut pin = LefPin { name: name.into(), line: self.words.line, ..LefPin::default() };
        loop {
            match self.words.keyword()?.as_str() {
                "END" => return self.words.close(name).map(|()| pin),
                "PORT" => {
                    pin.shapes.extend(self.shapes.read(&mut self.words, Fit::Inside, &["CLASS"])?)
                }
                keyword @ ("DIRECTION" | "USE") => {
                    let value = if keyword == "USE" { &mut pin.usage } else { &mut pin.direction };
                    *value = Some(self.words.name()?.to_ascii_uppercase());
                    self.words.skip_statement()?;
                }
                other => self.pass_over(other, OF_PIN, "a statement of a pin")?,
            }
        }
    }
}
