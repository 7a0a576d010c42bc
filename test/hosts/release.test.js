// What a release is made of. The bundle is run as Claude Desktop runs it: every file at 0600, native modules refused,
// and an execPath that is not Node.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import { getMcpConfigForManifest, unpackExtension } from "@anthropic-ai/mcpb";
import { strFromU8, unzipSync } from "fflate";
import { afterAll, beforeAll, expect, test } from "vitest";
import { docx, pdf } from "../support/files.js";
import { answers, Project, REPOSITORY } from "../support/project.js";
import { FALSE_EXEC_PATH, NO_NATIVE_MODULES, preloading } from "../support/stand-ins.js";
import { writeTree } from "../support/tree.js";

/** A command or a flag, neither of which the bundle's user has. */
const NEEDS_A_TERMINAL = /`ysfoml |ysfoml (review|init|doctor|undo|prune|approve)| --[a-z]/;

const node = (args, cwd) => promisify(execFile)(process.execPath, args, { cwd });
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-test-"));
const unpacked = path.join(scratch, "Claude Extensions");
const { name, version } = JSON.parse(fs.readFileSync(path.join(REPOSITORY, "package.json"), "utf8"));
const artefact = (ending) => path.join(scratch, `${name}-${version}.${ending}`);

beforeAll(async () => {
  await node(["scripts/release.mjs", "--owner", "someone", "--this-platform", "--out", scratch], REPOSITORY);
  await unpackExtension({ mcpbPath: artefact("mcpb"), outputDir: unpacked, silent: true });
  for (const entry of fs.readdirSync(unpacked, { recursive: true, withFileTypes: true }))
    if (entry.isFile()) fs.chmodSync(path.join(entry.parentPath, entry.name), 0o600);
}, 600_000);
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));

/** Starts the server as the manifest says, with what the user has picked. */
async function start(project, picked, options = {}) {
  const { args } = await getMcpConfigForManifest({
    manifest: JSON.parse(fs.readFileSync(path.join(unpacked, "manifest.json"), "utf8")),
    extensionPath: unpacked,
    systemDirs: {},
    userConfig: { base: picked },
    pathSeparator: path.sep,
  });
  const env = preloading(project.root, NO_NATIVE_MODULES, FALSE_EXEC_PATH);
  return project.connect(args, { name: "claude-ai", cwd: "/", env, ...options });
}

/** The files of a tarball whose names and sizes fit the plain header, as ours do. */
function untar(bytes) {
  const files = {};
  const field = (at, length) => bytes.toString("utf8", at, at + length).split("\0")[0];
  for (let at = 0, size = 0; bytes[at]; at += 512 + Math.ceil(size / 512) * 512) {
    size = Number.parseInt(field(at + 124, 12), 8);
    files[field(at, 100)] = bytes.subarray(at + 512, at + 512 + size);
  }
  return files;
}

test("each artefact has its icon, README, licence and notices, and the registry's entry names them", () => {
  const [tgz, mcpb, vsix] = ["tgz", "mcpb", "vsix"].map((ending) => fs.readFileSync(artefact(ending)));
  const [packed, extension] = [untar(gunzipSync(tgz)), unzipSync(vsix)];
  const inBundle = (file) => fs.readFileSync(path.join(unpacked, file), "utf8");
  for (const file of ["docs/icon.png", "README.md", "LICENSE"]) {
    expect(packed[`package/${file}`].length).toBeGreaterThan(100);
    expect(inBundle(file).length).toBeGreaterThan(100);
  }
  const listed = Array.from(
    strFromU8(extension["extension.vsixmanifest"]).matchAll(/ Path="(.*?)"/g),
    ([, file]) => file,
  );
  expect(listed).toEqual(["package.json", "README.md", "LICENSE.txt", "icon.png"].map((file) => `extension/${file}`));
  expect(Object.keys(extension)).toEqual(expect.arrayContaining([...listed, "extension/THIRD-PARTY-NOTICES.txt"]));

  const notices = String(packed["package/dist/THIRD-PARTY-NOTICES.txt"]);
  const bundled = ["highlight.js", "preact", "@codemirror/view", "hono", "commander", "@modelcontextprotocol/sdk"];
  for (const each of bundled) expect(notices).toMatch(new RegExp(`=\n${each} \\d.*\n\n[^=]*Copyright`));
  for (const grammar of ["kotlin", "swift"]) expect(notices).toMatch(new RegExp(`tree-sitter-${grammar}.*\\(MIT\\)`));
  expect(notices).not.toMatch(/\n(vitest|pino) \d/);
  expect(inBundle("THIRD-PARTY-NOTICES.txt")).toContain(notices);
  expect(inBundle("THIRD-PARTY-NOTICES.txt")).toMatch(/\npino \d/);

  const entry = JSON.parse(fs.readFileSync(path.join(scratch, "server.json"), "utf8"));
  const manifest = JSON.parse(packed["package/package.json"]);
  expect([entry.name, manifest.mcpName, manifest.scripts]).toEqual([
    `io.github.someone/${name}`,
    entry.name,
    undefined,
  ]);
  expect(entry.description.length).toBeLessThanOrEqual(100);
  expect(entry.packages[1].fileSha256).toBe(createHash("sha256").update(mcpb).digest("hex"));
});

test.each([
  [[], "--owner OWNER"],
  [["--owner", "someone", "--tag", "v99"], "Make them agree"],
])("a release with %j is refused", (args, advice) =>
  expect(node(["scripts/release.mjs", ...args], REPOSITORY)).rejects.toThrow(advice),
);

test("what init writes under npx still works once npx's cache has gone", async () => {
  const project = new Project({ "a.txt": "first\n" });
  const cache = path.join(project.root, "_npx/0123/node_modules");
  fs.cpSync(path.join(unpacked, "dist"), path.join(cache, name, "dist"), { recursive: true });
  fs.copyFileSync(path.join(unpacked, "package.json"), path.join(cache, name, "package.json"));
  for (const each of ["fs-extra", "graceful-fs", "jsonfile", "universalify"])
    fs.cpSync(path.join(unpacked, "node_modules", each), path.join(cache, each), { recursive: true });
  const init = [path.join(cache, name, "dist/cli.js"), "init", "--yes", "--client", "cursor", ...project.flags];
  await promisify(execFile)(process.execPath, init, { env: project.env });
  fs.rmSync(path.join(project.root, "_npx"), { recursive: true });
  const { args } = JSON.parse(project.read(".cursor/mcp.json")).mcpServers.ysfoml;
  const agent = await project.connect(args);
  expect((await agent.call("read_file_all", { filename: "a.txt" })).text).toContain("first");
  expect(fs.existsSync(path.join(project.stateDir, "program/node_modules/fs-extra"))).toBe(true);
});

test("it carries a change from submit to undo", async () => {
  const project = new Project({ "a.txt": "old\n" });
  const before = project.tree();
  const agent = await start(project, [project.base], { onForm: answers("approve") });
  const { id } = await agent.call("replace_in_file", { filename: "a.txt", searchString: "old", newString: "new" });
  expect(project.tree()).toEqual(before);
  expect((await agent.call("approve_operation", { id })).status).toBe("applied");
  expect(project.read("a.txt")).toBe("new\n");
  const undo = await agent.call("undo_operation", { id });
  expect((await agent.call("approve_operation", { id: undo.id })).status).toBe("applied");
  expect(project.tree()).toEqual(before);
});

test("it has all that the reads load", async () => {
  const project = new Project({
    "sjis.txt": Buffer.from([0x93, 0xfa, 0x96, 0x7b]),
    "a.js": "function needle() {}\n",
    "a.pdf": pdf(["On paper"]),
    "a.docx": docx("<w:p><w:r><w:t>In Word</w:t></w:r></w:p>"),
  });
  const agent = await start(project, [project.base]);
  const textOf = async (tool, input) => (await agent.call(tool, input)).text;
  expect(await textOf("read_file_all", { filename: "sjis.txt", encoding: "shift_jis" })).toContain("日本");
  expect(await textOf("search_files", { regex: "need.e" })).toContain("function needle");
  expect(await textOf("list_definitions", { filename: "a.js" })).toContain("function needle");
  expect(await textOf("read_file_all", { filename: "a.pdf" })).toContain("On paper");
  expect(await textOf("read_file_all", { filename: "a.docx" })).toContain("In Word");

  // Those that a rarer path loads, or whose absence a fall-back would hide.
  const loads = ["pino", "fs-native-extensions", "open"].map((name) => `await import("${name}");`).join("");
  await node(["--input-type=module", "-e", loads], unpacked);
});

test("of several picked folders none is the base, so a path cannot land in the wrong one", async () => {
  const project = new Project({ "a.txt": "first\n" });
  writeTree(project.root, { "my second/a.txt": "second\n" });
  const second = path.join(project.root, "my second");
  const agent = await start(project, [project.base, second]);
  expect((await agent.call("read_file_all", { filename: path.join(second, "a.txt") })).text).toContain("second\n");
  expect((await agent.call("read_file_all", { filename: "a.txt" })).text).toContain("there is no base folder");
});

test("the one folder that an earlier bundle stored is still served", async () => {
  const project = new Project({ "a.txt": "first\n" });
  const agent = await start(project, project.base);
  expect((await agent.call("read_file_all", { filename: "a.txt" })).text).toContain("first");
});

test("a picked folder that has gone is named to the agent, since its user sees no stderr", async () => {
  const project = new Project();
  const agent = await start(project, [path.join(project.root, "unplugged")]);
  const { text } = await agent.call("read_file_all", { filename: "a.txt" });
  expect(text).toMatch(/unplugged' is unavailable/);
});

test("its user is never sent to a terminal", async () => {
  const project = new Project();
  const agent = await start(project, [project.base]);
  const { id, text } = await agent.call("create_file", { filename: "a", content: "x" });
  const told = [
    text,
    agent.getInstructions(),
    JSON.stringify(await agent.listTools()),
    (await agent.call("approve_operation", { id, waitSeconds: 0 })).text,
    (await agent.call("read_file_all", { filename: path.join(project.home, "a") })).text,
    (await agent.call("get_operation", { id: "op_unknown1" })).text,
  ];
  for (const each of told) expect(each).not.toMatch(NEEDS_A_TERMINAL);
});
