// Finding, starting and calling the installed program.
import { type ChildProcess, fork } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import * as vscode from "vscode";
import { explain } from "../../common/errors.ts";
import { type EditorLaunch, readEditorLaunch } from "../../config/editor-launch.ts";
import { type Calls, type Input, type Message, type Notice, type Output, PROTOCOL } from "../protocol.ts";

const SET_UP = "Run `ysfoml init --editor` in a terminal, then Refresh.";

/** The setting's scope keeps a workspace from setting it. Only the user's own value is read all the same. */
function findLaunch(): EditorLaunch {
  const named = vscode.workspace.getConfiguration("ysfoml").inspect<string>("program")?.globalValue;
  if (named && !(path.isAbsolute(named) && fs.existsSync(named)))
    throw new Error(`The setting ysfoml.program must be the full path of the program's dist/cli.js, not ${named}.`);
  if (named) return { script: named, flags: [] };
  try {
    return readEditorLaunch();
  } catch (error) {
    throw new Error(`${explain(error)} ${SET_UP}`);
  }
}

interface Waiting {
  resolve(output: unknown): void;
  reject(error: Error): void;
}

/** `ysfoml editor`, started on first use, and again on the next call after it has ended. */
export class Program implements vscode.Disposable {
  private readonly log: vscode.OutputChannel;
  private readonly onNotice: (notice: Notice) => void;
  private readonly waiting = new Map<number, Waiting>();
  private running: Promise<ChildProcess> | undefined;
  private lastNumber = 0;
  private focusedAt = Date.now();

  constructor(log: vscode.OutputChannel, onNotice: (notice: Notice) => void) {
    this.log = log;
    this.onNotice = onNotice;
  }

  /** Rejects with a sentence for the person. */
  async call<Name extends keyof Calls>(call: Name, input: Input<Name>): Promise<Output<Name>> {
    this.running ??= this.start().catch((error: unknown) => {
      this.running = undefined;
      throw error;
    });
    return this.request(await this.running, call, input);
  }

  /** Tells the program which folders are open, and whether this is the window in use. */
  async describeWindow(): Promise<void> {
    await this.call("window", this.window());
  }

  /** The program finishes a commit that is under way before it ends. */
  dispose(): void {
    this.running?.then(disconnect, () => {});
    this.running = undefined;
  }

  private window(): Input<"window"> {
    if (vscode.window.state.focused) this.focusedAt = Date.now();
    const folders = vscode.workspace.workspaceFolders ?? [];
    return {
      name: vscode.env.appName,
      folders: folders.flatMap(({ uri }) => (uri.scheme === "file" ? uri.fsPath : [])),
      isRemote: vscode.env.remoteName !== undefined,
      focusedAt: this.focusedAt,
    };
  }

  private async start(): Promise<ChildProcess> {
    const { script, node, flags } = findLaunch();
    const child = fork(script, ["editor", ...flags], {
      execPath: node,
      execArgv: [],
      cwd: os.homedir(),
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    let lastWords = "";
    child.stderr?.setEncoding("utf8").on("data", (text: string) => {
      lastWords = text.trim();
      this.log.append(text);
    });
    child.on("message", (message: Message) => this.receive(message));
    child.on("error", (error) => this.ended(`The program could not be started: ${error.message}. ${SET_UP}`));
    child.on("close", () => this.ended(`The program has ended. ${lastWords || "Refresh to start it again."}`));
    try {
      await this.request(child, "hello", { protocol: PROTOCOL });
      await this.request(child, "window", this.window());
    } catch (error) {
      disconnect(child);
      throw error;
    }
    return child;
  }

  private request<Name extends keyof Calls>(
    child: ChildProcess,
    call: Name,
    input: Input<Name>,
  ): Promise<Output<Name>> {
    const number = ++this.lastNumber;
    return new Promise((resolve, reject) => {
      this.waiting.set(number, { resolve: resolve as Waiting["resolve"], reject });
      // A send fails only if the program has ended, and `ended` then gives the cause.
      child.send({ number, call, input }, () => {});
    });
  }

  private receive(message: Message): void {
    if ("event" in message) {
      this.onNotice(message);
      return;
    }
    const waiting = this.waiting.get(message.number);
    this.waiting.delete(message.number);
    if (message.error === undefined) waiting?.resolve(message.output);
    else waiting?.reject(new Error(message.error));
  }

  private ended(cause: string): void {
    this.running = undefined;
    for (const { reject } of this.waiting.values()) reject(new Error(cause));
    this.waiting.clear();
  }
}

function disconnect(child: ChildProcess): void {
  if (child.connected) child.disconnect();
}
