// Runs the extension's tests in real VS Code, as conda-forge builds it for code-server. Arguments go to vitest.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

/** code-server 4.N is VS Code 1.N. The oldest is the one that the manifest declares; no older build has a multi-file diff. */
const NAMED = { oldest: "4.99.4", newest: "4.114.0" };
const VERSIONS = (process.env.EDITOR_VERSION ?? "oldest,newest").split(",").map((each) => NAMED[each] ?? each);
const root = path.join(import.meta.dirname, "../..");
const cache = path.resolve(process.env.EDITOR_CACHE ?? path.join(os.homedir(), ".cache/ysfoml-editor"));

function stop(message) {
  console.error(message);
  process.exit(1);
}

function run(program, args, env = {}) {
  const { status, error } = spawnSync(program, args, { cwd: root, stdio: "inherit", env: { ...process.env, ...env } });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

function install(version, prefix) {
  const stamp = path.join(prefix, `code-server-${version}.installed`);
  if (fs.existsSync(stamp)) return;
  const installer = ["micromamba", "mamba", "conda"].find((name) => spawnSync(name, ["--version"]).status === 0);
  if (!installer) stop("These tests install VS Code from conda-forge. Install micromamba, mamba or conda first.");
  const channel = ["--override-channels", "--channel", "conda-forge"];
  run(installer, ["create", "--yes", "--quiet", "--prefix", prefix, ...channel, `code-server=${version}`]);
  fs.writeFileSync(stamp, "");
}

/** Where the system allows it, the editor gets namespaces of its own: it sees only loopback, and nothing outlives it. */
function isolation() {
  const namespaces = ["-rn", "--pid", "--fork", "--kill-child", "--mount-proc"];
  const args = [...namespaces, "sh", "-c", 'ip link set lo up && "$@"', "sh"];
  return spawnSync("unshare", [...args, "true"]).status === 0 ? ["unshare", ...args] : [];
}

if (process.platform !== "linux") stop("These tests run on Linux only.");
const vitest = ["node_modules/vitest/vitest.mjs", "run", "--config", "test/editor/real/vitest.config.js"];
const [program, ...args] = [...isolation(), process.execPath, ...vitest, ...process.argv.slice(2)];
for (const version of VERSIONS) {
  const prefix = path.join(cache, version);
  install(version, prefix);
  console.log(`In code-server ${version}:`);
  run(program, args, { EDITOR_PREFIX: prefix });
}
