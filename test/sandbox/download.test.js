import { createHash } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { checkAddresses, checkUrl, isPublicAddress } from "../../src/sandbox/addresses.ts";
import { download } from "../../src/sandbox/download.ts";
import { has } from "../support/platform.js";
import { answers, block, Project } from "../support/project.js";
import { approveNext } from "./support.js";

const BODY = Buffer.from([0, 255, 13, 10, 7]);
const SHA256 = createHash("sha256").update(BODY).digest("hex");
const LOOPBACK = { download: { privateHosts: ["127.0.0.1"] } };

async function serve(onRequest = () => {}) {
  const asked = [];
  const server = http.createServer(({ url }, response) => {
    asked.push(url);
    onRequest();
    const location = {
      "/moved": "/file",
      "/loop": "/loop",
      "/by-name": `http://localhost:${port}/file`,
      "/to-file": "file:///a",
    }[url];
    if (location) response.writeHead(302, { location }).end();
    else if (url === "/file") response.end(BODY);
    else if (url === "/endless") response.write(Buffer.alloc(2000));
    else if (url === "/cut") response.writeHead(200, { "content-length": 100 }).write("part", () => response.destroy());
    else response.writeHead(404).end("no");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  onTestFinished(() => server.close().closeAllConnections());
  return { asked, url: (name) => `http://127.0.0.1:${port}/${name}` };
}

const fetchTo = (localLocation, url, more = {}) => block("downloadFile", { url, localLocation, ...more });

describe("the address rules", () => {
  test.each([
    ...["0.0.0.0", "10.1.2.3", "100.64.0.1", "127.9.9.9", "169.254.0.1", "172.31.0.1", "192.168.1.1", "224.0.0.1"],
    ...["255.255.255.255", "::", "::1", "::ffff:10.0.0.1", "fc00::1", "fe80::1", "ff02::1", "64:ff9b::a00:1"],
    ...["2002:a00:1::", "2001::1", "2001:db8::1", "not an address"],
  ])("%s is not public", (address) => {
    expect(isPublicAddress(address)).toBe(false);
  });

  test.each(["11.0.0.1", "172.32.0.1", "100.128.0.1", "2600::1", "64:ff9b::b00:1"])("%s is public", (address) => {
    expect(isPublicAddress(address)).toBe(true);
  });

  test.each([
    "http://2130706433/",
    "http://0x7f.1/",
    "http://[::ffff:127.0.0.1]/",
    "ftp://a.test/",
    "http://u:p@a.test/",
    "a",
  ])("%s is refused", (url) => {
    expect(() => checkUrl(url, [])).toThrow(/not a public|not an http|user name/);
  });

  test("one private address among public ones refuses a name, unless that name is listed", () => {
    const addresses = ["11.0.0.1", "10.0.0.1"];
    expect(() => checkAddresses("a.test", addresses, ["10.0.0.1"])).toThrow("not a public address");
    expect(() => checkAddresses("a.test", addresses, ["A.test"])).not.toThrow();
  });

  test("https may not redirect to http", () => {
    expect(() => checkUrl("http://a.test/", [], new URL("https://a.test/"))).toThrow("plain http");
  });
});

describe("a download", () => {
  test("waits for a person whatever the rules, commits with its operation, and can be undone", async () => {
    const { asked, url } = await serve();
    const project = new Project({ old: "old" }, { ...LOOPBACK, autoApprove: "high", rules: [{ decision: "allow" }] });
    const before = project.tree();
    const submission = await project.submit(
      block("delete", { filename: "old" }) + fetchTo("a/b", url("moved"), { sha256: SHA256 }),
    );
    expect([submission.status, asked]).toEqual(["pending", []]);
    const operation = await project.approve(submission);
    expect([project.has("old"), project.tree()["a/b"]]).toEqual([
      false,
      `file ${has("modes") ? 644 : 666}: ${BODY.toString("latin1")}`,
    ]);
    await project.service.undo(operation.id, operation.author);
    expect(project.tree()).toEqual(before);
  });

  test("can be approved in a form, and the rest of its document sees the file", async () => {
    const { url } = await serve();
    const project = new Project({}, LOOPBACK);
    const client = await project.serve({ onForm: answers("approve") });
    const document = fetchTo("a", url("file")) + block("rename", { filename: "a", filename2: "b" });
    const { id } = await client.call("submit_ysfoml", { document });
    expect((await client.call("approve_operation", { id })).text).toContain("Downloaded 5 bytes");
    expect(client.forms[0].message).toContain(url("file"));
    await approveNext(project, await project.service.get(id));
    expect(Object.keys(project.tree())).toEqual(["b"]);
  });

  test.each([
    ["file", { sha256: "0".repeat(64) }, `Its sha256 is ${SHA256}`],
    ["absent", {}, "status 404"],
    ["loop", {}, "more than 10 times"],
    ["by-name", {}, "'localhost' is not a public address"],
    ["to-file", {}, "not an http or https URL"],
    ["cut", {}, "connection failed"],
  ])("of /%s fails, and nothing of its operation is applied", async (name, more, reason) => {
    const { url } = await serve();
    const project = new Project({ a: "old" }, LOOPBACK);
    const before = project.tree();
    const operation = await project.apply(block("create", { filename: "b" }, "b") + fetchTo("a", url(name), more));
    expect(operation).toMatchObject({ status: "failed", reason: expect.stringContaining(reason) });
    expect(project.tree()).toEqual(before);
  });

  test("never overwrites a file that the user saves meanwhile", async () => {
    const project = new Project({}, LOOPBACK);
    const { url } = await serve(() => project.write({ a: "mine" }));
    expect((await project.apply(fetchTo("a", url("file")))).status).toBe("stale");
    expect(project.read("a")).toBe("mine");
  });

  test("stops at its limits of size and time", async () => {
    const { url } = await serve();
    const wanted = { url: url("endless"), privateHosts: ["127.0.0.1"], mostBytes: 1000, timeoutSeconds: 60 };
    const { signal } = new AbortController();
    await expect(download(wanted, signal)).rejects.toThrow("over the limit of 1000 bytes");
    await expect(download({ ...wanted, mostBytes: 9000, timeoutSeconds: 0.2 }, signal)).rejects.toThrow("timed out");
  });

  test("is refused for a private address or a place out of reach, and warns of a guarded one", async () => {
    const { asked, url } = await serve();
    expect((await new Project().submit(fetchTo("a", url("file")))).problems[0].message).toContain("privateHosts");
    const project = new Project({}, LOOPBACK);
    for (const place of ["../a", ".git/a"])
      expect((await project.submit(fetchTo(place, url("file")))).status).toBe("refused");
    expect((await project.submit(fetchTo("CLAUDE.md", url("file")))).level).toBe("high");
    expect(asked).toEqual([]);
  });
});
