import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { findBrowser, openInBrowser } from "../../src/page/http/browser.ts";
import { requires } from "../support/platform.js";
import { block, CLI, Project } from "../support/project.js";
import { LinkCatcher } from "./chromium.js";
import { browserTest, eventually, Session } from "./session.js";

test("BROWSER is a command with arguments, or none", async () => {
  requires("sh");
  const catcher = new LinkCatcher(new Project().root);
  const env = (BROWSER) => ({ PATH: process.env.PATH, DISPLAY: ":0", BROWSER });
  expect([findBrowser(env("none")), findBrowser(env("no-such-browser"))]).toEqual([undefined, undefined]);
  expect(findBrowser(env(catcher.command))).toBe(catcher.command);
  expect(findBrowser({ SSH_CONNECTION: "a" })).toBeUndefined();
  expect(await openInBrowser("a&b $(c)", env(`sh "${catcher.command}" %s ignored`))).toBe(true);
  expect(await catcher.next()).toBe("a&b $(c)");
});

test("a browser that fails is not taken for an open page", async () => {
  const agent = await new Project().serve({ env: { BROWSER: "false" } });
  const { id } = await agent.call("submit_ysfoml", { document: block("create", { filename: "a.txt" }) });
  for (const _ of [1, 2])
    expect((await agent.call("approve_operation", { id, waitSeconds: 0 })).text).toContain(
      "no review page could be opened",
    );
});

test("a burst of requests opens one tab, and a process that has died holds none", async () => {
  const session = await Session.start();
  const other = await session.serve();
  const id = await session.submit(block("create", { filename: "a.txt" }));
  for (const agent of [session.agent, session.agent, other]) await session.ask(id, agent);
  await session.catcher.next();
  expect(session.catcher.links).toHaveLength(1);
  process.kill(session.agent.transport.pid, "SIGKILL");
  await eventually(() => session.ask(id, other).then(() => session.catcher.links.length)).toBe(2);
});

test("with no browser and no terminal, review shows no link", async () => {
  const { code, stdout, stderr } = await new Project().cli(["review"]);
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toBe("No browser could be opened, and the link is shown only to a person at a terminal.\n");
});

test("with no base folder known, review asks for one and creates nothing", async () => {
  const project = new Project();
  const { code, stderr } = await project.cli(["review"], { bare: true, cwd: project.base });
  expect([code, project.tree()]).toEqual([2, {}]);
  expect(stderr).toContain("--base DIR");
});

test("with no browser, review prints working links to a terminal until Ctrl-C", async () => {
  requires("terminal");
  const project = new Project();
  const line = `exec ${[process.execPath, CLI, "review", ...project.flags].map((word) => `'${word}'`).join(" ")}`;
  const args = process.platform === "linux" ? ["-qec", line, "/dev/null"] : ["-q", "/dev/null", "sh", "-c", line];
  const child = spawn("script", args, { env: { ...project.env, SHELL: "/bin/sh" } });
  onTestFinished(() => void child.kill());
  let screen = "";
  child.stdout.on("data", (chunk) => (screen += chunk));
  await eventually(() => screen).toContain("Enter prints a new link");
  child.stdin.write("\r");
  const links = () => [...screen.matchAll(/(http:\/\/127\.0\.0\.1:\d+)\/#key=([\w-]{43})/g)];
  await eventually(links).toHaveLength(2);
  for (const [, origin, key] of links()) {
    const answer = await fetch(`${origin}/session`, {
      method: "POST",
      headers: { origin },
      body: JSON.stringify({ key }),
    });
    expect(answer.status).toBe(200);
  }
  child.stdin.write("\x03");
  expect((await once(child, "close"))[0]).toBe(0);
});

browserTest("review opens the browser, keeps the link out of a pipe, and ends with its tab", async () => {
  const session = await Session.start();
  const id = await session.submit(block("create", { filename: "a.txt" }, "a\n"));
  const command = session.project.cli(["review"], { env: { BROWSER: session.catcher.command } });
  const page = await session.visit(await session.catcher.next());
  await session.button("Approve").click();
  expect((await session.outcome(id)).status).toBe("applied");
  await page.close();
  expect(await command).toEqual({
    code: 0,
    stdout: `The review page for ${session.project.base} is open in your browser.\n`,
    stderr: "",
  });
});
