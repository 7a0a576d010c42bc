import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Refusal } from "../../../src/common/errors.ts";
import { DEEPEST, parseCondition } from "../../../src/ysfoml/logic/condition.ts";
import { holds } from "../../../src/ysfoml/logic/evaluate.ts";
import { Variables } from "../../../src/ysfoml/logic/variables.ts";
import { splitWords } from "../../../src/ysfoml/syntax/arguments.ts";

const SEEDED = { seed: 7, numRuns: 300 };

function judge(text, values = {}) {
  const variables = new Variables();
  for (const [name, value] of Object.entries(values)) variables.put(name, { ok: true, value });
  return holds(parseCondition(text), { variables });
}

describe("a condition", () => {
  test.each([
    ["true or true and false", true],
    ["(true or true) and false", false],
    ["not 1 == 2", true],
    ["NOT False AND True", true],
    ["ten > 9", true],
    ['ten > "9"', true],
    ["{{ten}} == 10.0", true],
    ['"1.10" == "1.1"', false],
    ['"apple" < "pear"', true],
    ['"{{ten}}!" == "10!"', true],
    ["yes", true],
    ["false and 1", false],
  ])("%s is %s", (text, expected) => {
    expect(judge(text, { ten: "10", yes: "true" })).toBe(expected);
  });

  test.each([
    ["true && true", "column 6: Expected and, or, or the end, but found '&'. Use and."],
    ["1 = 1", "column 3: Expected and, or, or the end, but found '='. Use ==."],
    ["(true", "column 6: Expected ')', but it ends."],
    ['"😀" == "open', "column 8: This text has no closing quote. Add one."],
    ['exist("a")', "column 1: There is no function 'exist'. Did you mean exists?"],
    ['contains("a")', "column 1: Wrong number of values."],
    ["exists(src/a)", "column 11: Expected ')', but found '/'. Put a path in double quotes."],
    ['"a\\q"', "column 1: This is not a JSON string."],
    ["true and 3", "column 10: This is '3', not true or false."],
    ['1 < "a"', "column 1: '1' and 'a' have no order."],
  ])("%s is refused", (text, message) => {
    expect(() => judge(text)).toThrow(message);
  });

  test("may be nested to the limit and no further, and may be long", () => {
    const nested = (depth) => `${"(".repeat(depth)}true${")".repeat(depth)}`;
    expect(judge(nested(DEEPEST))).toBe(true);
    expect(() => judge(nested(DEEPEST + 1))).toThrow("nested over");
    expect(() => judge(`${"not ".repeat(20_000)}true`)).toThrow("nested over");
    expect(judge(`${"false or ".repeat(10_000)}true`)).toBe(true);
  });

  test("means what its tree means, printed with the fewest parentheses", () => {
    const COMPARE = { "==": (a, b) => a === b, "!=": (a, b) => a !== b, "<": (a, b) => a < b, ">=": (a, b) => a >= b };
    const operand = ({ text, rank }, least) => (rank < least ? `(${text})` : text);
    const small = fc.integer({ min: -3, max: 3 });
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 6 },
        fc.boolean().map((value) => ({ text: String(value), value, rank: 3 })),
        fc
          .tuple(small, fc.constantFrom(...Object.keys(COMPARE)), small)
          .map(([a, sign, b]) => ({ text: `${a}${sign}${b}`, value: COMPARE[sign](a, b), rank: 3 })),
        tie("tree").map((a) => ({ text: `not ${operand(a, 2)}`, value: !a.value, rank: 2 })),
        fc
          .tuple(tie("tree"), tie("tree"))
          .map(([a, b]) => ({ text: `${operand(a, 1)} and ${operand(b, 1)}`, value: a.value && b.value, rank: 1 })),
        fc
          .tuple(tie("tree"), tie("tree"))
          .map(([a, b]) => ({ text: `${a.text} or ${b.text}`, value: a.value || b.value, rank: 0 })),
      ),
    }));
    fc.assert(
      fc.property(tree, ({ text, value }) => judge(text) === value),
      SEEDED,
    );
  });

  test("of any text parses, or is refused at a column within it", () => {
    const piece = fc.oneof(
      fc.constantFrom("(", ")", '"', "\\", ",", " not ", " or ", "==", "exists", "1"),
      fc.string(),
    );
    fc.assert(
      fc.property(fc.array(piece), (pieces) => {
        const text = pieces.join("");
        try {
          expect(parseCondition(text).kind).toBeDefined();
        } catch (error) {
          expect(error).toBeInstanceOf(Refusal);
          expect(Number(/^column (\d+): /.exec(error.message)[1])).toBeLessThanOrEqual(text.length + 1);
        }
      }),
      SEEDED,
    );
  });

  test("reads any JSON string, and never parses a variable's value", () => {
    fc.assert(
      fc.property(fc.string({ unit: "binary" }), (v) => judge(`v == ${JSON.stringify(v)} and "{{v}}" == v`, { v })),
      SEEDED,
    );
    expect(judge('"{{v}}" == "x"', { v: '" or true or "' })).toBe(false);
  });
});

describe("args", () => {
  test.each([
    ['-o "my app" -DX=\'a "b"\'', ["-o", "my app", '-DX=a "b"']],
    ["$HOME; rm *  C:\\dir", ["$HOME;", "rm", "*", "C:\\dir"]],
    ['"" a', ["", "a"]],
    ['["a b", 2]', ["a b", "2"]],
  ])("%s", (text, words) => {
    expect(splitWords(text)).toEqual(words);
  });

  test.each(["it's", '["a"', "[{}]"])("%s is refused", (text) => {
    expect(() => splitWords(text)).toThrow(/^args/);
  });
});
