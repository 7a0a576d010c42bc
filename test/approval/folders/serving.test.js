import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { sandboxed } from "../../sandbox/support.js";
import { requires } from "../../support/platform.js";
import { AGENT, block, Project } from "../../support/project.js";
import { TwoFolders } from "../../support/several.js";

const read = (filename) => block("readFileAll", { filename });
const said = ({ problems, results }) => [...problems.map(({ message }) => message), results].join("\n");

function withoutBase(files, papers) {
  const project = new TwoFolders(files, papers);
  project.served = project.openFolders({ folders: [project.base, project.papers] });
  return project;
}

describe("a relative path", () => {
  test("starts in the base, whichever folder stores the operation", async () => {
    const project = new TwoFolders({ "a.txt": "first" }, { "a.txt": "second" });
    const submitted = await project.submit(
      block("create", { filename: project.paper("b.txt") }, "b") +
        read("a.txt") +
        block("delete", { filename: "a.txt", if: 'contains("a.txt", "first")' }),
    );
    expect(submitted).toMatchObject({ folder: project.papers, results: expect.stringContaining("first") });
    await project.approve(submitted);
    expect(project.trees()).toEqual(new TwoFolders({}, { "a.txt": "second", "b.txt": "b" }).trees());
  });

  test("that starts with another folder's name is refused with the full path, unless the base has that name too", async () => {
    const project = new TwoFolders({}, { "a.txt": "second" });
    expect(said(await project.submit(read("papers/a.txt")))).toContain(`write '${project.papers}/a.txt'`);
    const make = async (filename) => (await project.submit(block("create", { filename }, "x"))).status;
    expect([await make("papers/b"), await make("./papers/b"), await make("papers/c")]).toEqual([
      "refused",
      "pending",
      "pending",
    ]);
  });

  test("starts in the document's own base", async () => {
    const project = new TwoFolders({ "a.txt": "first" }, { "a.txt": "second" });
    expect(said(await project.submit(read("a.txt"), project.papers))).toContain("second");
    await expect(project.submit(read("a.txt"), project.root)).rejects.toThrow("Only the user can add");
  });

  test("is refused with no base, even after an absolute one", async () => {
    const project = withoutBase({ "a.txt": "first" }, { "a.txt": "second" });
    await expect(project.submit(read("a.txt"))).rejects.toThrow("there is no base folder");
    await expect(project.submit(block("findFile", { filename: "*" }))).rejects.toThrow("there is no base folder");
    const mixed = await project.submit(
      block("create", { filename: project.paper("b") }) + block("create", { filename: "c" }),
    );
    expect(mixed.status).toBe("refused");
    expect(said(mixed)).toContain("there is no base folder");
  });
});

test("files that are found in one folder can be filed in another", async () => {
  const project = withoutBase({ "a.pdf": "a", "b.pdf": "b", "c.txt": "c" });
  const submitted = await project.submit(
    block("findFile", { filename: "*.pdf", saveAs: "found" }) +
      block("move", { forEach: "f in found", filepath1: "{{f}}", filepath2: project.paper("{{f}}") }),
    project.base,
  );
  await project.approve(submitted);
  expect(project.trees()).toEqual(new TwoFolders({ "c.txt": "c" }, { "a.pdf": "a", "b.pdf": "b" }).trees());
});

test("a path that is found in another folder and saved does not come to mean a file in the base", async () => {
  const project = new TwoFolders({ "a.tmp": "first" }, { "a.tmp": "second" });
  await project.apply(
    block("findFile", { filename: "*.tmp", foldername: project.papers, saveAs: "found" }) +
      block("delete", { forEach: "f in found", filename: "{{f}}" }),
  );
  expect(project.trees()).toEqual(new TwoFolders({ "a.tmp": "first" }).trees());
});

test("a search in a second folder goes by that folder's ignore files, and sees the document's own writes", async () => {
  const project = new TwoFolders(
    { ".gitignore": "*.txt\n" },
    { "a.txt": "needle", "b.log": "needle", "c.md": "needle", ".gitignore": "*.log\n", ".ysfomlignore": "c.md\n" },
  );
  const { results } = await project.submit(
    block("create", { filename: "x" }) +
      block("create", { filename: project.paper("d.txt") }, "needle") +
      block("searchFiles", { regex: "needle", foldername: project.papers }),
  );
  const found = results.slice(results.indexOf("In '"));
  expect(found).toContain(project.papers);
  expect(found.match(/\b\w\.(txt|log|md)/g)).toEqual(["a.txt", "d.txt"]);
});

