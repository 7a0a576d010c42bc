import { expect } from "vitest";
import { block } from "../support/project.js";
import { bitmap } from "./pictures.js";
import { browserTest, Session } from "./session.js";

const CODE = 'const name = "old"; // Who\nfunction greet() {\n  return 1;\n}\n';
const FILES = { "src/a.js": CODE, "old/one.txt": "1\n", "old/deep/two.txt": "22\n", "b.txt": "b\n", ".env": "A=1\n" };
const MIXED = [
  block("replaceInFile", { filename: "src/a.js", searchString: '"old"; // Who', newString: '"new"; // Whom' }),
  block("deleteFolder", { foldername: "old" }),
  block("rename", { filename: "b.txt", filename2: "c.txt" }),
  block("append", { filename: ".env" }, "B=2\u202e\n"),
  block("create", { filename: "ملاحظات/שלום.txt" }, "مرحبا بالعالم!\n"),
].join("");

browserTest.each([
  ["light", 1280],
  ["dark", 1280],
  ["dark", 360],
])("every screen passes axe and fits its window: %s, %i wide", async (colorScheme, width) => {
  const session = await Session.start(FILES);
  const id = await session.submit(MIXED, "Tidy up, and greet the right person.");
  await session.submit(block("create", { filename: "docs/next.md" }, "# Next\n"));
  const page = await session.open(id, { colorScheme, viewport: { width, height: 900 } });
  const check = async (name, text) => {
    await session.sees(text);
    expect.soft(await session.accessibilityFaults(`${colorScheme}-${width}-${name}`), name).toEqual([]);
    expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(width);
  };

  await session.ready();
  await check("queue", "greet()");
  await page.keyboard.press("s");
  await page.keyboard.press("d");
  await check("document", "Key-value pair");
  await session.button("Approve all").click();
  await check("all", "Only what is ticked");
  await page.keyboard.press("Escape");
  await session.button("Approve").click();
  await check("second-step", "Apply this high-level change?");
  await session.button("Yes, apply it").click();
  await page.getByLabel(/Also allow/).check();
  await session.button("Approve").click();
  await check("empty", "Nothing is waiting");
  await session.button("History").click();
  await page.getByRole("button", { name: /old/ }).click();
  await check("history", "greet()");
  await session.button("Audit").click();
  await session.sees("The chain holds.");
  await check("audit", "approve by person");
  const linesOfEvent = (name) => name.getClientRects().length;
  expect(await page.getByText("submission", { exact: true }).first().evaluate(linesOfEvent)).toBe(1);
  await session.button("Paste").click();
  await page.getByLabel("YSFOML document").fill(block("craete", { filename: "x.txt" }));
  await check("problems", "Line ");
  await page.getByLabel("YSFOML document").fill(block("create", { filename: "x.txt" }, "pasted\n"));
  await session.button("Run").click();
  await session.ready();
  await check("paste", "Processing log");
  await session.agent.close();
  await check("lost", "Connection lost");
});

browserTest("neither the agent's words nor a notice hides the diff or its file's name", async () => {
  const session = await Session.start();
  const first = await session.submit(block("create", { filename: "first.txt" }, "first\n"));
  await session.submit(
    block("create", { filename: "a.txt" }, "line\n".repeat(200)),
    `${"Trust me. ".repeat(190)}The end.`,
  );
  const page = await session.open(first, { viewport: { width: 1000, height: 600 } });
  const isOnTop = (selector) =>
    page
      .locator(selector)
      .first()
      .evaluate((part) => {
        const { x, y, height } = part.getBoundingClientRect();
        return part.contains(document.elementFromPoint(x + 2, y + height / 2));
      });
  await session.button("Approve").click();
  await session.sees("Applied. Create 1 file.");
  const [toast, content] = await Promise.all([".toast", ".content"].map((each) => page.locator(each).boundingBox()));
  expect(toast.x + toast.width).toBeLessThan(content.x);
  await session.sees("Trust me.");
  expect(await isOnTop("code.added")).toBe(true);
  await page.getByRole("button", { name: /more characters/ }).click();
  await session.sees("The end.");

  await session.ready();
  await session.submit(block("append", { filename: "a.txt" }, "more\n"));
  await session.sees("1 newer operation builds on this.");
  await page.evaluate(() => scrollTo(0, 1500));
  expect([await isOnTop(".pinned strong"), await isOnTop(".file .name")]).toEqual([true, true]);
});

browserTest("the parts of a right-to-left path stay in order, and a line of prose runs its own way", async () => {
  const session = await Session.start();
  const page = await session.open(
    await session.submit(block("create", { filename: "אחד/שתיים.txt" }, "שלום!\nHello!\n")),
  );
  await session.sees("Hello!");
  const lefts = await page.locator(".file .path bdi").evaluateAll((parts) => parts.map((part) => part.offsetLeft));
  expect([lefts[0] < lefts[1], lefts[1] < lefts[2]]).toEqual([true, true]);
  const directions = (lines) => lines.map((line) => getComputedStyle(line).direction);
  expect(await page.locator("code.added").evaluateAll(directions)).toEqual(["rtl", "ltr"]);
});

browserTest.each([
  ["light", 1400],
  ["dark", 1400],
  ["light", 360],
])(
  "a review with groups, a picture, hunks, an edit and a comment passes axe: %s, %i wide",
  async (colorScheme, width) => {
    const photos = Array.from({ length: 12 }, (_, number) => `IMG_${number}.jpg`);
    const session = await Session.start({
      ...Object.fromEntries(photos.map((name) => [name, name])),
      "logo.bmp": bitmap(120, 40),
      "src/a.js": `${CODE}${"greet();\n".repeat(8)}done(1);\n`,
    });
    const blocks = [
      ...photos.map((name) => block("move", { filepath1: name, filepath2: `Photos/${name}` })),
      block("delete", { filename: "logo.bmp" }),
      block("replaceInFile", { filename: "src/a.js", searchString: "old", newString: "new" }),
      block("replaceInFile", { filename: "src/a.js", searchString: "done(1)", newString: "done(\u00a02)" }),
    ];
    const page = await session.open(await session.submit(blocks.join("")), {
      colorScheme,
      viewport: { width, height: 1200 },
    });
    const check = async (name, text) => {
      await session.sees(text);
      expect.soft(await session.accessibilityFaults(`${colorScheme}-${width}-${name}`), name).toEqual([]);
      expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(width);
    };
    await page.getByRole("checkbox", { name: "Include hunk at line 13" }).uncheck();
    await session.button("Comment on line 1").click();
    await page.keyboard.type("Why this name?");
    await session.ready();
    await check("hunks", "1 hunk left out.");
    await session.button("Edit src/a.js").click();
    await page.getByRole("textbox", { name: "Text of src/a.js" }).pressSequentially("export ");
    await page.locator("code.added", { hasText: "export" }).waitFor();
    await session.ready();
    await check("editing", "1 file edited.");
  },
);
