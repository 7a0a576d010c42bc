import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { said } from "../../support/actions.js";
import { requires } from "../../support/platform.js";
import { Project } from "../../support/project.js";

const urlOf = (project, name) => pathToFileURL(path.join(project.base, name)).href;

test("a file URL names its file, for reading and for writing", async () => {
  const project = new Project({ "my notes/é.txt": "hello\n" });
  expect(said(await project.call("read_file_all", { filename: urlOf(project, "my notes/é.txt") }))).toContain("hello");
  await project.approve(await project.call("create_file", { filename: urlOf(project, "50% #1.txt"), content: "x" }));
  expect(Object.keys(project.tree())).toEqual(["50% #1.txt", "my notes", "my notes/é.txt"]);
});

test("a secret is one by its URL too, and what is written to it stays out of the log", async () => {
  const project = new Project({ ".env": "A=1\n" });
  const filename = urlOf(project, ".env").replace(".env", "%2Eenv");
  expect(said(await project.call("read_file_all", { filename }))).toContain("is a secret");
  await project.call("replace_in_file", { filename, searchString: "A=1", newString: "A=hunter2" });
  await project.call("create_file", { filename: ".env\n", content: "A=hunter2" });
  expect(JSON.stringify(await project.service.audit(50))).not.toContain("hunter2");
});

test.each(["rules.md\n", "rules.md\r", "\nrules.md", "docs\n/rules.md", "a.md\nb.md", "rules.md\u2028"])(
  "no file is made with the name %j",
  async (name) => {
    const project = new Project({ "old.md": "" }, { autoApprove: "high" });
    expect(said(await project.call("create_file", { filename: name, content: "x" }))).toContain("has a line end");
    expect(said(await project.call("rename_file", { filename: "old.md", filename2: name }))).toContain("line end");
    expect(Object.keys(project.tree())).toEqual(["old.md"]);
  },
);

test("a file that has a line end in its name can still be reached, and its deletion undone", async () => {
  requires("unixNames");
  const project = new Project({ "Icon\r": "x" });
  const deletion = await project.approve(await project.call("delete_file", { filename: "Icon\r" }));
  expect(project.has("Icon\r")).toBe(false);
  await project.undo(deletion);
  expect(project.read("Icon\r")).toBe("x");
});
