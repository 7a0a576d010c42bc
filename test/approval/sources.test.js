import { describe, expect, test } from "vitest";
import { Drafts } from "../../src/approval/draft/drafts.ts";
import { zip } from "../support/files.js";
import { block, PERSON, Project } from "../support/project.js";

const FILES = { "a.txt": "one\n", "old/x": "x\n", "old/y": "y\n", "in.zip": zip({ p: "p\n", q: "q\n" }), other: "1" };
const edit = (filename, searchString = "one") => block("replaceInFile", { filename, searchString, newString: "two" });
const pack = (paths) => block("zipFiles", { filename: "a.zip", paths });
const unpack = block("unzipFile", { filename: "in.zip", foldername: "out" });
const move = (filepath1, filepath2) => block("move", { filepath1, filepath2 });
const copy = (filepath1, filepath2) => block("copy", { filepath1, filepath2 });
const remove = (filename) => block("delete", { filename });
const removeOld = block("deleteFolder", { foldername: "old" });

describe.each([
  ["in one document", (steps) => [steps.join("")]],
  ["in several operations", (steps) => steps],
])("%s", (_, documentsOf) => {
  async function propose(steps) {
    const project = new Project(FILES);
    const ids = [];
    for (const document of documentsOf(steps)) ids.push((await project.submit(document)).operation.id);
    return { project, review: await project.service.review(ids) };
  }

  test.each([
    ["an edit takes its archive along", [edit("a.txt"), pack("a.txt")], "a.txt", ["a.zip"]],
    ["an archive leaves the edit", [edit("a.txt"), pack("a.txt")], "a.zip", []],
    ["an edit leaves an earlier backup", [pack("a.txt"), edit("a.txt")], "a.txt", []],
    ["an edit leaves an archive of other files", [edit("a.txt"), pack("old")], "a.txt", []],
    ["a delete takes the archive that lacks the file", [remove("old/x"), pack("old")], "old/x", ["a.zip"]],
    ["an archive leaves the delete of what it lacks", [remove("old/x"), pack("old")], "a.zip", []],
    ["an archive keeps its originals", [pack("old"), removeOld, remove("other")], "a.zip", ["old"]],
    ["a delete leaves the archive", [pack("old"), removeOld], "old", []],
    ["an unpacked file keeps its archive", [unpack, remove("in.zip")], "out/p", ["in.zip"]],
    ["so does one that is edited", [unpack, edit("out/p", "p"), remove("in.zip")], "out/p", ["in.zip"]],
    ["an edited copy keeps its original", [copy("a.txt", "b"), edit("b"), remove("a.txt")], "b", ["a.txt"]],
    ["a moved archive is followed", [edit("a.txt"), pack("a.txt"), move("a.zip", "b.zip")], "a.txt", ["b.zip"]],
    ["a moved source is followed", [copy("a.txt", "b"), pack("b"), move("b", "c")], "c", ["a.zip"]],
    ["an original is traced back", [move("a.txt", "b"), edit("b"), pack("b"), remove("b")], "a.zip", ["a.txt"]],
    ["a copied archive goes too", [edit("a.txt"), pack("a.txt"), copy("a.zip", "b"), remove("a.zip")], "a.txt", ["b"]],
    [
      "a repacked archive keeps the first",
      [unpack, pack("out"), remove("out/p"), remove("out/q"), remove("in.zip")],
      "a.zip",
      ["in.zip"],
    ],
  ])("unticked, %s", async (_, steps, unticked, others) => {
    const { review } = await propose(steps);
    expect(review.without([unticked]).leftOut.map(({ path }) => path)).toEqual([unticked, ...others].sort());
  });

  test.each(["mine\n", "one\n"])("a packed file is amended to %j only without its archive", async (text) => {
    const { project, review } = await propose([edit("a.txt"), pack("a.txt"), edit("other", "1")]);
    const amendments = [{ path: "a.txt", text }];
    const request = { ids: review.ids, digest: review.amend(amendments).digest, decider: PERSON, amendments };
    await expect(project.service.approve(request)).rejects.toThrow("Untick 'a.zip'");
    await project.service.approve({ ...request, unticked: ["a.zip"] });
    expect([project.read("a.txt"), project.read("other"), "a.zip" in project.tree()]).toEqual([text, "two", false]);
  });

  test("a draft says why it cannot be approved, and keeps the amendment", async () => {
    const { project, review } = await propose([edit("a.txt"), pack("a.txt")]);
    const drafts = new Drafts(project.service.store);
    await drafts.edit(review, [{ kind: "text", path: "a.txt", text: "mine\n" }]);
    expect(drafts.read(review).fault).toContain("Untick 'a.zip'");
    await drafts.edit(review, [{ kind: "untick", paths: ["a.zip"] }]);
    expect(drafts.read(review)).toMatchObject({ fault: undefined, amendments: [{ path: "a.txt" }] });
  });
});
