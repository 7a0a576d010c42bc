import { expect, test } from "vitest";
import { Catalogue } from "../../src/ysfoml/catalogue.ts";
import { primer } from "../../src/ysfoml/primer.ts";
import { Project } from "../support/project.js";

test.each([
  ["all", "high", 15_900],
  ["compact", "high", 3190],
  ["all", "extremelyHigh", 18_000],
  ["compact", "extremelyHigh", 4000],
])(
  "--tools %s at level %s keeps what a client pastes into each request under %i characters",
  async (tools, level, limit) => {
    const client = await new Project().serve({ flags: ["--tools", tools, "--max-level", level] });
    const listed = (await client.listTools()).tools.map(({ name, description, inputSchema }) => ({
      name,
      description,
      inputSchema,
    }));
    expect(listed[0].description).toContain("<<<<<<< SEARCH");
    expect(JSON.stringify(listed).length).toBeLessThan(limit);
    // Claude Code cuts a longer description.
    for (const { name, description } of listed) expect(description.length, name).toBeLessThanOrEqual(2048);
  },
);

test("with commands and checks too, Claude Code gets the whole description of a document", async () => {
  const config = { exec: { allow: { node: process.execPath } }, checks: { test: { command: ["node", "--test"] } } };
  const client = await new Project({}, config).serve({ flags: ["--max-level", "extremelyHigh"] });
  const [{ description }] = (await client.listTools()).tools;
  expect(description).toContain("runCheck(");
  expect(description.length).toBeLessThanOrEqual(2048);
});

test("the primer names every action, and its example works when pasted as a chat reply", async () => {
  const { actions } = new Catalogue();
  const text = primer(actions);
  for (const { name } of actions) expect(text).toContain(`\`${name}\``);

  const project = new Project({
    "src/greet.js": 'function greet(name) {\n  return "Hello";\n}\n',
    "src/main.js": "greet();\n",
  });
  const [example] = /^````\n.*?^````$/ms.exec(text);
  await project.apply(`Here you are:\n\n${example}\n\nTell me the results.`);
  expect(project.read("src/greet.js")).toBe('function greet(name) {\n  return "Hello, " + name;\n}\n');
});
