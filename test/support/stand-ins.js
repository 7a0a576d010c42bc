// Stand-ins for hosts that cannot be run here. Each is code that a process runs before the product starts.
import fs from "node:fs";
import path from "node:path";

/** Some builds of Claude Desktop refuse every native module. */
export const NO_NATIVE_MODULES = `process.dlopen = () => { throw new Error("different Team IDs"); };`;

/** In Claude Desktop, `process.execPath` is the application and not Node. */
export const FALSE_EXEC_PATH = `process.execPath = process.argv[0] = require("node:path").resolve("/Applications/Claude Helper");
  process.versions.electron = "37.0.0";`;

export const platformNamed = (name) => `Object.defineProperty(process, "platform", { value: "${name}" });`;

let preloads = 0;

/** Returns the environment with which Node first runs `scripts`, which are saved in `folder`. */
export function preloading(folder, ...scripts) {
  const file = path.join(folder, `preload-${preloads++}.cjs`);
  fs.writeFileSync(file, [...scripts, 'require("node:module").syncBuiltinESMExports();'].join("\n"));
  return { NODE_OPTIONS: `--require ${JSON.stringify(file)}` };
}
