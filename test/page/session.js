import path from "node:path";
import axe from "axe-core";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { has, requires } from "../support/platform.js";
import { Project } from "../support/project.js";
import { CHROMIUM, LinkCatcher, launch } from "./chromium.js";

const PATIENCE_MS = 40_000;
const isSkipped = has("browser") && !CHROMIUM && !process.env.CI;
if (isSkipped) console.warn("Chromium is not installed, so the review page's tests are skipped.");

export const browserTest = test.skipIf(isSkipped);
export const eventually = (read) => expect.poll(read, { timeout: PATIENCE_MS });

let browser;
afterAll(async () => (await browser)?.close());

/** An agent's server on a project, and the person's tab. */
export class Session {
  static async start(files = {}, { config, flags } = {}) {
    requires("browser", "sh");
    const session = new this();
    session.project = new Project(files, config);
    session.catcher = new LinkCatcher(session.project.root);
    session.agent = await session.serve(flags);
    return session;
  }

  serve(flags) {
    return this.project.serve({ flags, env: { BROWSER: this.catcher.command } });
  }

  async submit(document, description) {
    const { id, status, text } = await this.agent.call("submit_ysfoml", { document, description });
    expect(status, text).toBe("pending");
    return id;
  }

  ask(id, agent = this.agent) {
    return agent.call("approve_operation", { id, waitSeconds: 0 });
  }

  /** What the agent hears once the person has decided. */
  outcome(id) {
    return this.agent.call("get_operation", { id, waitSeconds: 45 });
  }

  async status(id) {
    return (await this.agent.call("get_operation", { id })).status;
  }

  async newContext(options) {
    browser ??= launch();
    const context = await (await browser).newContext({
      permissions: ["clipboard-read", "clipboard-write"],
      ...options,
    });
    context.setDefaultTimeout(PATIENCE_MS);
    onTestFinished(() => context.close());
    return context;
  }

  /** A script error on the page, or a request to anywhere else, fails the test. */
  async visit(link, options) {
    const context = await this.newContext(options);
    const faults = [];
    context.on("weberror", (error) => {
      faults.push(error.error().stack);
      // Otherwise the test would wait out its patience for a page that is broken.
      void context.close();
    });
    context.on("request", (request) => request.url().startsWith(new URL(link).origin) || faults.push(request.url()));
    onTestFinished(() => expect(faults).toEqual([]));
    this.page = await context.newPage();
    await this.page.goto(link);
    return this.page;
  }

  /** Asks for approval, and opens the link that the browser is given. */
  async open(id, options) {
    await this.ask(id);
    return this.visit(await this.catcher.next(), options);
  }

  button(name, options) {
    return this.page.getByRole("button", { name, exact: true, ...options });
  }

  ready() {
    return this.button("Approve", { disabled: false }).waitFor();
  }

  sees(text) {
    return this.page.getByText(text).filter({ visible: true }).first().waitFor();
  }

  /** Presses a key after the pause that tells a shortcut from typing. */
  async press(key) {
    await this.page.waitForTimeout(800);
    await this.page.keyboard.press(key);
  }

  screenshot(options) {
    return this.page.screenshot(options);
  }

  /** Set SCREENSHOTS to a folder to look at each state that is checked. */
  async accessibilityFaults(name) {
    if (process.env.SCREENSHOTS) await this.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name}.png`) });
    await this.page.evaluate(axe.source);
    const { violations } = await this.page.evaluate(() => window.axe.run());
    return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`));
  }
}
