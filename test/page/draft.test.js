// The ways in which a person's marks were once lost, and what the review screens say of large and partial changes.
import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { block } from "../support/project.js";
import { bitmap } from "./pictures.js";
import { browserTest, eventually, Session } from "./session.js";

const MIDDLE = "same\n".repeat(30);
const TEXT = `top\n${MIDDLE}end\n`;
const replace = (filename, searchString, newString) => block("replaceInFile", { filename, searchString, newString });
const TWO_HUNKS = replace("f", "top", "TOP") + replace("f", "end", "END");
const create = (filename, content = `${filename}\n`) => block("create", { filename }, content);
const tickOf = (page, name) => page.getByRole("checkbox", { name: `Include ${name}`, exact: true });
const reasonOf = (page) => page.getByLabel("Reason for rejecting");

async function type(session, name, text) {
  await session.button(`Edit ${name}`).click();
  await session.page.getByRole("textbox", { name: `Text of ${name}` }).waitFor();
  await session.page.keyboard.press("Control+Home");
  await session.page.keyboard.insertText(text);
}

browserTest(
  "every kind of mark outlives a look elsewhere, a reload and a restart, and shows in a second tab",
  async () => {
    const session = await Session.start({ f: TEXT });
    await session.submit(create("other"));
    const id = await session.submit(TWO_HUNKS + create("p") + create("q"));
    const page = await session.open(id);
    await tickOf(page, "p").uncheck();
    await tickOf(page, "hunk at line 32 of f").uncheck();
    await type(session, "q", "mine\n");
    await page
      .getByRole("article", { name: "f" })
      .getByRole("button", { name: "Comment on line 1", exact: true })
      .click();
    await page.keyboard.type("Why capitals?");
    await reasonOf(page).fill("Nearly.");
    await page.getByRole("button", { name: /^Create 1 file/ }).click();
    await eventually(() => reasonOf(page).inputValue()).toBe("");
    await page.getByRole("button", { name: /^Modify 1 file/ }).click();
    await eventually(() => reasonOf(page).inputValue()).toBe("Nearly.");
    await reasonOf(page).fill("Nearly right.");
    await page.reload();
    await eventually(() => reasonOf(page).inputValue()).toBe("Nearly right.");
    await page.close();

    await session.agent.close();
    session.agent = await session.serve();
    await eventually(async () => (await session.ask(id)) && session.catcher.links.length).toBe(2);
    const next = await session.visit(await session.catcher.next());
    await session.sees("2 of 3 changes ticked. 1 hunk left out. 1 file edited. 1 comment.");
    const [second] = await Promise.all([next.waitForEvent("popup"), next.evaluate(() => void window.open("/"))]);
    await second.getByRole("button", { name: /^Modify 1 file/ }).click();
    await reasonOf(second).fill("Right enough.");
    await eventually(() => reasonOf(next).inputValue()).toBe("Right enough.");
    await next.bringToFront();
    await session.button("Approve").click();

    const { text } = await session.outcome(id);
    expect(text).toMatch(/The user says: Right enough\..*Why capitals\?/s);
    expect(session.project.texts()).toEqual({ f: `TOP\n${MIDDLE}end\n`, q: "mine\nq\n" });
    await session.sees("Applied in part. Modify 1 file, create 1 file.");
  },
);

browserTest("an untick follows a file that the agent then moves or deletes", async () => {
  const session = await Session.start({ p: "p\n", q: "q\n" });
  const page = await session.open(await session.submit(replace("p", "p", "P") + replace("q", "q", "Q") + create("r")));
  for (const name of ["p", "q"]) await tickOf(page, name).uncheck();
  await session.ready();
  const id = await session.submit(
    block("move", { filepath1: "p", filepath2: "moved" }) + block("delete", { filename: "q" }),
  );
  await session.button("Show them together").click();
  await session.sees("2 operations combined");
  await session.sees("1 of 3 changes ticked.");
  await session.button("Approve").click();
  await session.button("Yes, apply it").click();
  await session.outcome(id);
  expect(session.project.texts()).toEqual({ p: "p\n", q: "q\n", r: "r\n" });
});

