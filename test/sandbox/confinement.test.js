import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Service } from "../../src/approval/service.ts";
import { bubblewrapArguments } from "../../src/sandbox/bubblewrap.ts";
import { selfTest } from "../../src/sandbox/check.ts";
import { runConfined } from "../../src/sandbox/process.ts";
import { seatbeltProfile } from "../../src/sandbox/seatbelt.ts";
import { findSandbox, missingSandbox, toolchainOf } from "../../src/sandbox/system.ts";
import { requires } from "../support/platform.js";
import { AGENT, block, CLI, Project } from "../support/project.js";
import { readTree, writeTree } from "../support/tree.js";
import { approveNext, compiled, processesWith, projectWithCommands, run, sandboxed, script } from "./support.js";

const CANARY = "canary-51c2";

async function listen(...where) {
  const server = net.createServer((socket) => {
    server.visits++;
    socket.destroy();
  });
  server.visits = 0;
  onTestFinished(() => server.close());
  await once(server.listen(...where), "listening");
  return server;
}

compiled("a C file is written, compiled and run, with a decision at each step", async () => {
  const project = projectWithCommands({ "run.sh": './hello "$@"' });
  const source = '#include <stdio.h>\nint main(int n, char **v) { printf("hello %s\\n", v[1]); }\n';
  const compile = block("compileCode", { filename: "hello.c", compiler: "gcc", args: "-o hello" });
  const built = await run(
    project,
    block("create", { filename: "hello.c" }, source) + compile + script("run.sh", { args: '"a $b"' }),
  );
  expect([built.exitCode, project.has("hello.c"), project.has("hello")]).toEqual([0, true, false]);
  const ran = await approveNext(project, built);
  expect(ran.follows).toBe(built.id);
  expect((await project.service.output(ran.id)).stdout).toBe("hello a $b\n");
  expect(project.tree().hello).toMatch(/^file 7/);
});

sandboxed("a script reads no secret, neighbour, state or environment of the server's", async () => {
  const hidden = [".env", ".git/config", "hr/pay", "notes", "node_modules/p/.npmrc", "node_modules/p/.ssh/id"];
  const files = { ...Object.fromEntries(hidden.map((name) => [name, CANARY])), ".ysfomlignore": "notes\n" };
  const project = projectWithCommands(
    { ...files, "node_modules/p/a": "lent\n", out: { link: "../beside/a" } },
    { secrets: { add: ["hr/"] } },
  );
  writeTree(project.root, { "beside/a": CANARY, "home/a": CANARY, "state/a": CANARY });
  const targets = [
    ...hidden,
    "out",
    "../beside/a",
    `${project.base}/.env`,
    `${project.home}/a`,
    `${project.stateDir}/a`,
  ];
  project.write({ "look.sh": `cat ${targets.join(" ")} node_modules/p/a ${project.configFile} /proc/*/environ; env` });
  const client = await project.serve({ env: { TOKEN: CANARY } });
  const { id } = await client.call("execute_script", { filename: "look.sh", interpreter: "sh" });
  // This approver has neither the server's configuration nor its list of secrets.
  const flags = ["--state-dir", project.stateDir];
  expect((await project.cli(["approve", id, "--yes", ...flags], { bare: true, env: { TOKEN: CANARY } })).code).toBe(0);
  const { text } = await client.call("get_operation", { id });
  expect(text).toContain("lent");
  expect(text).toContain("HOME=/tmp");
  expect(text).not.toMatch(new RegExp(`${CANARY}|maxLevel`));
});

sandboxed("a script writes nothing outside its copy, nor in a dependency folder", async () => {
  const project = projectWithCommands({ "node_modules/p/a": "a" });
  writeTree(project.root, { "beside/a": "a" });
  const targets = [
    "../new",
    "../beside/a",
    "node_modules/p/a",
    "node_modules/new",
    `${project.home}/new`,
    "/new",
    "inside",
  ];
  project.write({ "write.sh": `for f in ${targets.join(" ")}; do (echo x > $f) && echo $f; done` });
  const outside = () => Object.entries(readTree(project.root)).filter(([name]) => !name.startsWith("state"));
  const before = outside();
  expect((await run(project, script("write.sh"))).stdout).toBe("inside\n");
  expect(outside()).toEqual(before);
});

