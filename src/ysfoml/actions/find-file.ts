import { LIMITS } from "../../common/limits.ts";
import { visibleLine } from "../../common/visible.ts";
import { quote } from "../../common/words.ts";
import { FilePattern } from "../../workspace/paths/glob.ts";
import { Walk } from "../../workspace/search/walk.ts";
import { requireFolder } from "../../workspace/view/text-file.ts";
import { defineAction } from "../action.ts";
import { text, walking } from "../parameters.ts";
import { Frame, reserveWalkNotes } from "../results/frame.ts";
import { Listing } from "../results/listing.ts";

export const findFile = defineAction({
  name: "findFile",
  tool: "find_file",
  description: "Find files by exact name at any depth, or by a glob with * and ?.",
  level: "low",
  parameters: { filename: text(), ...walking },
  paths: { foldername: "list" },
  check: ({ filename }) =>
    filename.length > LIMITS.pathCharacters ? "filename is too long for a path. Use a shorter one." : undefined,
  async plan({ filename, foldername: folder, depth, all, skip = 0 }, { view, budget, task, saving, spell }) {
    requireFolder(folder);
    const again = (from: number): string =>
      spell("findFile", { filename, foldername: folder.name || undefined, depth, all, skip: from });
    const frame = new Frame(budget, `Find File Results for ${quote(filename)}`, "End Find File Results", again(skip));
    const lead = `Found ${quote(filename)} at:\n`;
    budget.reserve(lead);
    const walkNotes = reserveWalkNotes(budget);

    const pattern = new FilePattern(filename, { namesOnly: true });
    const walk = new Walk(view, { task, depth, all });
    const paths: string[] = [];
    const listing = new Listing(budget, skip);
    for await (const entries of walk.from(folder.path)) {
      for (const { path } of entries.filter((entry) => entry.kind !== "folder" && pattern.matches(entry.path))) {
        listing.add(() => `  - ${visibleLine(path)}\n`);
        paths.push(path);
      }
      if (listing.isFull && !saving) break;
    }
    const notes = [...walkNotes(walk), listing.note(again)];
    return {
      text: frame.around(paths.length > 0 ? lead + listing.body : `File ${quote(filename)} not found.`, notes),
      value: paths,
      count: paths.length,
    };
  },
});
