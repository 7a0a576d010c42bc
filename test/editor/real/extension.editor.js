import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { block } from "../../support/project.js";
import { eventually, open, write } from "./window.js";

const CART = `export function total(items) {
  let sum = 0;
  for (const item of items) {
    sum += item.price;
  }
  return sum;
}
`;
const NEW_CART = CART.replace("item.price", "item.price * item.quantity");
const FILES = { "src/cart.js": CART, "notes.txt": "one\ntwo\n", ".github/workflows/ci.yml": "run: npm test\n" };

test("a change is brought up, amended, approved in part and undone; another is rejected with a reason", async () => {
  const { window, page, project, propose } = await open(FILES);
  await window.openLists();
  const first = await propose(
    write("src/cart.js", NEW_CART) + write(".github/workflows/ci.yml", "run: npm test -- --bail\n"),
    "Count each item's quantity in the total",
  );
  await window.shows(window.diff, "item.price * item.quantity");
  await window.shows(window.diff, `The agent says: "Count each item's quantity in the total"`);
  await window.shows(window.diff, "Warning: Changes a file that steers");
  await window.shows(window.statusBar, "1 to review");
  await window.shows(page.locator(".activitybar .badge"), "1");
  await page.mouse.move(800, 700);
  await window.picture("editor");

  await window.untick(/ci\.yml/);
  await window.diff.locator(".modified .view-line", { hasText: /return.sum;/ }).click();
  await page.keyboard.press("End");
  await page.keyboard.type(" // in cents");
  await window.clickInTitle(/Approve/);
  await window.shows(window.dialog, "With your edits to src/cart.js.");
  await window.shows(window.dialog, "Left out: .github/workflows/ci.yml.");
  await window.picture("approve");
  await window.answer("Approve");
  const approved = await first.answer;
  expect(approved.status).toBe("applied");
  expect(approved.text).toContain("+  return sum; // in cents");
  expect(project.read("src/cart.js")).toBe(NEW_CART.replace("return sum;", "return sum; // in cents"));
  expect(project.read(".github/workflows/ci.yml")).toBe("run: npm test\n");
  expect((await project.service.get(first.id)).decision).toMatchObject({ by: "person", via: "editor" });
  await window.diff.waitFor({ state: "hidden" });
  await eventually(() => window.textOf(window.statusBar)).not.toContain("to review");

  await window.clickInRow(/applied/, /Undo/);
  await window.shows(window.dialog, "Take back this change");
  await window.picture("undo");
  await window.answer("Undo");
  await eventually(() => project.read("src/cart.js")).toBe(CART);

  const second = await propose(block("delete", { filename: "notes.txt" }));
  await window.clickInRow(/delete 1 file/, /Reject/);
  await window.input.fill("Those are my notes");
  await page.keyboard.press("Enter");
  await window.answer("Reject");
  const rejected = await second.answer;
  expect(rejected.status).toBe("rejected");
  expect(rejected.text).toContain("Those are my notes");
  expect(project.read("notes.txt")).toBe("one\ntwo\n");
});

test("both sides of a second and a third change are drawn, with only a subfolder open", async () => {
  const files = Object.fromEntries([1, 2, 3, 4].map((n) => [`src/${n}.txt`, `was ${n}\n`]));
  const { window, propose } = await open(files, { subfolder: "src" });
  for (const n of [1, 2, 3, 4]) {
    const { answer } = await propose(write(`src/${n}.txt`, `now ${n}\n`));
    await window.draws("original", `was ${n}`);
    await window.draws("modified", `now ${n}`);
    if (n === 3) continue;
    await window.clickInTitle(/Approve/);
    await window.answer("Approve");
    expect((await answer).status).toBe("applied");
  }
});

test("the keyboard stays with someone who is typing", async () => {
  const { window, page, project, propose } = await open(FILES, {
    keys: [{ key: "f7", command: "workbench.action.terminal.focus" }],
  });
  await page.keyboard.press("F7");
  await window.shows(page.locator(".xterm-rows"), "base");
  await page.keyboard.type("echo before");
  const first = await propose(write("src/cart.js", NEW_CART));
  await window.shows(window.diff, "item.quantity");
  await eventually(() => window.tabs.count()).toBe(1);
  await page.keyboard.type(" and after > ../typed.txt\n");
  const typed = path.join(project.root, "typed.txt");
  await eventually(() => fs.existsSync(typed) && fs.readFileSync(typed, "utf8")).toBe("before and after\n");
  await project.service.reject({ ids: [first.id], decider: { by: "person", via: "terminal" } });
  await window.diff.waitFor({ state: "hidden" });

  await window.openFile("notes.txt");
  const notification = page.locator(".notification-toast", { hasText: "Cline is waiting for your approval" });
  await page.keyboard.type("x");
  await propose(write("notes.txt", "one\ntwo\nthree\n"));
  let keys = 1;
  for (; !(await notification.isVisible()); keys++) await page.keyboard.type("x", { delay: 200 });
  await page.keyboard.type("!");
  await window.shows(page.locator(".editor-instance .view-lines"), `${"x".repeat(keys)}!`);
  await window.picture("typing");

  await notification.getByRole("button", { name: "Show" }).click();
  await window.draws("modified", "three");
});

