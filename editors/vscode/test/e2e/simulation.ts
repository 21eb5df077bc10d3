// The command Simulate.

import * as fs from 'node:fs';
import * as path from 'node:path';

import { REPOSITORY } from '../../scripts/build';
import { screenshot, step, workbench } from './session';

const inRepository = (name: string) => fs.readFileSync(path.join(REPOSITORY, name), 'utf8');

/** A library whose `and_bb` is an OR. */
export const WRONG_LIBRARY = inRepository('tech/textbook.cir').replace(
  'sa=1 sb=1 third=0\n.ends',
  'sa=1 sb=1 third=1\n.ends',
);

export function simulationSteps(): void {
  step('simulates, and marks the cell where the wrong bits began until an edit', async () => {
    workbench.write('adder.v', inRepository('fixtures/half_adder.v'));
    await workbench.quickOpen('adder.v');
    await workbench.status(/No violations · .*depth 4/).waitFor();
    await workbench.command('riverplace: Simulate');
    await workbench.notification(/\d+ wrong of 256 output bits/).waitFor();
    await workbench.status('1 error').waitFor();
    await screenshot('simulate');
    await workbench.command('Notifications: Clear All Notifications');
    await workbench.goToNextProblem();
    await workbench.hoverAtCursor(/wrong bits began in g_both/);
    await workbench.goTo(1, 1);
    await workbench.page.keyboard.type(' ');
    await workbench.status('No violations').waitFor();
    await workbench.command('File: Revert File');
  });
}
