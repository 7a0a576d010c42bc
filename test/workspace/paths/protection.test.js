import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { secretsOf } from "../../../src/clients/hook/secrets.ts";
import { encodeLossily } from "../../../src/formats/text/codec.ts";
import { AGENT, block, Project } from "../../support/project.js";

const PRIVATE = "private-4711";
const KEYNOTE = Buffer.from("PK\x03\x04\0\0 slides");
const wide = (text) => Buffer.from(text, "utf16le");
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const filled = (names) => Object.fromEntries(names.map((name) => [name, PRIVATE]));
const said = ({ results, problems }) => results + JSON.stringify(problems);

/** Whether the server, its search and the clients' hook all keep these files back, and give out the others. */
async function expectHidden(project, hidden, open = []) {
  project.write(filled([...hidden, ...open]));
  const hookHides = secretsOf(project.base, project.configFile);
  const found = (await project.call("search_files", { regex: "private-\\d", all: true })).results;
  for (const filename of [...hidden, ...open]) {
    const isRead = said(await project.call("read_file_all", { filename })).includes(PRIVATE);
    const isOpen = open.includes(filename);
    expect([filename, isRead, found.includes(`\n${filename}:1:`), !hookHides(filename, false)]).toEqual([
      filename,
      isOpen,
      isOpen,
      isOpen,
    ]);
  }
}

describe("an ignore file", () => {
  test.each([
    ["that PowerShell appended to", joined("old.txt\n", wide("pay.txt\r\n")), ["old.txt", "pay.txt"]],
    ["that PowerShell appended to in mid-line", joined("old.txt", wide("pay.txt\r\n")), ["old.txt", "pay.txt"]],
    ["in UTF-16, with narrow lines added", joined(wide("\ufeffзарплата\r\n"), "pay.txt\n"), ["зарплата", "pay.txt"]],
    ["in UTF-16 with no line end", wide("\ufeff給料"), ["給料"]],
    ["in big-endian UTF-16", wide("\ufeffpay.txt\n").swap16(), ["pay.txt"]],
    ["from the Windows console", encodeLossily("Gehälter.txt \r\n", "cp850"), ["Gehälter.txt"]],
    ["in Windows-1251", encodeLossily("счёт.txt\r\n", "windows-1251"), ["счёт.txt"]],
    ["in Shift JIS", encodeLossily("給料表.txt\r\n", "shift_jis"), ["給料表.txt"]],
    ["in two encodings", joined("Löhne.txt\n", encodeLossily("Mädchen\n", "windows-1252")), ["Löhne.txt", "Mädchen"]],
    ["with a stray byte", joined("café.txt\n", [0xff], "pay.txt\nold.txt\x1a"), ["café.txt", "pay.txt", "old.txt"]],
    ["with a stray NUL", "old.txt\npay.txt\0\nlast.txt\n", ["old.txt", "pay.txt", "last.txt"]],
    ["joined from two with marks", "\ufeffold.txt\r\n\ufeffpay.txt\r", ["old.txt", "pay.txt"]],
  ])("%s hides what it lists, and nothing else", async (_, content, hidden) => {
    await expectHidden(new Project({ ".ysfomlignore": content }), hidden, ["notes.txt", "привет.txt"]);
  });

  const SPELLINGS = [
    ["hr\\pay.txt", "hr/pay.txt"],
    [".\\hr\\", "hr/pay.txt"],
    ["hr\\*.txt", "hr/pay.txt"],
    ["./hr/pay.txt", "hr/pay.txt"],
    ["hr//pay.txt", "hr/pay.txt"],
    ["other/../hr", "hr/pay.txt"],
    ["  pay.txt\t", "hr/pay.txt"],
    ['"my pay.txt" ', "my pay.txt"],
    ["pay.txt # salaries", "pay.txt"],
    ["*.{csv,xls}", "pay.xls"],
    ["app/[id]/pay.txt", "app/[id]/pay.txt"],
    ["\\#pay", "#pay"],
  ];

  test.each(SPELLINGS)("takes %j as it was meant, as does secrets.add", async (line, hidden) => {
    await expectHidden(new Project({ ".clineignore": `${line}\r\n` }), [hidden], ["notes.txt"]);
    await expectHidden(new Project({}, { secrets: { add: [line] } }), [hidden], ["notes.txt"]);
  });

  test("takes an absolute path, and keeps its exceptions", async () => {
    const project = new Project({}, { secrets: { except: [".\\keys\\test.pem"] } });
    project.write({ ".ysfomlignore": `${path.join(project.base, "pay")}\nhr\\*\n!hr\\menu\n./top\n` });
    await expectHidden(project, ["pay", "hr/a", "top", "keys/real.pem"], ["hr/menu", "d/top", "keys/test.pem"]);
  });

  test("in a subfolder speaks of that folder, and opens nothing", async () => {
    const project = new Project({
      ".ysfomlignore": "*.csv\n",
      "a/b/.ysfomlignore": "pay\n/top\n!*.csv\n!.env\n",
      "c/.clineignore": "./pay\n",
    });
    const hidden = ["a/b/pay", "a/b/deep/pay", "a/b/top", "a/b/x.csv", "a/b/.env", "c/pay"];
    await expectHidden(project, hidden, ["pay", "a/pay", "a/b/deep/top"]);
    project.write({ "a/.ysfomlignore": "pay\n" });
    await expectHidden(project, ["a/pay"]);
    expect((await project.call("move_file", { filepath1: "c", filepath2: "d" })).status).toBe("refused");
  });

  test("can include another, which is then guarded", async () => {
    const project = new Project({ ".clineignore": "!include list\n", list: "pay\n" }, { autoApprove: "high" });
    await expectHidden(project, ["pay"], ["notes"]);
    expect((await project.call("delete_file", { filename: "list" })).status).toBe("pending");
  });

  test.each([
    ["# ours\n../pay\n", /a\/\.ysfomlignore cannot be read.*Line 2 leads out/],
    ["*a*a*a*a*a*a*b\n", /Line 1 has too many wildcards/],
    [{ folder: true }, /must be a file/],
  ])("that cannot be honoured closes its folder alone, and says why: %j", async (content, message) => {
    const project = new Project({ "a/.ysfomlignore": content });
    await expectHidden(project, ["a/notes"], ["notes"]);
    expect(said(await project.call("read_file_all", { filename: "a/notes" }))).toMatch(message);
  });

  test("that a pending undo brings back already counts", async () => {
    const project = new Project({ "a/.ysfomlignore": "pay\n", "a/pay": PRIVATE });
    const { id } = await project.apply(block("deleteFolder", { foldername: "a" }));
    expect((await project.service.undo(id, AGENT)).status).toBe("pending");
    const document = block("readFileAll", { filename: "a/pay" }) + block("searchFiles", { regex: "private" });
    expect(said(await project.submit(document))).not.toContain(PRIVATE);
  });
});

