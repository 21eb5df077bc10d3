//! The export command. A picture may show violations. What goes to fabrication passes the same
//! check from scratch as a result of `place`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_server::ErrorCode;
use serde::Deserialize;
use serde_json::{Value, json};

use super::context::{Context, Reply};
use super::failure::Failure;
use super::side_files::read_if_present;
use crate::api::Format;
use crate::engine::Snapshot;
use crate::export::{Checksum, Origin, Provenance, is_own_lef};
use crate::layout::{Illegal, Layout, Written, check};
use crate::netlist::equivalent;
use crate::route::{Design, broken_in, wiring};
use crate::{files, ide};

/// The netlist's URI, the format, the path, and the options.
#[derive(Deserialize)]
struct Arguments(serde::de::IgnoredAny, String, PathBuf, #[serde(default)] Options);

#[derive(Clone, Copy, Default, Deserialize)]
struct Options {
    /// Whether the user lets a side file be replaced. A client that does not say cannot ask, and
    /// only the LEF of an earlier result is replaced then.
    replace: Option<bool>,
}

pub(super) fn start(context: &Context, arguments: Value) -> Result<Reply, Failure> {
    let Arguments(_, name, path, options) = serde_json::from_value(arguments)?;
    let format = [Format::Def, Format::Gds, Format::Svg, Format::BlockLef, Format::Html]
        .into_iter()
        .find(|format| format.extension() == name);
    let format = format.ok_or_else(|| {
        Failure::new(ErrorCode::InvalidParams, "the format is def, gds, svg, block.lef or html")
    })?;
    let snapshot = &context.snapshot;
    if !snapshot.is_sound() {
        return Err(Failure::refused("the netlist has errors; correct them before exporting it"));
    }
    let geometry =
        snapshot.geometry().ok_or_else(|| Failure::refused("the netlist is not placed yet"))?;
    if let Some(broken) = geometry.broken_constraints().first().filter(|_| format != Format::Svg) {
        return Err(Failure::refused(format!("{}; repair that before exporting", broken.message)));
    }
    if format != Format::Svg && !ide::is_legal(snapshot) {
        let fault = match geometry.violations().next() {
            Some(_) => "some wires are too long",
            None => "some feed-throughs cannot be built",
        };
        return Err(Failure::refused(format!("{fault}; repair them before exporting")));
    }

    let library = (format == Format::Def)
        .then(|| (path.with_extension(Format::Lef.extension()), Format::Lef));
    let outputs: Vec<_> = [(path, format)].into_iter().chain(library).collect();
    let mut guard = context.config.guard(context.target.key.path(), snapshot.tech());
    let (layout, routed) = (geometry.layout(), geometry.routed);
    let (netlist, config) = (context.target.key.path().map(Path::to_owned), context.config.clone());
    let text = (format == Format::Html).then(|| Arc::clone(snapshot.text()));
    Ok(Reply::Detached(Box::new(move || {
        outputs.iter().try_for_each(|(path, _)| guard.allow(path)).map_err(|refusal| {
            Failure::refused(format!("{refusal}; choose another name or folder"))
        })?;
        let mut origin = Origin::of(layout.netlist(), layout.tech());
        if let Some(text) = text {
            // The text as it is shown, which need not have been saved.
            let mut inputs = vec![Checksum::new("source", netlist.as_deref(), text.as_bytes())];
            inputs.extend(netlist.iter().flat_map(|path| config.checksums(path, layout.tech())));
            origin.provenance = Provenance::of_reading(inputs, &config.read);
            origin.results = netlist.and_then(|path| files::results::read(&path).ok().flatten());
        }
        let written = match format {
            Format::Svg => layout.into_written().map_err(Failure::refused)?,
            _ => verified(&layout, routed)?,
        };
        write(&Design::new(written, routed), &origin, &outputs, options)
    })))
}

/// Whether the layout that is shown passes the check from scratch. That asks more than the
/// diagnostics do: dead cells are only a warning, and a design without cells has none.
pub(super) fn can_be_built(snapshot: &Snapshot) -> bool {
    snapshot.geometry().is_some_and(|shown| verified(&shown.layout(), shown.routed).is_ok())
}

/// The layout in written form, if it is legal and has the logic of the text.
fn verified(layout: &Layout, routed: bool) -> Result<Written, Failure> {
    let written = check(layout, wiring(routed)).map_err(|illegal| {
        let cause = match illegal {
            Illegal::Fanout { cell, sinks: 0 } => format!("{cell} drives nothing"),
            Illegal::EmptyRow(row) => format!("row {row} has no cell"),
            other => other.to_string(),
        };
        Failure::refused(format!(
            "{cause}, so the layout is not legal; repair all before exporting"
        ))
    })?;
    if !equivalent(layout.netlist(), written.netlist()) {
        return Err(Failure::internal("internal error: the export would change the logic"));
    }
    match broken_in(layout, routed).first() {
        Some(broken) => {
            Err(Failure::refused(format!("{}, so it cannot be exported", broken.message)))
        }
        None => Ok(written),
    }
}

/// The first output is the one that the user has named.
fn write(
    design: &Design,
    origin: &Origin,
    outputs: &[(PathBuf, Format)],
    options: Options,
) -> Result<Value, Failure> {
    let render = |(path, format): &(PathBuf, Format)| {
        Ok((path.clone(), format.render(design, origin).map_err(Failure::refused)?))
    };
    let rendered = outputs.iter().map(render).collect::<Result<Vec<_>, Failure>>()?;
    let needs_consent = |(path, bytes): &&(PathBuf, Vec<u8>)| !may_replace(path, bytes, options);
    if let Some((path, _)) = rendered.iter().skip(1).find(needs_consent) {
        let path = path.display().to_string();
        let message =
            format!("the export would also replace {path}; choose another name or folder");
        return Err(Failure::refused(message).with_data(json!({ "wouldReplace": path })));
    }
    files::write_all(&rendered).map_err(Failure::refused)?;
    Ok(rendered.iter().map(|(path, _)| path.display().to_string()).collect())
}

fn may_replace(side_file: &Path, new: &[u8], Options { replace }: Options) -> bool {
    match read_if_present(side_file) {
        Ok(None) => true,
        Ok(Some(old)) => old.as_bytes() == new || replace.unwrap_or_else(|| is_own_lef(&old)),
        Err(_) => replace == Some(true),
    }
}
