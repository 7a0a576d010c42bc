// The VS Code extension. It holds no rule of its own: it draws what `ysfoml editor` sends, and passes on decisions.
import * as vscode from "vscode";
import { Changes } from "./changes.ts";
import { createCheckCommands } from "./checks.ts";
import { Commands, type Target } from "./commands.ts";
import { attempt, withoutLinks } from "./dialogs.ts";
import { Documents, SCHEME } from "./documents.ts";
import { Program } from "./program.ts";
import { activeVersion, queueRestore, showVersions } from "./versions.ts";
import { createViews } from "./views.ts";

/** Someone who typed this recently has only paused. */
const TYPING_MS = 10_000;

/** Anyone can run a command with any argument, so only what a row would give is taken from it. */
function targetOf(argument: unknown): Target {
  const { operation, label } = Object(argument) as Record<string, unknown>;
  if (typeof operation !== "string") return {};
  return { operation, label: typeof label === "string" ? label : undefined };
}

export function activate({ subscriptions }: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("YSFOML");
  const documents = new Documents();
  const program: Program = new Program(log, (notice) => {
    void attempt(() => (notice.event === "show" ? bringUp(notice.id) : changes.refresh()));
  });
  const changes = new Changes(program, documents);
  const commands = new Commands(program, changes);
  let typedAt = 0;

  /** A diff would cover the file that someone is typing in, so they get a notification instead. */
  async function bringUp(operation: string): Promise<void> {
    await changes.refresh();
    const change = changes.findPending(operation);
    if (!change) return;
    if (!change.needsPage && Date.now() - typedAt > TYPING_MS) return changes.show(change, { keepsFocus: true });
    const message = withoutLinks(`${change.author} is waiting for your approval: ${change.summary}.`);
    const button = change.needsPage ? "Open the Review Page" : "Show";
    if (await vscode.window.showInformationMessage(message, button)) await commands.show({ operation });
  }

  function markActive(): void {
    const { active, overview } = changes;
    const isUndoable = overview.recent.some(({ id, isUndoable }) => isUndoable && id === active?.id);
    const state = active && !active.ending ? "pending" : isUndoable ? "undoable" : activeVersion() && "version";
    void vscode.commands.executeCommand("setContext", "ysfoml.active", state);
  }

  function onTabs(): void {
    markActive();
    void attempt(() => changes.reviveActiveTab());
  }

  /** A save can make a change stale, and the program hears nothing of it. */
  function recheck(): void {
    if (changes.overview.pending.length > 0) void attempt(() => changes.refresh());
  }

  async function restore(): Promise<void> {
    const operation = await queueRestore(program);
    await commands.show({ operation });
    await commands.approve({ operation });
  }

  async function restart(): Promise<void> {
    program.dispose();
    await changes.refresh();
  }

  // A program that cannot be reached is reported in the list, and not at every change of focus.
  const describeWindow = (): void => void program.describeWindow().catch(() => {});
  subscriptions.push(
    log,
    program,
    createViews(changes),
    createCheckCommands(program, changes),
    vscode.workspace.registerFileSystemProvider(SCHEME, documents, { isCaseSensitive: true }),
    ...(["show", "approve", "reject", "discard", "undo", "openPage"] as const).map((name) =>
      vscode.commands.registerCommand(`ysfoml.${name}`, (given) => attempt(() => commands[name](targetOf(given)))),
    ),
    vscode.commands.registerCommand("ysfoml.refresh", () => attempt(() => changes.refresh())),
    vscode.commands.registerCommand("ysfoml.versions", (given) =>
      attempt(() => showVersions(program, documents, given)),
    ),
    vscode.commands.registerCommand("ysfoml.restore", () => attempt(restore)),
    changes.onDidChange(markActive),
    vscode.window.tabGroups.onDidChangeTabs(onTabs),
    vscode.window.tabGroups.onDidChangeTabGroups(onTabs),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      if (document.uri.scheme !== SCHEME || contentChanges.length === 0) return;
      typedAt = Date.now();
      changes.noteTyping();
    }),
    vscode.workspace.onDidSaveTextDocument(({ uri }) => uri.scheme === "file" && recheck()),
    vscode.window.onDidChangeWindowState(({ focused }) => focused && recheck()),
    vscode.window.onDidChangeTextEditorSelection(({ kind }) => {
      if (kind === vscode.TextEditorSelectionChangeKind.Keyboard) typedAt = Date.now();
    }),
    vscode.window.onDidChangeWindowState(describeWindow),
    vscode.workspace.onDidChangeWorkspaceFolders(describeWindow),
    vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration("ysfoml") && attempt(restart)),
  );
  void attempt(() => changes.refresh());
}
