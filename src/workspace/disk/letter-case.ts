import fs from "node:fs";
import path from "node:path";
import { isSystemError, unlessFailing } from "../../common/errors.ts";

function otherCase(name: string): string {
  return name.replace(/[a-z]/gi, (letter) => (letter < "a" ? letter.toLowerCase() : letter.toUpperCase()));
}

/** Looks up one of the folder's names with its case swapped. The answer is undefined if no name has a letter. */
function probe(folder: string): boolean | undefined {
  return unlessFailing(isSystemError, () => {
    const names = fs.readdirSync(folder);
    const other = names.map(otherCase).find((name, index) => name !== names[index]);
    if (other === undefined) return undefined;
    return !names.includes(other) && fs.lstatSync(path.join(folder, other), { throwIfNoEntry: false }) !== undefined;
  });
}

/** Whether the disk under `root` ignores letter case. The folder itself is probed first, since it may be a mount. */
export function ignoresCase(root: string): boolean {
  return probe(root) ?? probe(path.dirname(root)) ?? process.platform !== "linux";
}
