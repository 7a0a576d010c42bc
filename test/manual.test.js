// The manual's examples are run, and its links followed.
import fs from "node:fs";
import path from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { Task } from "../src/common/task.ts";
import { requireFile } from "../src/workspace/view/text-file.ts";
import { Workspace } from "../src/workspace/workspace.ts";
import { defineAction } from "../src/ysfoml/action.ts";
import { Catalogue } from "../src/ysfoml/catalogue.ts";
import { text } from "../src/ysfoml/parameters.ts";
import { planSteps } from "../src/ysfoml/planner.ts";
import { Budget } from "../src/ysfoml/results/budget.ts";
import { validateCall } from "../src/ysfoml/validate-call.ts";
import { Project, REPOSITORY } from "./support/project.js";

const FENCED = /^```(\w*)\n(.*?)^```$/gms;
const read = (page) => fs.readFileSync(path.join(REPOSITORY, page), "utf8");
const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...fs
    .readdirSync(path.join(REPOSITORY, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const EXAMPLES = PAGES.flatMap((page) =>
  Array.from(read(page).matchAll(FENCED), ([, language, code], index) => ({
    name: `${page} ${index}`,
    language,
    code,
  })),
);
const written = (language) => EXAMPLES.filter((example) => example.language === language);

test.each(EXAMPLES.filter(({ code }) => code.startsWith("<YSFOML>")))(
  "the document in $name works",
  async ({ code }) => {
    const project = new Project({
      "guide.md": "# Guide\n",
      "src/cart.js": "function total(price, count) {\n  return price * count;\n}\n",
    });
    const submission = await project.submit(code);
    expect(submission).toMatchObject({ status: "pending", problems: [] });
    // A download would leave this machine, so it is only planned.
    if (!submission.operation.effect) expect((await project.approve(submission)).status).toBe("applied");
  },
);

test.each(written("jsonc"))("the configuration in $name is accepted", async ({ code }) => {
  const project = new Project();
  const needs = '"exec": { "allow": { "node": "/usr/bin/node" } }';
  fs.writeFileSync(project.configFile, code.startsWith("{") ? code : `{ ${needs}, ${code} }`);
  expect((await project.service.pending()).operations).toEqual([]);
});

test("every command and flag that is shown exists", async () => {
  const shown = PAGES.flatMap((page) => [
    ...read(page).matchAll(/(?:^|`|&& )(?:ysfoml|node dist\/cli\.js) ([a-z]+)([^`#\n]*)/gm),
  ]);
  const project = new Project();
  for (const command of new Set(shown.map(([, name]) => name))) {
    const { stdout } = await project.cli([command, "--help"], { bare: true });
    expect(stdout).toContain(`Usage: ysfoml ${command}`);
    for (const [, , rest] of shown.filter(([, name]) => name === command))
      for (const flag of rest.match(/--[a-z-]+/g) ?? []) expect(stdout).toContain(flag);
  }
});

test("the action that the architecture page adds works", async () => {
  const { code } = transformSync(written("ts")[0].code.replace(/^.*export const \w+ =/s, "const action ="), {
    loader: "ts",
  });
  const scope = { defineAction, text, requireFile };
  const action = new Function(...Object.keys(scope), `${code}; return action;`)(...Object.values(scope));
  const secrets = { add: [], except: [] };
  const view = new Workspace(new Project({ f: "a\nb\n" }).base, { unreachable: [], guarded: [], secrets }).view();
  const { steps } = validateCall("file_size", { filename: "f" }, new Catalogue([action]));
  const { transcript } = await planSteps(steps, { view, maxLevel: "low", budget: new Budget(), task: new Task() });
  expect(transcript.text()).toBe("4 bytes");
});

test.each(PAGES)("the links in %s lead somewhere", (page) => {
  const anchorsOf = (target) =>
    Array.from(read(target).matchAll(/^#+ (.*)/gm), ([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const links = read(page)
    .replace(FENCED, "")
    .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g);
  const broken = [...links].filter(([, file, anchor]) => {
    const target = file ? path.join(path.dirname(page), file) : page;
    return !fs.existsSync(path.join(REPOSITORY, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README leads to every page", () => {
  const readme = read("README.md");
  expect(PAGES.slice(1).filter((page) => !readme.includes(`](${page})`))).toEqual([]);
});

test("the buttons that the walk-throughs name are on the review page", () => {
  const folder = "src/page/ui";
  const source = fs
    .readdirSync(path.join(REPOSITORY, folder), { recursive: true })
    .filter((name) => name.endsWith(".tsx"))
    .map((name) => read(path.join(folder, name)))
    .join("\n");
  // A button is bold and capitalised; a term that is being defined is bold and is not.
  const named = ["docs/first-task.md", "docs/office.md"].flatMap((page) =>
    Array.from(read(page).matchAll(/\*\*([A-Z][^*]*)\*\*/g), ([, label]) => label),
  );
  expect(named).toContain("Approve");
  expect(named.filter((label) => !source.includes(label))).toEqual([]);
});
