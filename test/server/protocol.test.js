import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { Client as NewerClient } from "@modelcontextprotocol/client";
import { StdioClientTransport as NewerTransport } from "@modelcontextprotocol/client/stdio";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { ResourceUpdatedNotificationSchema } from "@modelcontextprotocol/sdk/types.js";
import { describe, expect, onTestFinished, test } from "vitest";
import { block, CLI, Project, REPOSITORY } from "../support/project.js";

const create = (filename, content = "x\n") => block("create", { filename }, content);
const request = (id, method, params = {}) => JSON.stringify({ jsonrpc: "2.0", id, method, params });
const HELLO = request(0, "initialize", {
  protocolVersion: "2024-11-05",
  capabilities: {},
  clientInfo: { name: "bare", version: "1" },
});

describe("on the wire", () => {
  async function exchange(project, lines) {
    const { code, stdout } = await project.cli(["serve"], { input: [HELLO, ...lines].join("\n") });
    return {
      code,
      answers: stdout
        .trimEnd()
        .split("\n")
        .map((line) => JSON.parse(line)),
    };
  }

  test("bad messages are answered, the server goes on, and it exits when its input ends", async () => {
    const { code, answers } = await exchange(new Project(), [
      "{oops",
      "[]",
      '{"id":7}',
      request(1, "no/such"),
      request(2, "tools/call", { name: "creat_file" }),
      request(3, "tools/call", {}),
      `${request(4, "ping")}\r`,
      request(9, "tools/list", { cursor: "x" }),
      request(5, "initialize", { protocolVersion: 1 }),
      request(6, "tools/call", { name: "tree_files", task: { ttl: 1000 } }),
      '{"jsonrpc":"2.0","id":8,"result":5}',
      '{"jsonrpc":"2.0","method":"notifications/cancelled","params":5}',
    ]);
    const byId = Object.fromEntries(answers.map((answer) => [answer.id, answer]));
    expect(code).toBe(0);
    expect(answers.filter(({ id }) => id === undefined).map(({ error }) => error.code)).toEqual([-32700, -32600]);
    expect([7, 1, 2, 3, 9].map((id) => byId[id].error.code)).toEqual([-32600, -32601, -32602, -32602, -32602]);
    expect([byId[5].error.code, byId[6].result.isError, byId[8]]).toEqual([-32602, undefined, undefined]);
    expect(byId[2].error.message).toContain("Did you mean create_file?");
    expect([byId[0].result.protocolVersion, byId[4].result]).toEqual(["2024-11-05", {}]);
  });

  test("a wait ends when the client goes", async () => {
    const project = new Project();
    const { id } = (await project.submit(create("f"))).operation;
    const { answers } = await exchange(project, [
      request(1, "tools/call", { name: "approve_operation", arguments: { id } }),
    ]);
    expect(answers[1].result._meta["ysfoml/operation"].status).toBe("pending");
  });

  test("the server exits when its client stops reading", async () => {
    const project = new Project();
    const child = spawn(process.execPath, [CLI, "serve", ...project.flags], { env: project.env });
    child.stdout.destroy();
    child.stdin.write(`${HELLO}\n`);
    expect(await new Promise((resolve) => child.on("exit", resolve))).toBe(0);
  });
});

describe("clients", () => {
  test("a newer client that probes first falls back and works", async () => {
    const project = new Project({ f: "hello" });
    const client = new NewerClient({ name: "newer", version: "1" }, { versionNegotiation: { mode: "auto" } });
    await client.connect(
      new NewerTransport({ command: process.execPath, args: [CLI, "serve", ...project.flags], env: project.env }),
    );
    onTestFinished(() => client.close());
    expect((await client.listTools()).tools.map(({ name }) => name)).toContain("submit_ysfoml");
    expect((await client.callTool({ name: "read_file_all", arguments: { filename: "f" } })).content[0].text).toContain(
      "hello",
    );
  });

  test("the example configuration starts the server once its paths are filled in", async () => {
    const project = new Project({ f: "hello" });
    const example = fs.readFileSync(path.join(REPOSITORY, "mcp-config.example.json"), "utf8");
    const paths = { node: process.execPath, "ysfoml-mcp": REPOSITORY, "your-project": project.base };
    const { command, args, timeout } = JSON.parse(
      example.replace(/\/ABSOLUTE\/PATH\/TO\/([\w-]+)/g, (_, name) => JSON.stringify(paths[name]).slice(1, -1)),
    ).mcpServers.ysfoml;
    const client = new Client({ name: "example", version: "1" });
    await client.connect(new StdioClientTransport({ command, args, cwd: "/", env: project.env }));
    onTestFinished(() => client.close());
    expect(timeout).toBe(60);
    expect((await client.callTool({ name: "read_file_all", arguments: { filename: "f" } })).content[0].text).toContain(
      "hello",
    );
  });
});

