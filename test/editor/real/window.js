// Real VS Code, as code-server, with the extension installed by `ysfoml init --editor` and a window in Chromium.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished } from "vitest";
import { launch } from "../../page/chromium.js";
import { block, Project } from "../../support/project.js";
import { writeTree } from "../../support/tree.js";

const PATIENCE_MS = Number(process.env.EDITOR_PATIENCE_MS ?? 90_000);
const INSTALLED = process.env.EDITOR_PREFIX;
const SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.tips.enabled": false,
  "chat.disableAIFeatures": true,
  "files.autoSave": "off",
  "editor.quickSuggestions": { other: false, comments: false, strings: false },
  "terminal.integrated.gpuAcceleration": "off",
  "git.enabled": false,
};

export const eventually = (read) => expect.poll(read, { timeout: PATIENCE_MS });

export class Window {
  /** `keys` binds keys to commands, which is how a test runs a command as an agent would. */
  static async open(files, { config, settings, keys = [], asksForTrust = false, subfolder = "" } = {}) {
    const project = new Project(files, config);
    const [bin, data] = ["bin", "data"].map((name) => path.join(project.root, name));
    const command = path.join(bin, "code-server");
    writeTree(project.root, {
      "bin/code-server": `#!/bin/sh\nexec "${INSTALLED}/bin/node" "${INSTALLED}/share/code-server/out/node/entry.js" --user-data-dir "${data}" "$@"\n`,
      "data/User/settings.json": JSON.stringify({ ...SETTINGS, ...settings }),
      "data/User/keybindings.json": JSON.stringify(keys),
    });
    fs.chmodSync(command, 0o755);
    Object.assign(project.env, { PATH: `${bin}:/usr/bin:/bin`, EXTENSIONS_GALLERY: "{}" });
    const installed = await project.cli(["init", "--editor", "--yes"]);
    expect(installed.stdout + installed.stderr).toContain("The extension is installed in code-server.");

    const flags = "--bind-addr 127.0.0.1:0 --auth none --disable-telemetry --disable-update-check".split(" ");
    const server = spawn(command, [...flags, ...(asksForTrust ? [] : ["--disable-workspace-trust"])], {
      env: project.env,
      stdio: ["ignore", "pipe", "ignore"],
      detached: true,
    });
    const browser = await launch();
    const page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
    const window = Object.assign(new Window(), { project, page });
    onTestFinished(async ({ task }) => {
      if (task.result.state === "fail") await window.picture(`failed-${task.id}`);
      await browser.close();
      process.kill(-server.pid, "SIGKILL");
      await once(server, "exit");
    });
    let printed = "";
    server.stdout.setEncoding("utf8").on("data", (text) => (printed += text));
    await eventually(() => printed).toMatch(/listening on http:/);

    page.setDefaultTimeout(PATIENCE_MS);
    await page.goto(`${/listening on (http:\S+)/.exec(printed)[1]}?folder=${path.join(project.base, subfolder)}`);
    if (!asksForTrust) await window.whenAnnounced();
    return window;
  }

  get isAnnounced() {
    const folder = path.join(this.project.stateDir, "editors");
    return fs.existsSync(folder) && fs.readdirSync(folder).some((name) => /^\d+\.json$/.test(name));
  }

  whenAnnounced() {
    return eventually(() => this.isAnnounced).toBe(true);
  }

  get dialog() {
    return this.page.locator(".monaco-dialog-box");
  }

  get diff() {
    return this.page.locator(".multiDiffEditor");
  }

  get input() {
    return this.page.locator(".quick-input-box input");
  }

  get tabs() {
    return this.page.locator(".tabs-container .tab");
  }

  get toasts() {
    return this.page.locator(".notification-toast");
  }

  get statusBar() {
    return this.page.locator(".part.statusbar");
  }

  /** The editor draws spaces as no-break spaces. */
  async textOf(locator) {
    return (await locator.allInnerTexts()).join("\n").replaceAll("\u00a0", " ");
  }

  shows(locator, text) {
    return eventually(() => this.textOf(locator)).toContain(text);
  }

  /** Text can be in the page and yet not be seen, so this asks what lies at its place on the screen. */
  draws(side, text) {
    const isOnTop = (lines, wanted) =>
      lines.some((line) => {
        const { x, y, height } = line.getBoundingClientRect();
        const pane = document.elementFromPoint(x + 20, y + height / 2)?.closest(".monaco-editor");
        return line.textContent.replaceAll("\u00a0", " ").includes(wanted) && pane?.contains(line);
      });
    return eventually(() => this.diff.locator(`.editor.${side} .view-line`).evaluateAll(isOnTop, text)).toBe(true);
  }

  row(name) {
    return this.page.getByRole("treeitem", { name });
  }

  async openView(name) {
    const tab = this.page.locator(".activitybar").getByRole("tab", { name });
    if ((await tab.getAttribute("aria-selected")) !== "true") await tab.click();
    // The icon's tooltip would cover the first row.
    await this.page.mouse.move(200, 380);
  }

  async openLists() {
    await this.openView(/YSFOML/);
    await this.page.getByRole("heading", { name: /Waiting for Approval/i }).waitFor();
  }

  openExplorer() {
    return this.openView(/Explorer/);
  }

  async untick(name) {
    await this.row(name).last().getByRole("checkbox").click();
  }

  /** Types at the end of a line of the proposed side. */
  async typeAfter(line, text) {
    await this.draws("modified", line);
    await this.diff.locator(".modified .view-line", { hasText: new RegExp(`^${line.replaceAll(" ", ".")}`) }).click();
    await this.page.keyboard.press("End");
    await this.page.keyboard.type(text);
  }

  /** VS Code restores its tabs from what it has stored, which it does every few seconds. */
  async reload() {
    this.page.once("dialog", (question) => question.accept());
    await this.page.waitForTimeout(6000);
    await this.page.reload();
  }

  async clickInTitle(name) {
    await this.page.locator(".editor-actions").getByRole("button", { name }).click();
  }

  async clickInRow(row, name) {
    await this.row(row).first().hover();
    await this.row(row).first().getByRole("button", { name }).click();
  }

  async answer(name) {
    await this.dialog.getByRole("button", { name, exact: true }).click();
    await this.dialog.waitFor({ state: "detached" });
  }

  async openFile(name) {
    await this.row(name).dblclick();
    await this.page.locator(".editor-instance .view-lines").click();
  }

  /** With SCREENSHOTS set to a folder, the tests leave pictures there. */
  async picture(name) {
    if (process.env.SCREENSHOTS)
      await this.page.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name}.png`) });
  }
}

export async function open(files, options) {
  const window = await Window.open(files, options);
  const agent = await window.project.serve({ name: "Cline" });
  /** Submits a document and asks for its approval. `answer` is what the agent is told in the end. */
  async function propose(document, description) {
    const { id } = await agent.call("submit_ysfoml", { document, description });
    const answer = (async () => {
      for (;;) {
        const result = await agent.call("approve_operation", { id });
        if (result.status !== "pending") return result;
      }
    })();
    answer.catch(() => {});
    return { id, answer };
  }
  return { window, agent, propose, page: window.page, project: window.project };
}

export const write = (filename, content) => block("create", { filename }, content);
