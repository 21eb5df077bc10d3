// The layout view in a plain browser page, with the test in the extension's place.

import * as fs from 'node:fs';
import * as path from 'node:path';

import type { Browser, Page } from 'playwright-core';

import { BUILD, buildView } from '../../scripts/build';
import type { FromView, ToView } from '../../src/messages';
import { page as fillPage } from '../../src/page';
import { PATIENCE_MS } from './browser';

/** Nothing listens there: the test answers the page's requests itself. */
const ORIGIN = 'http://127.0.0.1';

export class View {
  readonly sent: FromView[] = [];
  /** Uncaught errors, and breaches of the content security policy. */
  readonly errors: string[] = [];

  private constructor(readonly page: Page) {}

  static async open(browser: Browser, viewport = { width: 800, height: 700 }): Promise<View> {
    const folder = path.join(BUILD, 'view');
    buildView(folder);
    const html = fillPage(fs.readFileSync(path.join(folder, 'index.html'), 'utf8'), ORIGIN, ORIGIN);
    const page = await browser.newPage({ viewport });
    const view = new View(page);
    page.setDefaultTimeout(PATIENCE_MS);
    page.on('pageerror', (error) => view.errors.push(error.message));
    page.on('console', (line) => line.type() === 'error' && view.errors.push(line.text()));
    await page.route('**/*', (route) => {
      const { pathname } = new URL(route.request().url());
      const file = { path: path.join(folder, pathname) };
      return route.fulfill(pathname === '/' ? { contentType: 'text/html', body: html } : file);
    });
    await page.exposeFunction('toHost', (message: FromView) => view.sent.push(message));
    await page.addInitScript(
      'window.acquireVsCodeApi = () => ({ postMessage: toHost, setState() {} })',
    );
    await page.goto(ORIGIN);
    await page.evaluate(() => {
      document.documentElement.style.setProperty('--vscode-editor-background', '#202020');
    });
    return view;
  }

  /** Returns once the view has drawn the result. */
  async receive(message: ToView): Promise<void> {
    await this.page.evaluate(async (json) => {
      window.dispatchEvent(new MessageEvent('message', { data: JSON.parse(json) as unknown }));
      await new Promise(requestAnimationFrame);
    }, JSON.stringify(message));
  }
}
