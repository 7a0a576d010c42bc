// The two lists in the side bar, and the count in the status bar.
import path from "node:path";
import * as vscode from "vscode";
import { count } from "../../common/words.ts";
import type { ChangeView, CheckView, EndedView, FileView } from "../protocol.ts";
import type { Changes } from "./changes.ts";
import { attempt } from "./dialogs.ts";
import { unsavedWarnings } from "./unsaved.ts";

const STATUS_ICONS: Record<string, string> = { applied: "check", rejected: "circle-slash", undone: "discard" };
/** A change that is too large for the editor can have many thousands of rows. */
const MOST_ROWS = 1000;

/** A row of a list. A command that is run from its menu gets the row, and finds the change by `operation`. */
export class Row extends vscode.TreeItem {
  operation?: string;
  file?: FileView;
  check?: string;
  children: Row[] = [];
}

/** VS Code draws `$(name)` in a label as an icon, unless a backslash comes first. */
export const literal = (text: string): string => text.replaceAll("$(", "\\$(");

function row(label: string, details: Partial<Row>): Row {
  return Object.assign(new Row(literal(label)), { tooltip: label }, details);
}

function icon(name: string, colour?: string): vscode.ThemeIcon {
  return new vscode.ThemeIcon(name, colour === undefined ? undefined : new vscode.ThemeColor(colour));
}

function showing(operation: string, label?: string): vscode.Command {
  return { title: "Show", command: "ysfoml.show", arguments: [{ operation, label }] };
}

function checkRow(operation: string, { name: check, text, isRunning, isGood }: CheckView): Row {
  const result = isGood ? icon("pass", "testing.iconPassed") : icon("beaker", "list.warningForeground");
  return row(text, {
    operation,
    check,
    iconPath: isRunning ? icon("loading~spin") : result,
    contextValue: isRunning ? "runningCheck" : "check",
    command: { title: "Show Output", command: "ysfoml.showCheck", arguments: [{ operation, check }] },
  });
}

function pendingRow(change: ChangeView, checks: readonly CheckView[]): Row {
  const { id, digest, summary, author, level, folder, words, files, needsPage, draft } = change;
  const { Checked, Unchecked } = vscode.TreeItemCheckboxState;
  const misfits = draft.misfits.filter(({ isAcknowledged }) => !isAcknowledged).map(({ text }) => text);
  const warnings = [...unsavedWarnings(change), ...misfits, ...change.warnings];
  const [unticked, amended] = [new Set(draft.leftOut), new Map(draft.amended)];
  const stateOf = (file: FileView): string => file.action + (amended.has(file.path) ? " · with your edits" : "");
  const fileRows = files.slice(0, MOST_ROWS).map((file) =>
    row(file.label, {
      id: `${digest} ${file.action} ${file.path}`,
      operation: id,
      file,
      description: literal(stateOf(file)),
      tooltip: `${file.label}: ${stateOf(file)}`,
      contextValue: amended.has(file.path) && !needsPage ? "amended" : undefined,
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
      ...checks.map((check) => checkRow(id, check)),
      ...words.map((each) => row(`“${each}”`, { iconPath: icon("comment") })),
      ...fileRows,
      ...draft.comments.map((each) => row(each, { iconPath: icon("comment-discussion") })),
      ...(files.length > MOST_ROWS ? [row(`and ${files.length - MOST_ROWS} more`, { command: showing(id) })] : []),
    ],
  });
}

function endedRow({ id, summary, status, title, details, folder, endedAt, isUndoable }: EndedView): Row {
  return row(summary, {
    id,
    operation: id,
    description: literal(`${title} · ${details}`),
    tooltip: `${summary}\n${details}\n${title} on ${new Date(endedAt).toLocaleString()}\nIn ${folder}`,
    iconPath: icon(STATUS_ICONS[status] ?? "error"),
    contextValue: isUndoable ? "undoable" : "ended",
    command: showing(id),
  });
}

/** VS Code drops a click on a row that is being redrawn, so a list is redrawn only when it differs from what is there. */
function createList(id: string): { view: vscode.TreeView<Row>; draw(rows: Row[]): void } {
  const redrawn = new vscode.EventEmitter<void>();
  let drawn: Row[] = [];
  const treeDataProvider: vscode.TreeDataProvider<Row> = {
    onDidChangeTreeData: redrawn.event,
    getTreeItem: (each) => each,
    getChildren: (parent) => parent?.children ?? drawn,
  };
  const draw = (rows: Row[]): void => {
    if (JSON.stringify(rows) === JSON.stringify(drawn)) return;
    drawn = rows;
    redrawn.fire();
  };
  return { draw, view: vscode.window.createTreeView(id, { treeDataProvider, manageCheckboxStateManually: true }) };
}

export function createViews(changes: Changes): vscode.Disposable {
  const [pending, recent] = [createList("ysfoml.pending"), createList("ysfoml.recent")];
  const status = vscode.window.createStatusBarItem("ysfoml.waiting", vscode.StatusBarAlignment.Left);
  status.name = "Changes waiting for approval";
  status.command = "ysfoml.pending.focus";
  status.backgroundColor = new vscode.ThemeColor("statusBarItem.warningBackground");

  /** While a tick is on its way to the draft, the overview is behind the boxes. */
  let unsavedTicks = 0;
  const draw = (): void => {
    const { pending: waiting, problems } = changes.overview;
    const tooltip = `${count(waiting.length, "change")} waiting for approval`;
    const message = problems.join("\n") || (waiting.length === 0 ? "No change is waiting for approval." : undefined);
    Object.assign(pending.view, { badge: { value: waiting.length, tooltip }, message });
    Object.assign(status, { text: `$(diff-multiple) ${waiting.length} to review`, tooltip });
    if (waiting.length > 0) status.show();
    else status.hide();
    if (unsavedTicks === 0) pending.draw(waiting.map((each) => pendingRow(each, changes.checksOf(each))));
    recent.draw(changes.overview.recent.map(endedRow));
  };
  const tick = async ([clicked, state]: [Row, vscode.TreeItemCheckboxState]): Promise<void> => {
    const [change, path] = [changes.findPending(clicked.operation), clicked.file?.path];
    if (!change || path === undefined) return;
    const kind = state === vscode.TreeItemCheckboxState.Checked ? "tick" : "untick";
    clicked.checkboxState = { state, tooltip: "Include" };
    unsavedTicks++;
    await attempt(() => changes.mark(change, [{ kind, paths: [path] }]));
    unsavedTicks--;
    draw();
  };
  return vscode.Disposable.from(
    pending.view,
    recent.view,
    status,
    changes.onDidChange(draw),
    pending.view.onDidChangeCheckboxState(({ items }) => items.forEach(tick)),
    // A tab changes when its file gets or loses unsaved edits.
    vscode.window.tabGroups.onDidChangeTabs(draw),
  );
}
