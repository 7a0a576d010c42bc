// Builds the project and runs its tests on Windows' own Node under Wine. Arguments go to vitest.
// The work is done in a copy, since Windows needs other binaries in node_modules.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

const root = path.join(import.meta.dirname, "../..");
const cache = path.resolve(process.env.WINDOWS_NODE_CACHE ?? path.join(os.homedir(), ".cache/windows-node"));
const hashOf = (data) => createHash("sha256").update(data).digest("hex").slice(0, 12);
const copy = path.join(cache, `project-${hashOf(root)}`);
const HUNG_AFTER_MS = 50 * 60_000;
const NOT_COPIED = ["node_modules", ".git", "dist", "YSFOML_output"];

function run(program, args, env = {}) {
  const options = { cwd: copy, stdio: ["ignore", "inherit", "inherit"], env: { ...process.env, ...env } };
  const { status, error } = spawnSync(program, args, { ...options, timeout: HUNG_AFTER_MS });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

function windowsNode(...args) {
  run(path.join(import.meta.dirname, "windows-node"), args, { WINDOWS_NODE_CACHE: cache, UNDER_WINE: "1" });
}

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
  run("npm", ["ci", "--prefer-offline", "--ignore-scripts", "--os=win32", "--cpu=x64", ...quietly]);
  fs.writeFileSync(stamp, "");
}

if (process.platform !== "linux" || process.arch !== "x64") {
  console.error("Wine is set up for x86-64 Linux only. On Windows itself, run: npm test");
  process.exit(1);
}
copyProject();
installPackages();
windowsNode("scripts/build.mjs");
windowsNode("node_modules/vitest/vitest.mjs", "run", ...process.argv.slice(2));