sandboxed("a script reaches neither the test's port nor its socket in a dependency folder", async () => {
  const project = projectWithCommands({ node_modules: { folder: true } });
  const servers = [await listen(0, "127.0.0.1"), await listen(path.join(project.base, "node_modules/s"))];
  const targets = JSON.stringify([{ host: "127.0.0.1", port: servers[0].address().port }, { path: "node_modules/s" }]);
  project.write({
    "call.js": `for (const to of ${targets}) require("net").connect(to).on("error", () => console.log("no"));`,
  });
  expect((await run(project, script("call.js"))).stdout).toBe("no\nno\n");
  expect(servers.map((server) => server.visits)).toEqual([0, 0]);
});

sandboxed.each([
  ["a time-out", "sleep 600", 3, true],
  ["a normal end", "", 60, undefined],
])("%s leaves no process, even one that has left its session", async (_, last, timeout, timedOut) => {
  const project = projectWithCommands();
  const marker = path.basename(project.root);
  project.write({
    "spin.sh": `trap '' TERM; setsid sh -c 'touch /tmp/up; sleep 600; : ${marker}' >/dev/null 2>&1 &\nuntil test -e /tmp/up; do sleep 0.1; done; ${last}`,
  });
  const result = await run(project, script("spin.sh", { timeout }));
  expect(result.timedOut).toBe(timedOut);
  expect(result.run.summary).toContain(timedOut ? "timed out" : "exit code 0");
  await expect.poll(() => processesWith(marker), { timeout: 20_000 }).toEqual([]);
  expect(fs.existsSync(path.join(project.service.stateFolder, "runs", result.id, "work"))).toBe(false);
});

sandboxed("a file that the approving process inherited open is not passed on", async () => {
  const project = projectWithCommands({ "look.sh": "cat /proc/self/fd/40 && echo looked", "../private": CANARY });
  const { id } = (await project.submit(script("look.sh"))).operation;
  const open = fs.openSync(path.join(project.root, "private"), "r");
  onTestFinished(() => fs.closeSync(open));
  const stdio = [...Array(40).fill("ignore"), open];
  await once(
    spawn(process.execPath, [CLI, "approve", id, "--yes", ...project.flags], { env: project.env, stdio }),
    "exit",
  );
  expect((await project.service.output(id)).stdout).toBe("looked\n");
});

sandboxed(
  "a script has localhost, a user name, /dev/stderr and /dev/shm, and the rest of /dev is read-only",
  async () => {
    const project = projectWithCommands({
      "a.sh":
        "whoami; echo out > /dev/stdout; echo err > /dev/stderr; touch /dev/shm/a; ls /tmp/a; ! touch /dev/a 2>/dev/null",
      "a.js": `const server = require("http").createServer((_, reply) => reply.end("own")).listen(0, async () => {
      console.log(await (await fetch("http://localhost:" + server.address().port)).text());
      process.exit();
    });`,
    });
    expect(await run(project, script("a.sh"))).toMatchObject({
      stdout: "sandbox\nout\n/tmp/a\n",
      stderr: "err\n",
      exitCode: 0,
    });
    expect((await run(project, script("a.js"))).stdout).toBe("own\n");
  },
);

sandboxed("node_modules keeps its links and files, and has caches that start empty and do not come back", async () => {
  const project = projectWithCommands({
    "node_modules/.store/p/a": "lent\n",
    "node_modules/p": { link: ".store/p" },
    "node_modules/.modules.yaml": "list\n",
    "node_modules/.npmrc": CANARY,
    "node_modules/.cache/old": "",
    "a.sh": "cd node_modules; cat p/a .modules.yaml .npmrc; touch .cache/new .vite-temp/new; ls .cache",
  });
  const before = project.tree();
  const { stdout, exitCode, next } = await run(project, script("a.sh"));
  expect([stdout, exitCode, next]).toEqual(["lent\nlist\nnew\n", 0, undefined]);
  expect(project.tree()).toEqual(before);
});

