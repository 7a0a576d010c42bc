import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { CALLS } from "../../src/page/http/calls/index.ts";
import { KEY_MINUTES, Keys } from "../../src/page/http/keys.ts";
import { block } from "../support/project.js";
import { readTree } from "../support/tree.js";
import { browserTest, eventually, Session } from "./session.js";

const DOCUMENT = block("create", { filename: "private.txt" }, "private words\n");

/** A server with one pending operation, and a way to send its page any request at all. */
async function served() {
  const session = await Session.start();
  const id = await session.submit(DOCUMENT);
  const told = await session.ask(id);
  const link = new URL(await session.catcher.next());
  const send = async (route, body, headers) => {
    const request = http.request(`${link.origin}${route}`, {
      method: body === undefined ? "GET" : "POST",
      headers: Object.fromEntries(Object.entries({ origin: link.origin, ...headers }).filter(([, value]) => value)),
    });
    const [response] = await once(request.end(typeof body === "object" ? JSON.stringify(body) : body), "response");
    return { status: response.statusCode, headers: response.headers, text: (await response.toArray()).join("") };
  };
  const key = new URLSearchParams(link.hash.slice(1)).get("key");
  const signIn = async () => JSON.parse((await send("/session", { key })).text).credential;
  const { digest } = await session.project.service.review([id]);
  return { session, id, told, link, key, send, signIn, approval: { ids: [id], digest } };
}

test("without the credential in its header, no call answers", async () => {
  const { session, id, key, send, signIn, approval } = await served();
  const credential = await signIn();
  for (const name of [...Object.keys(CALLS), "events"]) {
    for (const headers of [{}, { authorization: `Bearer ${key}` }, { cookie: `credential=${credential}` }])
      expect((await send(`/api/${name}`, approval, headers)).status, name).toBe(401);
  }
  expect(await session.status(id)).toBe("pending");
  expect((await send("/api/approve", approval, { authorization: `Bearer ${credential}` })).status).toBe(200);
  expect(await session.status(id)).toBe("applied");
});

test("another Host or Origin is turned away, even with the credential", async () => {
  const { session, id, link, send, signIn, approval } = await served();
  const authorization = `Bearer ${await signIn()}`;
  const host = `rebound.example:${link.port}`;
  const others = [
    { host, origin: `http://${host}` },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { origin: "" },
  ];
  for (const headers of others)
    expect((await send("/api/approve", approval, { authorization, ...headers })).status).toBe(403);
  expect((await send("/", undefined, { host, origin: "" })).status).toBe(403);
  expect([link.hostname, await session.status(id)]).toEqual(["127.0.0.1", "pending"]);
});

test("a wrong digest or a malformed request decides nothing, and says why", async () => {
  const { session, id, send, signIn, approval } = await served();
  const headers = { authorization: `Bearer ${await signIn()}` };
  for (const name of ["approve", "reject"]) {
    const answer = await send(`/api/${name}`, { ...approval, digest: "0".repeat(64), reason: "" }, headers);
    expect(answer).toMatchObject({ status: 409, text: expect.stringContaining("has changed since it was shown") });
  }
  for (const body of ["{", { ids: [id] }, { ...approval, draft: ["other.txt"] }])
    expect((await send("/api/approve", body, headers)).status).toBe(400);
  expect((await send("/session", { key: "x".repeat(2000) })).status).toBe(413);
  expect(await session.status(id)).toBe("pending");
});

test("the link and the credential reach neither the agent nor the state folder", async () => {
  const { session, told, link, key, signIn } = await served();
  const credential = await signIn();
  const known = JSON.stringify([told, await session.agent.json("ysfoml://audit"), readTree(session.project.stateDir)]);
  expect(fs.readdirSync(path.join(session.project.service.stateFolder, "pages"))).toHaveLength(1);
  for (const secret of [key, credential, link.host]) expect(known).not.toContain(secret);
});

test("a key that is not used in time is worthless", () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const keys = new Keys();
  const [early, late] = [keys.issue(), keys.issue()];
  const credential = keys.exchange(early);
  vi.advanceTimersByTime(KEY_MINUTES * 60_000);
  expect([keys.exchange(late), keys.accepts(credential)]).toEqual([undefined, true]);
});

browserTest("a link works once, leaves the address bar, and its tab survives a reload", async () => {
  const { session, link } = await served();
  const page = await session.visit(link.href);
  await session.sees("private words");
  expect([page.url(), await page.context().cookies()]).toEqual([`${link.origin}/`, []]);
  await page.reload();
  await session.sees("private words");
  for (const address of [link.href, link.origin]) {
    await session.visit(address);
    await session.sees("This link no longer works");
    expect(await session.page.content()).not.toContain("private");
  }
});

browserTest("the page cannot be framed, run injected script or reach another server", async () => {
  const { session, link } = await served();
  const heard = [];
  const neighbour = http.createServer((request, response) => {
    heard.push(request.url);
    response.setHeader("Content-Type", "text/html").end(`<iframe src="${link.href}"></iframe>`);
  });
  await once(neighbour.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void neighbour.close());
  const elsewhere = `http://127.0.0.1:${neighbour.address().port}`;

  const framer = await (await session.newContext()).newPage();
  await framer.goto(elsewhere);
  expect(framer.frames()[1].url()).not.toContain(link.host);

  const page = await session.visit(link.href);
  await session.sees("private words");
  const attempts = await page.evaluate(
    (address) =>
      Promise.allSettled([
        fetch(`${address}/leak`, { mode: "no-cors" }),
        (async () => document.body.insertAdjacentHTML("beforeend", "<b>injected</b>"))(),
      ]).then((all) => all.map(({ status }) => status)),
    elsewhere,
  );
  expect(attempts).toEqual(["rejected", "rejected"]);
  expect(heard).not.toContain("/leak");
});

browserTest("names, contents and descriptions stay text, with what is invisible spelled out", async () => {
  const session = await Session.start();
  const markup = "<img src=x onerror=alert(1)>";
  const content = `${markup} &amp; a\u202eb\u200b\x1b[2J\n`;
  const id = await session.submit(
    block("create", { filename: "a&lt;b'.html" }, `${content}`) + block("create", { filename: "b.txt" }, "שלום!\n"),
    content,
  );
  const page = await session.open(id);
  const spelled = `${markup} &amp; a⟨U+202E⟩b⟨U+200B⟩⟨U+001B⟩[2J`;
  await eventually(() => page.locator("code.added").allTextContents()).toEqual([spelled, "שלום!"]);
  expect(await page.locator(".words p").textContent()).toContain(spelled);
  expect(await page.locator(".file .name").first().textContent()).toBe("a&lt;b'.html");
  expect(
    await page
      .locator("code.added")
      .last()
      .evaluate((line) => getComputedStyle(line).direction),
  ).toBe("rtl");
  for (const [button, text] of [
    ["Document", "Key-value pair"],
    ["Audit", "submission"],
  ]) {
    await session.button(button).click();
    await session.sees(text);
    expect(await page.locator("main img").count()).toBe(0);
    expect(await page.locator("main").textContent()).toContain(spelled);
    expect(await page.locator("body").textContent()).not.toMatch(/[\u202e\u200b]/);
  }
});