browserTest("an edit that the agent overtakes is named, holds Approve back, and can be brought back", async () => {
  const session = await Session.start({ f: TEXT });
  const page = await session.open(await session.submit(TWO_HUNKS + create("r")));
  await type(session, "f", "my ");
  await session.sees("1 file edited.");
  const id = await session.submit(replace("f", "TOP", "SUMMIT"));
  await session.button("Show them together").click();
  await session.sees("+my TOP");
  await page.waitForTimeout(800);
  await session.button("Approve", { disabled: true }).waitFor();
  expect(await tickOf(page, "f").isChecked()).toBe(false);
  expect(await session.accessibilityFaults("misfit")).toEqual([]);
  await session.button("Use my version").click();
  await session.button("Approve").click();
  await session.outcome(id);
  expect(session.project.read("f")).toBe(`my TOP\n${MIDDLE}END\n`);
  await session.button("History").click();
  await session.sees("Applied as amended");
  expect(await page.getByText("Your draft is kept").count()).toBe(0);
});

browserTest(
  "marks stay on a change that is merged with a save by hand, which is shown before it is applied",
  async () => {
    const session = await Session.start({ f: `top\n${MIDDLE}middle\n${MIDDLE}end\n` });
    const id = await session.submit(TWO_HUNKS);
    const page = await session.open(id);
    await tickOf(page, "hunk at line 63 of f").uncheck();
    await session.ready();
    session.project.write({ f: `top\n${MIDDLE}middle\nsaved\n${MIDDLE}end\n` });
    await session.button("Approve").click();
    await session.sees("nothing was decided");
    await eventually(() => tickOf(page, "hunk at line 64 of f").isChecked()).toBe(false);
    await session.button("Approve").click();
    await session.outcome(id);
    expect(session.project.read("f")).toBe(`TOP\n${MIDDLE}middle\nsaved\n${MIDDLE}end\n`);
  },
);

browserTest.each([
  ["a save by hand", "Stale", ({ project }) => project.write({ f: "saved\n" })],
  ["a withdrawal", "Withdrawn", ({ agent }, id) => agent.call("reject_operation", { id })],
])("what was typed can be read after %s", async (_, status, end) => {
  const session = await Session.start({ f: TEXT });
  const id = await session.submit(TWO_HUNKS);
  const page = await session.open(id);
  await reasonOf(page).fill("Half a thought");
  await type(session, "f", "my ");
  await end(session, id);
  await session.status(id);
  await page.getByRole("status").getByText(status).waitFor();
  await session.sees("Half a thought");
  await page.reload();
  await page.getByText("Your whole version").click();
  expect(await page.getByLabel("Your version of f").inputValue()).toBe(`my TOP\n${MIDDLE}END\n`);
  expect(await session.accessibilityFaults("left-over")).toEqual([]);
});

browserTest("sending back tells the agent what was unticked and amended", async () => {
  const session = await Session.start();
  const id = await session.submit(create("p") + create("q"));
  await tickOf(await session.open(id), "p").uncheck();
  await type(session, "q", "mine\n");
  await session.button("Send back").click();
  expect((await session.outcome(id)).text).toMatch(/sent it back.*unticked.*'p'.*would have amended 'q'/s);
});

const RETURNS = `first\nreturn null;\n${MIDDLE}b\nc\nreturn null;\n`;
browserTest.each([
  ["lines are added above", (session) => type(session, "f", "1\n".repeat(40)), "'f' line 74 ('return null;')"],
  [
    "its hunk is unticked",
    ({ page }) => tickOf(page, "hunk at line 34 of f").uncheck(),
    "left out or gone, near line 34",
  ],
])("a comment stays with the second of three like lines when %s", async (_, change, where) => {
  const session = await Session.start({ f: RETURNS });
  const insert = block("insertAt", { filename: "f", lineNum: 34, colNum: 1 }, "return null;\n");
  const id = await session.submit(replace("f", "first", "First") + insert);
  await session.open(id);
  await session.button("Comment on line 34").click();
  await session.page.keyboard.type("This one.");
  await change(session);
  await session.button("Approve").click();
  expect((await session.outcome(id)).text).toContain(where);
});

browserTest("a hunk stays unticked when an edit is discarded", async () => {
  const session = await Session.start({ f: TEXT });
  const id = await session.submit(TWO_HUNKS);
  await tickOf(await session.open(id), "hunk at line 32 of f").uncheck();
  await type(session, "f", "my ");
  await session.button("Discard your edits to f").click();
  await session.sees("1 hunk left out.");
  await session.button("Approve").click();
  await session.outcome(id);
  expect(session.project.read("f")).toBe(`TOP\n${MIDDLE}end\n`);
});

