import fc from "fast-check";
import { expect, test } from "vitest";
import { deleteJson, readJson, writeJson } from "../../../src/formats/json/index.ts";
import { bodyOf, said } from "../../support/actions.js";
import { Project } from "../../support/project.js";

const file = (text) => ({ name: "f", text });

test.each([
  ['{\n  "a": 1 // one\n}\n', "$.b", "2", '{\n  "a": 1, // one\n  "b": 2\n}\n'],
  ['{\r\n\t"a": 1,\r\n}', "$.b", '{\n\t"c": 2\n}\n', '{\r\n\t"a": 1,\r\n\t"b": {\r\n\t\t"c": 2\r\n\t},\r\n}'],
  ['{\n  "a": {}\n}', "$.a['x-y']", "1", '{\n  "a": {\n    "x-y": 1\n  }\n}'],
  ['{\n\t"a": 1\n}', "$.a", "[\n  [\n    2\n  ]\n]", '{\n\t"a": [\n\t\t[\n\t\t\t2\n\t\t]\n\t]\n}'],
  ['{"a":1}', "$.b", "1e400", '{"a":1,"b":1e400}'],
  ['[{"a": 1}, {"b": 2}]', "$[*].a", "0", '[{"a": 0}, {"b": 2, "a": 0}]'],
  ["[1, 2]", "$[2]", "3", "[1, 2, 3]"],
  ["[1, 2]", "$[-1]", "3", "[1, 3]"],
  ['{"a":{"a":1},"b":{}}', "$..a", "0", '{"a":0,"b":{}}'],
  ['{"a":1,"a":2}', "$.a", "3", '{"a":1,"a":3}'],
  ["{}", "$.__proto__", "1", '{"__proto__":1}'],
  ["// c\n1\n", "$", "[]", "// c\n[]\n"],
])("write into %j at %s", (before, path, value, after) => {
  expect(writeJson(file(before), path, value).text).toBe(after);
});

test.each([
  ["[10, 20, 30]", "$[0,2]", "[20]"],
  ["[10,20]", "$[*]", "[]"],
  ['{ "a": 1, "b": 2 }', "$.b", '{ "a": 1 }'],
  ['{\n  "a": 1, // one\n  // two\n  "b": 2\n}', "$.b", '{\n  "a": 1 // one\n  // two\n}'],
  ['{\r\n  "a": 1,\r\n  "b": 2,\r\n}', "$.b", '{\r\n  "a": 1,\r\n}'],
  ["[1 /* , */, 2]", "$[0]", "[/* , */ 2]"],
  ['{"a":1,"b":0,"a":2}', "$.a", '{"b":0}'],
])("delete from %j at %s", (before, path, after) => {
  expect(deleteJson(file(before), path).text).toBe(after);
});

test("edits agree with the same change to the parsed value, in any layout", () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.nat(9),
      fc.array(tie("value"), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom("a", "b", "c"), tie("value")),
    ),
  }));
  fc.assert(
    fc.property(value, fc.constantFrom(0, 2, "\t"), (inner, indent) => {
      const text = JSON.stringify({ b: inner }, null, indent);
      const changed = (to) => JSON.parse(JSON.stringify({ b: inner }, (key, old) => (key === "a" ? to : old)));
      expect(JSON.parse(deleteJson(file(text), "$..a").text)).toEqual(changed(undefined));
      if (text.includes('"a"')) expect(JSON.parse(writeJson(file(text), "$..a", "[7]").text)).toEqual(changed([7]));
      const emptied = JSON.parse(text, (_, old) => (Array.isArray(old) ? old.slice(0, 1) : old));
      expect(JSON.parse(deleteJson(file(text), "$..[1:]").text)).toEqual(emptied);
    }),
    { seed: 5, numRuns: 200 },
  );
});

