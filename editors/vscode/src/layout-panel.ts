// The panel that holds the layout view. It relays between the view, the server and the text editor.

import * as fs from 'node:fs';
import * as path from 'node:path';

import * as vscode from 'vscode';

import { sameFile } from './documents';
import type { FromView, ToView, ViewState } from './messages';
import { page } from './page';
import type { Channel, Range, Status } from './protocol';
import type { Server } from './server';

/** A layout can be a megabyte, so during fast typing it is fetched only this often. */
const REFRESH_MS = 120;

export const VIEW_TYPE = 'riverplace.layout';

export class LayoutPanel implements vscode.WebviewPanelSerializer<ViewState | undefined> {
  /** The netlist on show. */
  uri: vscode.Uri | undefined;
  private panel: vscode.WebviewPanel | undefined;
  private refreshing: NodeJS.Timeout | undefined;
  private requests = 0;

  constructor(
    private readonly folder: vscode.Uri,
    private readonly server: Server,
  ) {}

  open(uri: vscode.Uri): void {
    if (this.panel) this.panel.reveal(undefined, true);
    else this.adopt(createPanel());
    this.follow(uri);
  }

  /** Fills the tab that VS Code has brought back after a reload. It does so once the tab is in sight. */
  async deserializeWebviewPanel(
    panel: vscode.WebviewPanel,
    state: ViewState | undefined,
  ): Promise<void> {
    if (this.panel || !state) {
      panel.dispose();
      return;
    }
    const uri = vscode.Uri.parse(state.uri);
    this.adopt(panel);
    this.follow(uri);
    // The netlist's own tab may be hidden or closed, and the server must hear of it all the same.
    await vscode.workspace.openTextDocument(uri).then(undefined, (error: unknown) => {
      this.server.log.warn(`The layout's netlist could not be opened: ${String(error)}`);
    });
  }

  /** Turns an open panel to this netlist. */
  follow(uri: vscode.Uri): void {
    if (!this.panel || sameFile(uri, this.uri)) return;
    this.uri = uri;
    this.panel.title = `Layout: ${path.basename(uri.fsPath)}`;
    this.send({ type: 'reset', uri: uri.toString() });
    this.scheduleRefresh();
  }

  scheduleRefresh(): void {
    this.refreshing ??= setTimeout(() => {
      this.refreshing = undefined;
      void this.refresh();
    }, REFRESH_MS);
  }

  showCursor(editor: vscode.TextEditor | undefined): void {
    if (!editor || !sameFile(editor.document.uri, this.uri)) return;
    const { line, character } = editor.selection.active;
    this.send({ type: 'cursor', position: { line, character } });
  }

  dispose(): void {
    clearTimeout(this.refreshing);
    this.panel?.dispose();
  }

  private adopt(panel: vscode.WebviewPanel): void {
    this.panel = panel;
    const { webview } = panel;
    webview.options = { enableScripts: true, localResourceRoots: [this.folder] };
    const template = fs.readFileSync(path.join(this.folder.fsPath, 'index.html'), 'utf8');
    webview.html = page(template, webview.asWebviewUri(this.folder).toString(), webview.cspSource);
    webview.onDidReceiveMessage((message: FromView) => this.receive(message));
    let visible = true;
    panel.onDidChangeViewState(() => {
      if (panel.visible && !visible) this.scheduleRefresh();
      visible = panel.visible;
    });
    panel.onDidDispose(() => {
      this.panel = this.uri = undefined;
    });
  }

  private async receive(message: FromView): Promise<void> {
    switch (message.type) {
      case 'ready':
        if (this.uri) this.send({ type: 'reset', uri: this.uri.toString() });
        await this.refresh();
        break;
      case 'reveal':
        await this.reveal(message.range, message.preview);
        break;
      case 'routes':
        this.send({ type: 'routes', id: message.id, channels: await this.routes(message.rows) });
        break;
      case 'repair':
        await vscode.commands.executeCommand('riverplace.repairAll', this.uri);
    }
  }

  private async refresh(): Promise<void> {
    const { uri } = this;
    if (!uri || !this.panel?.visible) return;
    const request = ++this.requests;
    const picture = await this.fetch(uri);
    if (request !== this.requests || uri !== this.uri) return;
    this.send({ type: 'status', status: this.server.status(uri) ?? null });
    this.send(picture);
    this.showCursor(this.sourceEditor());
  }

  private async fetch(uri: vscode.Uri): Promise<ToView> {
    const notice = (text: string) => ({ type: 'notice', text }) as const;
    const status = this.server.status(uri);
    if (!status) return notice(this.server.failure ?? 'Open an AQFP netlist to see its layout.');
    try {
      const layout = await this.server.layout(uri);
      if (layout) return { type: 'layout', layout };
      return notice(whyUnplaced(status));
    } catch (error) {
      return notice(String(error));
    }
  }

  /** Without routes the view joins the pins directly, so a failure is only logged. */
  private async routes(rows: number[]): Promise<Channel[]> {
    try {
      return (this.uri && (await this.server.routes(this.uri, rows)))?.channels ?? [];
    } catch (error) {
      this.server.log.warn(`The routes could not be fetched: ${String(error)}`);
      return [];
    }
  }

  private sourceEditor(): vscode.TextEditor | undefined {
    const editors = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors];
    return editors.find((editor) => editor && sameFile(editor.document.uri, this.uri));
  }

  private async reveal({ start, end }: Range, preserveFocus: boolean): Promise<void> {
    if (!this.uri) return;
    const { One, Two } = vscode.ViewColumn;
    const viewColumn =
      this.sourceEditor()?.viewColumn ?? (this.panel?.viewColumn === One ? Two : One);
    // An editor without the focus shows no cursor, but it does show a selection.
    const to = preserveFocus ? end : start;
    const selection = new vscode.Range(start.line, start.character, to.line, to.character);
    await vscode.window.showTextDocument(this.uri, { viewColumn, selection, preserveFocus });
  }

  private send(message: ToView): void {
    void this.panel?.webview.postMessage(message);
  }
}

function createPanel(): vscode.WebviewPanel {
  const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
  return vscode.window.createWebviewPanel(VIEW_TYPE, 'Layout', beside, {
    retainContextWhenHidden: true,
  });
}

function whyUnplaced({ state, errors }: Status): string {
  if (state !== 'unplaced') return 'The layout will be here in a moment.';
  return errors > 0
    ? 'There is no layout until the errors are mended. The Problems panel lists them.'
    : 'There is no layout yet. Run the command “Place Afresh”.';
}
