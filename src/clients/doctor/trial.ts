// Does the main job through a server that was started as a client starts it, in a scratch folder with its own state.

import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { stateFolderFor } from "../../approval/state/folder.ts";
import { explain, ifPresent, isExpected, Refusal } from "../../common/errors.ts";
import { canonicalPath } from "../../common/host.ts";
import { shorten } from "../../common/words.ts";
import { Lock } from "../../storage/lock.ts";
import { isJson, type Json, type Launch, type ServerStart } from "../adapter.ts";
import { thisMachine } from "../machine.ts";
import { withoutSettings, withPlainWords } from "../setup/launch.ts";
import { Connection } from "./connection.ts";

const [FIRST, MOVED, LOCKED] = ["caf\u00e9 menu.txt", "moved/menu.txt", "locked.txt"];
const SHORTEST_WAIT_MS = 200;

class Trial {
  private readonly server: Connection;
  private readonly base: string;
  private readonly stateDir: string;
  private lastId: unknown;
  private lastCallMs = 0;

  constructor(server: Connection, base: string, stateDir: string) {
    this.server = server;
    this.base = base;
    this.stateDir = stateDir;
  }

  readonly steps: Record<string, () => Promise<void>> = {
    create: async () => {
      await this.change("create_file", { filename: this.at(FIRST), content: "soup\r\n" });
      this.expect({ [FIRST]: "soup\r\n" });
    },
    search: async () => {
      const { text } = await this.call("search_files", { regex: "so+up" }, "done");
      if (!text.includes(":1:soup")) throw new Refusal(`It answered: ${text}`);
    },
    edit: async () => {
      await this.change("replace_in_file", { filename: this.at(FIRST), searchString: "soup", newString: "stew" });
      this.expect({ [FIRST]: "stew\r\n" });
    },
    move: async () => {
      await this.change("move_file", { filepath1: this.at(FIRST), filepath2: this.at(MOVED) });
      this.expect({ [FIRST]: undefined, [MOVED]: "stew\r\n" });
    },
    undo: async () => {
      await this.change("undo_operation", { id: this.lastId });
      this.expect({ [FIRST]: "stew\r\n", [MOVED]: undefined });
    },
    lock: async () => {
      const lock = new Lock(path.join(stateFolderFor(this.stateDir, this.base), "lock"));
      const { queued, isEarly } = await lock.hold(async () => {
        const wait = sleep(Math.max(SHORTEST_WAIT_MS, 2 * this.lastCallMs), false);
        const queued = this.call("create_file", { filename: this.at(LOCKED), content: "x" }, "pending");
        return { queued, isEarly: await Promise.race([queued.then(() => true), wait]) };
      });
      if (isEarly) throw new Refusal("It queued a change while another process held the folder's lock.");
      await queued;
    },
  };

  /** Paths are absolute, so that a server which ignores the scratch folder refuses them. */
  private at(name: string): string {
    return path.join(this.base, name);
  }

  private expect(files: Record<string, string | undefined>): void {
    for (const [name, content] of Object.entries(files))
      if (ifPresent(() => fs.readFileSync(this.at(name), "utf8")) !== content)
        throw new Refusal(`The server reported success, but ${name} is not as it should be.`);
  }

  private async call(name: string, input: Json, status: string): Promise<{ id: unknown; text: string }> {
    const began = performance.now();
    const { content, _meta } = await this.server.request("tools/call", { name, arguments: input });
    this.lastCallMs = performance.now() - began;
    const [[part], operation] = [[content].flat(), isJson(_meta) && _meta["ysfoml/operation"]];
    const text = shorten(String(isJson(part) && part.text).replace(/\s+/g, " "), 300);
    if (isJson(operation) && operation.status === status) return { id: operation.id, text };
    throw new Refusal(`It answered: ${text} ${this.server.log}`);
  }

  private async change(name: string, input: Json): Promise<void> {
    this.lastId = (await this.call(name, input, "pending")).id;
    await this.call("approve_operation", { id: this.lastId, waitSeconds: 20 }, "applied");
  }
}

/** The entry's own folders, state and rules are all replaced, so the forms that are approved here concern no user's file. */
function inScratch(launch: Launch, start: ServerStart, flags: string[]): Launch {
  const bare = withoutSettings(launch);
  const whole = { ...bare, args: [...bare.args, ...flags], env: { ...bare.env, BROWSER: "none" } };
  return start.usesCmd && process.platform === "win32" ? withPlainWords(whole, thisMachine()) : whole;
}

/** Resolves to the steps that were done, or refuses with the first that failed. */
export async function runTrial(launch: Launch, start: ServerStart): Promise<string[]> {
  const root = canonicalPath(fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-doctor-")));
  const [base, stateDir, config] = [path.join(root, "base"), path.join(root, "state"), path.join(root, "config.json")];
  let server: Connection | undefined;
  let step = "start";
  try {
    fs.mkdirSync(base);
    fs.writeFileSync(config, "{}");
    const flags = ["--base", base, "--state-dir", stateDir, "--config", config];
    server = new Connection(inScratch(launch, start, flags), start, { decision: "approve" });
    await server.initialize();
    const { steps } = new Trial(server, base, stateDir);
    for (const [name, take] of Object.entries(steps)) {
      step = name;
      await take();
    }
    return Object.keys(steps);
  } catch (error) {
    throw isExpected(error) ? new Refusal(`In a scratch folder, it failed to ${step}. ${explain(error)}`) : error;
  } finally {
    await server?.close();
    fs.rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  }
}