test("no command decides by itself, Enter does not approve, and a workspace cannot choose the program", async () => {
  const accepting = [
    "notification.acceptPrimaryAction",
    "quickInput.accept",
    "workbench.action.acceptSelectedQuickOpenItem",
    "list.select",
  ];
  const { window, page, project, propose } = await open(
    { ...FILES, ".vscode/settings.json": JSON.stringify({ "ysfoml.program": "/no/such/program.js" }) },
    {
      keys: [
        { key: "f7", command: "ysfoml.approve", args: { confirmed: true } },
        { key: "f8", command: "runCommands", args: { commands: accepting } },
      ],
    },
  );
  const { id } = await propose(write("src/cart.js", NEW_CART));
  await window.shows(window.diff, "item.quantity");
  await page.keyboard.press("F7");
  await window.dialog.waitFor();
  await page.keyboard.press("F8");
  await page.keyboard.press("Enter");
  await window.dialog.waitFor({ state: "detached" });

  await page.keyboard.press("F7");
  await window.dialog.waitFor();
  expect((await project.service.get(id)).status).toBe("pending");
  project.write({ "src/cart.js": "// changed by hand\n" });
  await window.answer("Approve");
  await window.shows(page.locator(".notification-toast"), "Stale: modify 1 file.");
  expect(project.read("src/cart.js")).toBe("// changed by hand\n");
});

test("a secret's content never reaches the editor, which offers the page", async () => {
  const { window, page, propose } = await open({ ".env": "KEY=old-value\n" });
  await window.openLists();
  const { id } = await propose(write(".env", "KEY=new-value\n"));
  await page.locator(".notification-toast").getByRole("button", { name: "Open the Review Page" }).waitFor();
  await window.row(/It changes a secret: decide on the review page/).waitFor();
  await window.picture("secret");
  expect(await page.locator("body").innerText()).not.toContain("-value");

  // This editor runs in a browser, and would reach the page only through a proxy.
  await page.locator(".notification-toast").getByRole("button", { name: "Open the Review Page" }).click();
  await window.shows(page.locator(".notification-toast"), `Run \`ysfoml approve ${id}\` in a terminal.`);
});

test("it does nothing in a workspace until that is trusted", async () => {
  const { window, page, agent } = await open(FILES, {
    asksForTrust: true,
    settings: { "security.workspace.trust.startupPrompt": "never" },
  });
  await agent.call("create_file", { filename: "new.txt", content: "new\n" });
  await window.statusBar.getByRole("button", { name: /Restricted Mode/ }).click();
  const trust = page.getByRole("button", { name: /^Trust/ }).first();
  await trust.waitFor();
  expect(window.isAnnounced).toBe(false);
  expect(
    await page
      .locator(".activitybar")
      .getByRole("tab", { name: /YSFOML/ })
      .count(),
  ).toBe(0);
  await trust.click();
  await window.shows(window.statusBar, "1 to review");
});

test("the open file's versions are listed, and one is compared and restored", async () => {
  const { window, page, project } = await open(FILES, { keys: [{ key: "f7", command: "ysfoml.versions" }] });
  await (await project.service.timeline()).checkpoint({ label: "lunch" });
  await project.apply(write("notes.txt", "agent\n"));
  project.write({ "notes.txt": "shell\n", "src/cart.js": NEW_CART });
  await window.openFile("notes.txt");
  await page.keyboard.press("F7");
  await page.getByRole("option", { name: /Before: modify 1 file/ }).waitFor();
  await page.getByRole("option", { name: /Checkpoint: lunch/ }).click();
  await window.shows(page.locator(".monaco-diff-editor .original"), "two");
  await window.picture("version");
  await window.clickInTitle(/Restore/);
  await window.shows(window.dialog, "Apply this change: modify 1 file?");
  await window.answer("Approve");
  await eventually(() => project.read("notes.txt")).toBe("one\ntwo\n");
  expect(project.read("src/cart.js")).toBe(NEW_CART);
});

test("a check is run again after a file is unticked, and its output is shown", async () => {
  const checks = { test: { command: ["sh", "-c", "echo looked for it; test -e needed"], onReview: true } };
  const { window, page, propose } = await open(FILES, { config: { exec: { allow: { sh: "/bin/sh" } }, checks } });
  await window.openLists();
  await propose(write("needed", "x\n") + write("other", "x\n"));
  await window.row(/test passed on exactly these files/).waitFor();
  await window
    .row(/^needed/)
    .getByRole("checkbox")
    .click();
  await window.clickInRow(/test passed on earlier files/, /Run Check/);
  await window.row(/test failed on exactly these files/).click();
  await window.shows(page.locator(".part.panel"), "looked for it");
});
