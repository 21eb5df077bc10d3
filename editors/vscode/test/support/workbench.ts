// The real workbench, run from a scratch folder and driven through its page as a user would.

import assert from 'node:assert/strict';
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';

import type { Browser, BrowserContextOptions, FrameLocator, Locator, Page } from 'playwright-core';

import { PATIENCE_MS, eventually, launchBrowser } from './browser';
import { installedWorkbench } from './install';

/** Nothing reaches for the network, and nothing opens or moves unasked. */
const QUIET_SETTINGS = {
  'telemetry.telemetryLevel': 'off',
  'update.mode': 'none',
  'extensions.autoCheckUpdates': false,
  'extensions.ignoreRecommendations': true,
  'json.schemaDownload.enable': false,
  'workbench.enableExperiments': false,
  'workbench.startupEditor': 'none',
  'security.workspace.trust.startupPrompt': 'never',
  'security.workspace.trust.banner': 'never',
  'chat.commandCenter.enabled': false,
  'git.enabled': false,
  'files.autoSave': 'off',
  'editor.quickSuggestions': { other: 'off' },
};

export interface Setup {
  /** The .vsix files to install. */
  extensions: string[];
  /** The workspace: each file's name and text. One that starts with `#!` is executable. */
  files: Record<string, string>;
  settings?: Record<string, unknown>;
  window?: BrowserContextOptions;
}

export class Workbench {
  private readonly home = fs.mkdtempSync(path.join(os.tmpdir(), 'riverplace-e2e-'));
  readonly workspace = path.join(this.home, 'chip');
  private server: ChildProcess | undefined;
  private browser: Browser | undefined;
  private opened: Page | undefined;

  get page(): Page {
    if (!this.opened) throw new Error('The workbench has not started.');
    return this.opened;
  }

  async start({ extensions, files, settings, window }: Setup): Promise<void> {
    for (const [name, text] of Object.entries(files)) this.write(name, text);
    this.write('../data/User/settings.json', JSON.stringify({ ...QUIET_SETTINGS, ...settings }));
    const url = await this.serve(extensions);
    this.browser = await launchBrowser();
    this.opened = await this.browser.newPage({ viewport: { width: 1500, height: 900 }, ...window });
    this.page.setDefaultTimeout(PATIENCE_MS);
    await this.page.goto(`${url}?folder=${encodeURIComponent(this.workspace)}`);
    await this.page.locator('.explorer-item').first().waitFor();
  }

  /** Installs the extensions, starts the workbench's server, and gives its address. */
  private serve(extensions: string[]): Promise<string> {
    const args = [
      installedWorkbench(),
      `--user-data-dir=${path.join(this.home, 'data')}`,
      `--extensions-dir=${path.join(this.home, 'extensions')}`,
      '--disable-telemetry',
      '--disable-update-check',
    ];
    const env = { PATH: process.env.PATH, HOME: this.home, EXTENSIONS_GALLERY: '{}' };
    const installs = extensions.map((vsix) => `--install-extension=${vsix}`);
    execFileSync(process.execPath, [...args, ...installs], { env, timeout: PATIENCE_MS });

    const listen = ['--bind-addr=127.0.0.1:0', '--auth=none', '--disable-proxy'];
    // In a process group of its own, so that its helpers and the language server end with it.
    const server = spawn(process.execPath, [...args, ...listen], { env, detached: true });
    this.server = server;
    process.once('exit', this.kill.bind(this));
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
    let output = '';
    for (const stream of [server.stdout, server.stderr]) {
      stream.on('data', (chunk) => (output += String(chunk)));
    }
    return eventually(() => {
      const url = /listening on (http:\S+)\s/.exec(output)?.[1];
      if (!url) throw new Error(`The workbench does not listen:\n${output}`);
      return url;
    });
  }

  private kill(): void {
    if (this.server?.pid && this.server.exitCode === null)
      process.kill(-this.server.pid, 'SIGKILL');
    this.server = undefined;
  }

  /** Ends every process, and keeps the workbench's logs in the given folder. */
  async stop(logs?: string): Promise<void> {
    await this.browser?.close();
    this.kill();
    const written = path.join(this.home, 'data/logs');
    if (logs && fs.existsSync(written)) fs.cpSync(written, logs, { recursive: true });
    fs.rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }

  path(name: string): string {
    return path.join(this.workspace, name);
  }

