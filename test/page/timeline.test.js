import { expect } from "vitest";
import { block } from "../support/project.js";
import { browserTest, eventually, Session } from "./session.js";

const create = (filename, content = "new\n") => block("create", { filename }, content);
const LINES = Array.from({ length: 40 }, (_, n) => `line ${n + 1}.\n`).join("");

async function openHistory(files) {
  const session = await Session.start(files);
  await session.open(await session.submit(create("pending.txt")));
  await session.button("History").click();
  return session;
}

browserTest("what a shell did is seen from a prompt, and restored by file and by hunk", async () => {
  const session = await openHistory({ "a.txt": LINES, "src/b.js": "b\n" });
  const { page, project } = session;
  const timeline = await project.service.timeline();
  await timeline.checkpoint({ isAutomatic: true, label: "Tidy <b>up</b>" });
  project.write({ "a.txt": LINES.replace("line 2.", "bad").replace("line 39.", "good"), src: null, "kept.txt": "k\n" });
  await timeline.checkpoint({ isAutomatic: true });
  await session.sees("Changed outside ysfoml: a.txt, src, kept.txt");

  await page.getByLabel("Versions of one file").fill("kept.txt");
  await eventually(() => page.locator(".item").count()).toBe(1);
  await page.getByLabel("Versions of one file").fill("");
  await page.locator(".item", { hasText: "Tidy <b>up</b>" }).click();
  await session.sees("From then to now: modify 1 file, create 1 file, delete 1 folder");
  await page.locator(".file", { hasText: "good" }).waitFor();
  expect(await session.accessibilityFaults("timeline")).toEqual([]);

  await session.button("Restore…").click();
  await page.getByLabel("Include kept.txt").uncheck();
  await page.getByRole("article", { name: "a.txt" }).getByRole("checkbox").last().uncheck();
  await page.getByRole("button", { name: /^Approve(?! all)/ }).click();
  await session.button("Yes, apply it").click();
  await eventually(() => project.has("src/b.js")).toBe(true);
  expect([project.read("a.txt"), project.read("kept.txt")]).toEqual([LINES.replace("line 39.", "good"), "k\n"]);
  await session.button("History").click();
  await page.locator(".item .badge", { hasText: "Applied in part" }).waitFor();
});

browserTest("every path of a change is found, and the open operation stays when another ends", async () => {
  const session = await openHistory({ "old/deep/held.txt": "1", "inbox/first-name.txt": "2" });
  const { page, project } = session;
  const names = Array.from({ length: 150 }, (_, n) => `f${n + 100}.txt`);
  const { id } = await project.apply(names.map((name) => create(name)).join(""));
  await session.sees("and 142 more");
  await project.apply(block("deleteFolder", { foldername: "old" }));
  await project.apply(block("move", { filepath1: "inbox/first-name.txt", filepath2: "filed/second.txt" }));
  await eventually(() => page.locator(".item").count()).toBe(3);
  expect(await page.locator(".heading code").textContent()).toBe(id);

  for (const sought of ["f249.txt", "old/deep/held.txt", "inbox/first-name.txt"]) {
    await page.getByLabel("Search history").fill(sought);
    await eventually(() => page.locator(".item .paths").allTextContents()).toEqual([
      expect.stringMatching(`^${sought}`),
    ]);
  }
  await session.button("From before it to now").click();
  await session.sees("From then to now: move 1 file");
});
