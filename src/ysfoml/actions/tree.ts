import path from "node:path";
import { visibleLine } from "../../common/visible.ts";
import { quote } from "../../common/words.ts";
import { nameOf, parentOf } from "../../workspace/paths/real-paths.ts";
import { type Found, Walk } from "../../workspace/search/walk.ts";
import { requireFolder } from "../../workspace/view/text-file.ts";
import { type Action, defineAction } from "../action.ts";
import { walking } from "../parameters.ts";
import type { Budget } from "../results/budget.ts";
import { Frame } from "../results/frame.ts";
import { reserveWalkNotes } from "../results/gaps.ts";
import { Listing } from "../results/listing.ts";

/** A tree is printed as each entry's opening text, then its children, then its closing text. */
interface Format {
  open(entry: Found, depth: number): string;
  between: string;
  close(entry: Found): string;
}

const INDENTED: Format = {
  open: ({ name, kind }, depth) => `${"    ".repeat(depth)}${visibleLine(name)}${kind === "folder" ? "/" : ""}\n`,
  between: "",
  close: () => "",
};

const JSON_NODES: Format = {
  open: ({ name, kind, path }) =>
    `{"name":${JSON.stringify(name)},"type":"${kind === "folder" ? "directory" : "file"}","path":${JSON.stringify(path || ".")}${kind === "folder" ? ',"contents":[' : ""}`,
  between: ",",
  close: ({ kind }) => (kind === "folder" ? "]}" : "}"),
};

/** A folder in the printed tree. Its files come first, and are kept only as text. */
interface Branch {
  entry: Found;
  depth: number;
  text: string;
  isEmpty: boolean;
  folders: Branch[];
}

/** The entries that fit, in the order given. One whose folders were skipped brings them along. */
class PrintedTree {
  private readonly format: Format;
  private readonly root: Branch;
  private readonly branches = new Map<string, Branch>();

  constructor(format: Format, root: Found) {
    this.format = format;
    this.root = this.branch(root, 0, format.open(root, 0));
  }

  add(entry: Found, folder: string, budget: Budget): boolean {
    const { open, between, close } = this.format;
    const isThere =
      this.branches.has(folder) ||
      this.add({ name: nameOf(folder), kind: "folder", path: folder }, parentOf(folder), budget);
    const parent = isThere && this.branches.get(folder);
    if (!parent) return false;
    const text = (parent.isEmpty ? "" : between) + open(entry, parent.depth + 1);
    if (!budget.take(text + close(entry))) return false;
    parent.isEmpty = false;
    if (entry.kind === "folder") parent.folders.push(this.branch(entry, parent.depth + 1, text));
    else parent.text += text + close(entry);
    return true;
  }

  print({ entry, text, folders } = this.root): string {
    return folders.reduce((printed, folder) => printed + this.print(folder), text) + this.format.close(entry);
  }

  private branch(entry: Found, depth: number, text: string): Branch {
    const branch = { entry, depth, text, isEmpty: true, folders: [] };
    this.branches.set(entry.path, branch);
    return branch;
  }
}

function defineTree(name: string, tool: string, description: string): Action {
  const [withFiles, asJson] = [name.includes("Files"), name.endsWith("JSON")];
  const title = `${withFiles ? "File" : "Folder"} Tree${asJson ? " JSON" : ""}`;
  return defineAction({
    name,
    tool,
    description,
    level: "low",
    parameters: walking,
    paths: { foldername: "list" },
    async plan({ foldername: folder, depth, all, skip = 0 }, { view, budget, task, saving, spell }) {
      requireFolder(folder);
      const again = (from: number): string =>
        spell(name, { foldername: folder.name || undefined, depth, all, skip: from });
      const frame = new Frame(budget, `${title} for ${quote(folder.asked)}`, `End ${title}`, again(skip));
      const root: Found = {
        name: nameOf(folder.path) || path.basename(view.disk.root),
        kind: "folder",
        path: folder.path,
      };
      const tree = new PrintedTree(asJson ? JSON_NODES : INDENTED, root);
      budget.reserve(tree.print());
      const walkNotes = reserveWalkNotes(budget);

      const walk = new Walk(view, { task, depth, all });
      const paths: string[] = [];
      const listing = new Listing(budget, skip);
      for await (const entries of walk.from(folder.path)) {
        const parent = parentOf(entries[0]?.path ?? "");
        for (const entry of withFiles ? entries : entries.filter((each) => each.kind === "folder")) {
          listing.place(() => tree.add(entry, parent, budget));
          paths.push(entry.path);
        }
        if (listing.isFull && !saving) break;
      }
      if (!withFiles) walk.ignoredFiles = 0;
      const notes = [...walkNotes(walk), listing.note(again)];
      return { text: frame.around(tree.print(), notes), value: paths, count: paths.length };
    },
  });
}

export const treeFolders = defineTree("treeFolders", "tree_folders", "List folders as an indented tree.");
export const treeFiles = defineTree(
  "treeFiles",
  "tree_files",
  "List folders and files as an indented tree. Stays out of node_modules and git-ignored paths unless all is true.",
);
export const treeFoldersJSON = defineTree("treeFoldersJSON", "tree_folders_json", "List folders as a JSON tree.");
export const treeFilesJSON = defineTree("treeFilesJSON", "tree_files_json", "List folders and files as a JSON tree.");
