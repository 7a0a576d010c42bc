import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { describeEntry } from "../../src/audit/describe.ts";
import { block, Project } from "../support/project.js";
import { TwoFolders } from "../support/several.js";

const newest = async (service) => (await service.audit(1)).entries[0];
const stateFile = ({ service }, name) => path.join(service.stateFolder, name);

test("a search is logged with what it sought and the files that came back, and no others", async () => {
  const project = new Project({ "a.js": "function pay() {}\n", "b.js": "pay();\n", "c.js": "// nothing\n" });
  const said = async (tool, input) => {
    await project.call(tool, input);
    return describeEntry(await newest(project.service)).replace(/^.*?: /, "");
  };
  expect(await said("search_files", { regex: "p.y", filePattern: "*.js" })).toBe(
    'searchFiles for "p.y" in "*.js" → a.js, b.js',
  );
  expect(await said("search_files", { searchString: "pay", skip: 1 })).toBe('searchFiles for "pay" → b.js');
  expect(await said("search_files", { searchString: "absent" })).toBe('searchFiles for "absent" → nothing');
  expect(await said("list_definitions", {})).toBe("listDefinitions → a.js");
  expect(await said("find_file", { filename: "c.*" })).toBe('findFile for "c.*" → c.js');
  expect(await said("find_in_file", { filename: "a.js", searchString: "pay" })).toBe('findInFile a.js for "pay"');
});

test("a search in another folder names its files in full, and a move is found from the folder that it left", async () => {
  const project = new TwoFolders({ "tax.txt": "T" }, { "bill.txt": "sum\n" });
  await project.submit(
    block("readFileAll", { filename: "tax.txt" }) +
      block("searchFiles", { searchString: "sum", foldername: project.papers }),
  );
  const { entries } = await project.folders.audit(1);
  expect(entries[0].reads[1].found).toEqual([project.paper("bill.txt")]);

  await project.approve(
    await project.submit(block("move", { filepath1: "tax.txt", filepath2: project.paper("tax.txt") })),
  );
  expect(describeEntry(await newest(project.service))).toMatch(/^tax\.txt|, tax\.txt/);
});

test.for(["applied", "pending"])(
  "a log that was deleted with its head is known by an operation that is %s",
  async (status) => {
    const project = new Project();
    await project[status === "applied" ? "apply" : "submit"](block("create", { filename: "a" }));
    for (const name of ["audit.jsonl", "audit-head.json"]) fs.rmSync(stateFile(project, name));
    expect((await project.cli(["doctor", "--base", project.base])).stdout).toContain("its head are missing");
    for (const filename of ["b", "c"]) {
      expect(await project.service.verify()).toMatchObject({
        intact: false,
        problem: expect.stringContaining("its head were removed"),
      });
      await project.apply(block("create", { filename }));
    }
  },
);

test("a damaged line is marked on whichever page it falls, and hides no other", async () => {
  const project = new Project({ f: "" });
  for (let n = 0; n < 6; n++) await project.call("file_info", { filename: "f" });
  const file = stateFile(project, "audit.jsonl");
  const [one, two, , four, five, six] = fs.readFileSync(file, "utf8").split(/(?<=\n)/);
  const odd = five.replace(/"reads":\[.*\]/, '"reads":[null,{"path":{"toString":1}}],"damage":7');
  fs.writeFileSync(file, [one, "not JSON\n", two, four, '{"seq":"x","event":5}\n', odd, six].join(""));
  const listed = [];
  for (let page = {}, first = true; first || page.next; first = false) {
    page = await project.service.audit(1, page.next);
    listed.push(...page.entries);
  }
  expect(listed.map(({ seq, damage }) => [seq, damage])).toEqual([
    [6, undefined],
    [5, "This entry has been altered."],
    [0, "This line of the log is no entry."],
    [4, "The entry before this one has been removed or replaced."],
    [2, undefined],
    [0, "This line of the log is no entry."],
    [1, undefined],
  ]);
  expect((await project.cli(["log", "--base", project.base])).stdout).toMatch(
    /not JSON {2}\[This line.*has been altered/s,
  );
});
