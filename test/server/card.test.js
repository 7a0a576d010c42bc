import { expect, test } from "vitest";
import { requires } from "../support/platform.js";
import { answers, block, CARD_HOST, Project } from "../support/project.js";
import { readTree } from "../support/tree.js";

const CREATE = { filename: "a.txt", content: "hello\n" };
const isAppOnly = ({ _meta }) => _meta?.ui?.visibility?.join() === "app";

/** Calls as the card does. A refusal is thrown. */
async function asCard(client, call, input) {
  const { content, isError } = await client.callTool({ name: "review_card", arguments: { call, input } });
  if (isError) throw new Error(content[0].text);
  return JSON.parse(JSON.parse(content[0].text).json).result;
}

async function offered(client, input = CREATE) {
  const { id } = await client.call("create_file", input);
  const { digest } = (await asCard(client, "open", { id })).review;
  return { id, digest, key: await asCard(client, "key", { id, digest }) };
}

test.each([
  ["a known host that declares no cards", { name: "Visual Studio Code" }],
  ["an unknown host that declares them", { ...CARD_HOST, name: "Visual Studio Code clone" }],
  ["a known host under --approval page", { ...CARD_HOST, flags: ["--approval", "page"] }],
])("%s gets no card, and cannot call its tool", async (_, options) => {
  const project = new Project();
  const [host, other] = await Promise.all([project.serve(CARD_HOST), project.serve(options)]);
  const { id, key, digest } = await offered(host);
  const { tools } = await host.listTools();
  expect(tools.filter(isAppOnly).map(({ name }) => name)).toEqual(["review_card"]);
  const uri = tools.find(({ name }) => name === "approve_operation")._meta.ui.resourceUri;

  expect(JSON.stringify(await other.listTools())).not.toMatch(/review_card|ui:\/\//);
  await expect(other.readResource({ uri })).rejects.toThrow("There is no resource");
  await expect(asCard(other, "open", { id })).rejects.toThrow("There is no tool");
  await expect(asCard(other, "approve", { key, digest })).rejects.toThrow("There is no tool");
});

test("nothing that a model can call or read holds the key, or decides", async () => {
  const project = new Project();
  const host = await project.serve(CARD_HOST);
  const { id, key, digest } = await offered(host);
  const { tools } = await host.listTools();
  const seen = [tools, host.getInstructions(), await host.listPrompts()];
  // Withdrawing comes last, so that every other call finds the operation pending.
  const isLast = ({ name }) => Number(name === "reject_operation");
  const uris = [
    ...(await host.listResources()).resources.map(({ uri }) => uri),
    `ysfoml://operations/${id}`,
    tools.find(({ _meta }) => _meta?.ui?.resourceUri)._meta.ui.resourceUri,
  ];
  for (const uri of uris) seen.push(await host.readResource({ uri }));
  for (const { name } of tools.filter((tool) => !isAppOnly(tool)).sort((one, other) => isLast(one) - isLast(other))) {
    for (const input of [
      { id, key, digest, call: "approve" },
      { id, waitSeconds: 0 },
      { id, waitSeconds: 0, key },
    ])
      seen.push(await host.callTool({ name, arguments: input }));
  }
  seen.push(await host.call("reject_operation", { id }), await host.json("ysfoml://audit"));

  expect(JSON.stringify(seen)).not.toContain(key);

  expect(JSON.stringify(readTree(project.stateDir))).not.toContain(key);
  expect(project.tree()).toEqual({});
});

test("a key decides once, and only the review that it was issued for", async () => {
  const project = new Project();
  const host = await project.serve(CARD_HOST);
  const first = await offered(host);
  const second = await offered(host, { filename: "b.txt", content: "b" });

  for (const key of [first.id, first.digest, ""])
    await expect(asCard(host, "approve", { key, digest: first.digest })).rejects.toThrow("out of date");
  await expect(asCard(host, "diff", { ...first, key: "", index: 0, whole: true })).rejects.toThrow("out of date");
  await expect(asCard(host, "approve", { ...second, ids: [second.id], key: first.key })).rejects.toThrow("has changed");
  await expect(asCard(host, "approve", first)).rejects.toThrow("out of date");
  expect(project.tree()).toEqual({});

  expect(await asCard(host, "approve", { ...second, grant: true })).toMatchObject([{ status: "applied" }]);
  expect(Object.keys(project.tree())).toEqual(["b.txt"]);
  expect(await project.service.grants()).toEqual([]);
});

test.each([
  ["It is too large", Array.from({ length: 51 }, (_, n) => block("create", { filename: `${n}.txt` }, "x")).join("")],
  ["It touches a secret", block("deleteFolder", { foldername: "keys" })],
  ["It runs a command", block("executeScript", { filename: "wanted.sh", interpreter: "sh" })],
])("a change that needs the page gets no key: %s", async (reason, document) => {
  if (reason.includes("command")) requires("sandbox");
  const config = reason.includes("command") ? { maxLevel: "extremelyHigh", exec: { allow: { sh: "/bin/sh" } } } : {};
  const project = new Project({ "keys/.env": "A=1\n", "wanted.sh": "echo wanted\n" }, config);
  const host = await project.serve(CARD_HOST);
  const { id, text } = await host.call("submit_ysfoml", { document });
  expect(id, text).toBeDefined();
  const view = await asCard(host, "open", { id });
  const { digest } = await project.service.review([id]);
  await expect(asCard(host, "key", { id, digest })).rejects.toThrow();
  expect(view).toEqual({
    operation: expect.anything(),
    draft: expect.anything(),
    needsPage: expect.stringContaining(reason),
  });
  expect(JSON.stringify(view)).not.toContain("wanted");
});

test("if no card checks in, the next place is used", async () => {
  const project = new Project();
  const host = await project.serve({ ...CARD_HOST, onForm: answers("approve") });
  const { id } = await host.call("create_file", CREATE);
  expect((await host.call("approve_operation", { id })).status).toBe("applied");
  expect(host.forms).toHaveLength(1);
});