test.each([
  [() => writeJson(file('{"a":1}'), "$.a", "two"), /content is not valid JSON.*quotes/],
  [() => writeJson(file('{"a":1}'), "$.a", '1, "b": 2'), /content is not valid JSON/],
  [() => writeJson(file('{"a":1}'), "$.b.c", "1"), /matches nothing/],
  [() => readJson(file('{\n "a" 1}'), "$"), /colon expected at line 2, column 6/],
  [() => readJson(file(""), "$"), /not valid JSON/],
  [() => readJson(file("[".repeat(100_000)), "$"), /nested too deeply/],
  [() => readJson(file("{}"), "a.b"), /RFC 9535/],
  [() => deleteJson(file("{}"), "$"), /root cannot be deleted/],
  [() => readJson(file(`["${"a".repeat(60)}!"]`), "$[?match(@, '(a+)+')]"), /took over 3 s/],
])("refusal %#", (attempt, message) => {
  expect(attempt).toThrow(message);
});

test("read_json gives values as the file spells them, and cannot write", async () => {
  const project = new Project({ "c.json": '\ufeff{"n": 12345678901234567890, "a b": ["x"]}' });
  const input = { filename: "c.json", jsonPath: "$.*" };
  expect(bodyOf(said(await project.call("read_json", input)))).toEqual([
    "$.n: 12345678901234567890",
    '$["a b"]: ["x"]',
  ]);
  expect((await project.call("read_json", { ...input, mode: "delete" })).status).toBe("refused");
  expect((await project.call("edit_json", { ...input, jsonPath: "$.z", mode: "delete" })).status).toBe("unchanged");
  await project.approve(await project.call("edit_json", { ...input, content: "0" }));
  expect(project.read("c.json")).toBe('\ufeff{"n": 0, "a b": 0}');
});

test("a fault that comes of a guessed encoding says so", async () => {
  // In Shift JIS, the second byte of this character is a backslash.
  const project = new Project({ f: Buffer.from('["\x95\\x"]', "latin1") });
  const read = async (more) => said(await project.call("read_json", { filename: "f", jsonPath: "$[0]", ...more }));
  expect(await read()).toMatch(/not valid JSON.*encoding:NAME/);
  expect(bodyOf(await read({ encoding: "shift_jis" }))).toEqual(['$[0]: "表x"']);
});

test("edit_json takes a value that is not wrapped in a string, and a file's content does not", async () => {
  const project = new Project({ "a.json": '{"a":0}' });
  await project.approve(await project.call("edit_json", { filename: "a.json", jsonPath: "$.a", content: { b: [1] } }));
  expect(JSON.parse(project.read("a.json"))).toEqual({ a: { b: [1] } });
  await project.approve(await project.call("edit_json", { filename: "a.json", jsonPath: "$.a", content: null }));
  expect(project.read("a.json")).toBe('{"a":null}');
  const { problems } = await project.call("create_file", { filename: "b.json", content: { b: 1 } });
  expect(problems).toEqual([{ message: "content must be text. Send it as one string." }]);
});

test.each([
  ["n.ipynb", '{"source":["print(a)"]}', '{"source":["print("a")"]}', true],
  ["package.json", '{"a":1}', '{"a":1,}', true],
  ["tsconfig.json", '{"a":1}', '{"a":1, /* b */}', false],
  ["tsconfig.json", '{"a":1,}', '{"a":1,', true],
  ["settings.json", '{"a":1} // b', '{"a":2} // b', false],
  ["broken.json", '{"a":', '{"b":', false],
  ["notes.txt", "{}", "{", false],
])("%s going from %s to %s is warned of: %s", async (filename, oldString, newString, isWarned) => {
  const project = new Project({ [filename]: oldString }, { autoApprove: "medium" });
  const { status, warnings } = (await project.call("edit_file", { filename, oldString, newString })).operation;
  expect([status, warnings.map(({ kind }) => kind)]).toEqual(isWarned ? ["pending", ["brokenJson"]] : ["applied", []]);
});
