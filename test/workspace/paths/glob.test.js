import { expect, test } from "vitest";
import { pathTest } from "../../../src/approval/policy/globs.ts";
import { FilePattern } from "../../../src/workspace/paths/glob.ts";

test.each([
  ["*.{ts,tsx}", "app/a.tsx", "app/a.js"],
  ["{a,{b,c}d}.md", "cd.md", "c.md"],
  ["*.[ch]", "src/a.h", "src/a.o"],
  ["[!a]*.md", "b.md", "a.md"],
  ["[0-9][0-9][0-9][0-9]-*", "2024-tax.pdf", "202x-tax.pdf"],
  ["v[[:digit:]]", "v1", "vd"],
  ["{08..11}.log", "09.log", "12.log"],
  ["?.txt", "😀.txt", "ab.txt"],
  ["src/**/a", "src/a", "lib/a"],
  ["src/*.js", "p/src/a.js", "src/d/a.js"],
  ["src/**.js", "src/d/a.js", "a.js"],
  ["app/[id]/*.{ts,js}", "app/[id]/page.ts", "app/id/page.ts"],
  ["[...slug].[jt]s", "[...slug].ts", "slug.ts"],
  ["{draft} *.{md,txt}", "{draft} notes.md", "final notes.md"],
  ["{a,b}", "{a,b}", "c"],
  ["Smith, John.pdf", "Smith, John.pdf", "Smith, Jane.pdf"],
  ["*.ts, !*.test.*", "a.ts", "a.test.ts"],
  ["caf\u00e9 *", "cafe\u0301\u202f1.png", "cafe 1.png"],
])("%j matches %j and not %j", (text, matching, other) => {
  const pattern = new FilePattern(text);
  expect([pattern.matches(matching), pattern.matches(other)]).toEqual([true, false]);
});

test("a file's name may start with !", () => {
  const pattern = new FilePattern("!urgent.txt", { namesOnly: true });
  expect([pattern.matches("!urgent.txt"), pattern.matches("other.txt")]).toEqual([true, false]);
});

test("patterns that stall a regular expression are answered", () => {
  expect(new FilePattern(`${"*a".repeat(100)}*b*`).matches("a".repeat(255))).toBe(false);
  expect(new FilePattern(`${"**/a/".repeat(60)}b*`).matches(`${"a/".repeat(120)}a`)).toBe(false);
  expect(() => new FilePattern("{a,b}".repeat(40))).toThrow("over 256 alternatives");
});

test.each([
  [["app/[...slug]"], "deny", "app/[...slug]/route.ts", true],
  [["app/[[...slug]]/*.ts"], "deny", "app/[[...slug]]/route.ts", true],
  [["{draft} notes"], "deny", "old/{Draft} notes/a", true],
  [["app/[...slug]"], "allow", "app/s", false],
  [["src/*.[ch]"], "allow", "src/a.c", true],
])("the paths %j of a %s rule cover %j: %s", (globs, decision, path, covers) => {
  expect(pathTest(globs, ["/base"], decision === "deny")(path)).toBe(covers);
});
