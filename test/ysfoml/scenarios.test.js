// Each folder of test/scenarios has `document.ysfoml`, what the model is told in `result.txt`, and the files `before`.
// With no `after`, nothing may change. A new case needs no code.
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { submissionResult } from "../../src/server/results.ts";
import { Budget } from "../../src/ysfoml/results/budget.ts";
import { Project, REPOSITORY, stable } from "../support/project.js";

const SCENARIOS = path.join(REPOSITORY, "test/scenarios");

function filesIn(folder) {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : [];
  const files = names.filter((name) => fs.statSync(path.join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(folder, name))]));
}

test.each(fs.readdirSync(SCENARIOS))("%s", async (name) => {
  const at = (part) => path.join(SCENARIOS, name, part);
  const project = new Project(filesIn(at("before")));
  const before = project.tree();

  const submission = await project.submit(fs.readFileSync(at("document.ysfoml"), "utf8"));
  await expect(`${stable(submissionResult(submission, new Budget()).content[0].text)}\n`).toMatchFileSnapshot(
    at("result.txt"),
  );
  expect(project.tree()).toEqual(before);
  expect(submission.status === "pending").toBe(fs.existsSync(at("after")));
  if (submission.status !== "pending") return;

  const operation = await project.approve(submission);
  expect(project.tree()).toEqual(new Project(filesIn(at("after"))).tree());
  await project.undo(operation);
  expect(project.tree()).toEqual(before);
});