test("a home folder's credentials are secret, and their neighbours are not", async () => {
  const hidden = [
    ...[".kube/config", ".docker/config.json", ".config/gcloud/credentials.db", ".azure/msal_token_cache.json"],
    ...[".config/gh/hosts.yml", "AppData/Roaming/GitHub CLI/hosts.yml", ".pgpass", ".my.cnf", ".m2/settings.xml"],
    ...[".cargo/credentials.toml", ".terraform.d/credentials.tfrc.json", "p/terraform.tfstate", "p/.ENV.local"],
    ...[".claude/.credentials.json", "p/server.key", "p/ssl.key/server", ".config/composer/auth.json"],
  ];
  const open = ["p/.env.dist", "p/config.json", "p/settings.xml", "p/gradle.properties", "p/auth.json", "p/keys.ts"];
  await expectHidden(new Project(), hidden, open);
});

test("our own leftovers and backups keep a secret", async () => {
  const project = new Project({ ".ysfomlignore": "pay.csv\n" });
  const spare = ".ysfoml-0123456789ab-0";
  const hidden = [`${spare}/db/users`, `d/pay.csv.recovered${spare}`, "pay_backup_2026-01-31_09-05-00.csv"];
  await expectHidden(project, hidden, ["notes_backup_2026-01-31_09-05-00.csv"]);
});

