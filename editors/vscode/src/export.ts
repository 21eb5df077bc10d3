// The command Export Layout.

import * as path from 'node:path';

import * as vscode from 'vscode';
import { ResponseError } from 'vscode-languageclient/node';

import { confirm } from './confirm';
import { withoutLinks } from './format';
import { type ExportRefusal, SERVER_COMMANDS } from './protocol';
import type { Server } from './server';

const FORMATS = [
  { label: 'DEF', description: 'with its LEF beside it, for other EDA tools', extension: 'def' },
  { label: 'GDS', description: 'GDSII, for KLayout and the foundry', extension: 'gds' },
  { label: 'SVG', description: 'a picture', extension: 'svg' },
  { label: 'Abstract', description: 'LEF, for the chip around it', extension: 'block.lef' },
  { label: 'Data sheet', description: 'HTML, for a review', extension: 'html' },
];

export async function exportLayout(server: Server, uri: vscode.Uri): Promise<void> {
  const format = await vscode.window.showQuickPick(FORMATS, { title: 'Export the layout as' });
  if (!format) return;
  const { dir, name } = path.parse(uri.fsPath);
  const target = await vscode.window.showSaveDialog({
    defaultUri: vscode.Uri.file(path.join(dir, `${name}.${format.extension}`)),
    filters: { [format.label]: format.extension.split('.').slice(-1) },
    title: `Export the layout as ${format.label}`,
  });
  if (!target) return;
  const write = (replace: boolean) =>
    server.execute(SERVER_COMMANDS.export, uri, format.extension, target.fsPath, { replace });
  const written = await write(false).catch(async (error: unknown) => {
    const sideFile = error instanceof ResponseError && (error.data as ExportRefusal)?.wouldReplace;
    if (!sideFile) throw error;
    const detail = `The DEF refers to a library of cells, which is written to ${sideFile}.`;
    const question = `${path.basename(sideFile)} already exists. Replace it?`;
    return (await confirm(question, detail, 'Replace')) ? write(true) : undefined;
  });
  if (!written) return;
  const names = (written as string[]).map((file) => path.basename(file));
  void vscode.window.showInformationMessage(withoutLinks(`Wrote ${names.join(' and ')}.`));
}
