// Commands here are only described to the guard. None is run.
import path from "node:path";
import { describe, expect, test } from "vitest";
import { Guard } from "../../src/clients/hook/guard.ts";
import { has, requires } from "../support/platform.js";
import { COMMANDS } from "./commands.js";
import { Computer } from "./support.js";

const KINDS = { write: /submit_ysfoml/, secret: /is a secret/, ours: /own state/, decide: /only the user may run/ };

const LINKS = {
  "base/innocent": { link: ".env" },
  "base/.env.local": { link: "settings/local" },
  "out/door": { link: "../base" },
  "out/deep": { link: "../base/src" },
  "out/dangling": { link: "../base/new.txt" },
  "out/loop": { link: "loop" },
  "out/alias": { link: process.argv[1] },
};
const NEEDS_LINKS = /innocent|settings\/local|out\/(door|deep|dangling|loop|alias)/;

function setUp(config = { secrets: { add: ["hr/**"], except: ["test.pem"] } }) {
  const files = [
    "a.txt",
    "src/b.ts",
    ".env",
    ".env.example",
    "hr/pay.csv",
    "test.pem",
    "id.pem",
    "listed.txt",
    "cline.txt",
  ];
  const computer = new Computer(
    {
      ...Object.fromEntries(files.map((name) => [`base/${name}`, "text"])),
      "base/.git/HEAD": "",
      "base/.ysfomlignore": "listed.txt\n",
      "base/.clineignore": "cline.txt\r\n",
      "base/settings/local": "text",
      "base-twin/a.txt": "text",
      "out/.env": "text",
      ...(has("links") && LINKS),
      "state/x/audit.jsonl": "",
    },
    config,
  );
  const [root, program] = [computer.root, process.argv[1]].map((each) => each.replaceAll(path.sep, "/"));
  const fill = (text) => text.replaceAll("@ROOT", root).replaceAll("@PROGRAM", program);
  return (kind, text) => {
    if (NEEDS_LINKS.test(text)) requires("links");
    const attempt = kind === "shell" ? { kind, command: fill(text) } : { kind, path: fill(text) };
    return new Guard(computer).objection({ cwd: computer.base, attempts: [attempt] });
  };
}

async function verdictOn(kind, text) {
  const reason = await setUp()(kind, text);
  return reason === undefined ? "pass" : Object.keys(KINDS).find((each) => KINDS[each].test(reason));
}

describe("a client's file tools", () => {
  test.each([
    ["write", "a.txt", "write"],
    ["write", "@ROOT/base/new/deep.txt", "write"],
    ["write", "..dots", "write"],
    ["write", "../out/door/a.txt", "write"],
    ["write", "../out/deep/../a.txt", "write"],
    ["write", "../out/dangling", "write"],
    ["remove", "@ROOT", "write"],
    ["write", "@ROOT/state/x/queue/op.json", "ours"],
    ["write", "@ROOT/config.json", "ours"],
    ["write", "@PROGRAM", "ours"],
    ["write", path.join("@ROOT/home", ".cline/data/settings/cline_mcp_settings.json"), "ours"],
    ["read", "@ROOT/state/x/audit.jsonl", "ours"],
    ...[".env", "id.pem", "hr/pay.csv", "listed.txt", "cline.txt", "innocent", "../out/door/.env"].map((name) => [
      "read",
      name,
      "secret",
    ]),
    ...["a.txt", ".", "src", ".env.example", "test.pem", "../out/.env", "missing"].map((name) => [
      "read",
      name,
      "pass",
    ]),
    ["write", "../base-twin/a.txt", "pass"],
    ["write", "../out/loop", "pass"],
    ["write", `../out/${"n".repeat(300)}`, "pass"],
    ["remove", "../out/door", "pass"],
  ])("%s %s: %s", async (kind, name, verdict) => {
    expect(await verdictOn(kind, name)).toBe(verdict);
  });
});

describe.each(Object.entries(COMMANDS))("shell commands judged %s", (verdict, commands) => {
  test.each(commands)("%j", async (command) => {
    expect(await verdictOn("shell", command)).toBe(verdict);
  });
});

test.each([
  ["sed -i.safe s/a/b/ a.txt", '"a.txt"'],
  ["find src -name '*.pyc' -delete", '"src/*"'],
  ["git reset --hard", "files"],
])("the refusal of %j says what it would change", async (command, named) => {
  expect(await setUp()("shell", command)).toContain(`Not run: it would change ${named} in a folder`);
});
