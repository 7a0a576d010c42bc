// A small MCP client. The SDK's own cannot start a server through cmd, and passes over a line that is not JSON.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import os from "node:os";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { explain, Refusal } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { VERSION } from "../../common/version.ts";
import { isJson, type Json, type Launch, type ServerStart } from "../adapter.ts";
import { environmentOf, excerptOf } from "./environment.ts";

export const TIMEOUT_MS = 30_000;
const PARTING_MS = 2000;
const MOST_STDERR = 10_000;

export class Connection {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly env: NodeJS.ProcessEnv;
  private readonly waiting = new Map<unknown, (result: Json) => void>();
  /** Rejects once the server has ended or broken the protocol. */
  private readonly failure: Promise<never>;
  private readonly closed: Promise<unknown>;
  private readonly formAnswer: Json | undefined;
  private stderr = "";

  /** Without `formAnswer`, the server is told that no form can be shown. */
  constructor({ command, args, env, cwd }: Launch, start: ServerStart, formAnswer?: Json) {
    this.env = environmentOf(start, env);
    this.formAnswer = formAnswer;
    // Clients start servers in no particular folder, so an entry must not depend on one.
    const options = { cwd: cwd ?? os.tmpdir(), env: this.env, windowsHide: true };
    this.child =
      start.usesCmd && process.platform === "win32"
        ? spawn([command, ...args].join(" "), { ...options, shell: true })
        : spawn(command, args, options);
    this.child.stderr.on("data", (chunk) => (this.stderr = (this.stderr + chunk).slice(0, MOST_STDERR)));
    // A server that has gone is reported when it closes.
    this.child.stdin.on("error", () => undefined);
    this.closed = new Promise((resolve) => this.child.on("close", resolve));
    this.failure = new Promise((_resolve, reject) => {
      const fail = (why: string, output = ""): void => reject(new Refusal(`${why} ${excerptOf(output, this.env)}`));
      this.child.on("error", (error) => fail(explain(error)));
      this.child.on("close", (status, signal) =>
        fail(`The server ended with status ${status ?? signal}.`, this.stderr),
      );
      createInterface({ input: this.child.stdout }).on("line", (line) => {
        const message = parseObject<Json>(line);
        if (!message || message.error) fail("The server answered:", line);
        else this.receive(message);
      });
    });
    this.failure.catch(() => undefined);
  }

  /** Greets the server, and resolves to its version. */
  async initialize(): Promise<string> {
    const { serverInfo } = await this.request("initialize", {
      protocolVersion: "2025-06-18",
      capabilities: this.formAnswer ? { elicitation: {} } : {},
      clientInfo: { name: "ysfoml-doctor", version: VERSION },
    });
    this.send({ method: "notifications/initialized" });
    return String(isJson(serverInfo) && serverInfo.version);
  }

  async request(method: string, params: Json = {}): Promise<Json> {
    const id = this.waiting.size + 1;
    let timer: NodeJS.Timeout | undefined;
    const answer = new Promise<Json>((resolve, reject) => {
      this.waiting.set(id, resolve);
      timer = setTimeout(() => reject(new Refusal(`The server did not answer in ${TIMEOUT_MS / 1000} s.`)), TIMEOUT_MS);
    });
    this.send({ id, method, params });
    return Promise.race([answer, this.failure]).finally(() => clearTimeout(timer));
  }

  /** What the server has logged so far. */
  get log(): string {
    return excerptOf(this.stderr, this.env);
  }

  /** Waits for the server to leave, since Windows cannot remove a folder that it still holds. */
  async close(): Promise<void> {
    this.child.stdin.end();
    await Promise.race([this.closed, sleep(PARTING_MS, undefined, { ref: false })]);
    this.child.kill();
    for (const stream of [this.child.stdout, this.child.stderr]) stream.destroy();
  }

  private send(message: Json): void {
    this.child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
  }

  private receive({ id, method, result }: Json): void {
    if (method === "elicitation/create") this.send({ id, result: { action: "accept", content: this.formAnswer } });
    else if (isJson(result)) this.waiting.get(id)?.(result);
  }
}