test("a link does not lead from one served folder to another", async () => {
  requires("links");
  const project = new TwoFolders({ there: { link: "../papers" } }, { "a.txt": "CANARY" });
  expect(said(await project.submit(read("there/a.txt")))).toContain("through a link");
});

test("a download stays in one folder with the changes before it", async () => {
  const project = new TwoFolders();
  const download = block("downloadFile", { url: "https://example.com/a", localLocation: project.paper("a") });
  expect(said(await project.submit(block("create", { filename: "b" }) + download))).toContain("a document of its own");
  expect((await project.submit(download)).folder).toBe(project.papers);
});

test("a patch and a replacement reach each folder by absolute path", async () => {
  const project = withoutBase({ "a.txt": "old\n" }, { "a.txt": "old\n" });
  const patch = `*** Begin Patch\n*** Add File: ${project.paper("b.txt")}\n+b\n*** End Patch\n`;
  const submitted = await project.submit(
    block("applyPatch", {}, patch) +
      block("replaceInFiles", {
        foldername: project.base,
        filePattern: "*.txt",
        searchString: "old",
        newString: "new",
      }),
  );
  expect(submitted.folder).toBe(project.papers);
  await project.approve(submitted);
  expect(project.trees()).toEqual(new TwoFolders({ "a.txt": "new\n" }, { "a.txt": "old\n", "b.txt": "b\n" }).trees());
});

sandboxed("a script runs in its own folder, and what follows it still starts in the base", async () => {
  requires("sandbox");
  const config = { maxLevel: "extremelyHigh", exec: { allow: { sh: "/bin/sh" } } };
  const project = new TwoFolders({}, { "run.sh": "printf x > made.txt" }, { config });
  const { next } = await project.apply(
    block("executeScript", { filename: project.paper("run.sh"), interpreter: "sh" }) +
      block("create", { filename: "after.txt" }, "y"),
  );
  await project.approve({ operation: { id: next } });
  expect([fs.readFileSync(project.paper("made.txt"), "utf8"), project.read("after.txt")]).toEqual(["x", "y"]);
});

describe("from within", () => {
  const inside = (files, base, config) => {
    const project = new Project(files, config);
    project.base = path.join(project.base, base);
    project.opened = project.open({ autoApprove: "medium" });
    return project;
  };

  test.each([
    [{ ".ssh/config": "CANARY" }, ".ssh", "config", "is a secret"],
    [{ ".config/gcloud/x/token": "CANARY" }, ".config/gcloud/x", "token", "is a secret"],
    [{ ".clineignore": "/app/pay.csv\n", "app/pay.csv": "CANARY" }, "app", "pay.csv", "is a secret"],
    [{ ".git/hooks/x": "CANARY" }, ".git/hooks", "x", "belongs to git"],
  ])("%o stays closed to a base of %s", async (files, base, name, cause) => {
    const project = inside(files, base);
    expect(said(await project.submit(read(name)))).toContain(cause);
    expect(said(await project.submit(block("searchFiles", { regex: "CAN.RY" })))).not.toContain("CANARY");
  });

  test.each([
    [".github", "workflows/ci.yml", "pending"],
    [".github", "README.md", "applied"],
    [".claude/hooks", "check", "pending"],
    [".claude/worktrees/fix", "a.txt", "applied"],
  ])("under a base of %s, a change to %s is %s", async (base, filename, status) => {
    const project = inside({ [base]: { folder: true }, ".clineignore": "worktrees/\n" }, base);
    expect((await project.submit(block("create", { filename }, "x"))).status).toBe(status);
  });

  test("secrets.except opens what the user means to", async () => {
    const project = inside({ ".ssh/config": "hosts" }, ".ssh", { secrets: { except: ["config"] } });
    expect(said(await project.submit(read("config")))).toContain("hosts");
  });
});

