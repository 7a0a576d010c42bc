import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { EMPTY_CONFIG } from "../../src/config/defaults.ts";
import { configSchema } from "../../src/config/schema.ts";
import { Project } from "../support/project.js";

test("checkpoint, diff, timeline and restore work from inside the folder, and guess at no other", async () => {
  const project = new Project({ "src/a": "1\n", "src/b": "1\n", ".env": "canary\n" });
  const cli = (args, cwd = path.join(project.base, "src")) =>
    project.cli([...args, ...project.flags.slice(2)], { cwd, bare: true });
  const { id } = JSON.parse((await cli(["checkpoint", "before", "lunch", "--json"], project.base)).stdout);
  project.write({ "src/a": "2\n", "src/b": "2\n", ".env": null });

  const [diff, timeline, elsewhere, unasked] = await Promise.all([
    cli(["diff"]),
    cli(["timeline", "a"]),
    cli(["restore", "0s", "--yes"], project.home),
    cli(["restore", id]),
  ]);
  expect(diff.stdout).toContain("--- a/src/a\n+++ b/src/a\n@@ -1,1 +1,1 @@\n-1\n+2\n");
  expect([diff.stdout.includes("canary"), diff.stderr]).toEqual([false, expect.stringContaining("'.env'")]);
  expect(timeline.stdout).toContain(`${id}  checkpoint: before lunch`);
  expect(elsewhere).toMatchObject({ code: 1, stderr: expect.stringContaining("Nothing is on record for this folder") });
  expect(unasked).toMatchObject({ code: 1, stderr: expect.stringContaining("needs a person") });

  await cli(["restore", id.slice(0, 6), "a", "--yes"]);
  expect([project.read("src/a"), project.read("src/b")]).toEqual(["1\n", "2\n"]);
  expect((await cli(["restore", id, "--yes"], project.home)).stdout).not.toContain("canary");
  expect(fs.readFileSync(path.join(project.base, ".env"), "utf8")).toBe("canary\n");
  expect(await cli(["restore", id, "--yes"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("nothing differs"),
  });
}, 60_000);

test("the quick way to a checkpoint has the settings of the full one", () => {
  expect(configSchema.parse({})).toEqual(EMPTY_CONFIG);
});

test("a checkpoint as a hook takes it, with no configuration, follows the one before", async () => {
  const project = new Project({ a: "1" });
  const take = async (...words) => {
    const args = ["checkpoint", "--json", ...words, ...project.flags.slice(0, 4)];
    return JSON.parse((await project.cli(args, { bare: true, input: "Go on" })).stdout).id;
  };
  const first = await take();
  expect(await take("--automatic")).toBe(first);
  project.write({ a: "2" });
  const second = await take("--automatic");
  const { entries } = await (await project.service.timeline()).entries({ limit: 9 });
  expect(entries).toMatchObject([{ id: second, label: "Go on", paths: ["a"] }, { id: first }]);
});
