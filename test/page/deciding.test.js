import { expect } from "vitest";
import { block, PERSON } from "../support/project.js";
import { browserTest, eventually, Session } from "./session.js";

const create = (filename, content = `${filename} is new\n`) => block("create", { filename }, content);

browserTest("the agent's call opens the page and waits, and Approve ends it", async () => {
  const session = await Session.start({ "a.js": "let size = 1;\n" });
  const id = await session.submit(
    block("replaceInFile", { filename: "a.js", searchString: "1", newString: "2" }),
    "Grow",
  );
  const answer = session.agent.call("approve_operation", { id });
  const page = await session.visit(await session.catcher.next());
  await eventually(() => page.locator(".changed").allTextContents()).toEqual(["1", "2"]);
  expect(await page.locator(".hljs-keyword").allTextContents()).toEqual(["let", "let"]);
  expect(await page.locator(".words").textContent()).toBe("The agent's wordsGrow");
  expect(await page.title()).toBe("(1) base · YSFOML review");

  await session.button("Approve").click();
  expect((await answer).status).toBe("applied");
  expect(session.project.read("a.js")).toBe("let size = 2;\n");
  expect((await session.project.service.get(id)).decision).toMatchObject({ by: "person", via: "page" });
  await eventually(() => page.title()).toBe("base · YSFOML review");
});

browserTest("the keyboard alone rejects with a reason, unticks and approves", async () => {
  const session = await Session.start();
  const first = await session.submit(create("a.txt"));
  const second = await session.submit(create("b.txt") + create("c.txt"));
  const page = await session.open(first);
  await session.ready();
  await session.press("r");
  await page.keyboard.type("a bad name");
  await page.keyboard.press("Enter");
  expect((await session.outcome(first)).text).toContain("The user says: a bad name");

  await session.sees("c.txt is new");
  for (const key of "nnx") await page.keyboard.press(key);
  await session.sees("1 of 2 changes ticked");
  await session.ready();
  await session.press("a");
  expect((await session.outcome(second)).text).toContain("left out, and these are as they were: 'c.txt'");
  expect(Object.keys(session.project.tree())).toEqual(["b.txt"]);
});

browserTest("files that depend on each other are unticked and ticked together", async () => {
  const session = await Session.start({ "a.txt": "old\n" });
  const id = await session.submit(
    block("rename", { filename: "a.txt", filename2: "b.txt" }) + create("a.txt") + create("c.txt"),
  );
  const page = await session.open(id);
  const ticked = () => page.locator(".file input").evaluateAll((boxes) => boxes.map((box) => box.checked));
  await page.getByLabel("Include b.txt").click();
  await eventually(ticked).toEqual([false, false, true]);
  await page.getByLabel("Include a.txt").click();
  await eventually(ticked).toEqual([true, true, true]);
  await page.getByLabel("Include b.txt").click();
  await session.button("Approve").click();
  expect((await session.outcome(id)).text).toContain("'a.txt', 'b.txt'");
  expect([Object.keys(session.project.tree()), session.project.read("a.txt")]).toEqual([["a.txt", "c.txt"], "old\n"]);
});

browserTest("a file stays unticked when the agent builds on the operation, and approve all respects it", async () => {
  const session = await Session.start();
  const id = await session.submit(create("a.txt") + create("b.txt"));
  const page = await session.open(id);
  await page.getByLabel("Include a.txt").click();
  await session.ready();
  await session.submit(block("append", { filename: "b.txt" }, "more\n"));
  await session.button("Show them together").click();
  await page.keyboard.press("A");
  await session.sees("You have unticked, edited or commented here");
  await session.button("Cancel").click();
  await session.button("Approve").click();
  await session.outcome(id);
  expect([session.project.has("a.txt"), session.project.read("b.txt")]).toEqual([false, "b.txt is new\nmore\n"]);
});

browserTest("a high level takes a second step, and Undo brings everything back", async () => {
  const session = await Session.start({ "old/a.txt": "12345", "old/b.bin": Buffer.alloc(3) });
  const before = session.project.tree();
  const id = await session.submit(block("deleteFolder", { foldername: "old" }));
  const page = await session.open(id);
  await session.sees("2 files, 8 bytes");
  await session.sees("old/b.bin");
  await session.ready();
  await session.press("a");
  await session.sees("Apply this high-level change?");
  await page.keyboard.press("Enter");
  await page.getByRole("dialog").waitFor({ state: "detached" });
  expect(await session.status(id)).toBe("pending");
  await session.button("Approve").click();
  await session.button("Yes, apply it").click();
  await session.sees("Nothing is waiting");
  expect(session.project.tree()).toEqual({});

  await session.button("History").click();
  await page.locator(".outcome").getByRole("button", { name: "Undo" }).click();
  await session.sees("Binary file, 3 bytes");
  await session.button("Approve").click();
  await session.button("Yes, apply it").click();
  await eventually(() => session.status(id)).toBe("undone");
  expect(session.project.tree()).toEqual(before);
});