sandboxed.each([
  ["processes", "for i in $(seq 30); do (sleep 600 &); done; sleep 600"],
  ["memory", "held=$(head -c 80000000 /dev/zero | tr '\\0' x); sleep 600; :"],
  [undefined, "held=$(head -c 8000000 /dev/zero | tr '\\0' x); for i in $(seq 6); do (sleep 1; :) & done; wait"],
])("the limit that a command is killed for is %s", async (expected, line) => {
  requires("sandbox");
  const { root: work, base, home: scratch } = new Project();
  const confinement = {
    program: "/bin/sh",
    args: ["-c", line],
    base,
    copy: base,
    scratch,
    work,
    readable: [],
    hidden: [],
  };
  const options = { timeoutSeconds: 60, share: { memoryBytes: 48 << 20, processes: 20 }, onOutput() {} };
  expect((await runConfined(findSandbox(), confinement, options)).limit).toBe(expected);
});

sandboxed("a program that cannot start is reported with the cause", async () => {
  requires("sandbox");
  const project = new Project({ a: "", "../tool": "" });
  const allow = { tool: path.join(project.root, "tool"), folder: project.home };
  project.write({ "../config.json": JSON.stringify({ maxLevel: "extremelyHigh", exec: { allow } }) });
  expect((await run(project, script("a", { interpreter: "tool" }))).reason).toContain("tool: Permission denied");
  expect((await project.submit(script("a", { interpreter: "folder" }))).problems[0].message).toContain("not a program");
});

sandboxed("endless output is stopped, and only its ends are kept", async () => {
  const result = await run(projectWithCommands({ "flood.sh": "echo first; yes" }), script("flood.sh"));
  expect(result.run.summary).toContain("printed over the limit");
  expect(result.stdout).toMatch(/^first\n[y\n]+\[6\d(\.\d)? MiB left out\]/);
  expect(result.stdout.length).toBeLessThan(1_100_000);
});

sandboxed("a program outside /usr brings its code and nothing else", async () => {
  requires("sandbox");
  const project = new Project({ a: "" });
  const prefix = path.join(project.home, ".tools/v1");
  const content = `#!/bin/sh\ncat ${prefix}/lib/part ${prefix}/pyvenv.cfg ${prefix}/etc/token ${project.home}/diary`;
  writeTree(prefix, {
    "bin/tool": { content, mode: 0o755 },
    "lib/part": "co",
    "pyvenv.cfg": "de",
    "etc/token": CANARY,
    "../../diary": CANARY,
  });
  const config = { maxLevel: "extremelyHigh", exec: { allow: { tool: `${prefix}/bin/tool` } } };
  fs.writeFileSync(project.configFile, JSON.stringify(config));
  expect(toolchainOf(`${prefix}/bin/tool`, findSandbox())).toEqual(
    ["bin", "lib", "pyvenv.cfg"].map((part) => `${prefix}/${part}`),
  );
  expect((await run(project, script("a", { interpreter: "tool" }))).stdout).toBe("code");
});

sandboxed("a home, state or base folder inside a toolchain folder stays hidden", async () => {
  requires("sandbox");
  const project = new Project();
  const lib = path.join(project.root, "tools/lib");
  writeTree(lib, { part: "code", "home/a": CANARY, "state/a": CANARY, "base/.env": CANARY, "base/a": "" });
  writeTree(lib, {
    "../bin/tool": { content: `#!/bin/sh\ncd ${lib}; cat part home/a state/a base/.env`, mode: 0o755 },
  });
  const config = { maxLevel: "extremelyHigh", exec: { allow: { tool: path.join(lib, "../bin/tool") } } };
  fs.writeFileSync(project.configFile, JSON.stringify(config));
  const flags = ["--base", `${lib}/base`, "--state-dir", `${lib}/state`, "--config", project.configFile];
  const { operation } = await new Service(`${lib}/base`, {
    ...project.service.settings,
    stateDir: `${lib}/state`,
  }).submit({
    source: { document: script("a", { interpreter: "tool" }) },
    author: AGENT,
  });
  const { stdout } = await project.cli(["approve", operation.id, "--yes", "--json", ...flags], {
    bare: true,
    env: { HOME: `${lib}/home` },
  });
  expect(JSON.parse(stdout).entries[0].output.stdout).toBe("code");
});