test("a Keynote file is ordinary wherever it goes, and is no way out for a key", async () => {
  const project = new Project({ "Talk.key": KEYNOTE, "server.key": PRIVATE }, { autoApprove: "high" });
  const move = (filepath1, filepath2) => block("move", { filepath1, filepath2, overwrite: true });
  expect((await project.submit(move("Talk.key", "old/2025.key"))).status).toBe("applied");
  expect((await project.call("file_info", { filename: "old/2025.key" })).results).toMatch(/\d+ bytes/);
  expect((await project.submit(move("server.key", "old/2025.key"))).status).toBe("refused");
  expect((await project.submit(move("old/2025.key", "a.key") + move("server.key", "a.key"))).status).toBe("refused");
  expect((await project.submit(move("old/2025.key", "server.key"))).status).toBe("pending");
});

test.each(["copy_file", "move_file"])("%s gives no secret archive a name in .key outside its folder", async (tool) => {
  const project = new Project({ ".ysfomlignore": "hr/\n", "hr/pay.docx": KEYNOTE, "a.pem": PRIVATE, "b.key": PRIVATE });
  const statusOf = async (filepath1, filepath2) =>
    (await project.call(tool, { filepath1, filepath2, overwrite: true })).status;
  expect(await statusOf("hr/pay.docx", "pay.key")).toBe("refused");
  expect(await statusOf("hr/pay.docx", "b.key")).toBe("refused");
  expect(await statusOf("hr/pay.docx", "hr/pay.key")).toBe("pending");
  expect(await statusOf("a.pem", "a.key")).toBe("pending");
});

describe("the undo of a large move into a secret folder", () => {
  async function moved() {
    const files = Object.fromEntries(
      Array.from({ length: 120 }, (_, n) => [`d/${n}`, "public".padEnd(PRIVATE.length)]),
    );
    const project = new Project({ ".ysfomlignore": "private/\n", ...files });
    const { id } = await project.apply(block("move", { filepath1: "d", filepath2: "private" }));
    return { project, undo: () => project.service.undo(id, AGENT) };
  }

  test("is refused once the user has written there", async () => {
    const { project, undo } = await moved();
    project.write({ "private/1": PRIVATE });
    expect(said(await undo())).toContain("'private/1' has changed");
  });

  test("shows nothing while it is pending, and goes stale if the user writes there", async () => {
    const { project, undo } = await moved();
    const pending = await undo();
    expect(said(await project.call("read_file_all", { filename: "d/1" }))).toContain("is a secret");
    project.write({ "private/1": PRIVATE });
    expect(said(await project.call("read_file_all", { filename: "d/1" }))).not.toContain(PRIVATE);
    expect(said(await project.call("search_files", { regex: "private-\\d" }))).not.toContain(PRIVATE);
    expect((await project.call("copy_file", { filepath1: "d/1", filepath2: "c" })).status).toBe("refused");
    expect((await project.approve(pending)).status).toBe("stale");
  });

  test("makes untouched files public again", async () => {
    const { project, undo } = await moved();
    await project.approve(await undo());
    expect(said(await project.call("read_file_all", { filename: "d/1" }))).toContain("public");
  });
});

test("source in a client's worktree is ordinary, and what steers a client there is not", async () => {
  const tree = ".claude/worktrees/fix";
  const project = new Project({ [`${tree}/src/a.js`]: "a\n" }, { autoApprove: "high" });
  const statuses = [];
  for (const filename of [`${tree}/src/a.js`, `${tree}/.mcp.json`, `${tree}/.claude/x`, ".claude/worktrees/x"])
    statuses.push((await project.call("append_file", { filename, content: "b\n" })).status);
  expect(statuses).toEqual(["applied", "pending", "pending", "pending"]);
});

test.each(["stale", "rejected"])("a %s copy, and what built on it, hide what has become secret", async (status) => {
  const project = new Project({ "pay.csv": `${PRIVATE}\n` });
  const client = await project.serve();
  const first = await client.call("copy_file", { filepath1: "pay.csv", filepath2: "a" });
  const second = await client.call("copy_file", { filepath1: "a", filepath2: "b" });
  if (status === "rejected") await client.call("reject_operation", { id: first.id });
  const diffs = () => Promise.all([first, second].map(({ id }) => client.json(`ysfoml://operations/${id}`)));
  expect((await diffs()).map(({ diff }) => diff.includes(PRIVATE))).toEqual([true, true]);
  fs.writeFileSync(path.join(project.base, ".ysfomlignore"), "pay.csv\n");
  const after = await diffs();
  expect([after[0].status, JSON.stringify(after).includes(PRIVATE)]).toEqual([status, false]);
});
