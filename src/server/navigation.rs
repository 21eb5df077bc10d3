//! The requests of hover, navigation, renaming, completion, hints and the code lens.

use lsp_types::{self as lsp, SymbolKind};
use serde_json::{Value, json};

use super::actions;
use super::commands::Task;
use super::context::{Context, Reply};
use super::convert::Locator;
use super::failure::Failure;
use crate::ide::navigation::{self, Access, Completion, Level, Sort, Symbol};
use crate::ide::{self, Figures, FixAll, Markup};

/// The command of a client that has a layout view.
const SHOW_LAYOUT: &str = "riverplace.showLayout";

pub(super) fn hover(context: &Context, params: lsp::HoverParams) -> Result<Reply, Failure> {
    let (locator, markup) = (context.locator(), context.target.capabilities.hover_markup);
    let offset = locator.offset(params.text_document_position_params.position);
    let kind = match markup {
        Markup::Markdown => lsp::MarkupKind::Markdown,
        Markup::Plain => lsp::MarkupKind::PlainText,
    };
    Reply::of(ide::hover(&context.snapshot, offset, context.target_ghz, markup).map(
        |(range, value)| lsp::Hover {
            contents: lsp::HoverContents::Markup(lsp::MarkupContent { kind, value }),
            range: range.map(|range| locator.range(range)),
        },
    ))
}

pub(super) fn definition(
    context: &Context,
    params: lsp::GotoDefinitionParams,
) -> Result<Reply, Failure> {
    let (locator, snapshot) = (context.locator(), &context.snapshot);
    let offset = locator.offset(params.text_document_position_params.position);
    let found = navigation::definition(snapshot.text(), snapshot.reading(), offset);
    Reply::of(found.map(|range| locator.location(range)))
}

pub(super) fn references(
    context: &Context,
    params: lsp::ReferenceParams,
) -> Result<Reply, Failure> {
    let (locator, snapshot) = (context.locator(), &context.snapshot);
    let offset = locator.offset(params.text_document_position.position);
    let with_definition = params.context.include_declaration;
    let found =
        navigation::references(snapshot.text(), snapshot.reading(), offset, with_definition);
    Reply::of(found.into_iter().map(|range| locator.location(range)).collect::<Vec<_>>())
}

pub(super) fn highlights(
    context: &Context,
    params: lsp::DocumentHighlightParams,
) -> Result<Reply, Failure> {
    let locator = context.locator();
    let offset = locator.offset(params.text_document_position_params.position);
    let highlight = |(range, access)| lsp::DocumentHighlight {
        range: locator.range(range),
        kind: Some(match access {
            Access::Drives => lsp::DocumentHighlightKind::WRITE,
            Access::Reads => lsp::DocumentHighlightKind::READ,
            Access::Other => lsp::DocumentHighlightKind::TEXT,
        }),
    };
    let found = navigation::highlights(context.snapshot.reading(), offset);
    Reply::of(found.into_iter().map(highlight).collect::<Vec<_>>())
}

pub(super) fn prepare_rename(
    context: &Context,
    params: lsp::TextDocumentPositionParams,
) -> Result<Reply, Failure> {
    let locator = context.locator();
    let mention = navigation::renamable(&context.snapshot, locator.offset(params.position));
    let range = locator.range(mention.map_err(Failure::refused)?.range);
    Reply::of(range)
}

pub(super) fn rename(context: &Context, params: lsp::RenameParams) -> Result<Reply, Failure> {
    let offset = context.locator().offset(params.text_document_position.position);
    let fix = navigation::rename(&context.snapshot, offset, &params.new_name);
    Reply::of(context.offer(fix.map_err(Failure::refused)?))
}

/// Editors ask after every edit, and the answer runs to megabytes. It is spelt out once the
/// snapshot is released, so that the next edit need not wait for it.
pub(super) fn symbols(context: &Context, _: lsp::DocumentSymbolParams) -> Result<Reply, Failure> {
    let Some(module) = navigation::symbols(&context.snapshot) else {
        return Reply::of(Value::Null);
    };
    let target = context.target.clone();
    Ok(Reply::Detached(Box::new(move || {
        if target.capabilities.nested_symbols {
            return Ok(json!([nested(target.locator(), module)]));
        }
        let mut all = Vec::new();
        flatten(target.locator(), &module, None, &mut all);
        Ok(json!(all))
    })))
}

/// All four are among the kinds that every client knows.
fn kind(symbol: &Symbol) -> SymbolKind {
    match symbol.level {
        Level::Module => SymbolKind::MODULE,
        Level::Row => SymbolKind::NAMESPACE,
        Level::Port => SymbolKind::INTERFACE,
        Level::Cell => SymbolKind::VARIABLE,
    }
}

