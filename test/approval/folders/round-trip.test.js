import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { runs } from "../../support/platform.js";
import { block, Project } from "../../support/project.js";
import { TwoFolders } from "../../support/several.js";
import { readTree } from "../../support/tree.js";

const START = { one: { a: "1", "d/a": "2", "d/d/b": "3" }, two: { b: "4", "d/b": "5" } };
const place = fc.tuple(fc.constantFrom("one", "two"), fc.constantFrom("a", "b", "d", "e", "d/a", "d/b", "d/d", "e/a"));
const step = fc.tuple(
  fc.constantFrom("move", "move", "move", "copy", "append", "delete", "deleteFolder"),
  place,
  place,
);

function blockFor([action, from, to], spell) {
  if (action === "append") return block(action, { filename: spell(...from) }, "x");
  if (action === "delete") return block(action, { filename: spell(...from) });
  if (action === "deleteFolder") return block(action, { foldername: spell(...from) });
  return block(action, { filepath1: spell(...from), filepath2: spell(...to), overwrite: true });
}

test.each([
  ["on one disk", false],
  ["between disks", true],
])(
  "%s, a document does to two folders what it does to two subfolders of one, and is undone whole",
  (_, onOtherDisk) =>
    fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 14 }), async (steps) => {
        const two = new TwoFolders(START.one, START.two, { onOtherDisk });
        const files = Object.entries(START).flatMap(([side, each]) =>
          Object.entries(each).map(([name, text]) => [`${side}/${name}`, text]),
        );
        const model = new Project(Object.fromEntries(files));
        const written = (some, spell) => some.map((each) => blockFor(each, spell)).join("");
        const inModel = (some) => written(some, (side, name) => `${side}/${name}`);
        const valid = [];
        for (const each of steps)
          if ((await model.submit(inModel([...valid, each]), { dryRun: true })).status === "planned") valid.push(each);
        fc.pre(valid.length > 0);
        await model.apply(inModel(valid));

        const before = two.trees();
        const operation = await two.apply(written(valid, (side, name) => (side === "one" ? name : two.paper(name))));
        const [base, papers] = ["one", "two"].map((side) => readTree(path.join(model.base, side)));
        expect(two.trees()).toEqual({ base, papers });
        const undo = await two.undo(operation);
        expect(two.trees()).toEqual(before);
        await two.undo(undo);
        expect(two.trees()).toEqual({ base, papers });
        await Promise.all([two.remove(), model.remove()]);
      }),
      { seed: 14, numRuns: runs(15) },
    ),
  300_000,
);
