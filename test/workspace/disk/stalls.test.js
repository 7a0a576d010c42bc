import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { LIMITS } from "../../../src/common/limits.ts";
import { Disk } from "../../../src/workspace/disk/disk.ts";
import { requires } from "../../support/platform.js";
import { answers, Project } from "../../support/project.js";
import { stalling } from "../../support/slow-disk.js";
import { preloading } from "../../support/stand-ins.js";

const folders = (count, name) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`${name(n)}/f.md`, ""]));

async function serveStalled(files) {
  const project = new Project({ "a.md": "seen\n", ...files });
  const marker = path.join(project.root, "down");
  fs.writeFileSync(marker, "");
  const client = await project.serve({ onForm: answers("approve"), env: preloading(project.root, stalling(marker)) });
  const recover = () => fs.rmSync(marker, { force: true });
  onTestFinished(recover);
  return { project, client, recover };
}

async function expectWorking({ project, client }) {
  expect((await client.call("read_file_all", { filename: "a.md" })).text).toContain("seen");
  const { id } = await client.call("append_file", { filename: "a.md", content: "more\n" });
  expect((await client.call("approve_operation", { id })).status).toBe("applied");
  expect(project.read("a.md")).toBe("seen\nmore\n");
}

test("more stalled places than Node has threads stop only the calls that touch them, and not for good", async () => {
  const names = ["stalled1", "stalled2", "stalled3"];
  const served = await serveStalled({ ...folders(3, (n) => names[n]), "stalled.txt": "x", "stalled.md": "y" });
  const { client, recover } = served;
  const calls = [
    client.call("tree_files", { foldername: names[0] }),
    client.call("find_file", { foldername: names[1], filename: "*.md" }),
    client.call("delete_folder", { foldername: names[2] }),
    client.call("read_file_all", { filename: "stalled.txt" }),
    client.call("append_file", { filename: "stalled.md", content: "z" }),
  ];
  await expectWorking(served);
  for (const { text } of await Promise.all(calls)) expect(text).toMatch(/(not answered for|Could not read) 'stalled/);
  recover();
  await expect.poll(async () => (await client.call("tree_files", { foldername: names[0] })).text).toContain("f.md");
});

test("a wide walk names the folder that stalled, and lists all the others", async () => {
  const served = await serveStalled(
    folders(200, (n) => (n === 100 ? "wide/stalled" : `wide/${n % 2 ? "a" : "z"}${n}`)),
  );
  const found = served.client.call("find_file", { foldername: "wide", filename: "f.md" });
  await expectWorking(served);
  const { text } = await found;
  expect(text.match(/- wide\/[az]\d+\/f\.md/g)).toHaveLength(199);
  expect(text).toContain("Could not read 'wide/stalled'");
});

test("a disk that is only slow is waited for", async () => {
  const { base } = new Project({ "d/f": "" });
  const real = fs.readdir;
  const spy = vi
    .spyOn(fs, "readdir")
    .mockImplementationOnce((...args) => setTimeout(real, LIMITS.diskSeconds * 60, ...args));
  onTestFinished(() => spy.mockRestore());
  const disk = new Disk(base);
  const listings = await Promise.all([disk.listAsync("d"), disk.listAsync("d")]);
  expect(listings.flat().map(({ name }) => name)).toEqual(["f", "f"]);
});

test.each([true, false])(
  "many folders at once are listed alike, and none through a link (handles: %s)",
  async (handles) => {
    requires("links");
    const project = new Project({ ...folders(100, String), "0/é l": { link: "../1" }, "0/d": { folder: true } });
    project.write({ out: { link: project.root } });
    const disk = new Disk(project.base, handles && process.platform === "linux");
    const names = ["out", "out/base", "0/d", ...Array.from({ length: 100 }, (_, n) => String(n))];
    const [link, throughLink, ...rest] = await Promise.allSettled(names.map((name) => disk.listAsync(name)));
    expect([link.reason.code, throughLink.reason.code]).toEqual(["ENOTDIR", "ENOTDIR"]);
    expect(rest.map(({ value }) => value)).toEqual(names.slice(2).map((name) => disk.list(name)));
  },
);
