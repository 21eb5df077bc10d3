// The data sheet that `place` writes, in Chromium.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { after, before, describe, it } from 'node:test';
import { pathToFileURL } from 'node:url';

import type { Browser, Page } from 'playwright-core';

import { serverBinary } from '../../scripts/build';
import { eventually, launchBrowser } from '../support/browser';

const MARKUP = '\\</td></svg><img/src=x/onerror=alert(1)>"&amp;';
const SOURCE = `module \\</title><b> (input ${MARKUP} , input b, input c, output y, output z);
  assign y = (${MARKUP} ^ b) ^ c;
  assign z = b & c;
endmodule`;

interface Report {
  jj: number;
  ghz: number;
  worst_slack_um: number;
  channels: { wires: number }[];
}

describe('the data sheet', () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'riverplace-sheet-'));
  const troubles: string[] = [];
  let browser: Browser;
  let page: Page;
  let report: Report;

  const texts = (selector: string) => page.locator(selector).allTextContents();

  /** Where the first cell is on the screen. */
  async function cell(): Promise<{ x: number; y: number; width: number }> {
    const box = await page.locator('#die rect:has(title)').first().boundingBox();
    assert(box);
    return box;
  }

  before(async () => {
    const binary = serverBinary('dev');
    const run = (...args: string[]) =>
      execFileSync(binary, args, { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
    fs.writeFileSync(path.join(folder, 'm.v'), SOURCE);
    report = JSON.parse(run('place', 'm.v', '--out', 'out', '--effort=1', '--json')) as Report;
    run('simulate', 'out/m.v', '--vectors=2');

    browser = await launchBrowser();
    page = await browser.newPage({ viewport: { width: 1000, height: 1000 } });
    const url = pathToFileURL(path.join(folder, 'out/m.html')).href;
    page.on('request', (request) => {
      if (request.url() !== url && !request.url().startsWith('data:')) troubles.push(request.url());
    });
    page.on('console', (message) => troubles.push(message.text()));
    page.on('pageerror', (error) => troubles.push(error.message));
    await page.goto(url);
  });

  after(async () => {
    await browser.close();
    fs.rmSync(folder, { recursive: true });
  });

  it("has the report's figures, and counts every wire", async () => {
    const figures = await texts('#figures b');
    assert.deepEqual(figures.slice(1, 3), [String(report.jj), `${String(report.ghz)} GHz`]);
    const counts = (await texts('#histogram .count')).map(Number);
    const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b);
    assert.equal(sum(counts), sum(report.channels.map((channel) => channel.wires)));
    const slacks = (await texts('#worst-wires td:last-child')).map(Number);
    assert.deepEqual([slacks.length, slacks[0]], [10, report.worst_slack_um]);
  });

  it('keeps names as text', async () => {
    assert.deepEqual(await texts('h1'), ['\\</title><b>']);
    assert((await texts('#data-pins td:first-child')).includes(MARKUP));
    assert.equal(await page.locator('img').count(), 1);
  });

  it('shows the plot of the simulation, and says that the margins are unknown', async () => {
    const plot = page.locator('#simulation img');
    assert((await plot.evaluate((image) => (image as HTMLImageElement).naturalWidth)) > 0);
    assert.match((await texts('#margins')).join(), /Not checked/);
  });

  it('zooms about the pointer, pans, and fits the die again', async () => {
    const whole = await cell();
    await page.mouse.move(whole.x, whole.y);
    await page.mouse.wheel(0, -300);
    const near = await eventually(async () => {
      const box = await cell();
      assert(box.width > 2 * whole.width);
      return box;
    });
    assert(Math.abs(near.x - whole.x) < 3 && Math.abs(near.y - whole.y) < 3);
    await page.mouse.down();
    await page.mouse.move(whole.x + 30, whole.y + 20);
    await page.mouse.up();
    const moved = await cell();
    assert.deepEqual([moved.x - near.x, moved.y - near.y].map(Math.round), [30, 20]);
    await page.locator('#fit').click();
    assert.deepEqual(await cell(), whole);
  });

  it('prints without its buttons, and within the width of the paper', async () => {
    await page.emulateMedia({ media: 'print' });
    await page.setViewportSize({ width: 670, height: 1000 });
    assert(await page.locator('#controls').isHidden());
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 670);
  });

  it('has loaded nothing, and met no error', () => {
    assert.deepEqual(troubles, []);
  });
});