browserTest("unticking a copy out of a deleted folder unticks the delete", async () => {
  const session = await Session.start({ "old/keep": "keep\n", "old/junk": "junk\n" });
  const copy = block("copy", { filepath1: "old/keep", filepath2: "keep" });
  const page = await session.open(await session.submit(copy + block("deleteFolder", { foldername: "old" })));
  await tickOf(page, "keep").uncheck();
  await eventually(() => tickOf(page, "old").isChecked()).toBe(false);
});

browserTest("a combined approval is reported whole, Back returns, and the person undoes under a limit", async () => {
  const session = await Session.start({}, { flags: ["--max-level", "medium"] });
  await session.submit(create("p") + create("q"));
  const page = await session.open(await session.submit(replace("p", "p", "P")));
  await session.button("Approve").click();
  await session.sees("Applied. Create 2 files.");
  await session.button("History").click();
  await session.sees("one of 2 operations approved as one change: create 2 files");
  await session.button("Audit").click();
  await page.goBack();
  await session.button("Undo").click();
  await session.button("Approve").click();
  await session.button("Yes, apply it").click();
  await eventually(() => session.project.read("p")).toBe("p\n");
});

browserTest("a message for the model is reworded for the person", async () => {
  const session = await Session.start({ f: "old\n" });
  await session.open(await session.submit(block("move", { filepath1: "f", filepath2: "g" })));
  await session.button("Approve").click();
  await session.sees("Applied.");
  session.project.write({ ".ysfomlignore": "g\n" });
  await session.button("Undo").click();
  await session.sees("Move it.");
  expect(await session.page.getByText(/the user/).count()).toBe(0);
});

browserTest("sorted downloads are short: deleted files fold, copies are marked, and moved pictures show", async () => {
  const names = Array.from({ length: 8 }, (_, n) => `note-${n}.txt`);
  const files = Object.fromEntries(names.map((name) => [name, `${name}\n`.repeat(200)]));
  const session = await Session.start({ ...files, "kept/note.txt": files["note-0.txt"], "a.bmp": bitmap(120, 40) });
  const deletes = names.map((filename) => block("delete", { filename }));
  const page = await session.open(
    await session.submit(block("move", { filepath1: "a.bmp", filepath2: "Pictures/a.bmp" }) + deletes.join("")),
  );
  await session.sees("Moved 120 × 40");
  await page.getByRole("article", { name: "note-0.txt" }).getByText("an exact copy stays: kept/note.txt").waitFor();
  await page.getByRole("article", { name: "note-1.txt" }).getByText("−200").waitFor();
  expect(await page.getByText("an exact copy").count()).toBe(1);
  expect(await page.evaluate(() => document.documentElement.scrollHeight)).toBeLessThan(1200);
  expect(await session.accessibilityFaults("downloads")).toEqual([]);
  await session.button("Show note-1.txt").click();
  await page.locator("code.removed").first().waitFor();

  await page.getByLabel("Filter files").fill("note");
  await session.button("Untick all 8 shown").click();
  await session.sees("1 of 9 changes ticked.");
});

browserTest("changes far along a line are seen, and a guessed encoding can be corrected", async () => {
  const filler = "word ".repeat(2000);
  const line = Buffer.from([0xe4, 0xe0, 0x0a]);
  const session = await Session.start({ long: `${filler}first ${filler}second ${filler}\n`, legacy: line });
  const edits = replace("long", "first", "one") + replace("long", "second", "two");
  const id = await session.submit(edits + block("append", { filename: "legacy" }, "more\n"));
  const page = await session.open(id);
  await eventually(() => page.locator("code .changed").allTextContents()).toEqual(["first", "second", "one", "two"]);
  await page.getByLabel("Encoding of legacy").selectOption("windows-1251");
  await session.sees("да");
  await type(session, "legacy", "нет\n");
  await session.button("Approve").click();
  await session.outcome(id);
  expect(fs.readFileSync(path.join(session.project.base, "legacy")).toString("latin1")).toBe(
    "\xed\xe5\xf2\n\xe4\xe0\nmore\n",
  );
});
