import { pathToFileURL } from "node:url";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { ListRootsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { expect, onTestFinished, test } from "vitest";
import { CLI } from "../support/project.js";
import { TwoFolders } from "../support/several.js";

/** A client whose roots can be changed. `roots` are paths, or URLs as they stand. */
async function connect(project, flags, roots) {
  const client = new Client({ name: "test-client", version: "1" }, { capabilities: { roots: { listChanged: true } } });
  let current = roots;
  client.setRequestHandler(ListRootsRequestSchema, () => ({
    roots: current.map((root) => ({ uri: root.includes("://") ? root : pathToFileURL(root).href })),
  }));
  const args = [CLI, "serve", "--state-dir", project.stateDir, "--config", project.configFile, ...flags];
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args, env: project.env, stderr: "ignore" }),
  );
  onTestFinished(() => client.close());
  return {
    read: async (filename) =>
      (await client.callTool({ name: "read_file_all", arguments: { filename } })).content[0].text,
    description: async () => (await client.listTools()).tools.find(({ name }) => name === "submit_ysfoml").description,
    setRoots(next) {
      current = next;
      return client.sendRootsListChanged();
    },
  };
}

const twoFolders = () => new TwoFolders({ "a.txt": "first" }, { "a.txt": "second" });

test("roots are followed as they change, and only a lone one is the base", async () => {
  const project = twoFolders();
  const client = await connect(project, ["--roots"], [project.base, "https://example.com/"]);
  expect(await client.read("a.txt")).toContain("first");
  expect(await client.read(project.paper("a.txt"))).toContain("outside");

  await client.setRoots([project.base, project.papers]);
  expect(await client.read("a.txt")).toContain("there is no base folder");
  expect(await client.read(project.paper("a.txt"))).toContain("second");
  expect(await client.description()).toContain(project.papers);

  await client.setRoots([project.papers]);
  expect(await client.read("a.txt")).toContain("second");
  expect(await client.read(`${project.base}/a.txt`)).toContain("outside");

  await client.setRoots([]);
  expect(await client.read("a.txt")).toContain("No folder is served");
});

test("a named base stays the base", async () => {
  const project = twoFolders();
  const client = await connect(project, ["--roots", "--base", project.base], [project.papers]);
  expect(await client.read("a.txt")).toContain("first");
  expect(await client.read(project.paper("a.txt"))).toContain("second");
});

test("without --roots, they open nothing", async () => {
  const project = twoFolders();
  const client = await connect(project, ["--base", project.base], [project.papers]);
  expect(await client.read(project.paper("a.txt"))).toContain("Only the user can add a folder");
});
