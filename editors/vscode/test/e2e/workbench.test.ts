// The packaged extension with the real server, in the real workbench. The steps are one session, in
// order, because the workbench is slow to start. Its workspace is untrusted until the last few.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { after, before, describe } from 'node:test';

import { buildVsix, serverBinary } from '../../scripts/build';
import { eventually } from '../support/browser';
import { exportSteps, keepingSteps } from './files';
import { layoutViewSteps } from './layout-view';
import { optimizationSteps } from './optimization';
import { OTHER_LANGUAGE, buildOtherVerilogExtension } from './other-extension';
import {
  EVIDENCE,
  NETLIST,
  VIOLATIONS,
  declaredCell,
  lineOf,
  pointAtCell,
  step,
  workbench,
} from './session';
import { WRONG_LIBRARY, simulationSteps } from './simulation';

const GATE = 'g44';
const RTL = `module flop (input clk, input d, output reg q);
  always @(posedge clk) q <= d;
endmodule
`;
const COQ = 'Theorem same : forall n : nat, n = n.\nProof. reflexivity. Qed.\n';

let server: string;

const language = (name: string) => workbench.statusItem('status.editor.mode', name);
const noProblems = () => workbench.statusItem('status.problems', /^\s*0\s+0\s*$/);

/** A server that notes its process in a file. It starts only once the last one's note is gone. */
const workspaceScript = () => `#!/bin/sh
note="\${0%.sh}.pid"
if [ "$1" = lsp ]; then
  while [ -e "$note" ]; do sleep 0.1; done
  echo $$ > "$note"
fi
exec '${server}' "$@"
`;

/** The process of the server that the workspace names. */
function workspaceServer(): number {
  const pid = Number(workbench.read('server.pid'));
  assert(pid > 0);
  return pid;
}

