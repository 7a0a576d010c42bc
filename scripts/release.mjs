// Usage, after a build: node scripts/release.mjs --owner OWNER [--repo NAME] [--tag vX.Y.Z] [--this-platform] [--out DIR]
// Makes what a release is made of. It publishes nothing.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { makeBundle } from "./release/bundle.mjs";
import { makeExtension } from "./release/extension.mjs";
import { manifest, root, withStage } from "./release/project.mjs";

/** The MCP Registry takes 100 characters at most. */
const SHORT_DESCRIPTION =
  "Lets an AI agent change files only after you approve the diff: all or nothing, undoable, on record.";

function stop(message) {
  console.error(message);
  process.exit(2);
}

const { name, version } = manifest;
const text = { type: "string" };
const options = { owner: text, repo: text, tag: text, out: text, "this-platform": { type: "boolean" } };
const { owner = "", repo = name, tag = `v${version}`, ...values } = parseArgs({ options }).values;
if (!/^[a-z\d][a-z\d-]*$/i.test(owner) || !/^[\w.-]+$/.test(repo))
  stop("Name the GitHub account that holds the repository: npm run release -- --owner OWNER [--repo NAME]");
if (tag !== `v${version}`) stop(`The tag is ${tag}, and package.json has version ${version}. Make them agree.`);

const repository = `https://github.com/${owner}/${repo}`;
const mcpName = `io.github.${owner}/${name}`;
const out = path.resolve(values.out ?? path.join(root, "release"));
const artefact = (ending) => path.join(out, `${name}-${version}.${ending}`);

/** The package says where it comes from, and has nothing of the build, so installing it runs no script. */
function makeTarball() {
  const { scripts: _, devDependencies: __, ...shipped } = manifest;
  const origin = {
    mcpName,
    homepage: `${repository}#readme`,
    bugs: `${repository}/issues`,
    repository: { type: "git", url: `git+${repository}.git` },
  };
  return withStage([...manifest.files, "README.md", "LICENSE"], (stage) => {
    fs.writeFileSync(path.join(stage, "package.json"), `${JSON.stringify({ ...shipped, ...origin }, null, 2)}\n`);
    const packed = execSync("npm pack --silent", { cwd: stage, encoding: "utf8" }).trim();
    fs.copyFileSync(path.join(stage, packed), artefact("tgz"));
  });
}

function registryEntry() {
  const transport = { type: "stdio" };
  const base = { format: "filepath", isRequired: true, description: "The folder that the agent may work in" };
  return {
    $schema: "https://static.modelcontextprotocol.io/schemas/2025-12-11/server.schema.json",
    name: mcpName,
    title: "YSFOML",
    description: SHORT_DESCRIPTION,
    version,
    repository: { url: repository, source: "github" },
    icons: [{ src: `${repository}/raw/${tag}/docs/icon.png`, mimeType: "image/png", sizes: ["512x512"] }],
    packages: [
      {
        registryType: "npm",
        identifier: name,
        version,
        transport,
        packageArguments: [
          { type: "positional", value: "serve" },
          { type: "named", name: "--base", ...base },
        ],
      },
      {
        registryType: "mcpb",
        identifier: `${repository}/releases/download/${tag}/${path.basename(artefact("mcpb"))}`,
        fileSha256: createHash("sha256")
          .update(fs.readFileSync(artefact("mcpb")))
          .digest("hex"),
        transport,
      },
    ],
  };
}

fs.mkdirSync(out, { recursive: true });
await makeTarball();
await makeBundle(artefact("mcpb"), { repository, isForThisPlatform: values["this-platform"] });
await makeExtension(artefact("vsix"), { repository });
fs.writeFileSync(path.join(out, "server.json"), `${JSON.stringify(registryEntry(), null, 2)}\n`);
console.log([...["tgz", "mcpb", "vsix"].map(artefact), path.join(out, "server.json")].join("\n"));
