import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { Disk } from "../../../src/workspace/disk/disk.ts";
import { requires } from "../../support/platform.js";
import { Project } from "../../support/project.js";

/** A disk that ignores case, reached without handles. `restores` says whether `realpath` gives the disk's own spelling. */
function ignoringCase(files, { restores }) {
  requires("linux");
  const { base } = new Project(files);
  const real = { list: fs.readdirSync, lstat: fs.lstatSync, realpath: fs.realpathSync.native };
  const onDisk = (at) => {
    if (!at.startsWith(`${base}/`)) return at;
    const folder = onDisk(path.dirname(at));
    const name = real.list(folder).find((each) => each.toLowerCase() === path.basename(at).toLowerCase());
    return path.join(folder, name ?? path.basename(at));
  };
  onTestFinished(() => vi.restoreAllMocks());
  vi.spyOn(fs, "lstatSync").mockImplementation((at, options) => real.lstat(onDisk(at), options));
  vi.spyOn(fs.realpathSync, "native").mockImplementation((at) => (restores ? real.realpath(onDisk(at)) : at));
  const listings = vi.spyOn(fs, "readdirSync").mockImplementation((at, options) => real.list(onDisk(at), options));
  const disk = new Disk(base, false);
  listings.mockClear();
  return { disk, listings };
}

const FILES = { "src/Deep/er/File.txt": "x", "src/Link": { link: "Deep" } };

test.each([true, false])("only the exact spelling is present (realpath restores case: %s)", (restores) => {
  const { disk } = ignoringCase(FILES, { restores });
  const kindAt = (name) => disk.stat(name)?.kind;
  expect(disk.ignoresCase).toBe(true);
  expect(["src/Deep/er/File.txt", "src/Deep", "src/Link"].map(kindAt)).toEqual(["file", "folder", "link"]);
  for (const name of ["src/Deep/er/file.txt", "src/deep/er/File.txt", "SRC/Link", "src/link"])
    expect(kindAt(name), name).toBeUndefined();
});

test("a look-up lists no folder above it, and many in one folder list only that", () => {
  const { disk, listings } = ignoringCase(FILES, { restores: true });
  vi.spyOn(performance, "now").mockReturnValue(0);
  disk.stat("src/Deep/er/File.txt");
  expect(listings).not.toHaveBeenCalled();
  for (let n = 0; n < 100; n++) expect(disk.stat("src/Deep/er/File.txt").kind).toBe("file");
  expect(listings.mock.calls.map(([at]) => path.basename(at))).toEqual(["er"]);
});
