// The README's commands, on a system that has no sh and a PowerShell that has no &&.
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { Project, REPOSITORY } from "../support/project.js";

const read = (name) => fs.readFileSync(path.join(REPOSITORY, name), "utf8");
const { scripts } = JSON.parse(read("package.json"));

test("each is one plain command, and so is each step of the scripts behind them", () => {
  const typed = Array.from(read("README.md").matchAll(/^```sh\n(.*?)^```$/gms), ([, lines]) =>
    lines.trim().split("\n"),
  );
  expect(typed.flat()).toEqual(expect.arrayContaining(["npm run example", "npm install-test"]));
  // npm gives its scripts to cmd, which does have &&.
  const steps = ["example", "test", "prepare", "build"].flatMap((name) => scripts[name].split(" && "));
  for (const command of [...typed.flat(), ...steps]) expect(command).toMatch(/^(npm|node|vitest|ysfoml) [^&|;$'`]+$/);
});

test("the first applies its example", async () => {
  const project = new Project();
  fs.cpSync(path.join(REPOSITORY, "examples"), path.join(project.root, "examples"), { recursive: true });
  const args = scripts.example.split("node dist/cli.js ")[1].split(" ");
  expect(await project.cli([...args, "--yes"], { bare: true })).toMatchObject({ code: 0 });
  expect(fs.readdirSync(path.join(project.root, "YSFOML_output"))).not.toEqual([]);
});
