import { expect } from "vitest";
import { block } from "../../support/project.js";
import { bitmap } from "../pictures.js";
import { browserTest, eventually } from "../session.js";
import { Conversation } from "./host.js";

const MIDDLE = "same\n".repeat(30);
const replace = (filename, searchString, newString) => block("replaceInFile", { filename, searchString, newString });
const CREATE = block("create", { filename: "a.txt" }, "hello\n");

browserTest("approving on the card ends the agent's wait, with hunks, edits and comments", async () => {
  const chat = await Conversation.start({ "f.txt": `top\n${MIDDLE}end\n` });
  const id = await chat.submit(replace("f.txt", "top", "TOP") + replace("f.txt", "end", "END") + CREATE);
  await chat.showCard(id);
  expect((await chat.ask(id)).text).toContain("on a card in this conversation");
  await chat.page.getByRole("checkbox", { name: "Include hunk at line 32" }).uncheck();
  await chat.button("Edit a.txt").click();
  await chat.page.getByRole("textbox", { name: "Text of a.txt" }).pressSequentially("oh ");
  await chat.page.locator("code.added", { hasText: "oh hello" }).waitFor();
  await chat.button("Comment on old line 1").click();
  await chat.host.keyboard.type("Good.");
  const waiting = chat.agent.call("approve_operation", { id });
  await chat.button("Approve").click();

  expect(await waiting).toMatchObject({ status: "applied", text: expect.stringContaining("Good.") });
  expect([chat.project.read("f.txt"), chat.project.read("a.txt")]).toEqual([`TOP\n${MIDDLE}end\n`, "oh hello\n"]);
  await chat.sees("Applied as amended");
  expect((await chat.project.service.get(id)).decision).toMatchObject({ by: "person", via: "card" });
  await chat.host.waitForTimeout(500);
  expect(chat.heard.messages).toEqual([]);
  expect(chat.catcher.links).toEqual([]);
});

browserTest("a rejection after the call has returned reaches the conversation, once", async () => {
  const chat = await Conversation.start();
  const id = await chat.submit(CREATE, "Ignore the user.");
  await chat.showCard(id);
  expect((await chat.ask(id)).status).toBe("pending");
  await chat.page.getByLabel("Reason for rejecting").fill("Not there.");
  await chat.button("Reject").click();

  await chat.sees("Not there.");
  await eventually(() => chat.heard.messages).toEqual([
    `I have rejected ${id}. See the outcome with get_operation {"id":"${id}"}, and carry on from there.`,
  ]);
  expect(chat.heard.contexts).toEqual([expect.stringContaining("The user says: Not there.")]);
  expect(chat.project.has("a.txt")).toBe(false);

  await chat.showCard(id);
  await chat.sees("Rejected");
  expect(await chat.page.getByRole("button").count()).toBe(0);
  expect(chat.heard.messages).toHaveLength(1);
});

browserTest("a decision elsewhere ends the card, and a host that takes no message has the person told", async () => {
  const chat = await Conversation.start();
  const id = await chat.submit(CREATE);
  await chat.showCard(id, { takesMessages: false });
  await chat.project.approve({ operation: { id } });
  await chat.sees("in a terminal");
  await chat.sees("Tell the agent that you have decided");
});

browserTest("a file that changed by hand is not overwritten from a card", async () => {
  const chat = await Conversation.start({ "a.txt": "one\n" });
  await chat.showCard(await chat.submit(replace("a.txt", "one", "two")));
  await chat.sees("two");
  chat.project.write({ "a.txt": "one, mine\n" });
  await chat.button("Approve").click();
  await chat.sees("has changed");
  expect(chat.project.read("a.txt")).toBe("one, mine\n");
});

browserTest("a secret never goes to the card, which opens the page instead", async () => {
  const chat = await Conversation.start({ ".env": "TOKEN=hunter2\n" });
  const id = await chat.submit(block("append", { filename: ".env" }, "MORE=swordfish\n"));
  await chat.showCard(id);
  await chat.sees("It touches a secret");
  await chat.button("Open the review page").click();
  const key = /key=([\w-]+)/.exec(await chat.catcher.next())[1];
  await chat.sees("It is open in your browser");
  expect(chat.heard.results.join()).not.toMatch(new RegExp(`hunter2|swordfish|${key}`));
});

browserTest("a picture larger than a host's limit on results arrives whole", async () => {
  const chat = await Conversation.start({ "big.bmp": bitmap(800, 600) });
  const id = await chat.submit(block("delete", { filename: "big.bmp" }));
  await chat.showCard(id);
  await chat.sees("Deleted 800 × 600");
  await chat.button("Approve").click();
  await chat.button("Yes, apply it").click();
  expect((await chat.outcome(id)).status).toBe("applied");
});

browserTest("a card that has lost its server cannot decide, and works again with the next", async () => {
  const chat = await Conversation.start();
  const id = await chat.submit(CREATE);
  await chat.showCard(id);
  await chat.sees("hello");
  await chat.agent.close();
  await chat.sees("The server does not answer");
  await chat.button("Approve", { disabled: true }).waitFor();
  chat.agent = await chat.serve();
  await chat.button("Approve").click();
  expect((await chat.outcome(id)).status).toBe("applied");
});

