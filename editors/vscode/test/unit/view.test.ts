// The built view in Chromium, under its real content security policy.

import assert from 'node:assert/strict';
import { after, afterEach, before, beforeEach, describe, it } from 'node:test';

import type { Browser } from 'playwright-core';

import type { Line } from '../../src/protocol';
import { Camera } from '../../view/camera';
import { Die } from '../../view/die';
import { eventually, launchBrowser } from '../support/browser';
import { CHANNEL, LAYOUT, MARKUP_NAME, STATUS } from '../support/samples';
import { View } from '../support/view';

describe('the layout view', () => {
  let browser: Browser;
  let view: View;

  /** Where a point of the die is on the canvas, while the whole die is in sight. */
  async function onCanvas(x: number, y: number): Promise<{ x: number; y: number }> {
    const size = await view.page.locator('canvas').boundingBox();
    assert(size);
    const camera = Camera.fitting(new Die(LAYOUT).bounds, size);
    return { x: camera.screenX(x), y: camera.screenY(y) };
  }

  async function colourAt(x: number, y: number): Promise<string> {
    return view.page.evaluate(
      (at) =>
        document
          .querySelector('canvas')
          ?.getContext('2d')
          ?.getImageData(at.x, at.y, 1, 1)
          .data.join() ?? '',
      await onCanvas(x, y),
    );
  }

  const text = (selector: string) => view.page.locator(selector).innerText();

  before(async () => (browser = await launchBrowser()));
  after(() => browser.close());
  beforeEach(async () => {
    view = await View.open(browser, { width: 600, height: 500 });
    await view.receive({ type: 'status', status: STATUS });
    await view.receive({ type: 'layout', layout: LAYOUT });
  });
  afterEach(async () => {
    await view.page.close();
    assert.deepEqual(view.errors, []);
  });

  it('draws the two lines of a four-phase clock and the bias, each in its colour', async () => {
    const across = (y: number): Line => [
      [100, y],
      [300, y],
    ];
    const colours = () => Promise.all([105, 110, 115].map((y) => colourAt(200, y)));
    const lines = { clockLines: [across(105), across(110)], biasLine: across(115) };
    await view.receive({ type: 'layout', layout: { ...LAYOUT, ...lines, clock: 'delay-line' } });
    const plain = await colours();
    await view.receive({ type: 'layout', layout: { ...LAYOUT, ...lines, clock: 'four-phase' } });
    assert.equal(new Set(plain).size, 1);
    assert.equal(new Set([...plain, ...(await colours())]).size, 4);
  });

  it('asks for the source of a cell that is clicked, and not of one that is dragged', async () => {
    const canvas = view.page.locator('canvas');
    await canvas.click({ position: await onCanvas(390, 110) });
    await canvas.hover({ position: await onCanvas(60, 35) });
    await view.page.mouse.down();
    await view.page.mouse.move(300, 300);
    await view.page.mouse.up();
    await view.page.getByText('Repair all').click();
    const range = { start: { line: 6, character: 32 }, end: { line: 6, character: 60 } };
    await eventually(() => {
      assert.deepEqual(view.sent, [
        { type: 'ready' },
        { type: 'reveal', range, preview: false },
        { type: 'repair' },
      ]);
    });
  });

  it('shades the reach of the cell at the cursor, and no further', async () => {
    const [inside, outside] = [await colourAt(215, 110), await colourAt(225, 110)];
    await view.receive({ type: 'cursor', position: { line: 4, character: 0 } });
    assert.match(
      await text('#selection'),
      /splitter · row 1 · budget 200 µm · orientation N\s+slack in 770 µm\s+slack out −170 µm/,
    );
    assert.notEqual(await colourAt(215, 110), inside);
    assert.equal(await colourAt(225, 110), outside);
  });

  it('marks the recomputed rows, and no others', async () => {
    const [first, second] = [await colourAt(200, 30), await colourAt(200, 110)];
    await view.receive({ type: 'layout', layout: { ...LAYOUT, recomputedRows: [2] } });
    assert.equal(await colourAt(200, 30), first);
    assert.notEqual(await colourAt(200, 110), second);
  });

  it('asks for routes, and draws a wire along its own', async () => {
    const empty = await colourAt(30, 55);
    assert.equal(await colourAt(15, 70), empty);
    await view.receive({ type: 'layout', layout: { ...LAYOUT, routed: true } });
    await eventually(() => {
      assert.deepEqual(view.sent.at(-1), { type: 'routes', id: 1, rows: [0, 1, 2] });
    });
    await view.receive({ type: 'routes', id: 1, channels: [CHANNEL] });
    assert.notEqual(await colourAt(15, 70), empty);
  });

  it('marks the left corner of a cell, and the right one of a mirrored cell', async () => {
    const corners = async () => [await colourAt(383, 102.5), await colourAt(397, 102.5)];
    const [plain, marked] = await corners();
    assert.equal(plain, await colourAt(390, 118));
    assert.notEqual(marked, plain);
    const rows = LAYOUT.rows.map((row) => ({ ...row, orientation: 'N' as const }));
    await view.receive({ type: 'layout', layout: { ...LAYOUT, rows } });
    assert.deepEqual(await corners(), [marked, plain]);
  });

  it('follows a change of theme', async () => {
    const dark = await colourAt(10, 110);
    await view.page.evaluate(() => (document.body.className = 'vscode-light'));
    await eventually(async () => {
      assert.notEqual(await colourAt(10, 110), dark);
    });
  });

  it('shows a name that looks like markup as text', async () => {
    await view.page.locator('canvas').click({ position: await onCanvas(60, 35) });
    assert.equal(await text('#selection .name'), MARKUP_NAME);
    assert.equal(await text('#tooltip .name'), MARKUP_NAME);
    assert.equal(await view.page.locator('img, b').count(), 0);
  });

  it('runs no script but its own', async () => {
    const title = await view.page.evaluate(() => {
      document.body.setAttribute('onclick', 'document.title = "ran"');
      document.body.click();
      return document.title;
    });
    assert.equal(title, 'Layout');
    await eventually(() => {
      assert.match(view.errors.pop() ?? '', /Content Security Policy/);
    });
  });

  it('goes to the driver of a violation', async () => {
    await view.page.locator('canvas').press('n');
    assert.equal(await text('#selection .name'), MARKUP_NAME);
  });

  it('visits the violations worst first, and starts again when they change', async () => {
    const stretched = (near: number, far: number) => {
      const lengths = new Map([
        [2, near],
        [3, far],
      ]);
      const wires = LAYOUT.wires.map(([driver, sink, top, bottom, length]) => [
        driver,
        sink,
        top,
        bottom,
        lengths.get(driver) ?? length,
      ]);
      return view.receive({ type: 'layout', layout: { ...LAYOUT, wires } as typeof LAYOUT });
    };
    const next = async (key: string) => {
      await view.page.keyboard.press(key);
      return text('#selection .name');
    };
    await stretched(900, 2000);
    assert.equal(await next('n'), 'far');
    await stretched(900, 2000);
    assert.equal(await next('N'), MARKUP_NAME);
    await stretched(1500, 40);
    assert.equal(await next('n'), 'near');
  });

  it('keeps to the first cell of a double click, even if the picture moves', async () => {
    await view.page.locator('canvas').click({ position: await onCanvas(390, 110) });
    await view.page.locator('canvas').hover({ position: await onCanvas(60, 35) });
    await view.page.mouse.down({ clickCount: 2 });
    await view.page.mouse.up({ clickCount: 2 });
    assert.equal(await text('#selection .name'), 'far');
  });
});
