// The two lists in the side bar, and the count in the status bar.
import path from "node:path";
import * as vscode from "vscode";
import { count } from "../../common/words.ts";
import type { ChangeView, EndedView, FileView } from "../protocol.ts";
import type { Changes } from "./changes.ts";
import { unsavedWarnings } from "./unsaved.ts";

const STATUS_ICONS: Record<string, string> = { applied: "check", rejected: "circle-slash", undone: "discard" };
/** A change that is too large for the editor can have many thousands of rows. */
const MOST_ROWS = 1000;

/** A row of a list. A command that is run from its menu gets the row, and finds the change by `operation`. */
export class Row extends vscode.TreeItem {
  operation?: string;
  file?: FileView;
  children: Row[] = [];
}

/** VS Code draws `$(name)` in a label as an icon, unless a backslash comes first. */
const literal = (text: string): string => text.replaceAll("$(", "\\$(");

function row(label: string, details: Partial<Row>): Row {
  return Object.assign(new Row(literal(label)), { tooltip: label }, details);
}

function icon(name: string, colour?: string): vscode.ThemeIcon {
  return new vscode.ThemeIcon(name, colour === undefined ? undefined : new vscode.ThemeColor(colour));
}

function showing(operation: string, label?: string): vscode.Command {
  return { title: "Show", command: "ysfoml.show", arguments: [{ operation, label }] };
}

function pendingRow(change: ChangeView, unticked: ReadonlySet<string>): Row {
  const { id, digest, summary, author, level, folder, words, files, needsPage } = change;
  const { Checked, Unchecked } = vscode.TreeItemCheckboxState;
  const warnings = [...unsavedWarnings(change), ...change.warnings];
  const fileRows = files.slice(0, MOST_ROWS).map((file) =>
    row(file.label, {
      id: `${digest} ${file.action} ${file.path}`,
      operation: id,
      file,
      description: literal(file.action),
      checkboxState: needsPage
        ? undefined
        : { state: unticked.has(file.path) ? Unchecked : Checked, tooltip: "Include" },
      command: showing(id, file.label),
    }),
  );
  return row(summary, {
    id: digest,
    operation: id,
    description: literal(`${path.basename(folder)} · ${author}`),
    tooltip: `${summary}\nLevel ${level}, from ${author}\nIn ${folder}`,
    iconPath: warnings.length > 0 ? icon("warning", "list.warningForeground") : icon("diff-multiple"),
    contextValue: needsPage ? "needsPage" : "pending",
    collapsibleState: vscode.TreeItemCollapsibleState.Expanded,
    command: needsPage ? undefined : showing(id),
    children: [
      ...(needsPage
        ? [row(`${needsPage}: decide on the review page`, { iconPath: icon("link-external"), command: showing(id) })]
        : []),
      ...warnings.map((warning) => row(warning, { iconPath: icon("warning", "list.warningForeground") })),
      ...words.map((each) => row(`“${each}”`, { iconPath: icon("comment") })),
      ...fileRows,
      ...(files.length > MOST_ROWS ? [row(`and ${files.length - MOST_ROWS} more`, { command: showing(id) })] : []),
    ],
  });
}

function endedRow({ id, summary, status, details, folder, endedAt, isUndoable }: EndedView): Row {
  return row(summary, {
    id,
    operation: id,
    description: literal(`${status} · ${details}`),
    tooltip: `${summary}\n${details}\n${status} on ${new Date(endedAt).toLocaleString()}\nIn ${folder}`,
    iconPath: icon(STATUS_ICONS[status] ?? "error"),
    contextValue: isUndoable ? "undoable" : "ended",
    command: showing(id),
  });
}

function createList(id: string, rows: () => Row[], onDidChange: vscode.Event<void>): vscode.TreeView<Row> {
  const treeDataProvider: vscode.TreeDataProvider<Row> = {
    onDidChangeTreeData: onDidChange,
    getTreeItem: (each) => each,
    getChildren: (parent) => parent?.children ?? rows(),
  };
  return vscode.window.createTreeView(id, { treeDataProvider, manageCheckboxStateManually: true });
}

export function createViews(changes: Changes): vscode.Disposable {
  const redrawn = new vscode.EventEmitter<void>();
  const pendingRows = (): Row[] => changes.overview.pending.map((each) => pendingRow(each, changes.unticked(each)));
  const pending = createList("ysfoml.pending", pendingRows, redrawn.event);
  const recent = createList("ysfoml.recent", () => changes.overview.recent.map(endedRow), redrawn.event);
  const status = vscode.window.createStatusBarItem("ysfoml.waiting", vscode.StatusBarAlignment.Left);
  status.name = "Changes waiting for approval";
  status.command = "ysfoml.pending.focus";
  status.backgroundColor = new vscode.ThemeColor("statusBarItem.warningBackground");

  let unsaved = "";
  const unsavedNow = (): string => changes.overview.pending.flatMap(unsavedWarnings).join();
  const draw = (): void => {
    const { pending: waiting, problems } = changes.overview;
    const tooltip = `${count(waiting.length, "change")} waiting for approval`;
    pending.badge = { value: waiting.length, tooltip };
    pending.message = problems.join("\n") || (waiting.length === 0 ? "No change is waiting for approval." : undefined);
    Object.assign(status, { text: `$(diff-multiple) ${waiting.length} to review`, tooltip });
    if (waiting.length > 0) status.show();
    else status.hide();
    unsaved = unsavedNow();
    redrawn.fire();
  };
  const tick = ([{ operation, file }, state]: [Row, vscode.TreeItemCheckboxState]): void => {
    const change = changes.findPending(operation);
    if (change && file)
      changes.unticked(change)[state === vscode.TreeItemCheckboxState.Checked ? "delete" : "add"](file.path);
  };
  return vscode.Disposable.from(
    pending,
    recent,
    status,
    changes.onDidChange(draw),
    pending.onDidChangeCheckboxState(({ items }) => items.forEach(tick)),
    // A tab changes when its file gets or loses unsaved edits.
    vscode.window.tabGroups.onDidChangeTabs(() => unsaved === unsavedNow() || draw()),
  );
}
