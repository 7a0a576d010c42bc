// The open file's earlier versions: choosing one, comparing it with the file, and asking for it back.
import path from "node:path";
import * as vscode from "vscode";
import { type Documents, SCHEME } from "./documents.ts";
import type { Program } from "./program.ts";
import { literal } from "./views.ts";

const AUTHORITY = "version";

/** The tab that compares a version with its file, if that is the active one. */
export function activeVersion(): { tab: vscode.Tab; file: string; point: string } | undefined {
  const tab = vscode.window.tabGroups.activeTabGroup.activeTab;
  if (!(tab?.input instanceof vscode.TabInputTextDiff)) return undefined;
  const { original, modified } = tab.input;
  const isVersion = original.scheme === SCHEME && original.authority === AUTHORITY;
  return isVersion ? { tab, file: modified.fsPath, point: original.query } : undefined;
}

/** `given` is the file whose menu the command was run from. */
export async function showVersions(program: Program, documents: Documents, given: unknown): Promise<void> {
  const uri = given instanceof vscode.Uri ? given : vscode.window.activeTextEditor?.document.uri;
  if (uri?.scheme !== "file") throw new Error("Open a file first.");
  const [file, name] = [uri.fsPath, path.basename(uri.fsPath)];
  const items = (await program.call("versions", { file })).map(({ point, label, time }) => ({
    point,
    label: literal(label),
    description: new Date(time).toLocaleString(),
  }));
  if (items.length === 0) throw new Error(`No checkpoint or applied change has a version of ${name}.`);
  const chosen = await vscode.window.showQuickPick(items, { title: `Versions of ${name}`, matchOnDescription: true });
  if (!chosen) return;
  const { text } = await program.call("version", { file, point: chosen.point });
  const old = documents.add(uri.with({ scheme: SCHEME, authority: AUTHORITY, query: chosen.point }), text ?? "");
  const title = `${name} (${text === undefined ? "absent on " : ""}${chosen.description}) ↔ now`;
  await vscode.commands.executeCommand("vscode.diff", old, uri, title);
}

/** Queues the restore, and returns its operation, which waits for approval like any other. */
export async function queueRestore(program: Program): Promise<string> {
  const version = activeVersion();
  if (!version) throw new Error('Choose a version first, with "Show Versions of This File".');
  const { tab, file, point } = version;
  const operation = await program.call("restore", { file, point });
  if (!tab.isDirty) await vscode.window.tabGroups.close(tab);
  return operation;
}
