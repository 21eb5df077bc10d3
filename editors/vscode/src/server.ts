// The language server's life: started when needed, restarted after a crash, and reported when it
// cannot run. It also keeps the last status of each netlist.

import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';

import * as vscode from 'vscode';
import {
  CloseAction,
  ErrorAction,
  LanguageClient,
  ResponseError,
  State,
} from 'vscode-languageclient/node';

import { CANDIDATES } from './documents';
import { withoutLinks } from './format';
import { BINARY, NoServer, locateServer, serverVersion } from './locate';
import {
  type Channel,
  LAYOUT_REQUEST,
  type Layout,
  ROUTES_REQUEST,
  STATUS_NOTIFICATION,
  type Status,
  type StatusChange,
} from './protocol';
import { rememberSelections } from './selections';

/** A server that crashes this often within the period stays down. */
const CRASH_LIMIT = 3;
const CRASH_PERIOD_MS = 3 * 60_000;

export class Server {
  readonly log = vscode.window.createOutputChannel('riverplace', { log: true });
  /** Why the server is not running, and what to do. */
  failure: string | undefined;

  private client: LanguageClient | undefined;
  /** Starts and stops wait for each other here. Undefined until the server is first wanted. */
  private queue: Promise<void> | undefined;
  private crashes: number[] = [];
  private readonly statuses = new Map<string, Status>();
  private readonly changed = new vscode.EventEmitter<vscode.Uri | undefined>();
  /** Fires with a netlist whose status changed, or with none when the server started or ended. */
  readonly onDidChange = this.changed.event;

  constructor(private readonly context: vscode.ExtensionContext) {}

  get wanted(): boolean {
    return this.queue !== undefined;
  }

  restart(): Promise<void> {
    return this.enqueue(async () => {
      await this.shutDown();
      await this.launch();
    });
  }

  stop(): Promise<void> {
    return this.enqueue(() => this.shutDown());
  }

  /** A file that is not an AQFP netlist has none. */
  status(uri: vscode.Uri): Status | undefined {
    return this.statuses.get(uri.toString());
  }

  layout(uri: vscode.Uri): Promise<Layout | null> {
    return this.running().sendRequest(LAYOUT_REQUEST, { uri: uri.toString() });
  }

  routes(uri: vscode.Uri, rows: number[]): Promise<{ channels: Channel[] } | null> {
    return this.running().sendRequest(ROUTES_REQUEST, { uri: uri.toString(), rows });
  }

  execute(command: string, uri: vscode.Uri, ...rest: unknown[]): Promise<unknown> {
    const params = { command, arguments: [uri.toString(), ...rest] };
    return this.running().sendRequest('workspace/executeCommand', params);
  }

  private running(): LanguageClient {
    if (this.client?.isRunning()) return this.client;
    throw new Error(this.failure ?? 'The riverplace server is starting. Try again in a moment.');
  }

  private enqueue(step: () => Promise<void>): Promise<void> {
    this.queue = (this.queue ?? Promise.resolve()).then(step).catch((error: unknown) => {
      this.fail(
        error instanceof NoServer
          ? error.message
          : `The riverplace server did not start (${String(error)}). The log may say why.`,
      );
    });
    return this.queue;
  }

  private async launch(): Promise<void> {
    this.failure = undefined;
    this.crashes = [];
    const command = locateServer({
      // The manifest restricts this setting: until a workspace is trusted, its value is not seen.
      setting: vscode.workspace.getConfiguration('riverplace').get('server.path', '').trim(),
      bundled: vscode.Uri.joinPath(this.context.extensionUri, 'server', BINARY).fsPath,
      searchPath: process.env.PATH ?? '',
      workspace: vscode.workspace.workspaceFolders?.[0]?.uri.fsPath,
      trusted: vscode.workspace.isTrusted,
    });
    this.log.info(`Starting ${await serverVersion(command)} at ${command}`);
    this.client = this.createClient(command);
    await this.client.start();
  }

  private async shutDown(): Promise<void> {
    const { client } = this;
    this.client = undefined;
    // The client kills a server that does not answer, so a failure here need not stop a restart.
    await client?.dispose().catch((error: unknown) => {
      this.log.warn(`The server did not shut down in good order: ${String(error)}`);
    });
  }

  private createClient(command: string): LanguageClient {
    // The server's log lines carry their own level; the client would call them all errors.
    const copyToLog = (input: Readable) => {
      createInterface({ input }).on('line', this.log.appendLine.bind(this.log));
    };
    const client = new LanguageClient(
      'riverplace',
      'riverplace',
      { command, args: ['lsp'] },
      {
        documentSelector: CANDIDATES,
        outputChannel: this.log,
        stdioOptions: { stdout: copyToLog, stderr: copyToLog },
        initializationOptions: () => ({ ...serverSettings(), layoutView: true }),
        middleware: {
          workspace: {
            handleApplyEdit: async (params, next) => {
              const restore = rememberSelections(params.edit);
              const result = await next(params, new vscode.CancellationTokenSource().token);
              if (result instanceof ResponseError) throw result;
              if (result.applied) restore();
              return result;
            },
          },
        },
        errorHandler: {
          error: () => ({ action: ErrorAction.Continue, handled: true }),
          closed: () => ({ action: this.afterCrash(), handled: true }),
        },
      },
    );
    client.onNotification(STATUS_NOTIFICATION, (status: StatusChange) => {
      const uri = vscode.Uri.parse(status.uri);
      if (status.state === 'gone') this.statuses.delete(uri.toString());
      else this.statuses.set(uri.toString(), status);
      this.changed.fire(uri);
    });
    client.onDidChangeState(({ newState }) => {
      if (newState !== State.Running) this.statuses.clear();
      this.changed.fire(undefined);
    });
    return client;
  }

  async sendSettings(): Promise<void> {
    if (!this.client?.isRunning()) return;
    const settings = { riverplace: serverSettings() };
    await this.client.sendNotification('workspace/didChangeConfiguration', { settings });
  }

  private afterCrash(): CloseAction {
    const now = Date.now();
    this.crashes = [...this.crashes.filter((time) => now - time < CRASH_PERIOD_MS), now];
    if (this.crashes.length < CRASH_LIMIT) {
      vscode.window.setStatusBarMessage('The riverplace server crashed, and was restarted.', 8000);
      return CloseAction.Restart;
    }
    this.fail(
      `The riverplace server crashed ${CRASH_LIMIT} times and was left stopped. Its log may name ` +
        'the cause: close or change the netlist that it was working on, then restart the server.',
    );
    return CloseAction.DoNotRestart;
  }

  private fail(message: string): void {
    this.failure = message;
    this.log.error(message);
    this.changed.fire(undefined);
    void offerRemedies(message);
  }
}

function serverSettings(): object {
  const settings = vscode.workspace.getConfiguration('riverplace');
  return { include: settings.get('include'), savePlacement: settings.get('savePlacement') };
}

export async function offerRemedies(message: string): Promise<void> {
  const remedies = [
    { title: 'Open Settings', command: 'workbench.action.openSettings', with: 'riverplace.server' },
    { title: 'Show Log', command: 'riverplace.showLog' },
    { title: 'Restart Server', command: 'riverplace.restart' },
  ];
  const chosen = await vscode.window.showErrorMessage(withoutLinks(message), ...remedies);
  if (chosen) await vscode.commands.executeCommand(chosen.command, chosen.with);
}
