// What the person types or unticks in the editor is theirs, whatever the agent or the window does meanwhile.
import { expect, test } from "vitest";
import { ReviewApi } from "../../../src/approval/api/api.ts";
import { Folders } from "../../../src/approval/folders/folders.ts";
import { block } from "../../support/project.js";
import { eventually, open, write } from "./window.js";

const LINES = "one\ntwo\nthree\nfour\nfive\nsix\nseven\n";
const replace = (filename, searchString, newString) => block("replaceInFile", { filename, searchString, newString });

/** The page's side of the same draft. */
function onPage({ service }, id) {
  const api = new ReviewApi(Folders.of(service), "page");
  const load = () => api.call("review", { ids: [id] });
  return {
    draft: async () => (await load()).draft,
    mark: async (...edits) => api.call("mark", { ...(await load()).review, edits }),
  };
}

test("marks outlive a reload, no save action is run, and a rejection carries them all", async () => {
  const { window, page, project, propose } = await open(
    { "a.txt": LINES, "b.txt": "b\n" },
    { settings: { "files.trimTrailingWhitespace": true } },
  );
  await window.openLists();
  const { id, answer } = await propose(write("a.txt", LINES.replace("two", "TWO  ")) + write("b.txt", "B\n"));
  await window.draws("modified", "TWO");
  await window.untick(/b\.txt/);
  await window.typeAfter("three", " mine");
  await window.clickInTitle(/Reject/);
  await window.input.fill("Too loud");
  await eventually(async () => (await onPage(project, id).draft()).reason).toBe("Too loud");
  await page.keyboard.press("Escape");
  // Showing it again closes its tab, which once took a save.
  await window.row(/modify 2 files/).click();
  await window.draws("modified", "three mine");

  await window.reload();
  await window.draws("modified", "three mine");
  await window.row(/a\.txt.*with your edits/).waitFor();
  expect(
    await window
      .row(/b\.txt/)
      .last()
      .getByRole("checkbox")
      .getAttribute("aria-checked"),
  ).toBe("false");
  await window.picture("reloaded");
  await window.clickInTitle(/Reject/);
  await eventually(() => window.input.inputValue()).toBe("Too loud");
  await page.keyboard.press("Enter");
  await window.answer("Reject");
  const { status, text } = await answer;
  expect(status).toBe("rejected");
  for (const part of ["Too loud", "+three mine", "b.txt"]) expect(text).toContain(part);
  expect(text).not.toContain("-TWO");
  await eventually(() => window.tabs.count()).toBe(0);
});

test("typing goes on while the agent builds on the change, and what no longer fits is acknowledged", async () => {
  const { window, page, project, propose } = await open({ "a.txt": LINES, "b.txt": "b\n" });
  await window.openLists();
  await propose(replace("a.txt", "two", "TWO"));
  await window.typeAfter("TWO", " mi");
  const second = await propose(replace("a.txt", "five", "FIVE"));
  await window.shows(window.toasts, "Cline is waiting");
  await page.keyboard.type("ne");
  await window.toasts.getByRole("button", { name: "Show" }).click();
  await window.draws("modified", "FIVE");
  await window.draws("modified", "TWO mine");

  await onPage(project, second.id).mark({
    kind: "text",
    path: "a.txt",
    text: LINES.replace("two", "TWO from the page"),
  });
  await window.draws("modified", "TWO from the page");

  const third = await propose(replace("a.txt", "TWO", "2") + write("b.txt", "B\n"));
  await window.row(/The agent has changed these lines/).waitFor();
  await window.row(/modify 2 files/).click();
  await window.shows(window.diff, "+TWO from the page");
  await window.picture("misfit");
  await window.clickInTitle(/Approve/);
  await window.shows(window.dialog, "no longer fits");
  await window.dialog.getByRole("button", { name: "Go On" }).click();
  await window.shows(window.dialog, "Left out: a.txt.");
  await window.answer("Approve");
  await window.shows(window.statusBar, "Applied in part: modify 1 file.");
  expect((await third.answer).status).toBe("applied");
  expect([project.read("a.txt"), project.read("b.txt")]).toEqual([LINES, "B\n"]);
  await window
    .row(/applied in part/)
    .first()
    .waitFor();
});

test("a change that is withdrawn or goes stale says so, and what was typed can still be read", async () => {
  const { window, page, agent, propose } = await open({ "a.txt": LINES, "b.txt": "b\n" });
  const { id } = await propose(write("a.txt", LINES.replace("two", "TWO")));
  await window.typeAfter("TWO", " mine");
  await agent.call("reject_operation", { id });
  await window.shows(window.toasts, "Withdrawn by the agent: modify 1 file.");
  await window.shows(window.diff, "What you had marked:");
  await window.shows(window.diff, "+TWO mine");
  await window.picture("withdrawn");

  await window.openFile("b.txt");
  await agent.call("create_file", { filename: "b.txt", content: "B\n" });
  await window.shows(window.statusBar, "1 to review");
  await page.keyboard.type("x");
  await page.keyboard.press("Control+s");
  await window.shows(window.toasts, "Stale: modify 1 file. 'b.txt' has changed");
});

test("boxes that are unticked one after another all stay so, and edits can be discarded", async () => {
  const names = ["a", "b", "c", "d", "e"];
  const { window, project, propose } = await open({});
  await window.openLists();
  await propose(names.map((name) => write(`${name}.txt`, `new ${name}\n`)).join(""));
  await window.typeAfter("new a", " mine");
  await window.clickInRow(/with your edits/, /Discard/);
  await window.answer("Discard");
  await eventually(() => window.textOf(window.diff)).toMatch(/new a(?! mine)/);
  for (const name of names.slice(1)) await window.untick(`${name}.txt`);
  await window.clickInTitle(/Approve/);
  await window.shows(window.dialog, "Left out: b.txt, c.txt, d.txt, e.txt.");
  await window.answer("Approve");
  await eventually(() => Object.keys(project.tree())).toEqual(["a.txt"]);
  expect(project.read("a.txt")).toBe("new a\n");
});

test("nothing is approved over unsaved edits", async () => {
  const { window, page, project, agent } = await open({ "a.txt": LINES, "b.txt": "b\n", "c.txt": "c\n" });
  async function approveOver(name, document) {
    await window.openExplorer();
    await window.openFile(name);
    await page.keyboard.press("Control+End");
    await page.keyboard.type("typed");
    await agent.call("submit_ysfoml", { document });
    await window.openLists();
    await window.row(/You have unsaved edits/).waitFor();
    await window.row(/1 file.*Cline/).click();
    await window.clickInTitle(/Approve/);
    await window.shows(window.dialog, `You have unsaved edits in ${name}. Save them first?`);
    await window.answer("Save");
  }
  await approveOver("b.txt", block("delete", { filename: "b.txt" }));
  await window.shows(window.toasts, "Saved. Stale: delete 1 file.");
  expect(project.read("b.txt")).toBe("b\ntyped");

  await approveOver("a.txt", replace("a.txt", "two", "TWO"));
  await window.shows(window.toasts, "Saved. The change has been merged with your edits.");
  await window.clickInTitle(/Approve/);
  await window.answer("Approve");
  await eventually(() => project.read("a.txt")).toBe(`${LINES.replace("two", "TWO")}typed`);

  await window.openExplorer();
  await window.openFile("c.txt");
  await page.keyboard.type("typed");
  await project.apply(write("c.txt", "C\n"));
  await window.shows(window.toasts, "A change has been applied to c.txt, where you have unsaved edits.");
});
