// A rule that restricts one action must not be got round by another action that does the same.
import { byPath, bySource, type Change } from "../../workspace/view/change-set.ts";

/** One action done to one path. */
export interface Touch {
  action: string;
  path: string;
}

const EQUIVALENTS = new Map([
  ["replaceInFiles", ["replaceInFile"]],
  ["createDocx", ["create"]],
  ["readCells", ["readFileAll"]],
  ["zipFiles", ["create"]],
  ["listFolder", ["treeFiles", "fileInfo"]],
  ["runCommand", ["executeScript", "compileCode"]],
]);

/** What these do differs from path to path. */
const MIXED = ["applyPatch", "restoreFiles", "setCells", "unzipFile"];

/** The touches, and after them each as the actions that would have done the same. */
export function withEquivalents(touches: readonly Touch[], changes: readonly Change[] = []): Touch[] {
  const patched = touches.some(({ action }) => MIXED.includes(action)) ? changes : [];
  const [index, moved] = [byPath(patched), bySource(patched)];
  const asPatched = (path: string): string[] => {
    const { before, after, from } = index.get(path) ?? {};
    if (moved.has(path)) return ["move", "rename"];
    if (from !== undefined) return ["move", "rename", "editFile"];
    if (!after) return [before?.kind === "folder" ? "deleteFolder" : "delete"];
    return [before ? "editFile" : after.kind === "folder" ? "createFolder" : "create"];
  };
  const others = touches.flatMap(({ action, path }) =>
    (MIXED.includes(action) ? asPatched(path) : (EQUIVALENTS.get(action) ?? [])).map((each) => ({
      action: each,
      path,
    })),
  );
  return [...touches, ...others];
}
