// Packs dist and the packages that it loads at run time into a .mcpb for Claude Desktop.
import { execSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { packExtension } from "@anthropic-ai/mcpb/cli";
import { NOTICES, Notices } from "../notices.mjs";
import { ICON, manifest, readPackage, root, withStage } from "./project.mjs";

const TARGETS = ["darwin-arm64", "darwin-x64", "win32-x64", "win32-arm64", "linux-x64", "linux-arm64"];

const { name, version, description, license, keywords, engines, dependencies } = manifest;

const setting = (key) => `\${user_config.${key}}`;
const manifestFor = (targets, repository) => ({
  manifest_version: "0.3",
  name: "ysfoml",
  display_name: "YSFOML",
  version,
  description,
  author: { name: `The ${name} contributors` },
  ...(repository && {
    homepage: repository,
    support: `${repository}/issues`,
    repository: { type: "git", url: repository },
  }),
  icon: ICON,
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
});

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
function copyPackage(stage, wanted, from, isOptional = false) {
  const folder = path.join(from, "node_modules", wanted);
  if (!fs.existsSync(folder)) {
    if (from !== root) return copyPackage(stage, wanted, path.dirname(from), isOptional);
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
    copyPackage(stage, each, folder, each in (own.optionalDependencies ?? {}));
}

/** npm installs ripgrep for this machine alone, and the bundle is for others too. */
function addRipgreps(stage, targets) {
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

/** The notices of dist, and those of every package that was copied. */
function noticesFor(stage) {
  const notices = new Notices();
  for (const file of fs.readdirSync(stage, { recursive: true })) {
    if (/node_modules\/(@[^/]+\/)?[^/]+\/package\.json$/.test(file.replaceAll(path.sep, "/")))
      notices.addPackage(path.join(stage, path.dirname(file)));
  }
  const inDist = fs.readFileSync(path.join(stage, "dist", NOTICES), "utf8");
  return `${inDist}\n${notices.text("These packages are in node_modules.")}`;
}

/** Returns a line on what it has made. */
export function makeBundle(outputPath, { repository, isForThisPlatform }) {
  const targets = isForThisPlatform ? [`${process.platform}-${process.arch}`] : TARGETS;
  return withStage(["dist", "docs", "LICENSE", "README.md"], async (stage) => {
    fs.writeFileSync(path.join(stage, "package.json"), JSON.stringify({ name, version, type: "module" }));
    fs.writeFileSync(path.join(stage, "manifest.json"), JSON.stringify(manifestFor(targets, repository), null, 2));
    const packages = loadedAtRunTime();
    for (const each of packages) copyPackage(stage, each, root);
    if (packages.includes("@vscode/ripgrep")) addRipgreps(stage, targets);
    fs.writeFileSync(path.join(stage, NOTICES), noticesFor(stage));
    // Packing checks the manifest against the format's schema first.
    if (!(await packExtension({ extensionPath: stage, outputPath, silent: true }))) throw new Error("Packing failed.");
    const size = (fs.statSync(outputPath).size / 2 ** 20).toFixed(1);
    return `${outputPath}: ${size} MiB, for ${targets.join(", ")}, with ${packages.join(", ")}`;
  });
}