browserTest("a newer operation on the same file is not approved until it has been shown", async () => {
  const session = await Session.start();
  const first = await session.submit(create("a.txt", "one\n"));
  await session.open(first);
  await session.ready();
  const append = (text) => session.submit(block("append", { filename: "a.txt" }, text));
  await append("two\n");
  await session.button("Show them together").click();
  await session.sees("2 operations combined");
  await session.ready();
  await eventually(() => session.page.locator("code.added").allTextContents()).toEqual(["one", "two"]);

  const third = await append("three\n");
  await session.ask(third);
  await session.sees("An agent is waiting on another change.");
  await session.button("Approve").click();
  expect((await session.outcome(first)).status).toBe("applied");
  expect([session.project.read("a.txt"), await session.status(third)]).toEqual(["one\ntwo\n", "pending"]);
});

browserTest("what is withdrawn or goes stale is not replaced under the person's hand", async () => {
  const session = await Session.start({ "c.txt": "c\n" });
  const first = await session.submit(create("a.txt"));
  const second = await session.submit(block("append", { filename: "c.txt" }, "more\n"));
  await session.open(first);
  await session.ready();
  await session.agent.call("reject_operation", { id: first });
  await session.sees("This is no longer pending.");
  await session.press("a");
  await session.button("Continue").click();
  await session.ready();
  expect(await session.status(second)).toBe("pending");

  session.project.write({ "c.txt": "by hand\n" });
  await session.button("Approve").dispatchEvent("click");
  await session.sees("'c.txt' has changed");
  expect(session.project.read("c.txt")).toBe("by hand\n");
});

browserTest("neither typing meant for another window nor an early click decides", async () => {
  const session = await Session.start();
  const id = await session.submit(create("a.txt"));
  const page = await session.open(id);
  await session.ready();
  const requests = [];
  page.on("request", (request) => requests.push(new URL(request.url()).pathname));
  // Sent from inside the page, so that a slow machine cannot put a pause between them.
  await page.evaluate(() => {
    for (const key of [..."what a word", "Enter"])
      document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  });
  await session.sees("To reject, press Reject.");
  await page.keyboard.press("Escape");
  await page.evaluate(async () => {
    document.dispatchEvent(new Event("visibilitychange"));
    await new Promise((resolve) => setTimeout(resolve));
    document.querySelector(".bar .primary").click();
  });
  await session.ready();
  expect(requests.filter((name) => /approve|reject/.test(name))).toEqual([]);
  await session.press("a");
  expect((await session.outcome(id)).status).toBe("applied");
});

browserTest("approve all takes what it listed, and leaves high levels and later arrivals", async () => {
  const session = await Session.start({ "keep/a.txt": "a" });
  const first = await session.submit(create("a.txt"));
  await session.submit(create("b.txt"));
  const high = await session.submit(block("deleteFolder", { foldername: "keep" }));
  const page = await session.open(first);
  await session.button("Approve all").click();
  await session.button("Apply 2 changes").waitFor();
  const late = await session.submit(create("late.txt"));
  await eventually(() => page.title()).toMatch(/^\(4\)/);
  await session.button("Apply 2 changes").click();
  await session.sees("Applied 2 of 2.");
  expect(Object.keys(session.project.tree())).toEqual(["a.txt", "b.txt", "keep", "keep/a.txt"]);
  expect([await session.status(high), await session.status(late)]).toEqual(["pending", "pending"]);
});

browserTest("a grant spares the question in its folder until it is revoked", async () => {
  const session = await Session.start();
  const page = await session.open(await session.submit(create("docs/a.md")));
  await page.getByLabel("Also allow changes like this (create) in docs/ for 30 minutes").check();
  await session.button("Approve").click();
  await session.sees("Allowed without asking: create in docs/");
  expect((await session.agent.call("submit_ysfoml", { document: create("docs/b.md") })).status).toBe("applied");
  await session.button("Revoke").click();
  await session.button("Revoke").waitFor({ state: "detached" });
  await session.submit(create("docs/c.md"));
});

browserTest("one tab serves every process, and a new one opens once it is closed", async () => {
  const session = await Session.start();
  const first = await session.submit(create("a.txt"));
  const page = await session.open(first);
  await session.ready();
  await session.project.service.reject({ ids: [first], decider: PERSON });
  await session.button("Continue").click();
  await session.sees("Nothing is waiting");

  const other = await session.serve();
  const submit = async (name) => (await other.call("submit_ysfoml", { document: create(name) })).id;
  await submit("b.txt");
  await session.sees("b.txt is new");
  await session.ready();
  const id = await submit("c.txt");
  expect((await session.ask(id, other)).text).toContain("open on the review page");
  await session.button("Show it").click();
  await session.sees("c.txt is new");
  expect(session.catcher.links).toHaveLength(1);

  await page.close();
  await eventually(() => session.ask(id, other).then(() => session.catcher.links.length)).toBe(2);
});
