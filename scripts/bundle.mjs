// Packs dist and the packages that it loads at run time into a .mcpb for Claude Desktop.
// Usage, after a build: node scripts/bundle.mjs [--this-platform] [--out FILE]
import { execSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { packExtension } from "@anthropic-ai/mcpb/cli";

const TARGETS = ["darwin-arm64", "darwin-x64", "win32-x64", "win32-arm64", "linux-x64", "linux-arm64"];

const root = path.join(import.meta.dirname, "..");
const readPackage = (folder) => JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8"));
const { name, version, description, license, keywords, engines, dependencies } = readPackage(root);
const { values } = parseArgs({ options: { "this-platform": { type: "boolean" }, out: { type: "string" } } });
const targets = values["this-platform"] ? [`${process.platform}-${process.arch}`] : TARGETS;
const stage = fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-bundle-"));

const setting = (key) => `\${user_config.${key}}`;
const manifest = {
  manifest_version: "0.3",
  name: "ysfoml",
  display_name: "YSFOML",
  version,
  description,
  author: { name: `The ${name} contributors` },
  license,
  keywords,
  server: {
    type: "node",
    entry_point: "dist/cli.js",
    mcp_config: { command: "node", args: [`\${__dirname}/dist/cli.js`, "serve", setting("base")] },
  },
  tools_generated: true,
  prompts_generated: true,
  user_config: {
    // The key dates from when it held one folder. Keeping it keeps the user's choice through an upgrade.
    base: {
      type: "directory",
      title: "Folders",
      description: "Claude can read these folders, and change them once you have approved the diff.",
      multiple: true,
      required: true,
    },
  },
  compatibility: {
    platforms: [...new Set(targets.map((target) => target.split("-")[0]))],
    runtimes: { node: engines.node },
  },
};

/**
 * The dependencies that the built code still names in a string, other than as a key of the package.json in it. The
 * bundler has taken in the others. A chance match costs some bytes; a miss would break a tool.
 */
function loadedAtRunTime() {
  const scripts = fs.readdirSync(path.join(root, "dist")).filter((file) => /\.[cm]?js$/.test(file));
  const code = scripts.map((file) => fs.readFileSync(path.join(root, "dist", file), "utf8")).join("\n");
  return Object.keys(dependencies).filter((each) => new RegExp(`["\`]${each}(/|["\`](?!:))`).test(code));
}

/** Copies a package and all that it depends on, each to the place where Node finds it here. */
function copyPackage(wanted, from, isOptional = false) {
  const folder = path.join(from, "node_modules", wanted);
  if (!fs.existsSync(folder)) {
    if (from !== root) return copyPackage(wanted, path.dirname(from), isOptional);
    if (!isOptional) throw new Error(`${wanted} is not installed. Run npm ci.`);
    return;
  }
  const copy = path.join(stage, path.relative(root, folder));
  if (fs.existsSync(copy)) return;
  fs.cpSync(folder, copy, {
    recursive: true,
    dereference: true,
    filter: (each) => each !== path.join(folder, "node_modules"),
  });
  const own = readPackage(folder);
  for (const each of Object.keys({ ...own.dependencies, ...own.optionalDependencies }))
    copyPackage(each, folder, each in (own.optionalDependencies ?? {}));
}

/** npm installs ripgrep for this machine alone, and the bundle is for others too. */
function addRipgreps() {
  const missing = targets
    .map((target) => `@vscode/ripgrep-${target}`)
    .filter((each) => !fs.existsSync(path.join(stage, "node_modules", each)));
  if (missing.length === 0) return;
  const prefix = path.join(stage, "fetched");
  fs.mkdirSync(prefix);
  fs.writeFileSync(path.join(prefix, "package.json"), "{}");
  const pinned = missing.map((each) => `${each}@${dependencies["@vscode/ripgrep"]}`).join(" ");
  execSync(`npm install --force --ignore-scripts --no-audit --no-fund --loglevel error ${pinned}`, { cwd: prefix });
  for (const each of missing)
    fs.renameSync(path.join(prefix, "node_modules", each), path.join(stage, "node_modules", each));
  fs.rmSync(prefix, { recursive: true });
}

try {
  for (const each of ["dist", "LICENSE"]) fs.cpSync(path.join(root, each), path.join(stage, each), { recursive: true });
  fs.writeFileSync(path.join(stage, "package.json"), JSON.stringify({ name, version, type: "module" }));
  fs.writeFileSync(path.join(stage, "manifest.json"), JSON.stringify(manifest, null, 2));
  const packages = loadedAtRunTime();
  for (const each of packages) copyPackage(each, root);
  if (packages.includes("@vscode/ripgrep")) addRipgreps();
  const outputPath = path.resolve(values.out ?? path.join(root, `${name}-${version}.mcpb`));
  // Packing checks the manifest against the format's schema first.
  if (!(await packExtension({ extensionPath: stage, outputPath, silent: true }))) throw new Error("Packing failed.");
  const size = (fs.statSync(outputPath).size / 2 ** 20).toFixed(1);
  console.log(`${outputPath}: ${size} MiB, for ${targets.join(", ")}, with ${packages.join(", ")}`);
} finally {
  fs.rmSync(stage, { recursive: true, force: true });
}
