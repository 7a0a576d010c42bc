// Unsaved edits to the files that a change touches. VS Code saves them over a newer file of the same size without a
// word, and brings back one that has been moved or deleted.
import * as vscode from "vscode";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { canonicalPath } from "../../common/host.ts";
import { isInside } from "../../common/inside.ts";
import { visibleLine } from "../../common/visible.ts";
import { listSome } from "../../common/words.ts";
import type { ChangeView } from "../protocol.ts";
import { confirm } from "./dialogs.ts";

type Document = vscode.TextDocument | vscode.NotebookDocument;

/** The documents with unsaved edits that are at these absolute paths, or below one. */
export function unsavedAt(targets: readonly string[]): Document[] {
  return [...vscode.workspace.textDocuments, ...vscode.workspace.notebookDocuments].filter(({ isDirty, uri }) => {
    if (!isDirty || uri.scheme !== "file") return false;
    const file = unlessFailing(isSystemError, () => canonicalPath(uri.fsPath)) ?? uri.fsPath;
    return targets.some((target) => isInside(file, target));
  });
}

/** The paths that approving a change, as it is ticked, would touch. */
export function targetsOf({ files, draft }: ChangeView): string[] {
  const leftOut = new Set(draft.leftOut);
  return files.flatMap(({ path, targets }) => (leftOut.has(path) ? [] : targets));
}

export function namesOf(documents: readonly Document[]): string {
  return listSome(documents.map(({ uri }) => visibleLine(vscode.workspace.asRelativePath(uri))));
}

export function unsavedWarnings(change: ChangeView): string[] {
  const unsaved = unsavedAt(targetsOf(change));
  return unsaved.length > 0
    ? [`You have unsaved edits in ${namesOf(unsaved)}, which this change does not include.`]
    : [];
}

/** Offers to save the unsaved edits that a change touches, and resolves to whether none is left. */
export async function saveFirst(change: ChangeView, consequence: string): Promise<boolean> {
  const unsaved = unsavedAt(targetsOf(change));
  if (unsaved.length === 0) return true;
  const details = ["Saved afterwards, they would take back what is applied.", consequence];
  if (!(await confirm(`You have unsaved edits in ${namesOf(unsaved)}. Save them first?`, details, "Save")))
    return false;
  for (const document of unsaved) await document.save();
  requireSaved(change);
  return true;
}

export function requireSaved(change: ChangeView): void {
  const unsaved = unsavedAt(targetsOf(change));
  if (unsaved.length > 0) throw new Error(`Nothing was applied. Save or revert ${namesOf(unsaved)} first.`);
}