  read(name: string): string {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  write(name: string, text: string): void {
    fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }

  /** A banner that comes or goes shifts the explorer, so a click may land on another file. */
  async open(name: string): Promise<void> {
    const editor = this.page.locator(`.monaco-editor.focused[data-uri$="/${name}"]`);
    await eventually(async () => {
      await this.page.locator('.explorer-item').getByText(name, { exact: true }).dblclick();
      await editor.waitFor({ timeout: 10_000 });
    });
  }

  /** Opens a file by its path, wherever the explorer has scrolled to. */
  async quickOpen(name: string): Promise<void> {
    await this.choose(this.path(name), this.choice(path.basename(name)).first());
    await this.page.locator(`.monaco-editor.focused[data-uri$="/${name}"]`).waitFor();
  }

  /** A save must have ended first, or the workbench asks what to do with the text. */
  async closeTab(name: string): Promise<void> {
    const tab = this.page.locator(`.tab[data-resource-name="${name}"]`);
    await tab.and(this.page.locator(':not(.dirty)')).click({ button: 'middle' });
    await tab.waitFor({ state: 'detached' });
  }

  /** Renames a file in the explorer. */
  async rename(name: string, to: string): Promise<void> {
    const input = this.page.locator('.explorer-item input');
    await eventually(async () => {
      await this.page.locator('.explorer-item').getByText(name, { exact: true }).click();
      await this.page.keyboard.press('F2');
      await input.fill(to, { timeout: 5000 });
    });
    // The workbench also takes the new name, and closes the box, when the box loses the focus.
    await eventually(async () => {
      if (await input.isVisible()) await input.press('Enter', { timeout: 1000 });
    });
  }

  /** Reloads the window, once the workbench has its copy of the unsaved text. */
  async reload(): Promise<void> {
    this.page.once('dialog', (dialog) => void dialog.accept());
    await this.page.waitForTimeout(2000);
    const loaded = this.page.waitForEvent('load');
    await this.command('Developer: Reload Window');
    await loaded;
  }

  /** How often the extension's log says that it has started the server. */
  serverStarts(): number {
    const logs = path.join(this.home, 'data/logs');
    return fs
      .readdirSync(logs, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('riverplace.log'))
      .flatMap(
        (name) =>
          fs.readFileSync(path.join(logs, name), 'utf8').match(/Starting riverplace/g) ?? [],
      ).length;
  }

  dialog(hasText: string | RegExp): Locator {
    return this.page.locator('.monaco-dialog-box', { hasText });
  }

  /** Waits for a modal question, and presses one of its buttons. */
  async answer(question: string | RegExp, button: string): Promise<void> {
    await this.dialog(question).getByRole('button', { name: button, exact: true }).click();
    await this.dialog(question).waitFor({ state: 'detached' });
  }

  /** Runs a command of the palette, by its whole title. */
  async command(title: string): Promise<void> {
    await this.choose(`>${title}`, this.choice(title));
  }

  async pick(label: string): Promise<void> {
    await this.choice(label).click();
  }

  private choice(label: string): Locator {
    const labels = this.page.locator('.quick-input-list .label-name');
    return labels.filter({ hasText: new RegExp(`^${label.replace(/\W/g, '\\$&')}$`) });
  }

  /** The palette closes whenever something else takes the focus, and then it is opened again. */
  private async choose(query: string, row: Locator): Promise<void> {
    await eventually(async () => {
      await this.page.keyboard.press('F1');
      await this.quickInput.fill(query, { timeout: 10_000 });
      await row.waitFor({ timeout: 10_000 });
    });
    await row.click();
  }

  /** The dialog fills in its suggestion only after it has listed the folder. */
  async acceptSaveDialog(name: string): Promise<void> {
    await this.saveAs(name, name);
  }

  /** Types a name over the one that the dialog suggests. */
  async saveAs(suggested: string, name: string): Promise<void> {
    await eventually(async () => {
      assert.equal(await this.quickInput.inputValue(), this.path(suggested));
    });
    if (name !== suggested) await this.quickInput.fill(this.path(name));
    await this.page.locator('.quick-input-widget').getByRole('button', { name: 'OK' }).click();
  }

  async press(key: string, times: number): Promise<void> {
    for (let done = 0; done < times; done++) await this.page.keyboard.press(key);
  }

  async goTo(line: number, column: number): Promise<void> {
    const row = this.page.locator('.quick-input-list').getByText(`Go to line ${line} `);
    await this.choose(`:${line}:${column}`, row);
    await this.statusItem('status.editor.selection', `Ln ${line}, Col ${column}`).waitFor();
  }

  get quickInput(): Locator {
    return this.page.locator('.quick-input-box input');
  }

  get squiggles(): Locator {
    return this.page.locator('.squiggly-error');
  }

  get layoutView(): FrameLocator {
    return this.page.frameLocator('iframe.webview').frameLocator('#active-frame');
  }

  statusItem(id: string, hasText: string | RegExp = ''): Locator {
    return this.page.locator(`.statusbar-item[id="${id}"]`, { hasText });
  }

  /** The extension's own item in the status bar. */
  status(hasText: string | RegExp = ''): Locator {
    return this.statusItem('riverplace.riverplace.status', hasText);
  }

  notification(hasText: string | RegExp): Locator {
    return this.page.locator('.notification-list-item', { hasText });
  }

  /** Puts the cursor on the next error and in sight. */
  async goToNextProblem(): Promise<void> {
    await this.command('Go to Next Problem (Error, Warning, Info)');
    await this.page.locator('.marker-widget').waitFor();
    await this.page.keyboard.press('Escape');
    await this.page.locator('.marker-widget').waitFor({ state: 'hidden' });
  }

  /** Rests the mouse on the text at the cursor until its hover shows this, and gives all of it. */
  hoverAtCursor(hasText: RegExp): Promise<string> {
    const hover = this.page.locator('.monaco-hover:visible', { hasText });
    // Code lenses and inlay hints may still arrive and shift the text, so each try aims anew.
    return eventually(async () => {
      const cursor = await this.page.locator('.monaco-editor.focused .cursor').boundingBox();
      if (!cursor) throw new Error('The editor has no cursor.');
      await this.page.mouse.move(0, 0);
      await this.page.mouse.move(cursor.x + 5, cursor.y + cursor.height / 2, { steps: 2 });
      return hover.innerText({ timeout: 5000 });
    });
  }
}
