import path from "node:path";
import { describe, expect, test } from "vitest";
import { bodyOf, said } from "../../support/actions.js";
import { has } from "../../support/platform.js";
import { block, Project } from "../../support/project.js";

const copy = (filepath1, filepath2, more) => block("copy", { filepath1, filepath2, ...more });

describe("copy", () => {
  test("keeps bytes, modes, links and empty folders, leaves out git and our state, and can be undone", async () => {
    const project = new Project({
      "d/run": { content: Buffer.from([0, 255]), mode: 0o755 },
      "d/link": { link: "run" },
      "d/empty": { folder: true },
      "d/.env": "A=1\n",
      "d/.git/config": "x",
    });
    project.opened = project.open({ stateDir: path.join(project.base, "d/state") });
    const operation = await project.apply(copy("d", "e"));
    const tree = project.tree();
    const copied = Object.keys(tree).filter((name) => name.startsWith("e/"));
    expect(copied).toEqual(["e/.env", "e/empty", "e/link", "e/run"]);
    for (const name of copied) expect(tree[name]).toBe(tree[name.replace("e", "d")]);
    await project.undo(operation);
    expect(project.has("e")).toBe(false);
  });

  test("takes the file as it stands at its block", async () => {
    const project = new Project({ a: "1\n", b: "old\n" });
    const append = (text) => block("append", { filename: "a" }, text);
    const submission = await project.submit(append("2\n") + copy("a", "b", { overwrite: true }) + append("3\n"));
    expect(submission.level).toBe("high");
    await project.approve(submission);
    expect([project.read("a"), project.read("b")]).toEqual(["1\n2\n3\n", "1\n2\n"]);
  });

  test("goes stale if the source changes", async () => {
    const project = new Project({ a: "1\n" });
    const { operation } = await project.submit(copy("a", "b"));
    project.write({ a: "2\n" });
    await project.service.review([operation.id]);
    expect((await project.service.get(operation.id)).status).toBe("stale");
  });

  test.each([
    ["to-secret", "x", /secret/],
    [".ssh", "x", /secret/],
    ["hr", "x", /secret/],
    ["out", "x", /outside/],
    ["to-git", "x", /git/],
    ["keys", "keys/inner", /into itself/],
    ["keys/id", "keys/id", /onto itself/],
    ["hr/other", "keys/id", /already exists/],
  ])("refuses %s to %s", async (from, to, reason) => {
    const project = new Project({
      ...{
        ".env": "A",
        "keys/id": "B",
        "hr/pay": "C",
        "hr/other": "D",
        ".git/config": "E",
        ".ysfomlignore": "/hr/pay",
      },
      ...{ "to-secret": { link: ".env" }, ".ssh": { link: "keys" }, out: { link: "../config.json" } },
      "to-git": { link: ".git/config" },
    });
    const submission = await project.submit(copy(from, to));
    expect([submission.status, said(submission)]).toEqual(["refused", expect.stringMatching(reason)]);
  });
});

test("fileInfo describes text, binary files and folders, and tells only the kind of a secret", async () => {
  const project = new Project({
    text: { content: Buffer.from("\ufeffa\r\nb\nc", "utf16le"), mode: 0o640 },
    "d/binary": "\0",
    ".env": "A=1\n",
  });
  const info = async (filename) => bodyOf(said(await project.call("file_info", { filename })));
  expect(await info("text")).toEqual([
    "Kind: text file",
    "Size: 14 bytes",
    has("modes") ? "Mode: 640" : "Mode: 666",
    expect.stringMatching(/^Modified: 2\d{3}-/),
    "Length: 3 lines",
    "Encoding: UTF-16LE with a byte-order mark",
    "Line ends: mixed (1 LF, 1 CRLF); no final newline",
    expect.stringMatching(/^SHA-256: [0-9a-f]{64}$/),
  ]);
  expect(await info("d/binary")).toContain("SHA-256: 6e340b9cffb37a989ca544e6bb780a2c78901d3fb33738768511a30617afa01d");
  expect(await info("d")).toContain("Holds: 1 entry");
  expect(await info(".env")).toEqual(["Kind: file", "It is a secret, so nothing more is told of it."]);
});

test.each([200, 2000, 5000, 200_000])("a path of %i parts is refused by its limit", async (parts) => {
  const { problems } = await new Project().call("create_file", { filename: `${"a/".repeat(parts)}x`, content: "x" });
  expect(problems).toEqual([{ message: expect.stringMatching(/too long|folders deep/) }]);
});