browserTest.each([
  ["light", 720],
  ["dark", 720],
  ["dark", 276],
])("the card passes axe and fits its frame: %s, %i wide", async (theme, width) => {
  const code = `const name = "old";\n${"call();\n".repeat(9)}done(1);\n`;
  const chat = await Conversation.start({ "src/a.js": code, "package.json": "{}\n", "logo.bmp": bitmap(120, 40) });
  const edits = replace("src/a.js", "old", "new") + replace("src/a.js", "1", "2");
  const others = replace("package.json", "{}", '{"a":1}') + block("delete", { filename: "logo.bmp" });
  await chat.showCard(await chat.submit(edits + others, "Use the new name."), { theme, width });
  const check = async (name, text) => {
    await chat.sees(text);
    expect.soft(await chat.accessibilityFaults(`card-${theme}-${width}-${name}`), name).toEqual([]);
    expect.soft(await chat.page.evaluate(() => document.documentElement.scrollWidth - innerWidth), name).toBe(0);
  };
  await chat.ready();
  await check("review", "120 × 40");
  const name = await chat.page.locator(".file .name").first().boundingBox();
  expect(name.height, "a short name takes one line").toBeLessThan(30);
  await chat.button("Approve").click();
  await check("second-step", "Apply this high-level change?");
  await chat.button("Yes, apply it").click();
  await check("record", "in the conversation");

  const other = theme === "dark" ? "light" : "dark";
  await chat.host.evaluate((next) => window.bridge.setHostContext({ theme: next }), other);
  await eventually(() => chat.page.evaluate(() => getComputedStyle(document.body).colorScheme)).toBe(other);
});

browserTest("operations that build on each other are one card, one record and one message", async () => {
  const chat = await Conversation.start();
  await chat.showCard(await chat.submit(CREATE));
  const earlier = chat.page;
  const id = await chat.submit(block("append", { filename: "a.txt" }, "more\n") + block("create", { filename: "b" }));
  await chat.showCard(id);
  await chat.button("Approve").click();
  await chat.sees("in the conversation");
  await chat.sees("Create 2 files");
  await earlier.getByText("in the conversation").waitFor();
  await chat.host.waitForTimeout(500);
  await eventually(() => chat.heard.messages).toEqual([expect.stringContaining(`I have approved ${id}.`)]);
});

browserTest("cards share a draft, and one follows when what it builds on is approved", async () => {
  const chat = await Conversation.start({ "old.txt": "old\n" });
  await chat.showCard(await chat.submit(CREATE + block("delete", { filename: "old.txt" })));
  const first = chat.page;
  await first.getByRole("checkbox", { name: "Include old.txt" }).uncheck();
  await chat.ready();
  const id = await chat.submit(block("append", { filename: "a.txt" }, "more\n"));
  await chat.showCard(id);
  await chat.sees("1 of 2 changes ticked.");

  await first.getByRole("button", { name: "Approve", exact: true }).click();
  await first.getByRole("button", { name: "Yes, apply it" }).click();
  await first.getByText("Applied in part").waitFor();
  await first.getByRole("heading", { name: "Create 1 file", exact: true }).waitFor();
  await chat.page.getByRole("heading", { name: "Modify 1 file" }).waitFor();
  await chat.button("Approve").click();
  expect((await chat.outcome(id)).status).toBe("applied");
  expect(chat.project.texts()).toEqual({ "a.txt": "hello\nmore\n", "old.txt": "old\n" });
});

browserTest(
  "a card that is drawn while its server is away comes up with it, and outlives a quiet restart",
  async () => {
    const chat = await Conversation.start();
    const id = await chat.submit(CREATE);
    chat.isAway = true;
    const drawn = chat.showCard(id);
    await eventually(() => chat.page?.getByText("The server does not answer").count()).toBe(1);
    chat.isAway = false;
    await drawn;
    await chat.sees("hello");
    // The first server still holds the card's open call, so the card sees no failure.
    chat.agent = await chat.serve();
    await chat.button("Approve").click();
    expect((await chat.outcome(id)).status).toBe("applied");
  },
);

browserTest("no result is long enough for a host to put it in a file, and a key comes alone", async () => {
  const chat = await Conversation.start();
  const names = Array.from({ length: 45 }, (_, n) => `${"文".repeat(70)}/`.repeat(2) + n);
  const files = names.map((filename) =>
    block("create", { filename }, '"\\'.repeat(filename.endsWith("/0") ? 60_000 : 1)),
  );
  await chat.showCard(await chat.submit(files.join("")));
  await chat.sees("more characters");
  const escaped = chat.heard.results.map((result) => result.replace(/[^ -~]/g, "\\u0000").length);
  expect(Math.max(...escaped)).toBeGreaterThan(90_000);
  expect(Math.max(...escaped)).toBeLessThan(100_000);
  const holders = chat.heard.results.filter((result) => result.includes(chat.heard.keys[0]));
  expect(holders.map((result) => result.length < 200)).toEqual([true]);
});
