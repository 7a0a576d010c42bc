// What npm runs after an install in the project, and to make a package of a git URL. It builds dist.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";

const root = path.join(import.meta.dirname, "..");
const { env } = process;

/** npm hands its settings down, and this install must be local whatever they are. */
function installLocked(cwd, which) {
  const flags = ["--global=false", "--location=project", "--ignore-scripts", "--no-audit", "--no-fund", which];
  const local = Object.entries(env).filter(([name]) => !/^npm_config_(include|omit|local_prefix)$/i.test(name));
  const options = { cwd, env: Object.fromEntries(local), stdio: ["ignore", "ignore", "inherit"] };
  execFileSync(process.execPath, [env.npm_execpath, "ci", "--prefix", cwd, ...flags], options);
}

/**
 * For a git URL, npm runs `npm install` in a temporary clone. Under `--global` that inherits the flag: it installs none
 * of the build's tools, and replaces the package's folder, with the dependencies in it, by a link to the clone, which is
 * about to be deleted. Returns that folder if this is so.
 */
function misplacedLink() {
  if (!env._PACOTE_NO_PREPARE_ || !env.npm_config_global_prefix) return undefined;
  const modules = process.platform === "win32" ? "node_modules" : "lib/node_modules";
  const folder = path.join(env.npm_config_global_prefix, modules, env.npm_package_name);
  const isLink = fs.lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink && fs.existsSync(folder) && fs.realpathSync(folder) === fs.realpathSync(root) ? folder : undefined;
}

const installed = misplacedLink();
if (installed) {
  fs.unlinkSync(installed);
  fs.mkdirSync(installed);
}
if (!fs.existsSync(path.join(root, "node_modules/esbuild"))) installLocked(root, "--include=dev");
// The tests start with a build of their own.
if (env.npm_command !== "install-test") await import("./build.mjs");
if (installed) {
  const copied = ["package.json", "package-lock.json"];
  for (const name of copied) fs.copyFileSync(path.join(root, name), path.join(installed, name));
  installLocked(installed, "--omit=dev");
  for (const name of copied) fs.rmSync(path.join(installed, name));
}
