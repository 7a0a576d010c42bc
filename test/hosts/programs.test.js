// The programs that the server starts: ripgrep, a user's hook and the browser.
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { said } from "../support/actions.js";
import { requires, WINDOWS, windowsTest } from "../support/platform.js";
import { CLI, Project } from "../support/project.js";
import { FALSE_EXEC_PATH, platformNamed, preloading } from "../support/stand-ins.js";
import { writeTree } from "../support/tree.js";

const ripgrepEndingWith = (status) => `
  const children = require("node:child_process"), { spawn } = children;
  children.spawn = (program, args, options) =>
    /rg(.exe)?$/.test(program) ? spawn(process.execPath, ["-e", "process.exit(${status})"], options) : spawn(program, args, options);`;

// 101 is a panic, and 1 is what Windows reports for a process that was killed.
test.each(WINDOWS ? [101, 1] : [101, 53])("a ripgrep that ends with %i has not found nothing", async (status) => {
  const project = new Project({ a: "needle\n" });
  const agent = await project.serve({ env: preloading(project.root, ripgrepEndingWith(status)) });
  for (const where of [{}, { foldername: "a" }]) {
    const { isError, text } = await agent.call("search_files", { searchString: "needle", ...where });
    expect([isError, text]).toEqual([true, expect.stringContaining("ripgrep ended early")]);
  }
});

function projectWithHook(name, content) {
  const project = new Project();
  writeTree(project.root, { [name]: { content, mode: 0o755 } });
  fs.writeFileSync(project.configFile, JSON.stringify({ hooks: { PreToolUse: [path.join(project.root, name)] } }));
  return project;
}

test("a hook in JavaScript gets its names whole, where the host's execPath is not Node", async () => {
  const project = projectWithHook(
    "my hooks/check.cjs",
    `#!/usr/bin/env node
    const { path } = JSON.parse(require("node:fs").readFileSync(0, "utf8")).preToolUse.parameters;
    console.log(JSON.stringify({ cancel: true, errorMessage: "not " + path }));`,
  );
  const agent = await project.serve({ env: preloading(project.root, FALSE_EXEC_PATH) });
  expect((await agent.call("create_file", { filename: "né.txt", content: "" })).text).toContain("not né.txt");
});

windowsTest("a hook can be a batch file", async () => {
  const project = projectWithHook("my hooks/check.cmd", '@echo {"cancel":true,"errorMessage":"no"}\r\n');
  expect(said(await project.call("create_file", { filename: "a", content: "" }))).toContain("refused create_file: no");
});

windowsTest("a hook can be a PowerShell script, whatever the execution policy", async () => {
  requires("powershell");
  const script = `$call = [Console]::In.ReadToEnd() | ConvertFrom-Json
    @{ cancel = $call.preToolUse.parameters.path -eq "n$([char]0xe9)"; errorMessage = "no" } | ConvertTo-Json`;
  const project = projectWithHook("my hooks/check.ps1", script);
  expect(said(await project.call("create_file", { filename: "né", content: "" }))).toContain("refused create_file: no");
});

/** A client with `clientEnv` starts the server with only HOME and PATH. Returns the environment that the browser got. */
async function browserEnvironment(clientEnv, programs = {}) {
  requires("linux");
  const project = new Project();
  const seen = path.join(project.root, "seen");
  const scripts = Object.entries({ browser: `env > ${seen}`, ...programs });
  writeTree(
    project.root,
    Object.fromEntries(
      scripts.map(([name, line]) => [`bin/${name}`, { content: `#!/bin/sh\n${line}\n`, mode: 0o755 }]),
    ),
  );
  const env = { HOME: project.home, PATH: `${project.root}/bin:${process.env.PATH}` };
  const client = `const args = process.argv.slice(2);
    require("node:child_process").spawnSync(process.execPath, [${JSON.stringify(CLI)}, ...args], { stdio: "inherit", env: ${JSON.stringify(env)} });`;
  writeTree(project.root, { "client.cjs": `${client}\nprocess.exit();` });
  const agent = await project.serve({
    env: { BROWSER: "", ...clientEnv, NODE_OPTIONS: `--require ${project.root}/client.cjs` },
  });
  const { id } = await agent.call("create_file", { filename: "a", content: "x" });
  await agent.call("approve_operation", { id, waitSeconds: 0 });
  return fs.existsSync(seen) ? fs.readFileSync(seen, "utf8") : undefined;
}

test("the browser gets the desktop that a client kept from the server, and nothing else of the client's", async () => {
  const env = await browserEnvironment({ BROWSER: "browser", WAYLAND_DISPLAY: "wayland-7", API_KEY: "hunter2" });
  expect(env).toContain("WAYLAND_DISPLAY=wayland-7");
  expect(env).not.toContain("hunter2");
});

test("no browser is started for a client that runs over SSH", async () => {
  const systemctl = "echo BROWSER=browser; echo DISPLAY=:7";
  expect(await browserEnvironment({ SSH_CONNECTION: "a 1 b 22" }, { systemctl })).toBeUndefined();
});

test("on macOS the page opens with no DISPLAY, through the system's open", async () => {
  requires("linux");
  const project = new Project();
  const seen = path.join(project.root, "seen");
  writeTree(project.root, { "bin/open": { content: `#!/bin/sh\necho "$@" > ${seen}\n`, mode: 0o755 } });
  const onMac = preloading(project.root, platformNamed("darwin"));
  const agent = await project.serve({ env: { ...onMac, BROWSER: "", PATH: `${project.root}/bin` } });
  const { id } = await agent.call("create_file", { filename: "a", content: "x" });
  await agent.call("approve_operation", { id, waitSeconds: 0 });
  expect(fs.readFileSync(seen, "utf8")).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#key=/);
});