sandboxed("the self-test fails a sandbox that lets the network through", async () => {
  requires("linux");
  const real = findSandbox();
  const launch = (confinement) => {
    const launched = real.launch(confinement);
    return { ...launched, args: launched.args.toSpliced(1, 0, "--share-net") };
  };
  expect((await selfTest({ ...real, launch })).detail).toContain("could reach the network");
});

test("the self-test fails a sandbox that confines nothing, or does not start", async () => {
  requires("sh");
  const open = {
    name: "none",
    system: ["/"],
    launch: ({ program, args, copy }) => ({ executable: program, args, cwd: copy, env: {} }),
  };
  expect(await selfTest(open)).toMatchObject({
    ok: false,
    detail: expect.stringContaining("could read a file outside"),
  });
  const absent = { ...open, launch: () => ({ executable: "/absent/bwrap", args: [], cwd: "/", env: {} }) };
  expect((await selfTest(absent)).detail).toContain("could not be started");
  expect(findSandbox("win32")).toBeUndefined();
  expect(missingSandbox("linux").fix).toContain("bubblewrap");
});

const CONFINEMENT = {
  program: "/usr/bin/cc",
  args: ["--bind", "/"],
  base: '/Users/a/we") ird',
  copy: "/Users/a/state/runs/copy",
  scratch: "/Users/a/state/runs/scratch",
  work: "/Users/a/state/runs",
  readable: ["/Users/a/.nvm/bin"],
  hidden: ["/Users/a", "/usr/local/etc"].map((path) => ({ path, isFolder: true })),
};

test("bubblewrap takes no argument of the command's for its own", () => {
  expect(bubblewrapArguments(CONFINEMENT, ["/usr"]).slice(-4)).toEqual(["--", "/usr/bin/cc", "--bind", "/"]);
});

test("the macOS profile denies by default, holds no path of the user's, and lets the innermost rule win", () => {
  const { profile, parameters } = seatbeltProfile(CONFINEMENT);
  const paths = parameters.map((parameter) => parameter.replace(/^P\d+=/, ""));
  const rules = [...profile.matchAll(/^\((allow|deny) (.*) \(subpath \(param "P(\d+)"\)\)\)$/gm)];
  const may = (operation, file) =>
    rules.findLast(
      ([, , operations, index]) => operations.includes(operation) && file.startsWith(`${paths[index]}/`),
    )?.[1] === "allow";
  expect(profile).toMatch(/^\(version 1\)\n\(deny default\)/);
  expect(profile).not.toMatch(/Users|network/);
  expect(profile.match(/mach-lookup.*/g)).toEqual([expect.stringMatching(/^\S+ \(global-name "[\w.]+libinfo"\)\)$/)]);
  const files = [
    "/usr/bin/cc",
    "/Users/a/.nvm/bin/node",
    `${CONFINEMENT.copy}/a`,
    `${CONFINEMENT.base}/.env`,
    "/Users/a/.ssh/id",
  ];
  expect(files.map((file) => may("file-read-data", file))).toEqual([true, true, true, false, false]);
  expect(files.map((file) => may("file-write", file))).toEqual([false, false, true, false, false]);
  const settings = ["/usr/local/etc/openssl@3/openssl.cnf", "/usr/local/etc/my.cnf"];
  expect(settings.map((file) => may("file-read-data", file))).toEqual([true, false]);
});
