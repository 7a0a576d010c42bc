import { applyPatch, diffArrays } from "diff";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { diffText } from "../../../src/approval/review/diff.ts";

const textOf = (lines) => lines.map((line) => `${line}\n`).join("");
const numbered = (length, line) => Array.from({ length }, (_, n) => line(n));
const changedIn = (hunks) => hunks.flatMap(({ lines }) => lines.filter((line) => /^[-+]/.test(line)));

/** The hunks, once another implementation has shown that they turn the one text into the other. */
function checked(old, next, context) {
  const hunks = diffText(old, next, 0, context);
  expect(applyPatch(old, { hunks }, { autoConvertLineEndings: false })).toBe(next);
  return hunks;
}

test("a diff of a small change applies, and is as short as can be", () => {
  const text = fc.array(fc.constantFrom("a\n", "b\n", "c\n", "\n", "d\r\n", "e"), { maxLength: 40, size: "max" });
  const linesOf = (whole) => whole.match(/[^\n]*\n|[^\n]+/g) ?? [];
  fc.assert(
    fc.property(text, text, fc.constantFrom(1, 3, 8), (was, is, context) => {
      const [old, next] = [was.join(""), is.join("")];
      const fewest = diffArrays(linesOf(old), linesOf(next)).filter(({ added, removed }) => added || removed);
      expect(changedIn(checked(old, next, context))).toHaveLength(fewest.flatMap(({ value }) => value).length);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("one word changed on 375 of 3,000 lines is 375 hunks, however slow the machine", () => {
  let now = 0;
  const clock = vi.spyOn(Date, "now").mockImplementation(() => (now += 1000));
  onTestFinished(() => clock.mockRestore());
  const old = textOf(numbered(3000, (n) => `${n % 8 ? "keep" : "old"} ${n}`));
  const hunks = checked(old, old.replaceAll("old", "new"));
  expect(hunks).toHaveLength(375);
  expect(changedIn(hunks)).toHaveLength(750);
});

const flags = numbered(12_000, (n) => `flag: ${(n * n) % 7}`);
const code = numbered(12_000, (n) => (n % 3 ? `line ${n}` : "}"));
test.each([
  ["lines that all repeat", flags, flags.map((line, n) => (n % 8 ? line : "flag: 1")), 3000],
  ["a long block that moved", code, [...code.slice(1500), ...code.slice(0, 1500)], 3000],
  ["a long block that was copied", code, [...code.slice(6000, 8000), ...code, "end"], 2001],
  ["a lone line that moved among repeated ones", ["x", ...flags], [...flags.filter((_, n) => n % 8), "x"], 1502],
  ["most lines removed", code, code.filter((_, n) => n % 50 === 1), 11_760],
  ["a rewrite", code, flags, 24_000],
])("a large change shows no more than was changed: %s", (_, old, next, most) => {
  expect(changedIn(checked(textOf(old), textOf(next))).length).toBeLessThanOrEqual(most);
});
