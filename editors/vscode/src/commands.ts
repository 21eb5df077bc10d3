// The commands of the palette.

import * as path from 'node:path';

import * as vscode from 'vscode';
import { LSPErrorCodes, ResponseError } from 'vscode-languageclient/node';

import { confirm } from './confirm';
import { exportLayout } from './export';
import { withoutLinks } from './format';
import type { LayoutPanel } from './layout-panel';
import { SERVER_COMMANDS } from './protocol';
import { type Server, offerRemedies } from './server';

export function registerCommands(
  server: Server,
  panel: LayoutPanel,
  current: () => vscode.Uri | undefined,
): vscode.Disposable[] {
  /** A command on the netlist that is its argument, or else on the current one. */
  const onNetlist = (run: (uri: vscode.Uri) => unknown) => async (argument: unknown) => {
    const uri = asFile(argument) ?? current();
    if (server.failure) void offerRemedies(server.failure);
    else if (uri && server.status(uri)) await reportingErrors(() => run(uri));
    else void vscode.window.showInformationMessage(NOT_A_NETLIST);
  };
  return Object.entries({
    repairAll: onNetlist((uri) => server.execute(SERVER_COMMANDS.repair, uri)),
    optimize: onNetlist((uri) => server.execute(SERVER_COMMANDS.optimize, uri)),
    placeAfresh: onNetlist((uri) => placeAfresh(server, uri)),
    undoPlaceAfresh: onNetlist((uri) => server.execute(SERVER_COMMANDS.undoPlace, uri)),
    showLayout: onNetlist(panel.open.bind(panel)),
    export: onNetlist((uri) => exportLayout(server, uri)),
    simulate: onNetlist((uri) => simulate(server, uri)),
    restart: () => server.restart(),
    showLog: () => {
      server.log.show(true);
    },
  }).map(([name, run]) => vscode.commands.registerCommand(`riverplace.${name}`, run));
}

const NOT_A_NETLIST =
  'This command needs an AQFP netlist: a file that instantiates AQFP cells, has a placement file ' +
  'beside it, or matches a pattern in the setting riverplace.include.';

/** Menus pass a URI, and the server's code lenses the text of one. */
function asFile(argument: unknown): vscode.Uri | undefined {
  const uri = typeof argument === 'string' ? vscode.Uri.parse(argument) : argument;
  return uri instanceof vscode.Uri && uri.scheme === 'file' ? uri : undefined;
}

async function reportingErrors(run: () => unknown): Promise<void> {
  try {
    await run();
  } catch (error) {
    if (error instanceof ResponseError && error.code === LSPErrorCodes.RequestCancelled) return;
    const message = error instanceof Error ? error.message : String(error);
    void vscode.window.showErrorMessage(withoutLinks(message));
  }
}

/** Only a netlist without a layout or an error has nothing to lose: an error may hide a placement. */
async function placeAfresh(server: Server, uri: vscode.Uri): Promise<void> {
  const name = path.basename(uri.fsPath);
  const status = server.status(uri);
  const isPlaced = status?.width !== null || status.errors > 0;
  const detail =
    'Every cell may move, and the new placement may have wires that are too long. The present ' +
    'placement file is kept beside the netlist, with the ending .bak.';
  const question = `Discard the placement of ${name}, and place it afresh?`;
  if (isPlaced && !(await confirm(question, detail, 'Place Afresh'))) return;
  await server.execute(SERVER_COMMANDS.place, uri);
  if (!isPlaced) return;
  void vscode.window
    .showInformationMessage(withoutLinks(`Placed ${name} afresh.`), 'Undo')
    .then((undo) => undo && vscode.commands.executeCommand('riverplace.undoPlaceAfresh', uri));
}

/** The server shows the progress, the verdict and the wrong bits. */
async function simulate(server: Server, uri: vscode.Uri): Promise<void> {
  const settings = vscode.workspace.getConfiguration('riverplace.simulation', uri);
  const library = settings.get('spice', '').trim();
  const folder = vscode.workspace.getWorkspaceFolder(uri)?.uri.fsPath ?? path.dirname(uri.fsPath);
  await server.execute(SERVER_COMMANDS.simulate, uri, {
    spice: library ? path.resolve(folder, library) : null,
    pins: settings.get('pins'),
    ghz: settings.get('ghz'),
    vectors: settings.get('vectors'),
    kelvin: settings.get('kelvin'),
    spread: settings.get('spread'),
  });
}