describe("a folder inside another", () => {
  function nested(config) {
    const project = new TwoFolders({ "p/inner/a.txt": "a", "p/inner/pay.csv": "CANARY", "b.txt": "b" }, {}, { config });
    project.inner = path.join(project.base, "p/inner");
    project.served = project.openFolders({ base: project.base, folders: [project.inner] });
    return project;
  }

  test("keeps its own operations, and files move in and out of it", async () => {
    const project = nested();
    const before = project.tree();
    const submitted = await project.submit(block("move", { filepath1: "b.txt", filepath2: "p/inner/b.txt" }));
    expect(submitted.folder).toBe(project.inner);
    const first = await project.approve(submitted);
    const second = await project.apply(block("move", { filepath1: "p/inner/a.txt", filepath2: "a.txt" }));
    expect(["p/inner/b.txt", "a.txt"].map((name) => project.read(name))).toEqual(["b", "a"]);
    for (const operation of [first, second]) await project.undo(operation);
    expect(project.tree()).toEqual(before);
  });

  test("is under the outer folder's secrets and rules, and the outer under its", async () => {
    const project = nested({ secrets: { add: ["/pay.csv"] }, rules: [{ decision: "deny", paths: ["/p/**"] }] });
    expect(said(await project.submit(block("searchFiles", { regex: "CAN.RY" })))).not.toContain("CANARY");
    expect(said(await project.submit(block("delete", { filename: "a.txt" }), project.inner))).toContain("forbids");
  });

  test.each([
    [block("deleteFolder", { foldername: "p" }), "holds the served folder"],
    [block("move", { filepath1: "p", filepath2: "q" }), "holds the served folder"],
    [block("copy", { filepath1: "p", filepath2: "p/inner/p" }), "into itself"],
  ])("refuses %j", async (document, cause) => {
    expect(said(await nested().submit(document))).toContain(cause);
  });
});

test("a folder that is missing at start is reported, and served once it is there", async () => {
  const project = new TwoFolders({ "a.txt": "first" }, { "a.txt": "second" });
  fs.renameSync(project.papers, `${project.papers}-away`);
  const client = await project.serve({ flags: ["--folder", project.papers] });
  const readOf = async (filename) => (await client.call("read_file_all", { filename })).text;
  expect(await readOf("a.txt")).toContain("first");
  expect(await readOf(project.paper("a.txt"))).toContain("unplugged");
  expect((await client.json("ysfoml://pending")).unavailable).toMatchObject([{ folder: project.papers }]);
  fs.renameSync(`${project.papers}-away`, project.papers);
  expect(await readOf(project.paper("a.txt"))).toContain("second");
});

test("a folder that goes away while it is served does not stop the other, and is not made again", async () => {
  const project = new TwoFolders({ "a.txt": "first" });
  const client = await project.serve({ flags: ["--folder", project.papers, "--auto-approve", "medium"] });
  const { id } = await client.call("create_file", { filename: project.paper("b"), content: "b" });
  fs.rmSync(project.papers, { recursive: true });
  for (const [tool, input] of [
    ["create_file", { filename: project.paper("c"), content: "c" }],
    ["copy_file", { filepath1: project.paper("b"), filepath2: "b" }],
  ])
    expect((await client.call(tool, input)).text).toContain("disk is not connected");
  expect((await client.call("create_file", { filename: "d", content: "d" })).status).toBe("applied");
  const { entries, unavailable } = await client.json("ysfoml://audit");
  expect([entries[0].folder, unavailable[0].folder]).toEqual([project.base, project.papers]);
  expect(() => project.openFolders().serviceOf(id)).toThrow("unplugged");
  expect(fs.existsSync(project.papers)).toBe(false);
});

test("lists cover every folder, and another server on one of them shares its queue", async () => {
  const project = new TwoFolders();
  const submitted = [];
  for (const filename of ["a", project.paper("b"), "c"])
    submitted.push(await project.submit(block("create", { filename })));
  const folderOf = ({ folder }) => folder;
  expect((await project.folders.pending()).operations.map(folderOf)).toEqual([
    project.base,
    project.papers,
    project.base,
  ]);
  expect((await project.service.pending()).operations).toHaveLength(2);
  for (const each of submitted) await project.approve(each);
  const first = await project.folders.history(2);
  const rest = await project.folders.history(2, first.next);
  expect([...first.entries, ...rest.entries].map(({ paths }) => paths[0])).toEqual(["c", "b", "a"]);
  expect(
    (await project.folders.serviceOf(submitted[1].operation.id).undo(submitted[1].operation.id, AGENT)).status,
  ).toBe("pending");
});
