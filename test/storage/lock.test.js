import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { buildSync } from "esbuild";
import { describe, expect, onTestFinished, test } from "vitest";
import { Lock } from "../../src/storage/lock.ts";
import { intercepting, systemError } from "../support/faults.js";
import { requires, WINDOWS } from "../support/platform.js";
import { Project, REPOSITORY } from "../support/project.js";
import { NO_NATIVE_MODULES, platformNamed } from "../support/stand-ins.js";

const [{ text: LOCK }] = buildSync({
  entryPoints: [path.join(REPOSITORY, "src/storage/lock.ts")],
  define: { "import.meta.url": JSON.stringify(path.join(REPOSITORY, "package.json")) },
  globalName: "locks",
  format: "iife",
  platform: "node",
  bundle: true,
  write: false,
}).outputFiles;

const HOSTS = {
  "with the module": {},
  "without the module": { preload: NO_NATIVE_MODULES },
  "without the module, in a container": { preload: NO_NATIVE_MODULES, wrapper: ["unshare", "-rn"] },
  "on a disk that ignores the exclusive flag": { preload: platformNamed("darwin") + NO_NATIVE_MODULES, isLinux: true },
};

function start(project, host, code) {
  const { preload = "", wrapper = [], isLinux = wrapper.length > 0 } = HOSTS[host];
  if (isLinux) requires("linux");
  const script = path.join(fs.mkdtempSync(path.join(project.root, "script-")), "run.cjs");
  fs.writeFileSync(
    script,
    `${preload}\n${LOCK}\nconst fs = require("node:fs"), lock = new locks.Lock("lock");\n${code}`,
  );
  const [program, ...args] = [...wrapper, process.execPath, script];
  const child = spawn(program, args, { cwd: project.base, stdio: ["pipe", "pipe", "inherit"] });
  child.ended = once(child, "close");
  onTestFinished(() => child.kill("SIGKILL") && child.ended);
  return child;
}

const HOLD = "lock.hold(() => new Promise(() => { console.log(); process.stdin.resume(); }));";

/** Kills the holder once the waiter has had time to get in wrongly, and checks that it got in only afterwards. */
async function expectWaitUntilKilled(project, holder, host) {
  await once(holder.stdout, "data");
  const wait = `const held = lock.hold(() => process.exit(fs.existsSync("killed") ? 0 : 1)); setTimeout(console.log, 100);`;
  const waiter = start(project, host, wait);
  await Promise.race([once(waiter.stdout, "data"), waiter.ended]);
  project.write({ killed: "" });
  holder.kill("SIGKILL");
  expect((await waiter.ended)[0]).toBe(0);
}

describe("a process waits for the holder, and gets the lock when that is killed", () => {
  test.each([
    ["with the module", "with the module"],
    ["with the module", "without the module"],
    ["without the module", "with the module"],
    ["without the module", "without the module"],
    ["without the module, in a container", "with the module"],
    ["with the module", "without the module, in a container"],
    ["on a disk that ignores the exclusive flag", "with the module"],
  ])("held %s, wanted %s", async (holder, waiter) => {
    const project = new Project();
    await expectWaitUntilKilled(project, start(project, holder, HOLD), waiter);
  });

  test.each(["with the module", "without the module"])("held as release 0.1.0 holds it, wanted %s", async (waiter) => {
    const project = new Project();
    const native = JSON.stringify(path.join(REPOSITORY, "node_modules/fs-native-extensions"));
    const hold = `require(${native}).tryLock(fs.openSync("lock", "a+")); console.log(); process.stdin.resume();`;
    await expectWaitUntilKilled(project, start(project, "with the module", hold), waiter);
  });
});

test("processes with and without the module lose no update", async () => {
  const project = new Project({ count: "0" });
  const add = `(async () => {
    for (let round = 0; round < 40; round++) await lock.hold(async () => {
      const count = Number(fs.readFileSync("count", "utf8"));
      await new Promise((resolve) => setTimeout(resolve, 1));
      fs.writeFileSync("count", String(count + 1));
    });
  })();`;
  const hosts = ["with the module", "without the module"].flatMap((host) => [host, host]);
  await Promise.all(hosts.map((host) => start(project, host, add).ended));
  expect(project.read("count")).toBe("160");
});

test("two locks on one file in one process take turns", async () => {
  const file = path.join(new Project().home, "new/lock");
  const events = [];
  const work = async () => {
    events.push("in");
    await new Promise((resolve) => setTimeout(resolve, 20));
    events.push("out");
  };
  await Promise.all([1, 2, 3].map(() => new Lock(file).hold(work)));
  expect(events).toEqual(["in", "out", "in", "out", "in", "out"]);
});

test("on macOS, the lock is asked for with O_EXLOCK and without waiting", async () => {
  const file = path.join(new Project().home, "lock");
  const real = Object.getOwnPropertyDescriptor(process, "platform");
  onTestFinished(() => void Object.defineProperty(process, "platform", real));
  Object.defineProperty(process, "platform", { value: "darwin" });
  // This stands in for open(2) of macOS: O_EXLOCK blocks while another has the lock, or with O_NONBLOCK gives EAGAIN.
  let holder;
  const isOpen = () => {
    try {
      return holder !== undefined && Boolean(fs.fstatSync(holder));
    } catch {
      return false;
    }
  };
  const macOpen = (name, [target, flags, mode], proceed) => {
    if (name !== "openSync" || target !== file) return proceed();
    expect(flags & 0x20).toBe(0x20);
    if (!WINDOWS) expect(flags & fs.constants.O_NONBLOCK).not.toBe(0);
    if (isOpen()) throw systemError("EAGAIN", "open");
    holder = proceed(target, flags & ~0x20, mode);
    return holder;
  };
  const outcome = await intercepting(macOpen, async () => [await new Lock(file).hold(isOpen), isOpen()]);
  expect(outcome).toEqual({ value: [true, false] });
});

test("a socket that a rival removed before it listened does not count as the lock", async () => {
  requires("linux");
  const project = new Project();
  // The rival found it refusing, and gets round to removing it only once this process has looked at the folder.
  const lateRival = `
    const { Pipe } = process.binding("pipe_wrap"), { listen } = Pipe.prototype, list = fs.readdirSync;
    let refused = [];
    Pipe.prototype.listen = function (...rest) { refused = list("lock-sockets"); return listen.apply(this, rest); };
    fs.readdirSync = (...rest) => {
      const names = list(...rest);
      for (const name of refused.splice(0)) fs.rmSync("lock-sockets/" + name, { force: true });
      return names;
    };`;
  await expectWaitUntilKilled(project, start(project, "without the module", lateRival + HOLD), "without the module");
});
