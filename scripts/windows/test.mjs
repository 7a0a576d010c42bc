// Builds the project and runs its tests on Windows' own Node under Wine. Arguments go to vitest.
// With --hosts it runs only the tests that are about the system itself, on the build that is in dist.
// The work is done in a copy, since Windows needs other binaries in node_modules.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { runUnderWine } from "./wine.mjs";

const root = path.join(import.meta.dirname, "../..");
const cache = path.resolve(process.env.WINDOWS_NODE_CACHE ?? path.join(os.homedir(), ".cache/windows-node"));
const hashOf = (data) => createHash("sha256").update(data).digest("hex").slice(0, 12);
const copy = path.join(cache, `project-${hashOf(root)}`);
/** The suite runs in parts, so that little has to be run again if Wine itself dies. */
const SHARDS = 6;
const NOT_COPIED = ["node_modules", ".git", "release", "YSFOML_output"];
const HOST_TESTS = [
  ...["test/smoke.test.js", "test/hosts/programs", "test/hosts/windows-disk", "test/hosts/own-home"],
  ...["test/clients/windows", "test/storage/lock", "test/workspace/paths/names"],
];

const windowsNode = (...args) => runUnderWine(args, { cwd: copy, cache });

function copyProject() {
  fs.mkdirSync(copy, { recursive: true });
  for (const name of fs.readdirSync(copy))
    if (name !== "node_modules") fs.rmSync(path.join(copy, name), { recursive: true });
  for (const name of fs.readdirSync(root))
    if (!NOT_COPIED.includes(name)) fs.cpSync(path.join(root, name), path.join(copy, name), { recursive: true });
}

function installPackages() {
  const lockfile = fs.readFileSync(path.join(root, "package-lock.json"));
  const stamp = path.join(copy, "node_modules", `.lock-${hashOf(lockfile)}`);
  if (fs.existsSync(stamp)) return;
  const quietly = ["--no-audit", "--no-fund", "--loglevel=error"];
  const args = ["ci", "--prefer-offline", "--ignore-scripts", "--os=win32", "--cpu=x64", ...quietly];
  execFileSync("npm", args, { cwd: copy, stdio: "inherit" });
  fs.writeFileSync(stamp, "");
}

if (process.platform !== "linux" || process.arch !== "x64") {
  console.error("Wine is set up for x86-64 Linux only. On Windows itself, run: npm test");
  process.exit(1);
}
copyProject();
installPackages();
const isForHosts = process.argv[2] === "--hosts";
if (!isForHosts && !(await windowsNode("scripts/build.mjs"))) process.exit(1);
const asked = isForHosts ? HOST_TESTS : process.argv.slice(2);
const shards = Array.from({ length: SHARDS }, (_, index) => [`--shard=${index + 1}/${SHARDS}`]);
for (const args of asked.length > 0 ? [asked] : shards)
  if (!(await windowsNode("node_modules/vitest/vitest.mjs", "run", ...args))) process.exitCode = 1;
