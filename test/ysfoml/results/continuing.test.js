// Following each "continue with" must give the whole result exactly once, and no part may pass the client's cap.
import { describe, expect, test } from "vitest";
import { Catalogue } from "../../../src/ysfoml/catalogue.ts";
import { Budget } from "../../../src/ysfoml/results/budget.ts";
import { bodyOf, said } from "../../support/actions.js";
import { pdf } from "../../support/files.js";
import { requires } from "../../support/platform.js";
import { block, Project } from "../../support/project.js";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const AWKWARD = '"q\\" \t😀 é;';

const FILES = {
  ...Object.fromEntries(
    times(260, (n) => [
      `src/part-é${n % 130}-with-a-long-name-of-its-own/inner-${n}/item.js`,
      `x\nhit ${n} ${AWKWARD}\ny\n`,
    ]),
  ),
  ...Object.fromEntries(
    times(9, (n) => [`lib/m${n}.js`, times(40, (m) => `function f${n}_${m}(a = "\\\\") {}\n`).join("")]),
  ),
  ".gitignore": "*.log\nbuild/\n",
  "a.log": "",
  "build/x": "",
  "node_modules/p/x": "",
  "lines.txt": times(500, (n) => `hit ${n} ${AWKWARD}${n % 3 ? "" : "\r\nbetween"}\r\n`).join(""),
  "wide.txt": `short\n${AWKWARD.repeat(1500)}\nlast`,
  "data.json": JSON.stringify({ long: AWKWARD.repeat(900), list: times(300, (n) => ({ n })) }, null, 1),
  "book.pdf": pdf(times(250, (n) => `This is the text of page number ${n}`)),
};

const rows = (parts) => parts.flatMap(bodyOf).filter((row) => !/^(Found .*|--)$/.test(row));

/** A read goes on in numbered lines, and a line that was cut goes on under the same number. */
function fileLines(parts) {
  const lines = [];
  for (const row of parts.flatMap(bodyOf)) {
    const [, number = lines.length + 1, text] = /^(?:\[(\d+)\]: )?(.*?)\r?$/s.exec(row);
    lines[number - 1] = (lines[number - 1] ?? "") + text;
  }
  return lines;
}

/** Each part repeats the folders above its entries, so those are counted once and the leaves every time. */
function leaves(paths) {
  const parents = new Set(paths.map((path) => path.slice(0, path.lastIndexOf("/"))));
  return paths.filter((path) => !parents.has(path)).sort();
}

function treeLeaves(parts) {
  const stack = [];
  return leaves(
    parts.flatMap(bodyOf).map((row) => {
      stack.splice(row.search(/\S/) / 4, Number.POSITIVE_INFINITY, row.trim().replace(/\/$/, ""));
      return stack.join("/");
    }),
  );
}

function jsonLeaves(parts) {
  const pathsIn = ({ path, contents = [] }) => [path, ...contents.flatMap(pathsIn)];
  return leaves(parts.flatMap((part) => JSON.parse(bodyOf(part).join("")).contents.flatMap(pathsIn)));
}

function definitions(parts) {
  let file;
  return rows(parts).flatMap((row) => {
    if (row.startsWith(" ")) return file + row;
    file = row;
    return [];
  });
}

const READS = [
  ["readFileAll", { filename: "lines.txt" }, fileLines],
  ["readFileAll", { filename: "wide.txt" }, fileLines],
  ["readFileAll", { filename: "book.pdf" }, fileLines],
  ["readFileLines", { filename: "lines.txt", startLine: -600, endLine: 640 }, fileLines],
  ["findInFile", { filename: "lines.txt", searchString: "é;" }, rows],
  ["findFile", { filename: "*.js" }, rows],
  ["treeFiles", {}, treeLeaves],
  ["treeFolders", { foldername: "src" }, treeLeaves],
  ["treeFilesJSON", {}, jsonLeaves],
  ["treeFoldersJSON", { foldername: "src" }, jsonLeaves],
  ["searchFiles", { regex: 'hit \\d*[05] "' }, rows],
  ["searchFiles", { searchString: "hit 1", context: 2 }, rows],
  ["listDefinitions", { foldername: "lib" }, definitions],
  ["json", { filename: "data.json", jsonPath: "$.*" }, (parts) => parts.flatMap(bodyOf).join("")],
];

const CLIENTS = [
  ["a small cap", { flags: ["--max-output", "1500"] }, ({ text }) => text.length, 1500],
  ["Cline", { name: "Cline" }, ({ content }) => JSON.stringify({ content }).length, 7900],
  ["VS Code", { name: "Visual Studio Code" }, ({ text }) => Buffer.byteLength(text), 8000],
];

describe.each(CLIENTS)("under %s", (_, options, sizeOf, cap) => {
  test.each(["tool calls", "blocks"])("every read can be followed to its end as %s", async (form) => {
    if (options.name !== "Cline" || form === "blocks") requires("quickDisk");
    const project = new Project(FILES);
    const client = await project.serve(options);
    for (const [action, values, assemble] of READS) {
      const parts = [];
      const tool = new Catalogue().find(action).tools[0].name;
      let call = form === "blocks" ? block(action, values) : `${tool} ${JSON.stringify(values)}`;
      while (call) {
        const [, name, input] = /^(\w+) (.*)/s.exec(call) ?? [];
        const result = await (name
          ? client.call(name, JSON.parse(input))
          : client.call("submit_ysfoml", { document: call }));
        expect(result.isError, result.text).toBe(false);
        expect(sizeOf(result), call).toBeLessThanOrEqual(cap);
        expect(parts, call).not.toContain(result.text);
        parts.push(result.text);
        call = /^\[Cut to fit\. Continue with: (.*)\]$/ms.exec(result.text)?.[1];
      }
      const whole = said(await project.submit(block(action, values)));
      if (cap === 1500) expect(parts.length, action).toBeGreaterThan(2);
      expect(assemble(parts), action).toEqual(assemble([whole]));
    }
  });
});

test("an entry that cannot fit is refused, so the agent is not sent round in a circle", async () => {
  const project = new Project({ [`${"long-name/".repeat(30)}f`]: "" });
  const submission = await project.call("tree_files_json", { skip: 30 }, { budget: new Budget(1000) });
  expect(said(submission)).toMatch(/Not one entry fits.*deeper folder/);
});
