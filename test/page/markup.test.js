import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { block } from "../support/project.js";
import { browserTest, eventually, Session } from "./session.js";

const MIDDLE = "same\r\n".repeat(30);
const replace = (filename, searchString, newString) => block("replaceInFile", { filename, searchString, newString });
const bytesOf = (session, name) => fs.readFileSync(path.join(session.project.base, name));

browserTest("a hunk is unticked, the rest lands in the file's own encoding, and undo takes that back", async () => {
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
  const old = utf16(`top é\r\n${MIDDLE}end\r\n`);
  const session = await Session.start({ "f.txt": old });
  const id = await session.submit(replace("f.txt", "top", "TOP") + replace("f.txt", "end", "END"));
  const page = await session.open(id);
  await page.getByRole("checkbox", { name: "Include hunk at line 32" }).uncheck();
  await session.sees("1 hunk left out.");
  await session.button("Approve").click();

  const { status, text } = await session.outcome(id);
  expect(status).toBe("applied");
  expect(text).toContain("-END\n+end");
  expect(bytesOf(session, "f.txt")).toEqual(utf16(`TOP é\r\n${MIDDLE}end\r\n`));
  await session.project.undo({ id });
  expect(bytesOf(session, "f.txt")).toEqual(old);
});

browserTest("with every hunk unticked there is nothing to approve", async () => {
  const session = await Session.start({ "f.txt": `top\r\n${MIDDLE}end\r\n` });
  const page = await session.open(await session.submit(replace("f.txt", "top", "A") + replace("f.txt", "end", "B")));
  for (const line of [1, 32]) await page.getByRole("checkbox", { name: `Include hunk at line ${line} ` }).uncheck();
  await session.sees("Nothing is left to apply.");
  await session.button("Approve", { disabled: true }).waitFor();
});

browserTest("the diff follows an edit, and what lands is the edited text with the file's line ends", async () => {
  const session = await Session.start({ "a.py": "x = 1\r\ny = 2\r\n" });
  const id = await session.submit(replace("a.py", "1", "10"));
  const page = await session.open(id);
  await session.button("Edit a.py").click();
  await page.getByRole("textbox", { name: "Text of a.py" }).waitFor();
  await page.keyboard.press("End");
  // Its letters are shortcuts outside the editor.
  await page.keyboard.type("0\nradians = 3");
  await page.locator("code.added", { hasText: "radians = 3" }).waitFor();
  await session.button("Approve").click();

  expect((await session.outcome(id)).text).toContain("-x = 10\n+x = 100\n+radians = 3");
  expect(session.project.read("a.py")).toBe("x = 100\r\nradians = 3\r\ny = 2\r\n");
});

browserTest("an edit that the file's encoding cannot hold is named, and can be discarded", async () => {
  const latin = (text) => Buffer.from(text, "latin1");
  const session = await Session.start({ "a.txt": latin("café crème\nold\n") });
  const id = await session.submit(replace("a.txt", "old", "new"));
  const page = await session.open(id);
  await session.button("Edit a.txt").click();
  await page.getByRole("textbox", { name: "Text of a.txt" }).waitFor();
  await page.keyboard.insertText("日本");
  await page.getByRole("status").getByText("cannot be amended").waitFor();
  await session.button("Approve", { disabled: true }).waitFor();

  await session.button("Discard your edits to a.txt").click();
  await session.button("Approve").click();
  await session.outcome(id);
  expect(bytesOf(session, "a.txt")).toEqual(latin("café crème\nnew\n"));
});

browserTest.each([
  ["Send back", "rejected", "one\ntwo\n"],
  ["Approve", "applied", "one\n2\n"],
])("comments reach the agent with their file and line: %s", async (decision, status, content) => {
  const session = await Session.start({ "a.txt": "one\ntwo\n" });
  const id = await session.submit(replace("a.txt", "two", "2"));
  const page = await session.open(id);
  await session.button("Comment on line 2").click();
  await page.keyboard.type("Spell it out.");
  await session.button("Comment on old line 2").click();
  await page.keyboard.type("This was right.");
  await session.button(decision).click();

  const outcome = await session.outcome(id);
  expect(outcome.status).toBe(status);
  expect(outcome.text).toContain("comments on 'a.txt' line 2 ('2'): Spell it out.");
  expect(outcome.text).toContain("comments on 'a.txt' line 2 of the old text ('two'): This was right.");
  expect(session.project.read("a.txt")).toBe(content);
});

browserTest("like moves are one group with one tick, and the tree jumps to a file inside it", async () => {
  const names = Array.from({ length: 40 }, (_, index) => `photo-${String(index).padStart(2, "0")}.jpg`);
  const session = await Session.start(Object.fromEntries(names.map((name) => [name, name])));
  const moves = names.map((name) => block("move", { filepath1: name, filepath2: `Photos/${name}` }));
  const id = await session.submit(moves.join("") + block("create", { filename: "index.md" }, "# Photos\n"));
  const page = await session.open(id);
  await page.getByRole("heading", { name: /40 files moved to/ }).waitFor();
  await session.sees("from the base folder");
  await eventually(() => page.getByRole("article").count()).toBe(3);

  const tree = page.getByRole("navigation", { name: "Changed files" });
  await tree.getByRole("button", { name: /^Photos/ }).click();
  await tree.getByRole("button", { name: /photo-39/ }).click();
  await eventually(() => page.evaluate(() => document.activeElement.ariaLabel)).toBe("Photos/photo-39.jpg");

  await page.getByRole("checkbox", { name: "Include 40 files moved to Photos/" }).uncheck();
  await session.button("Approve").click();
  await session.outcome(id);
  expect(Object.keys(session.project.tree())).toEqual(["index.md", ...names]);
});

browserTest("a no-break space is spelled out, and Approve on a high level does not look like Reject", async () => {
  const session = await Session.start({ "a.sh": "rm -r x\n", "b.txt": "b\n" });
  await session.open(await session.submit(replace("a.sh", "r x", "r\u00a0x") + block("delete", { filename: "b.txt" })));
  await session.sees("⟨U+00A0⟩");
  const colour = await session.button("Approve").evaluate((button) => getComputedStyle(button).backgroundColor);
  const [red, green] = colour.match(/\d+/g).map(Number);
  expect(green).toBeGreaterThan(2 * red);
});
