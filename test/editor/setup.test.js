import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { VERSION } from "../../src/common/version.ts";
import { WINDOWS } from "../support/platform.js";
import { Project } from "../support/project.js";
import { writeTree } from "../support/tree.js";

/** Stands for an editor's command. Like some real ones, it exits with 0 when an installation fails. */
const EDITOR = `const fs = require("node:fs");
const [flag, value] = process.argv.slice(2);
const list = __dirname + "/installed.txt";
if (flag === "--list-extensions") console.log(fs.readFileSync(list, "utf8"));
else if (flag === "--uninstall-extension") fs.writeFileSync(list, "");
else if (fs.existsSync(value) && !process.env.EDITOR_FAILS) fs.writeFileSync(list, "ysfoml-mcp.ysfoml@${VERSION}");
else console.log("The disk is full.");
`;

function withEditor(installed = "", command = "cursor") {
  const project = new Project();
  const bin = path.join(project.root, "my editor");
  const script = path.join(bin, "editor.cjs");
  writeTree(bin, { "editor.cjs": EDITOR, "installed.txt": installed });
  if (WINDOWS) fs.writeFileSync(path.join(bin, `${command}.cmd`), `@"${process.execPath}" "${script}" %*\r\n`);
  else
    fs.writeFileSync(path.join(bin, command), `#!/bin/sh\nexec "${process.execPath}" "${script}" "$@"\n`, {
      mode: 0o755,
    });
  project.env.PATH = bin;
  const finding = async () =>
    JSON.parse((await project.cli(["doctor", "--json"])).stdout).findings.find(
      ({ subject }) => subject === "Cursor extension",
    );
  return { project, finding, installed: () => fs.readFileSync(path.join(bin, "installed.txt"), "utf8") };
}

test("init --editor installs the extension, doctor checks it, and --remove takes it out", async () => {
  const { project, finding, installed } = withEditor();
  expect(await finding()).toMatchObject({ status: "note", fix: expect.stringContaining("ysfoml init --editor") });
  expect(await project.cli(["init", "--editor", "--yes"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("installed in Cursor"),
  });
  expect(await finding()).toMatchObject({ status: "ok" });
  expect((await project.cli(["init", "--editor", "--remove", "--yes"])).code).toBe(0);
  expect(installed()).toBe("");
});

test("Windsurf is found by its new name", async () => {
  const { stdout } = await withEditor("", "devin-desktop").project.cli(["init", "--editor", "--yes"]);
  expect(stdout).toContain("installed in Devin Desktop");
});

test.for([
  ["an old version", "ysfoml-mcp.ysfoml@0.0.1", "It is version 0.0.1"],
  [
    "an extension that cannot find the program",
    `ysfoml-mcp.ysfoml@${VERSION}`,
    "has not been told where the program is",
  ],
])("doctor fails %s", async ([, installed, detail]) => {
  expect(await withEditor(installed).finding()).toMatchObject({
    status: "fail",
    detail: expect.stringContaining(detail),
  });
});

test("an installation that failed is not called done", async () => {
  const { code, stdout, stderr } = await withEditor().project.cli(["init", "--editor", "--yes"], {
    env: { EDITOR_FAILS: "1" },
  });
  expect([code, stdout, stderr]).toEqual([
    1,
    "",
    expect.stringContaining("Cursor did not install it: The disk is full."),
  ]);
});

test("nothing is installed unasked", async () => {
  const { project, installed } = withEditor();
  expect((await project.cli(["init", "--editor"])).code).not.toBe(0);
  expect((await project.cli(["init", "--client", "cursor", "--yes"])).stdout).toContain(
    "`ysfoml init --editor` installs it.",
  );
  expect(installed()).toBe("");
});