describe("tools", () => {
  const namesWith = async (...flags) =>
    (await (await new Project().serve({ flags })).listTools()).tools.map(({ name }) => name);

  test("the list follows the settings", async () => {
    expect(await namesWith("--tools", "compact")).toEqual(["submit_ysfoml", "approve_operation", "get_operation"]);
    expect((await namesWith("--max-level", "medium")).filter((name) => /delete|undo|create_file/.test(name))).toEqual([
      "create_file",
    ]);
  });

  test("in read-only mode every tool says so, and a hidden one is refused with the reason", async () => {
    const client = await new Project().serve({ flags: ["--max-level", "low"] });
    expect((await client.listTools()).tools.filter((tool) => !tool.annotations.readOnlyHint)).toEqual([]);
    expect(await client.call("create_file", { filename: "f", content: "" })).toMatchObject({
      isError: true,
      text: expect.stringContaining("above the limit of low"),
    });
  });

  test("bad arguments are named, and numbers and booleans may come as text", async () => {
    const client = await new Project({ f: "a\nb\n" }).serve();
    const texts = [];
    for (const [tool, input] of [
      ["create_file", { file: "f" }],
      ["read_file_lines", { filename: ["f"], startLine: 1.5 }],
      ["get_operation", { id: "../../x" }],
      ["approve_operation", { id: "op_00000000", decision: "approve" }],
      ["list_operations", { status: "open" }],
      ["submit_ysfoml", {}],
    ]) {
      const { text, isError } = await client.call(tool, input);
      expect(isError).toBe(true);
      texts.push(text);
    }
    await expect(`${texts.join("\n\n")}\n`).toMatchFileSnapshot("bad-arguments.txt");
    expect((await client.call("read_file_lines", { path: "f", startLine: "2", endLine: null })).text).toContain(
      "[2]: b",
    );
    expect((await client.call("submit_ysfoml", { document: create("g"), dryRun: "true" })).status).toBe("planned");
  });

  test("no result is over the cap, whatever there is to say", async () => {
    const client = await new Project().serve({ flags: ["--max-output", "1000"] });
    const many = (make) => Array.from({ length: 300 }, (_, index) => make(`${"n".repeat(100)}${index}`)).join("");
    for (const input of [
      { document: many(create) },
      { document: many(create), dryRun: true },
      { document: many((name) => block(name)) },
    ]) {
      const { text, id } = await client.call("submit_ysfoml", input);
      expect(text.length).toBeLessThanOrEqual(1000);
      if (id) expect(text).toContain(`approve_operation {"id":"${id}"}`);
    }
  });

  test("a wait reports progress, and can be cancelled without deciding anything", async () => {
    const client = await new Project().serve();
    const { id } = await client.call("submit_ysfoml", { document: create("f") });
    const cancel = new AbortController();
    const notices = [];
    const onprogress = (notice) => notices.push(notice) && cancel.abort();
    await expect(
      client.call("get_operation", { id, waitSeconds: 45 }, { onprogress, signal: cancel.signal }),
    ).rejects.toThrow();
    expect(notices[0]).toMatchObject({ progress: 1, message: "Waiting for the user" });
    expect((await client.call("get_operation", { id })).status).toBe("pending");
  });

  test("a cancelled document is not queued", async () => {
    const project = new Project();
    const cancel = new AbortController();
    const onProgress = ({ done }) => done === 1 && cancel.abort();
    await expect(
      project.submit(create("a") + create("b") + create("c"), { signal: cancel.signal, onProgress }),
    ).rejects.toThrow("cancelled");
    expect((await project.service.pending()).operations).toEqual([]);
  });
});

describe("resources and the prompt", () => {
  test("an operation shows its diff, and an unknown one is not found", async () => {
    const client = await new Project({ f: "a\nb\n" }).serve();
    const { id } = await client.call("replace_in_file", { filename: "f", searchString: "b", newString: "c" });
    expect(await client.json(`ysfoml://operations/${id}`)).toMatchObject({
      id,
      status: "pending",
      diff: "modify f\n--- a/f\n+++ b/f\n@@ -1,2 +1,2 @@\n a\n-b\n+c",
    });
    for (const uri of ["ysfoml://operations/op_00000000", "ysfoml://other"])
      await expect(client.readResource({ uri })).rejects.toMatchObject({ code: -32002 });
  });

  test("the audit log comes in pages, newest first", async () => {
    const project = new Project();
    for (let n = 0; n < 60; n++) await project.call("tree_files", {});
    const client = await project.serve();
    const first = await client.json("ysfoml://audit");
    const second = await client.json(first.next);
    expect([
      first.entries[0].seq,
      first.entries.length + second.entries.length,
      second.entries.at(-1).seq,
      second.next,
    ]).toEqual([60, 60, 1, undefined]);
  });

  test("a subscriber hears of another process's work", async () => {
    const project = new Project();
    const client = await project.serve();
    const heard = new Promise((resolve) => client.setNotificationHandler(ResourceUpdatedNotificationSchema, resolve));
    await client.subscribeResource({ uri: "ysfoml://pending" });
    const { id } = (await project.submit(create("f"))).operation;
    expect((await heard).params.uri).toBe("ysfoml://pending");
    expect((await client.json("ysfoml://pending")).entries).toMatchObject([{ id, status: "pending", level: "medium" }]);
  });

  test("a subscriber to the audit log hears of a read", async () => {
    const project = new Project();
    const client = await project.serve();
    const heard = new Promise((resolve) => client.setNotificationHandler(ResourceUpdatedNotificationSchema, resolve));
    await client.subscribeResource({ uri: "ysfoml://audit" });
    await project.call("tree_files", {});
    expect((await heard).params.uri).toBe("ysfoml://audit");
  });

  test("the prompt and the language resource teach the language, with its author's name", async () => {
    const client = await new Project().serve();
    const { text } = (await client.readResource({ uri: "ysfoml://language" })).contents[0];
    expect(text).toContain("Yasir Sultan File Operations Markup Language");
    const prompt = (await client.getPrompt({ name: "ysfoml", arguments: { task: "Add a test" } })).messages[0].content
      .text;
    for (const part of [text, "approve_operation", "Add a test"]) expect(prompt).toContain(part);
  });
});

test("a document that has nothing to say still gets an answer", async () => {
  const client = await new Project().serve();
  const { text } = await client.call("submit_ysfoml", { document: block("assert", { that: "true" }) });
  expect(text).toBe("done: nothing was read or changed.");
});