#[expect(deprecated, reason = "the type has a deprecated field, and no default")]
fn nested(locator: Locator, symbol: Symbol) -> lsp::DocumentSymbol {
    let kind = kind(&symbol);
    let children: Vec<_> =
        symbol.children.into_iter().map(|child| nested(locator, child)).collect();
    lsp::DocumentSymbol {
        name: symbol.name,
        detail: Some(symbol.detail),
        kind,
        tags: None,
        deprecated: None,
        range: locator.range(symbol.range),
        selection_range: locator.range(symbol.selection),
        children: (!children.is_empty()).then_some(children),
    }
}

#[expect(deprecated, reason = "the type has a deprecated field, and no default")]
fn flatten(
    locator: Locator,
    symbol: &Symbol,
    container: Option<&Symbol>,
    all: &mut Vec<lsp::SymbolInformation>,
) {
    all.push(lsp::SymbolInformation {
        name: symbol.name.clone(),
        kind: kind(symbol),
        tags: None,
        deprecated: None,
        location: locator.location(symbol.range),
        container_name: container.map(|container| container.name.clone()),
    });
    for child in &symbol.children {
        flatten(locator, child, Some(symbol), all);
    }
}

pub(super) fn completions(
    context: &Context,
    params: lsp::CompletionParams,
) -> Result<Reply, Failure> {
    let (locator, snippets) = (context.locator(), context.target.capabilities.snippets);
    let offset = locator.offset(params.text_document_position.position);
    Reply::of(navigation::completions(&context.snapshot, offset).map(|found| {
        let item = |completion| completion_item(completion, locator.range(found.typed), snippets);
        let items = found.items.iter().map(item).collect();
        lsp::CompletionList { is_incomplete: found.is_incomplete, items }
    }))
}

fn completion_item(
    completion: &Completion,
    typed: lsp::Range,
    snippets: bool,
) -> lsp::CompletionItem {
    let is_snippet = snippets && !completion.rest.is_empty();
    let text = if is_snippet { snippet(completion) } else { completion.text.clone() };
    lsp::CompletionItem {
        label: completion.label.to_string(),
        kind: Some(match completion.sort {
            Sort::Cell => lsp::CompletionItemKind::MODULE,
            Sort::Pin => lsp::CompletionItemKind::FIELD,
            Sort::Net => lsp::CompletionItemKind::VARIABLE,
        }),
        detail: completion.detail.clone(),
        text_edit: Some(lsp::TextEdit::new(typed, text).into()),
        insert_text_format: is_snippet.then_some(lsp::InsertTextFormat::SNIPPET),
        ..Default::default()
    }
}

/// Verilog names may hold each of the characters that mean something in a snippet.
fn snippet(completion: &Completion) -> String {
    let escaped = |text: &str| text.replace('\\', "\\\\").replace('$', "\\$").replace('}', "\\}");
    let part = |(index, part): (usize, &String)| match index {
        0 => escaped(part),
        _ => format!("${index}{}", escaped(part)),
    };
    escaped(&completion.text) + &completion.rest.iter().enumerate().map(part).collect::<String>()
}

pub(super) fn hints(context: &Context, params: lsp::InlayHintParams) -> Result<Reply, Failure> {
    let locator = context.locator();
    let hint = |(offset, label): (u32, String)| lsp::InlayHint {
        position: locator.position(offset),
        label: label.into(),
        kind: None,
        text_edits: None,
        tooltip: None,
        padding_left: Some(true),
        padding_right: None,
        data: None,
    };
    let found = navigation::hints(&context.snapshot, locator.bytes(params.range));
    Reply::of(found.into_iter().map(hint).collect::<Vec<_>>())
}

pub(super) fn lenses(context: &Context, _: lsp::CodeLensParams) -> Result<Reply, Failure> {
    let (snapshot, capabilities) = (&context.snapshot, context.target.capabilities);
    let name = snapshot.reading().source.module().name;
    let lens = |title: String, command: &str| lsp::CodeLens {
        range: context.locator().range(name),
        command: Some(lsp::Command::new(
            title,
            command.to_owned(),
            Some(vec![json!(context.target.address.uri)]),
        )),
        data: None,
    };
    // Editors show a lens whose command is empty as plain text.
    let on_click = if capabilities.layout_view { SHOW_LAYOUT } else { "" };
    let mut lenses = Vec::new();
    // First, because a narrow window cuts the line short.
    if capabilities.applies_edits && ide::needs_repair(snapshot, context.target_ghz) {
        let repair = FixAll::repair_for(snapshot);
        let command =
            actions::command(&context.target, Task::FixAll(repair), repair.title().into());
        lenses.push(lsp::CodeLens { command: Some(command), ..lens(String::new(), "") });
    }
    if !name.is_empty() {
        lenses.push(lens(navigation::headline(&Figures::of(snapshot)), on_click));
    }
    Reply::of(lenses)
}
