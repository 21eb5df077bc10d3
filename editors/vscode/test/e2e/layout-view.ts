// Steps on the layout view's keys, buttons and tab.

import assert from 'node:assert/strict';

import { eventually } from '../support/browser';
import { VIOLATIONS, lineOf, pointAtCell, screenshot, step, workbench } from './session';

const inView = (selector: string, hasText: string | RegExp = '') =>
  workbench.layoutView.locator(selector, { hasText });

export function layoutViewSteps(): void {
  step('shows all of the header in a window 1,024 pixels wide', async () => {
    await workbench.command('View: Close All Editors');
    await workbench.quickOpen('view.v');
    await workbench.status(VIOLATIONS).waitFor();
    await workbench.command('riverplace: Show Layout');
    await inView('#verdict', /\d+ violation/).waitFor();
    await screenshot('wide');
    const size = workbench.page.viewportSize();
    assert(size);
    await workbench.page.setViewportSize({ width: 1024, height: 768 });
    await eventually(async () => {
      const clipped = await inView('header').evaluate((header) => {
        if (innerWidth > 512) return ['the window, which is not narrow yet'];
        return [...header.querySelectorAll('*')]
          .filter(
            (it) =>
              it.getBoundingClientRect().right > innerWidth || it.scrollWidth > it.clientWidth + 1,
          )
          .map((it) => it.id);
      });
      assert.deepEqual(clipped, []);
    });
    await screenshot('narrow');
    await workbench.page.setViewportSize(size);
  });

  step(
    'goes to the worst violation first, and on with N while a button has the focus',
    async () => {
      const worst = /slack (−\d+ µm)/.exec(await workbench.status().innerText())?.[1];
      assert(worst);
      await inView('#next').click();
      await inView('#selection', `slack out ${worst}`).waitFor();
      const first = await inView('#selection .name').innerText();
      await eventually(async () => {
        await workbench.page.keyboard.press('n');
        assert.notEqual(await inView('#selection .name').innerText(), first);
      });
      assert.equal(
        await workbench.page.locator('.tab.dirty').count(),
        0,
        'N was typed into the text',
      );
      await inView('#fit').click();
    },
  );

  step('lands on the cell that is double-clicked, though its source has to be opened', async () => {
    await workbench.closeTab('view.v');
    await inView('#verdict', /\d+ violation/).waitFor();
    const name = await eventually(pointAtCell);
    for (const clickCount of [1, 2]) {
      await workbench.page.mouse.down({ clickCount });
      await workbench.page.mouse.up({ clickCount });
    }
    const line = lineOf(name, workbench.read('view.v'));
    await workbench.statusItem('status.editor.selection', `Ln ${line},`).waitFor();
    assert.equal(await inView('#selection .name').innerText(), name);
  });

  step('repairs from the view while the netlist has no tab', async () => {
    await workbench.closeTab('view.v');
    await inView('#repair').click();
    await inView('#verdict', 'No violations').waitFor();
    await workbench.page.locator('.tab.dirty', { hasText: 'view.v' }).waitFor();
  });

  step('brings back the tab and the unsaved repair after a reload', async () => {
    await workbench.reload();
    await inView('#verdict', 'No violations').waitFor();
    await screenshot('reloaded');
  });

  step('says so when Repair all cannot mend what the view counts', async () => {
    await workbench.quickOpen('view.v');
    await workbench.command('File: Save');
    await eventually(() => workbench.read('view.place.json'));
    await workbench.command('riverplace: Show Layout');
    workbench.write('riverplace.toml', 'tech = 1\n');
    await inView('#verdict', '1 error').waitFor();
    await inView('#repair').click();
    await workbench.notification(/correct this first: .*riverplace\.toml/).waitFor();
    workbench.write('riverplace.toml', '');
    await inView('#verdict', 'No violations').waitFor();
    await workbench.command('riverplace: Repair All');
    await workbench.notification('There is nothing to repair.').waitFor();
    await workbench.command('Notifications: Clear All Notifications');
  });
}
