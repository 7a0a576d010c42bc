// What is protected in a folder stays protected when a folder inside it is the base.
import fs from "node:fs";
import path from "node:path";
import { ifPresent, isSystemError, Refusal, unlessFailing } from "../../common/errors.ts";
import { quote } from "../../common/words.ts";
import { contentAt, readBytes } from "../../storage/content.ts";
import { type FileSource, IgnoreFiles, type IgnoreScope, mayHaveIgnoreFiles } from "./ignore-files.ts";

/** A client's checkout of a project is ordinary source, though it lies in a guarded folder. */
export const WORKTREE = /(?<=^|\/)\.(claude|cline|codex|cursor|gemini|windsurf)\/worktrees\/[^/]+\//g;

/** What the folders above a base folder say about it. A `lead` is the way down to the base folder, with a final slash. */
export interface Outer {
  /** From the top of the disk, or of a client's checkout. */
  lead: string;
  scopes: (IgnoreScope & { lead: string })[];
}

/** The files of any folder, read by their paths. */
export function filesAt(folder: string): FileSource {
  const read = (name: string, most: number): Buffer | undefined => {
    const file = path.join(folder, name);
    const found = ifPresent(() => fs.statSync(file, { throwIfNoEntry: false }));
    if (found && !found.isFile()) throw new Refusal("It must be a file, or a link to one.");
    const content = contentAt(file);
    return found && readBytes(content, Math.min(found.size, most));
  };
  return { roots: [folder], read };
}

function scopesIn(folder: string): IgnoreScope[] {
  const found = unlessFailing(isSystemError, () => fs.statSync(folder));
  if (!found || !mayHaveIgnoreFiles(folder, found, (name) => fs.existsSync(`${folder}${path.sep}${name}`))) return [];
  try {
    return new IgnoreFiles(filesAt(folder)).scopesOf("");
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`In ${quote(folder)}, ${error.message}`) : error;
  }
}

/** `root` is a real path. Refuses if an ignore file above it cannot be read. */
export function readOuter(root: string): Outer {
  const whole = `${root.slice(path.parse(root).root.length).replaceAll(path.sep, "/")}/`;
  const checkout = [...whole.matchAll(WORKTREE)].at(-1);
  const names = whole
    .slice(checkout ? checkout.index + checkout[0].length : 0)
    .split("/")
    .filter(Boolean);
  const outer: Outer = { lead: "", scopes: [] };
  let folder = root;
  for (const name of names.reverse()) {
    folder = path.dirname(folder);
    outer.lead = `${name}/${outer.lead}`;
    for (const scope of scopesIn(folder)) outer.scopes.push({ ...scope, lead: outer.lead });
  }
  return outer;
}
