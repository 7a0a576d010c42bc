import * as vscode from "vscode";
import { isSystemError, unlessFailing } from "../../common/errors.ts";
import { canonicalPath } from "../../common/host.ts";
import { isInside } from "../../common/inside.ts";
import { listSome } from "../../common/words.ts";
import type { ChangeView } from "../protocol.ts";

/** Warns if the change touches a file with unsaved edits: they are not in the diff, and saving them would clash. */
export function unsavedWarnings({ files }: ChangeView): string[] {
  const unsaved = [...vscode.workspace.textDocuments, ...vscode.workspace.notebookDocuments]
    .filter(({ isDirty, uri }) => isDirty && uri.scheme === "file")
    .map(({ uri: { fsPath } }) => unlessFailing(isSystemError, () => canonicalPath(fsPath)) ?? fsPath);
  const labels = files
    .filter(({ targets }) => unsaved.some((file) => targets.some((target) => isInside(file, target))))
    .map(({ label }) => label);
  return labels.length === 0
    ? []
    : [`You have unsaved edits in ${listSome(labels)}, which this change does not include.`];
}
