//! Imports of the sample library, changed in its text or its bytes.

mod fuzz;
mod gds;
mod kit;
mod lef;

use super::{Imported, Mapping, Request, import};
use crate::tech::{Fitted, Function, Tech};

const LEF: &str = include_str!("../../../tech/sample.lef");
const GDS: &[u8] = include_bytes!("../../../tech/sample.gds");

fn imported(lef: &str, gds: &[&[u8]]) -> Result<Imported, String> {
    imported_kit(&[("lib.lef", lef)], gds)
}

fn imported_kit(lef: &[(&str, &str)], gds: &[&[u8]]) -> Result<Imported, String> {
    let lef: Vec<_> = lef.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect();
    let gds: Vec<_> = gds.iter().map(|bytes| ("lib.gds".to_owned(), bytes.to_vec())).collect();
    let (base, mapping) = (&Tech::reference(), &Mapping::default());
    import(&Request { lef: &lef, gds: &gds, base, mapping })
}

/// The sample's LEF with no macros but these.
fn lef_of(names: &[&str]) -> String {
    let mut blocks = LEF.split("\nMACRO ");
    let head = blocks.next().unwrap().to_owned();
    let kept = blocks.filter(|block| names.contains(&block.lines().next().unwrap()));
    kept.fold(head, |text, block| format!("{text}\nMACRO {block}"))
}

/// Each replaces a text by another.
type Edits<'a> = [(&'a str, &'a str)];

fn edited(names: &[&str], edits: &Edits) -> Result<Imported, String> {
    let edit = |text: String, &(from, to): &(&str, &str)| {
        assert!(text.contains(from), "{from}");
        text.replace(from, to)
    };
    imported(&edits.iter().fold(lef_of(names), edit), &[GDS])
}

fn fitted(imported: &Imported, function: Function) -> &Fitted {
    imported.tech.macros().find(|fitted| fitted.cell.function == function).unwrap()
}
