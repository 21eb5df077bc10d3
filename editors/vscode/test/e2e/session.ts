// The one session in the workbench that all steps share, because the workbench is slow to start.

import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { it } from 'node:test';

import { BUILD, REPOSITORY } from '../../scripts/build';
import { PATIENCE_MS } from '../support/browser';
import { Workbench } from '../support/workbench';

export const NETLIST = fs.readFileSync(path.join(REPOSITORY, 'fixtures/demo.v'), 'utf8');
export const VIOLATIONS = /^\s*\d+ violations? · slack −\d+ µm · depth \d+ · [\d,]+ JJs/;
export const EVIDENCE = path.join(BUILD, 'e2e');

export const workbench = new Workbench();
/** The steps to run. Those that they build on must be among them. */
const CHOSEN = new RegExp(process.env.RIVERPLACE_STEPS ?? '');
let isInOrder = true;

/** Later steps build on earlier ones, so after a failure they would only wait in vain. */
export function step(name: string, run: () => Promise<void>): void {
  it(name, { timeout: 3 * PATIENCE_MS, skip: !CHOSEN.test(name) }, async (context) => {
    if (!isInOrder) {
      context.skip('an earlier step failed');
      return;
    }
    isInOrder = false;
    try {
      await run();
      isInOrder = true;
    } catch (error) {
      await screenshot('failure');
      console.error(`A screenshot and the logs are in ${EVIDENCE}`);
      throw error;
    }
  });
}

export async function screenshot(name: string): Promise<void> {
  await workbench.page.screenshot({ path: path.join(EVIDENCE, `${name}.png`) });
}

/** Moves the mouse down the middle of the layout until its tooltip names a cell, and stays there. */
export async function pointAtCell(): Promise<string> {
  const { layoutView, page } = workbench;
  const box = await layoutView.locator('canvas').boundingBox();
  assert(box);
  const tooltip = layoutView.locator('#tooltip', { hasText: /buffer|splitter|gate/ });
  for (let y = box.height / 3; y < box.height; y += 5) {
    await page.mouse.move(box.x + box.width / 2, box.y + y);
    if (await tooltip.isVisible()) return tooltip.locator('.name').innerText();
  }
  throw new Error('The layout shows no cell.');
}

/** The line, counted from 1, that instantiates a cell. */
export function lineOf(cell: string, netlist: string): number {
  return 1 + netlist.split('\n').findIndex((line) => declaredCell(line) === cell);
}

/** The name of the cell that a line of the netlist instantiates. */
export function declaredCell(line: string): string | undefined {
  return /^\s*\w+\s+(\w+)\s*\(\s*\./.exec(line)?.[1];
}
