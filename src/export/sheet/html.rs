//! The data sheet's markup. Every text that may come from a user goes through [`Text`].

use std::fmt::{self, Write};

use crate::export::svg::Text;

/// A label and its value on each line.
pub(super) fn facts(out: &mut String, facts: &[(&str, String)]) -> fmt::Result {
    writeln!(out, "<dl>")?;
    for (label, value) in facts {
        writeln!(out, "<dt>{label}</dt><dd>{}</dd>", Text(value))?;
    }
    writeln!(out, "</dl>")
}

pub(super) fn list(out: &mut String, items: &[String]) -> fmt::Result {
    writeln!(out, "<ul>")?;
    items.iter().try_for_each(|item| writeln!(out, "<li>{}</li>", Text(item)))?;
    writeln!(out, "</ul>")
}

#[derive(Clone, Copy)]
pub(super) enum Column {
    Words(&'static str),
    Name(&'static str),
    Number(&'static str),
}

pub(super) fn table<const N: usize>(
    out: &mut String,
    id: &str,
    columns: [Column; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> fmt::Result {
    let columns = columns.map(|column| match column {
        Column::Words(heading) => ("", heading),
        Column::Name(heading) => (r#" class="name""#, heading),
        Column::Number(heading) => (r#" class="number""#, heading),
    });
    write!(out, r#"<div class="table"><table id="{id}"><thead><tr>"#)?;
    columns.iter().try_for_each(|(class, heading)| write!(out, "<th{class}>{heading}</th>"))?;
    writeln!(out, "</tr></thead><tbody>")?;
    for row in rows {
        write!(out, "<tr>")?;
        columns
            .iter()
            .zip(&row)
            .try_for_each(|((class, _), cell)| write!(out, "<td{class}>{}</td>", Text(cell)))?;
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody></table></div>")
}

/// As an image, an SVG runs no script and shares no id with the page, whatever file it came from.
pub(super) fn image(out: &mut String, description: &str, svg: &str) -> fmt::Result {
    write!(out, r#"<img alt="{description}" src="data:image/svg+xml,"#)?;
    for byte in svg.bytes() {
        match byte.is_ascii_alphanumeric() || b" .,-=/:()".contains(&byte) {
            true => out.push(byte.into()),
            false => write!(out, "%{byte:02X}")?,
        }
    }
    writeln!(out, r#"">"#)
}