describe('riverplace in the workbench', () => {
  before(async () => {
    fs.rmSync(EVIDENCE, { recursive: true, force: true });
    fs.mkdirSync(EVIDENCE, { recursive: true });
    server = serverBinary('dev');
    const vsix = path.join(EVIDENCE, 'riverplace.vsix');
    await buildVsix(server, vsix);
    await workbench.start({
      extensions: [vsix, await buildOtherVerilogExtension(EVIDENCE)],
      files: {
        'design.v': NETLIST,
        'claimed.vg': NETLIST,
        'work.v': `// To work on.\n${NETLIST}`,
        'view.v': `// To look at.\n${NETLIST}`,
        'gates.gv': NETLIST,
        'graph.gv': 'digraph { a -> b }\n',
        'rtl.v': RTL,
        'proof.v': COQ,
        'wrong.place.json': '{"version": 1, "rows": [{"cells": [{"name": "a", "x": "left"}]}]}',
        'server.sh': workspaceScript(),
        '.vscode/settings.json': JSON.stringify({
          'riverplace.server.path': './server.sh',
          'riverplace.simulation.spice': 'wrong.cir',
        }),
        'wrong.cir': WRONG_LIBRARY,
      },
    });
  });
  after(() => workbench.stop(path.join(EVIDENCE, 'logs')));

  step('shows a squiggle and the figures, with the server inside the .vsix', async () => {
    // These two are open, and must stay clean, through all that follows.
    await workbench.open('rtl.v');
    await workbench.open('proof.v');
    await workbench.open('design.v');
    await language('AQFP Netlist').waitFor();
    await workbench.status(VIOLATIONS).waitFor();
    await workbench.goToNextProblem();
    await workbench.squiggles.first().waitFor();
    assert(!fs.existsSync(workbench.path('server.pid')), "an untrusted workspace's server ran");
    assert(!fs.existsSync(workbench.path('design.place.json')), 'opening wrote a file');
  });

  step('gives budget and slack in a hover', async () => {
    const hover = await workbench.hoverAtCursor(/slack/i);
    assert.match(hover, /is \d+ µm long; its driver .* reaches \d+ µm/);
    assert.match(hover, /budget:? \d+ µm/i);
    assert.match(hover, /slack[^]*[-−]\d+/i);
  });

  step('changes the diagnostics as an edit is typed and taken back', async () => {
    // The cursor is on a connection such as `.a(n42)`, and goes on to the net's name.
    await workbench.press('ArrowRight', '.a('.length);
    await workbench.page.keyboard.type('typo_');
    await workbench.status(/\d+ errors?/).waitFor();
    await workbench.hoverAtCursor(/typo_[^]*undriven/);
    await workbench.press('Backspace', 'typo_'.length);
    await workbench.status(VIOLATIONS).waitFor();
    await workbench.status(/\d+ rows? in [\d.]+ ms/).waitFor();
  });

  step('shows inlay hints, and a code lens over the module', async () => {
    const editor = workbench.page.locator('.monaco-editor.focused');
    await editor
      .locator('.view-line', { hasText: /;\s*row\s\d+.*slack/ })
      .first()
      .waitFor();
    await workbench.goTo(1, 1);
    await editor.locator('.codelens-decoration', { hasText: /Repair\sall.*JJs/ }).waitFor();
  });

  step('lands on the line of a cell that is clicked in the layout', async () => {
    await workbench.command('riverplace: Show Layout');
    await workbench.layoutView.locator('#verdict', { hasText: /\d+ violation/ }).waitFor();
    const name = await eventually(pointAtCell);
    await workbench.page.mouse.down();
    await workbench.page.mouse.up();
    const line = lineOf(name, NETLIST);
    assert(line > 1, `${name} is not in the netlist`);
    await workbench.statusItem('status.editor.selection', `Ln ${line},`).waitFor();
  });

  step('selects the cell at the cursor in the layout', async () => {
    const cells = NETLIST.split('\n').map(declaredCell);
    const index = cells.findIndex(Boolean);
    await workbench.goTo(index + 1, 1);
    const selection = workbench.layoutView.locator('#selection');
    await selection.getByText(cells[index] ?? '', { exact: true }).waitFor();
  });

  step('repairs all, and leaves no problem in any open file', async () => {
    await workbench.goTo(lineOf(GATE, NETLIST), 10);
    await workbench.command('riverplace: Repair All');
    await workbench.status('No violations').waitFor();
    await noProblems().waitFor();
    await workbench.squiggles.first().waitFor({ state: 'detached' });
    await workbench.layoutView.locator('#verdict', { hasText: 'No violations' }).waitFor();
  });

  step('writes the placement file on save', async () => {
    await workbench.command('File: Save');
    const placement = await eventually(() => workbench.read('design.place.json'));
    assert.equal((JSON.parse(placement) as { version: number }).version, 1);
    assert.notEqual(workbench.read('design.v'), NETLIST);
    execFileSync(server, ['check', workbench.path('design.v')]);
  });

  step('has kept the cursor at its gate through the repair', async () => {
    const line = lineOf(GATE, workbench.read('design.v'));
    assert.notEqual(line, lineOf(GATE, NETLIST));
    await workbench.statusItem('status.editor.selection', `Ln ${line}, Col 10`).waitFor();
  });

  step('exports the layout', async () => {
    await workbench.command('riverplace: Export Layout (DEF, GDS, SVG)…');
    await workbench.pick('DEF');
    await workbench.acceptSaveDialog('design.def');
    await workbench.notification('Wrote design.def and design.lef.').waitFor();
    assert.match(workbench.read('design.def'), /^VERSION 5\.8/m);
  });

  step(
    'leaves RTL, Coq, Graphviz and the files of another Verilog extension their language',
    async () => {
      for (const name of ['rtl.v', 'proof.v', 'graph.gv']) {
        await workbench.open(name);
        await language('Plain Text').waitFor();
        await workbench.status().waitFor({ state: 'hidden' });
      }
      await workbench.open('claimed.vg');
      await workbench.status(VIOLATIONS).waitFor();
      await language(OTHER_LANGUAGE).waitFor();
    },
  );

  step('takes a .gv file for a netlist if it holds one', async () => {
    await workbench.open('gates.gv');
    await language('AQFP Netlist').waitFor();
    await workbench.status(VIOLATIONS).waitFor();
  });

  step('checks a placement file against its schema', async () => {
    await workbench.open('wrong.place.json');
    await workbench.page.locator('.squiggly-warning').waitFor();
  });

  simulationSteps();
  exportSteps(() => server);
  keepingSteps();
  layoutViewSteps();
  optimizationSteps();

  step("runs the workspace's own server once the workspace is trusted", async () => {
    await workbench.command('Workspaces: Manage Workspace Trust');
    await workbench.page.getByRole('button', { name: /^Trust($|,)/ }).click();
    await eventually(workspaceServer);
    await workbench.open('design.v');
    await workbench.status('No violations').waitFor();
  });

  step('restarts a crashed server, and says what to do when it keeps crashing', async () => {
    for (let crash = 0; crash < 3; crash++) {
      await workbench.status('No violations').waitFor();
      process.kill(workspaceServer(), 'SIGKILL');
      await workbench.status('No violations').waitFor({ state: 'hidden' });
      fs.rmSync(workbench.path('server.pid'));
    }
    await workbench.status('riverplace is not running').waitFor();
    await workbench
      .notification(/crashed 3 times/)
      .getByText('Restart Server')
      .click();
    await workbench.status('No violations').waitFor();
  });

  step('says what to do when the server is missing', async () => {
    fs.rmSync(workbench.path('server.sh'));
    await workbench.command('riverplace: Restart Server');
    await workbench.notification(/no such file\. Correct the setting/).waitFor();
  });
});
