import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { png } from "../support/files.js";
import { block } from "../support/project.js";
import { browserTest, eventually, Session } from "./session.js";

const create = (filename, content = "new\n") => block("create", { filename }, content);

async function openScreen(name, files, options) {
  const session = await Session.start(files, options);
  await session.open(await session.submit(create("first.txt")));
  await session.button(name).click();
  return session;
}

browserTest("a pasted document is checked, previewed, run, and its results copied", async () => {
  const session = await openScreen("Paste", { "notes.txt": "a note\n" }, { flags: ["--max-level", "medium"] });
  const { page, project } = session;
  const box = page.getByLabel("YSFOML document");
  expect(await page.getByRole("option").allTextContents()).toEqual(["Low", "Medium"]);
  await box.fill(`Here you are:\n${block("craete", { filename: "a.txt" })}`);
  await session.button("Line 3").click();
  expect(await box.evaluate((area) => area.value.slice(area.selectionStart, area.selectionEnd))).toBe("action:craete;");

  await box.fill(block("readFileAll", { filename: "notes.txt" }) + create("a.txt", "pasted\n"));
  await page.getByLabel("Security level").selectOption("low");
  await session.button("Run").click();
  await session.sees("Refused: nothing was changed.");
  await page.getByLabel("Security level").selectOption("medium");
  await session.button("Preview").click();
  await eventually(() => page.locator("code.added").allTextContents()).toEqual(["pasted"]);
  expect((await project.service.pending()).operations).toHaveLength(1);

  await session.button("Run").click();
  expect(await page.getByLabel("Reason for rejecting").getAttribute("placeholder")).toBe(
    "Note why, whichever you decide",
  );
  await session.button("Approve").click();
  await session.sees("Applied: create 1 file.");
  expect(Object.keys(project.tree())).toEqual(["a.txt", "notes.txt"]);
  expect(await page.getByLabel("Processing log").textContent()).toContain("readFileAll");
  await session.button("Copy results").click();
  await eventually(() => page.evaluate(() => navigator.clipboard.readText())).toMatch(
    /a note.*Applied: create 1 file/s,
  );
});

browserTest("Paste keeps its reads, builds on its last reply, and says what was applied", async () => {
  const session = await openScreen("Paste", { "notes.txt": "a note\n", "dot.png": png(2, 2, () => 0) });
  const { page, project } = session;
  const [box, results] = [page.getByLabel("YSFOML document"), page.getByLabel("Results", { exact: true })];
  const says = (text) => eventually(() => results.textContent()).toMatch(text);
  const reads = ["notes.txt", "dot.png"].map((filename) => block("readFileAll", { filename })).join("");
  const first = reads + create("a.txt", "one\n") + create("b.txt");
  await box.fill(first);
  await session.button("Run").click();
  await says(/a note.*'dot.png' is a picture, which these results cannot carry.*Waiting for approval/s);

  await Promise.all([page.waitForResponse(/submit/), session.button("Run").click()]);
  await page.reload();
  await session.button("Paste").click();
  await says(/a note.*Waiting for approval/s);
  expect(await box.inputValue()).toBe(first);

  await box.fill(block("replaceInFile", { filename: "a.txt", searchString: "one", newString: "two" }));
  await session.button("Run").click();
  await says(/Waiting for approval.*modify 1 file.*Of an earlier reply: Waiting for approval.*create 2 files/s);
  await page
    .getByRole("checkbox", { name: /b\.txt/ })
    .first()
    .click();
  await session.button(/^Approve/, { disabled: false }).click();
  await says(/Applied in part.*'b.txt'.*Of an earlier reply: Applied in part/s);
  expect([project.read("a.txt"), project.has("b.txt")]).toEqual(["two\n", false]);
});

browserTest("approve all names what went stale", async () => {
  const session = await Session.start({ "a.txt": "a\n" });
  const first = await session.submit(create("b.txt"));
  await session.submit(create("a.txt"));
  await session.open(first);
  await session.ready();
  session.project.write({ "a.txt": "mine\n" });
  await session.button("Approve all").click();
  await session.sees("Stale: modify 1 file (a.txt).");
  await session.button("Apply 1 change").click();
  await session.sees(/Applied 1 of 2\.\s+Stale: modify 1 file/);
});

