import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { ElicitRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { onTestFinished } from "vitest";
import { Service } from "../../src/approval/service.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { closeKeptFiles } from "../../src/storage/kept-file.ts";
import { environmentFor, has, requires } from "./platform.js";
import { openFilesIn, readTree, writeTree } from "./tree.js";

export const REPOSITORY = path.join(import.meta.dirname, "../..");
export const CLI = path.join(REPOSITORY, "dist/cli.js");
export const AGENT = { kind: "agent", name: "test-agent" };
export const PERSON = { by: "person", via: "terminal" };
/** A client that gets the card, for `serve`. */
export const CARD_HOST = {
  name: "claude-ai",
  capabilities: { extensions: { "io.modelcontextprotocol/ui": { mimeTypes: ["text/html;profile=mcp-app"] } } },
};

/** One block of a document. */
export function block(action, values = {}, content = "") {
  const lines = Object.entries({ action, ...values }).map(([key, value]) => `${key}:${value};\n`);
  return `<YSFOML>\n${lines.join("")}</YSFOML>\n${content}`;
}

/** Answers a form as a person who picks `decision`. */
export const answers = (decision, reason) => () => ({
  action: "accept",
  content: { decision, ...(reason && { reason }) },
});

/** Replaces what differs from run to run, for snapshots. */
export const stable = (text) => text.replace(/op_[a-z0-9]{8,}/g, "op_ID");

/** A base folder with its own state, home and configuration, all removed when the test ends. */
export class Project {
  #cleanUps = [];

  constructor(files = {}, config = {}) {
    this.root = fs.realpathSync.native(fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-test-")));
    this.base = path.join(this.root, "base");
    this.home = path.join(this.root, "home");
    this.stateDir = path.join(this.root, "state");
    this.configFile = path.join(this.root, "config.json");
    this.env = environmentFor(this.home);
    this.flags = ["--base", this.base, "--state-dir", this.stateDir, "--config", this.configFile];
    writeTree(this.root, { base: { folder: true }, home: { folder: true }, "config.json": JSON.stringify(config) });
    onTestFinished(() => this.remove());
    this.write(files);
  }

  write(files) {
    if (Object.values(files).some((entry) => typeof entry?.link === "string")) requires("links");
    writeTree(this.base, files);
  }

  read(name) {
    return fs.readFileSync(path.join(this.base, name), "utf8");
  }

  has(name) {
    return fs.existsSync(path.join(this.base, name));
  }

  tree() {
    return readTree(this.base);
  }

  /** The text of each file in a base folder that has no folders. */
  texts() {
    return Object.fromEntries(Object.keys(this.tree()).map((name) => [name, this.read(name)]));
  }

  /** A service in this process. Each call stands for another process on the same folder. */
  open(flags = {}) {
    return new Service(this.base, loadSettings({ stateDir: this.stateDir, config: this.configFile, ...flags }, {}));
  }

  get service() {
    this.opened ??= this.open();
    return this.opened;
  }

  /** Submits a document as an agent. */
  submit(document, more = {}) {
    return this.service.submit({ source: { document }, author: AGENT, ...more });
  }

  /** Calls an action's own tool as an agent. */
  call(tool, input, more = {}) {
    return this.service.submit({ source: { tool, input }, author: AGENT, ...more });
  }

  /** Approves a submission as a person who has just seen it, and returns its operation as it then stands. */
  async approve(submission, more = {}) {
    if (!submission.operation)
      throw new Error(`Nothing was queued: ${submission.status} ${JSON.stringify(submission.problems)}`);
    const ids = [submission.operation.id];
    const digest = (await this.service.review(ids)).digest;
    return (await this.service.approve({ ids, digest, decider: PERSON, ...more })).at(-1);
  }

  async apply(document) {
    return this.approve(await this.submit(document));
  }

  async undo({ id }) {
    return this.approve(await this.service.undo(id, AGENT));
  }

  /** Runs the built command. `bare` leaves out the flags that name this project's folders. */
  cli(args, { input = "", cwd = this.root, env = {}, bare = false, nodeFlags = [] } = {}) {
    const child = spawn(process.execPath, [...nodeFlags, CLI, ...args, ...(bare ? [] : this.flags)], {
      cwd,
      env: { ...this.env, ...env },
    });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"])
      child[name].setEncoding("utf8").on("data", (chunk) => (output[name] += chunk));
    child.stdin.on("error", () => {}).end(input);
    return new Promise((resolve) => child.on("close", (code) => resolve({ code, ...output })));
  }

  /** Starts the built server and connects the SDK's client. With `onForm`, the client can show forms. */
  serve({ flags = [], ...options } = {}) {
    return this.connect([CLI, "serve", ...this.flags, ...flags], options);
  }

  /** As `serve`, with all of Node's arguments given. */
  async connect(args, { onForm, name = "test-client", capabilities = {}, env = {}, cwd = this.root } = {}) {
    const client = new Client(
      { name, version: "1.0.0" },
      { capabilities: { ...capabilities, ...(onForm && { elicitation: { form: {} } }) } },
    );
    client.forms = [];
    if (onForm) {
      client.setRequestHandler(ElicitRequestSchema, ({ params }, extra) => {
        client.forms.push(params);
        return onForm(params, extra);
      });
    }
    client.call = async (tool, input = {}, options) => {
      const result = await client.callTool({ name: tool, arguments: input }, undefined, options);
      const text = result.content.flatMap((part) => part.text ?? []).join("\n");
      return { ...result._meta["ysfoml/operation"], text, isError: result.isError === true, content: result.content };
    };
    client.json = async (uri) => JSON.parse((await client.readResource({ uri })).contents[0].text);
    await client.connect(
      new StdioClientTransport({ command: process.execPath, args, cwd, env: { ...this.env, ...env } }),
    );
    this.#cleanUps.push(() => client.close());
    return client;
  }

  async remove() {
    await Promise.all(this.#cleanUps.splice(0).map((cleanUp) => cleanUp()));
    // Windows keeps a folder for as long as a file in it is open, as the lock may be for a moment yet.
    for (let tries = 50; ; tries--) {
      try {
        closeKeptFiles();
        if (has("linux")) assert.deepEqual(openFilesIn(this.root), [], "files were left open");
        return fs.rmSync(this.root, { recursive: true, force: true });
      } catch (error) {
        if (tries === 0) throw error;
        await sleep(100);
      }
    }
  }
}
