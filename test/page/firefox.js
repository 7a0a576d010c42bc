// The system's own Firefox, driven through Marionette, its built-in WebDriver. Playwright needs a patched build.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { onTestFinished } from "vitest";
import { environmentFor } from "../support/platform.js";
import { findFirefox } from "../support/programs.js";
import { writeTree } from "../support/tree.js";
import { eventually } from "./session.js";

export class Firefox {
  #waiting = new Map();

  static async start(home) {
    const profile = path.join(home, "firefox");
    writeTree(profile, { "user.js": 'user_pref("marionette.port", 0);' });
    const flags = ["--headless", "--marionette", "--no-remote", "--profile", profile];
    const child = spawn(findFirefox(), flags, { env: environmentFor(home), stdio: "ignore", detached: true });
    const exited = once(child, "exit");
    onTestFinished(() => process.kill(-child.pid, "SIGKILL") && exited);
    const port = () => Number(fs.readFileSync(path.join(profile, "MarionetteActivePort"), "utf8"));
    await eventually(port).toBeGreaterThan(0);
    const firefox = new Firefox(net.connect(port(), "127.0.0.1"));
    await once(firefox.socket, "data");
    await firefox.send("NewSession", { timeouts: { implicit: 40_000 } });
    return firefox;
  }

  /** Each message is its length in bytes, a colon, and JSON. */
  constructor(socket) {
    this.socket = socket.on("error", () => {});
    let rest = Buffer.alloc(0);
    socket.on("data", (chunk) => {
      rest = Buffer.concat([rest, chunk]);
      for (let colon = rest.indexOf(":"); colon > 0; colon = rest.indexOf(":")) {
        const end = colon + 1 + Number(rest.subarray(0, colon));
        if (rest.length < end) return;
        const message = JSON.parse(rest.subarray(colon + 1, end));
        this.#waiting.get(message[1])?.(message);
        rest = rest.subarray(end);
      }
    });
  }

  async send(command, parameters = {}) {
    const id = this.#waiting.size + 1;
    const text = JSON.stringify([0, id, `WebDriver:${command}`, parameters]);
    this.socket.write(`${Buffer.byteLength(text)}:${text}`);
    const [, , error, result] = await new Promise((resolve) => this.#waiting.set(id, resolve));
    if (error) throw new Error(`${command}: ${error.message}`);
    return result?.value;
  }

  /** Waits for the first element that matches. */
  async find(xpath) {
    return Object.values(await this.send("FindElement", { using: "xpath", value: xpath }))[0];
  }

  async click(xpath) {
    await this.send("ElementClick", { id: await this.find(xpath) });
  }

  async type(xpath, text) {
    await this.click(xpath);
    const actions = [...text].flatMap((value) => ["keyDown", "keyUp"].map((type) => ({ type, value })));
    await this.send("PerformActions", { actions: [{ type: "key", id: "keyboard", actions }] });
  }

  press(name) {
    const isNamed = `starts-with(normalize-space(), "${name}") or @aria-label="${name}"`;
    return this.click(`//button[(${isNamed}) and not(@aria-disabled="true")]`);
  }

  /** With SCREENSHOTS set to a folder, the test leaves a picture there. */
  async picture(name) {
    if (!process.env.SCREENSHOTS) return;
    const png = await this.send("TakeScreenshot", { full: false });
    fs.writeFileSync(path.join(process.env.SCREENSHOTS, `${name}.png`), png, "base64");
  }
}