browserTest("a document is loaded from a file in any encoding", async () => {
  const { page } = await openScreen("Paste");
  const document = create("é.txt", "héllo\n");
  const buffer = Buffer.from(`\ufeff${document}`, "utf16le");
  await page.locator("input[type=file]").setInputFiles({ name: "a.ysfoml", mimeType: "text/plain", buffer });
  await eventually(() => page.getByLabel("YSFOML document").inputValue()).toBe(document);
});

browserTest("the document view has the specification's colours", async () => {
  const { page } = await openScreen("Document");
  const look = (role) =>
    page
      .locator(`.source .ysfoml-${role}`)
      .first()
      .evaluate((part) => [part.textContent, getComputedStyle(part).backgroundColor]);
  const header = "<YSFOML>\naction:create;\nfilename:first.txt;\n</YSFOML>";
  expect(await Promise.all(["article", "block", "pair", "key", "value", "content"].map(look))).toEqual([
    [`${header}new\n`, "rgb(255, 216, 230)"],
    [header, "rgb(173, 216, 230)"],
    ["action:create;", "rgb(224, 242, 247)"],
    ["action", "rgb(255, 255, 153)"],
    ["create", "rgb(144, 238, 144)"],
    ["new\n", "rgb(255, 204, 153)"],
  ]);
});

browserTest("history is searched, an undo names the file in its way, and a broken chain shows", async () => {
  const session = await openScreen("History");
  const { page, project } = session;
  await session.sees("No history yet");
  await project.apply(create("apple.txt", "crisp\n"));
  await project.apply(create("pear.txt"));
  await eventually(() => page.locator(".item").count()).toBe(2);
  await page.getByLabel("Search history").fill("APPLE applied");
  await eventually(() => page.locator(".item").count()).toBe(1);
  await session.sees("crisp");
  project.write({ "apple.txt": "mine\n" });
  await session.button("Undo").click();
  await session.sees("cannot be undone: 'apple.txt'");

  await session.button("Audit").click();
  await session.sees("The chain holds.");
  const log = path.join(project.service.stateFolder, "audit.jsonl");
  fs.writeFileSync(log, fs.readFileSync(log, "utf8").replace("crisp", "soggy"));
  await session.button("Check again").click();
  await session.sees("The chain is broken. Entry 2 has been altered.");
});

browserTest("5,000 files are fetched and drawn only as they are scrolled to", async () => {
  const session = await Session.start();
  const names = Array.from({ length: 5000 }, (_, index) => `f${String(index).padStart(4, "0")}.js`);
  const page = await session.open(await session.submit(names.map((name) => create(name, `// In ${name}\n`)).join("")));
  await session.sees("In f0000.js");
  expect(await page.locator(".file").count()).toBeLessThan(100);
  await eventually(() => page.keyboard.press("End").then(() => page.getByText("In f4999.js").count())).toBe(1);
  expect(await page.locator(".file").count()).toBeLessThan(500);
  await page.getByLabel("Filter files").fill("f2500");
  await session.sees("In f2500.js");
  await session.sees("The filter hides 4999 files");
});

browserTest("a 20,000-line rewrite is drawn only as it is scrolled to, and pairs up side by side", async () => {
  const lines = (word) => Array.from({ length: 20_000 }, (_, index) => `let ${word}${index} = 0;\n`).join("");
  const session = await Session.start({ "a.js": lines("old") });
  const page = await session.open(await session.submit(create("a.js", lines("new"))));
  await session.sees("let old0 = 0;");
  expect(await page.locator(".row").count()).toBeLessThan(1000);
  await session.button("Side by side").click();
  await eventually(async () => {
    await page.evaluate(() => scrollTo(0, document.body.scrollHeight));
    return page.locator(".row").last().locator("code").allTextContents();
  }).toEqual(["let old19999 = 0;", "let new19999 = 0;"]);
  expect(await page.locator(".row").count()).toBeLessThan(2000);
});

browserTest("unchanged lines unfold, keeping their numbers", async () => {
  const text = Array.from({ length: 100 }, (_, index) => `line ${index + 1};\n`).join("");
  const session = await Session.start({ "a.txt": text });
  const page = await session.open(await session.submit(create("a.txt", text.replace("line 50;", "changed"))));
  const firstRow = () => page.locator(".row").first().textContent();
  await session.button("46 unchanged lines").click();
  await eventually(firstRow).toBe("2626line 26;");
  await session.button("25 unchanged lines").click();
  await eventually(firstRow).toBe("11line 1;");
});
