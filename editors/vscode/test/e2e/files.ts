// Steps in which the editor could destroy a file or lose a placement.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';

import { eventually } from '../support/browser';
import { VIOLATIONS, screenshot, step, workbench } from './session';

const exists = (name: string) => fs.existsSync(workbench.path(name));

async function exportDef(name: string): Promise<void> {
  await workbench.command('riverplace: Export Layout (DEF, GDS, SVG)…');
  await workbench.pick('DEF');
  await workbench.acceptSaveDialog(name);
}

export function exportSteps(server: () => string): void {
  step('asks before an export replaces a file that its dialog did not name', async () => {
    await workbench.open('design.v');
    workbench.write('design.lef', '# Mine\n');
    fs.rmSync(workbench.path('design.def'));
    await exportDef('design.def');
    await workbench.answer('design.lef already exists', 'Cancel');
    assert.equal(workbench.read('design.lef'), '# Mine\n');
    assert(!exists('design.def'));
    await exportDef('design.def');
    await workbench.answer('design.lef already exists', 'Replace');
    await eventually(() => {
      assert.match(workbench.read('design.lef'), /^MACRO bfr/m);
    });
  });

  step("never exports over the foundry's LEF", async () => {
    workbench.write('kit/sample.v', 'module m(input a, output y); bfr u (a, y); endmodule\n');
    const run = (words: string) =>
      execFileSync(server(), words.split(' '), { cwd: workbench.path('kit') });
    run('sample --out .');
    run('import sample.lef --gds sample.gds --out tech.toml');
    workbench.write('kit/riverplace.toml', 'tech = "tech.toml"\ninclude = ["*.v"]\n');
    workbench.write('kit/wire.v', 'module m(input a, output y); assign y = a; endmodule\n');
    const lef = workbench.read('kit/sample.lef');
    await workbench.quickOpen('kit/sample.v');
    await workbench.status('No violations').waitFor();
    await exportDef('kit/sample.def');
    await workbench.notification('would replace the LEF of the technology').waitFor();
    assert.equal(workbench.read('kit/sample.lef'), lef);
  });

  step('notices that the library has been redrawn', async () => {
    const gds = workbench.path('kit/sample.gds');
    const drawings = fs.readFileSync(gds);
    fs.writeFileSync(gds, drawings.subarray(0, 100));
    await workbench.status('1 error').waitFor();
    fs.writeFileSync(gds, drawings);
    await workbench.status('No violations').waitFor();
  });

  step('does not export a bare wire, which has no legal layout as it is', async () => {
    await workbench.quickOpen('kit/wire.v');
    await workbench.status('0 JJs').waitFor();
    await exportDef('kit/wire.def');
    await workbench.notification(/before exporting|not placed/).waitFor();
    assert(!exists('kit/wire.def'));
    await workbench.command('Notifications: Clear All Notifications');
  });
}

export function keepingSteps(): void {
  let repaired: string;
  /** The status without the time of the last edit. */
  const figures = async () =>
    /[^]*JJs/.exec(await workbench.status().innerText())?.[0].trim() ?? '';

  step('keeps an unsaved repair through a restart of the server', async () => {
    await workbench.quickOpen('work.v');
    await workbench.status(VIOLATIONS).waitFor();
    await workbench.command('riverplace: Repair All');
    await workbench.status('No violations').waitFor();
    repaired = await figures();
    await workbench.command('riverplace: Restart Server');
    await eventually(() => {
      assert.equal(workbench.serverStarts(), 2);
    });
    await workbench.status(repaired).waitFor();
    assert(!exists('work.place.json'));
  });

  step('saves a netlist under another name, with its placement and no error', async () => {
    await workbench.command('File: Save As...');
    await workbench.saveAs('work.v', 'copy.v');
    await eventually(() => workbench.read('copy.place.json'));
    await workbench.page.locator('.tab.active', { hasText: 'copy.v' }).waitFor();
    await workbench.status(repaired).waitFor();
  });

  step('renames the placement file with its netlist', async () => {
    const placement = workbench.read('copy.place.json');
    await workbench.rename('copy.v', 'final.v');
    await workbench.answer(/wants to make refactoring changes/, 'OK');
    assert.equal(await eventually(() => workbench.read('final.place.json')), placement);
    assert(!exists('copy.place.json'));
    await workbench.quickOpen('final.v');
    await workbench.status(repaired).waitFor();
  });

  step('asks before it places afresh, keeps the old file, and can undo it', async () => {
    const placement = workbench.read('final.place.json');
    await workbench.command('riverplace: Place Afresh');
    await workbench.dialog('Discard the placement of final.v').waitFor();
    await screenshot('place-afresh');
    await workbench.answer('Discard the placement of final.v', 'Cancel');
    assert.equal(workbench.read('final.place.json'), placement);
    await workbench.command('riverplace: Place Afresh');
    await workbench.answer('Discard the placement of final.v', 'Place Afresh');
    await eventually(() => {
      assert.notEqual(workbench.read('final.place.json'), placement);
    });
    assert.equal(workbench.read('final.place.json.1.bak'), placement);
    await workbench.notification('Placed final.v afresh').getByText('Undo').click();
    await eventually(() => {
      assert.equal(workbench.read('final.place.json'), placement);
    });
    await workbench.status(repaired).waitFor();
  });
}
