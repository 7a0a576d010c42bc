import { LIMITS } from "../../common/limits.ts";
import { visibleLine } from "../../common/visible.ts";
import { listSome, quote, shorten } from "../../common/words.ts";
import { FilePattern } from "../../workspace/paths/glob.ts";
import { type Found, Walk } from "../../workspace/search/walk.ts";
import { requireFolder } from "../../workspace/view/text-file.ts";
import { defineAction } from "../action.ts";
import { flag, text, walking } from "../parameters.ts";
import { Frame } from "../results/frame.ts";
import { reserveWalkNotes, somePaths } from "../results/gaps.ts";
import { Listing } from "../results/listing.ts";

const MOST_NEAR = 10;

const nameOf = ({ path, kind }: Found): string => (kind === "folder" ? `${path}/` : path);

export const findFile = defineAction({
  name: "findFile",
  tool: "find_file",
  description: "Find files at any depth by name or glob, such as *.{ts,tsx}. A final / finds folders.",
  level: "low",
  parameters: { filename: text(), ignoreCase: flag(), ...walking },
  paths: { foldername: "list" },
  seeks: ["filename"],
  check: ({ filename }) =>
    filename.length > LIMITS.pathCharacters ? "filename is too long for a path. Use a shorter one." : undefined,
  async plan(
    { filename, foldername: folder, ignoreCase, depth, all, skip = 0 },
    { view, budget, task, saving, spell },
  ) {
    requireFolder(folder);
    const again = (from: number): string =>
      spell("findFile", { filename, foldername: folder.name || undefined, ignoreCase, depth, all, skip: from });
    const frame = new Frame(budget, `Find File Results for ${quote(filename)}`, "End Find File Results", again(skip));
    const lead = `Found ${quote(filename)} at:\n`;
    budget.reserve(lead);
    const walkNotes = reserveWalkNotes(budget);

    const wantsFolders = /[\\/]$/.test(filename);
    const pattern = new FilePattern(filename, { namesOnly: true, ignoreCase });
    const anyCase = new FilePattern(filename, { namesOnly: true, ignoreCase: true });
    const walk = new Walk(view, { task, depth, all });
    const [paths, folders, butForCase]: [string[], string[], string[]] = [[], [], []];
    const listing = new Listing(budget, skip);
    for await (const entries of walk.from(folder.path)) {
      for (const entry of wantsFolders ? entries.filter(({ kind }) => kind === "folder") : entries) {
        if (!pattern.matches(entry.path)) {
          if (paths.length === 0 && anyCase.matches(entry.path)) butForCase.push(nameOf(entry));
        } else if (entry.kind === "folder" && !wantsFolders) folders.push(nameOf(entry));
        else {
          listing.add(() => `  - ${visibleLine(nameOf(entry))}\n`, entry.path);
          paths.push(entry.path);
        }
      }
      if (listing.isFull && !saving) break;
    }
    const aboutFolders =
      folders.length > 0 ? `[Folders that match: ${somePaths(folders)}. A final / finds folders.]` : undefined;
    const notes = [...walkNotes(walk, aboutFolders), listing.note(again)];
    const miss = `${wantsFolders ? "Folder" : "File"} ${quote(filename)} not found.`;
    const body = paths.length > 0 ? lead + listing.body : miss + budget.takeHead(describeNear(butForCase));
    return { text: frame.around(body, notes), value: paths, found: [...listing.files], count: paths.length };
  },
});

function describeNear(paths: readonly string[]): string {
  if (paths.length === 0) return "";
  const first = paths.slice(0, MOST_NEAR).map((path) => quote(shorten(path, 200)));
  return ` With ignoreCase:true it matches ${listSome(first, MOST_NEAR, paths.length)}.`;
}
