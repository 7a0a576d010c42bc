import path from "node:path";
import { describe, expect, test } from "vitest";
import { retryWhileLocked } from "../../../src/storage/durable.ts";
import { foldPath, splitPath } from "../../../src/workspace/paths/names.ts";
import { isInGit } from "../../../src/workspace/paths/protection.ts";
import { Resolver } from "../../../src/workspace/paths/resolve.ts";
import { Overlay } from "../../../src/workspace/view/overlay.ts";
import { systemError } from "../../support/faults.js";

const WINDOWS = { system: path.win32, roots: ["C:\\Users\\me\\work"] };
const SHARE = { system: path.win32, roots: ["\\\\nas\\home\\work"] };
const MAC = { system: path.posix, roots: ["/private/tmp/work", "/tmp/work"] };

describe("on Windows", () => {
  test.each([
    ["src\\a.ts", WINDOWS],
    ["c:\\USERS\\Me\\work\\src\\a.ts", WINDOWS],
    ["C:/Users/me/work/x/../src/a.ts", WINDOWS],
    ["\\\\?\\C:\\Users\\me\\work\\src\\a.ts", WINDOWS],
    ["/c:/Users/me/work/src/a.ts", WINDOWS],
    ["/c/Users/me/work/src/a.ts", WINDOWS],
    ["/a/src/a.ts", { system: path.win32, roots: ["D:\\a"] }],
    ["file:///c%3A/Users/me/work/src/a.ts", WINDOWS],
    ["file://C:/Users/me/work/src/a.ts", WINDOWS],
    ["file://nas/home/work/src/a.ts", SHARE],
    ["\\\\NAS\\home\\work\\src\\a.ts", SHARE],
    ["\\\\?\\UNC\\nas\\home\\work\\src\\a.ts", SHARE],
  ])("%s is inside", (name, rules) => expect(splitPath(name, rules)).toEqual(["src", "a.ts"]));

  test.each([
    "..\\a",
    "D:\\Users\\me\\work\\a",
    "C:\\Users\\me\\work-old\\a",
    "C:a",
    "\\a",
    "\\\\nas\\home\\work\\a",
    "\\\\.\\pipe\\a",
    "~\\a",
  ])("%s is outside", (name) => expect(() => splitPath(name, WINDOWS)).toThrow("outside the base folder"));

  test.each([
    ["NUL", "device"],
    ["d/con.txt", "device"],
    ["COM¹", "device"],
    ["aux .c", "device"],
    [".env::$DATA", "alternate data stream"],
    ["note.txt:hidden", "alternate data stream"],
    [".env.", "dot or a space"],
    [".git /config", "dot or a space"],
    ["what?.txt", "forbids"],
    ["a.txt\r\n", "line end"],
  ])("%s is refused", (name, why) => expect(() => splitPath(name, WINDOWS)).toThrow(why));

  test("names that only look like those are fine", () => {
    expect(splitPath("console/com10/null.txt", WINDOWS)).toHaveLength(3);
    expect(splitPath("NUL/a:b/c.", MAC)).toEqual(["NUL", "a:b", "c."]);
  });

  test("a locked file is tried again there, and only there", () => {
    const failing = (times) => () => {
      if (times-- > 0) throw systemError("EBUSY");
      return "done";
    };
    expect(retryWhileLocked(failing(2), "win32")).toBe("done");
    expect(() => retryWhileLocked(failing(1), "linux")).toThrow("EBUSY");
  });
});

describe("elsewhere", () => {
  test("both spellings of the base folder are inside it", () => {
    expect([splitPath("/tmp/work/a", MAC), splitPath("/private/tmp/work/a", MAC)]).toEqual([["a"], ["a"]]);
  });

  test.each([
    ["C:\\work\\a", "outside"],
    ["~/a", "outside"],
    ["file:///tmp/work/%2e%2e/a", "outside"],
    ["file:///tmp/work/a%00", "no file name can"],
    ["file:///tmp/work/a#L3", "is a URL"],
    ["file:///tmp/work/a\n", "is a URL"],
    ["file:///tmp/work/100%", "is a URL"],
    ["file://other/tmp/work/a", "is a URL"],
    ["https://example.com/a", "is a URL"],
    ["vscode-remote://ssh/tmp/work/a", "is a URL"],
    ["a\0b", "no file name can"],
    ["\ud83c", "no file name can"],
    ["é".repeat(128), "255 bytes"],
  ])("%j is refused", (name, why) => expect(() => splitPath(name, MAC)).toThrow(why));
});

describe("on a disk that ignores case", () => {
  function resolverOver(entries, rules) {
    const tree = new Overlay({ stat: (at) => (at === "" ? { kind: "folder" } : undefined), list: () => [] });
    for (const [name, kind] of Object.entries(entries)) tree.nodes.set(name, { entry: { kind, hash: "" } });
    const resolver = new Resolver(tree, rules, { ignoresCase: true, isShortName: (at) => at === "GIT~1" });
    return (name) => resolver.resolve(name, splitPath(name, rules), true);
  }

  test("every spelling of a file is one path, and a new name stays as written", () => {
    const resolve = resolverOver({ Src: "folder", "Src/Cafe\u0301.TS": "file" }, MAC);
    expect([resolve("src/caf\u00e9.ts"), resolve("SRC/New.ts")]).toEqual(["Src/Cafe\u0301.TS", "Src/New.ts"]);
  });

  test("a short name is refused only where the disk has given it to a file", () => {
    const resolve = resolverOver({ "draft~1.txt": "file" }, WINDOWS);
    expect(() => resolve("GIT~1/config")).toThrow("short name");
    expect(["draft~1.txt", "notes~1.txt"].map(resolve)).toEqual(["draft~1.txt", "notes~1.txt"]);
  });

  test("protected names are matched as such a disk would", () => {
    expect([".GIT/x", "a/.g\u200cit", ".github"].map(isInGit)).toEqual([true, true, false]);
    expect(foldPath(".\u017fsh")).toBe(".ssh");
  });
});
