// The entry point: creates the parts, and routes the editor's events to them.

import * as vscode from 'vscode';

import { registerCommands } from './commands';
import { FallbackHighlighting, isCandidate, sameFile } from './documents';
import { LayoutPanel, VIEW_TYPE } from './layout-panel';
import { Server } from './server';
import { StatusBar } from './status-bar';

const { commands, window, workspace } = vscode;

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = (running = new Server(context));
  const panel = new LayoutPanel(vscode.Uri.joinPath(context.extensionUri, 'view'), server);
  const statusBar = new StatusBar();
  const highlighting = new FallbackHighlighting();

  /** The file that the status bar and the commands are about. */
  const current = () => {
    const uri = window.activeTextEditor?.document.uri;
    return uri?.scheme === 'file' ? uri : panel.uri;
  };
  const showCurrent = () => {
    const uri = current();
    const status = uri && server.status(uri);
    statusBar.show(status, server.failure);
    void commands.executeCommand('setContext', 'riverplace.isNetlist', status !== undefined);
    if (uri && status) panel.follow(uri);
  };

  context.subscriptions.push(
    panel,
    statusBar,
    server.log,
    window.registerWebviewPanelSerializer(VIEW_TYPE, panel),
    ...registerCommands(server, panel, current),
    server.onDidChange((uri) => {
      showCurrent();
      if (!uri || sameFile(uri, panel.uri)) panel.scheduleRefresh();
      if (uri && server.status(uri)) void highlighting.offer(uri);
    }),
    window.onDidChangeActiveTextEditor(showCurrent),
    window.onDidChangeTextEditorSelection(({ textEditor }) => {
      panel.showCursor(textEditor);
    }),
    ...superviseServer(server),
  );
}

/** Starts the server with the first file that could be a netlist, and keeps it up with settings. */
function superviseServer(server: Server): vscode.Disposable[] {
  const startFor = (document: vscode.TextDocument) => {
    if (!server.wanted && isCandidate(document)) void server.restart();
  };
  workspace.textDocuments.forEach(startFor);
  // A netlist can be renamed without being opened, and its placement file must then go with it.
  void workspace.findFiles('**/*.place.json', undefined, 1).then((found) => {
    if (!server.wanted && found.length > 0) void server.restart();
  });
  return [
    workspace.onDidOpenTextDocument(startFor),
    workspace.onDidChangeConfiguration((event) => {
      if (!server.wanted) return;
      if (event.affectsConfiguration('riverplace.server.path')) void server.restart();
      else if (event.affectsConfiguration('riverplace')) void server.sendSettings();
    }),
    workspace.onDidGrantWorkspaceTrust(() => {
      if (server.failure) void server.restart();
    }),
  ];
}

export function deactivate(): Promise<void> | undefined {
  return running?.stop();
}
