// What the extension's commands do. None of them returns anything, since whoever runs a command gets its result.
import * as vscode from "vscode";
import { visibleLine } from "../../common/visible.ts";
import { count, listSome } from "../../common/words.ts";
import type { ChangeView, Outcome } from "../protocol.ts";
import type { Changes } from "./changes.ts";
import { confirm, warn } from "./dialogs.ts";
import type { Program } from "./program.ts";
import { requireSaved, saveFirst, targetsOf, unsavedAt } from "./unsaved.ts";

const STATUS_MS = 8000;
const REASON_MS = 300;

/** A row of a list, if the command was run from one. */
export interface Target {
  operation?: string;
  label?: string;
}

function describe({ files, folder, author, level }: ChangeView, leftOut: readonly string[] = []): string {
  const labels = files.filter(({ path }) => !leftOut.includes(path)).map(({ label }) => label);
  return `${listSome(labels)}\nIn ${folder}, from ${author}, level ${level}.`;
}

/** What the person has marked, which a decision takes with it. */
function describeDraft({ files, draft }: ChangeView): string[] {
  const { leftOut, comments, reason } = draft;
  const edited = draft.amended.map(([path]) => path).filter((path) => !leftOut.includes(path));
  const labels = (paths: string[]): string =>
    listSome(
      files.filter(({ path }) => paths.includes(path)).map(({ label }) => label),
      20,
    );
  return [
    edited.length > 0 && `With your edits to ${labels(edited)}.`,
    leftOut.length > 0 && `Left out: ${labels(leftOut)}.`,
    comments.length > 0 && `With ${count(comments.length, "comment")}.`,
    reason.trim() !== "" && `Your reason: ${visibleLine(reason)}`,
  ].filter((line) => line !== false);
}

/**
 * A remote window forwards the page's port to the person's machine. An editor that runs in a browser puts a proxy in
 * between, which the page refuses, so the link's key is not sent there.
 */
async function isReachable(link: vscode.Uri): Promise<boolean> {
  const { authority, path } = await vscode.env.asExternalUri(link.with({ fragment: "" }));
  return authority.replace(/^localhost:/, "127.0.0.1:") === link.authority && path === link.path;
}

export class Commands {
  private readonly program: Program;
  private readonly changes: Changes;

  constructor(program: Program, changes: Changes) {
    this.program = program;
    this.changes = changes;
  }

  async show({ operation, label }: Target): Promise<void> {
    const change = await this.choose(operation);
    if (!change) return;
    if (change.needsPage) return this.openPage({ operation: change.id });
    await this.changes.show(change, { label });
  }

  async approve({ operation }: Target): Promise<void> {
    const chosen = await this.choose(operation);
    if (!chosen) return;
    let change = await this.changes.current(chosen);
    if (change.ending) return this.report(change, { isAsWanted: false, message: change.ending.message });
    if (!this.changes.isShown(change)) {
      vscode.window.setStatusBarMessage("Look at the change, then approve it.", STATUS_MS);
      return change.needsPage ? this.openPage({ operation: change.id }) : this.changes.show(change);
    }
    if (this.changes.active?.id !== change.id) await this.changes.show(change);
    if (unsavedAt(targetsOf(change)).length > 0) return this.saveBeforeApproving(change);

    const misfits = change.draft.misfits.filter(({ isAcknowledged }) => !isAcknowledged);
    if (misfits.length > 0) {
      const details = [...misfits.map(({ text }) => text), "What you had marked is at the top of the diff."];
      if (!(await confirm("Some of what you marked no longer fits this change.", details, "Go On"))) return;
      const draft = await this.changes.mark(change, [{ kind: "acknowledge", ids: misfits.map(({ id }) => id) }]);
      change = { ...change, draft };
    }
    const { id, ids, digest, draft, warnings } = change;
    if (draft.fault || !draft.summary)
      throw new Error(draft.fault ?? "That would leave nothing to apply. Tick a file, or reject it.");
    const newer = this.changes.findPending(id)?.ids.filter((each) => !ids.includes(each)) ?? [];
    const details = [
      describe(change, draft.leftOut),
      ...warnings.map((each) => `Warning: ${each}`),
      ...(await this.program.call("checks", { ids, digest })).map(({ text }) => text),
      ...describeDraft(change),
      ...(newer.length > 0 ? [`Not included: ${count(newer.length, "newer operation")} on top of this.`] : []),
    ];
    if (!(await confirm(`Apply this change: ${draft.summary}?`, details, "Approve"))) return;
    if (!this.changes.isShown(change) && this.changes.findPending(id))
      throw new Error("The change was edited while you were asked, so nothing was applied. Look at it again.");
    requireSaved(change);
    await this.decide(change, () => this.program.call("approve", { ids, digest, draft: draft.revision }));
  }

  async reject({ operation }: Target): Promise<void> {
    const chosen = await this.choose(operation);
    if (!chosen || !(await this.askReason(await this.changes.current(chosen)))) return;
    const change = await this.changes.current(chosen);
    if (change.ending) return this.report(change, { isAsWanted: false, message: change.ending.message });
    const { ids, digest, draft } = change;
    const marks = describeDraft(change);
    const details = [
      describe(change),
      ...marks,
      marks.length > 0 ? "The agent is told all this." : "You gave no reason.",
    ];
    if (!(await confirm(`Reject this change: ${change.summary}?`, details, "Reject"))) return;
    await this.decide(change, () => this.program.call("reject", { ids, digest, draft: draft.revision }));
  }

  async discard({ operation, label }: Target): Promise<void> {
    const change = this.changes.findPending(operation);
    const path = change?.files.find((file) => file.label === label)?.path;
    if (change && path !== undefined && (await confirm(`Discard your edits to ${label}?`, [], "Discard")))
      await this.changes.mark(change, [{ kind: "discard", path }]);
  }

  async undo({ operation }: Target): Promise<void> {
    const id =
      operation ?? this.changes.active?.id ?? this.changes.overview.recent.find(({ isUndoable }) => isUndoable)?.id;
    if (id === undefined) throw new Error("No recent change in the open folders can be undone.");
    const change = await this.program.call("change", { ids: [id] });
    if (change.needsPage) return this.openPage({ operation: id });
    await this.changes.show(change);
    if (!(await saveFirst(change, "The undo is then merged with your edits, or refused if they overlap."))) return;
    if (!(await confirm(`Take back this change: ${change.summary}?`, [describe(change)], "Undo"))) return;
    requireSaved(change);
    const outcome = await this.program.call("undo", { ids: change.ids, digest: change.digest });
    await this.changes.hide(change);
    await this.report(change, outcome);
    if (outcome.waiting) await this.show({ operation: outcome.waiting });
  }

  async openPage({ operation }: Target): Promise<void> {
    const link = vscode.Uri.parse(await this.program.call("pageLink", { id: operation ?? this.changes.active?.id }));
    if ((await isReachable(link)) && (await vscode.env.openExternal(link))) return;
    const command = operation ? `approve ${operation}` : "approve";
    throw new Error(`The review page cannot be opened from this window. Run \`ysfoml ${command}\` in a terminal.`);
  }

  /** The change that is named, or else the one in the active editor, the only one waiting, or the person's pick. */
  private async choose(id: string | undefined): Promise<ChangeView | undefined> {
    if (id !== undefined) return this.changes.findPending(id) ?? this.program.call("change", { ids: [id] });
    const { pending } = this.changes.overview;
    if (this.changes.active || pending.length === 1) return this.changes.active ?? pending[0];
    if (pending.length === 0) throw new Error("No change is waiting for approval.");
    const items = pending.map((change) => ({ label: change.summary, description: change.id, change }));
    return (await vscode.window.showQuickPick(items, { title: "Which change?" }))?.change;
  }

  /** Saving changes what the change would do, so nothing is approved until the person has looked again. */
  private async saveBeforeApproving(change: ChangeView): Promise<void> {
    if (!(await saveFirst(change, "The change is then merged with your edits, or goes stale if they overlap."))) return;
    const now = await this.changes.current(change);
    if (now.ending) return this.report(now, { isAsWanted: false, message: `Saved. ${now.ending.message}` });
    await this.changes.show(now);
    const fate =
      now.digest === change.digest ? "The change is as it was" : "The change has been merged with your edits";
    void vscode.window.showInformationMessage(`Saved. ${fate}. Look at it, then approve it.`);
  }

  /** The reason is kept in the draft as it is typed, so Escape loses nothing. Resolves to whether Enter was pressed. */
  private async askReason(change: ChangeView): Promise<boolean> {
    const keep = (text: string): Promise<unknown> => this.changes.mark(change, [{ kind: "reason", text }]);
    if (change.ending) return true;
    const box = Object.assign(vscode.window.createInputBox(), {
      title: "Reject this change",
      prompt: "Tell the agent why, or what to do instead. This may be left empty.",
      value: change.draft.reason,
      ignoreFocusOut: true,
    });
    let timer: NodeJS.Timeout | undefined;
    box.onDidChangeValue((text) => {
      clearTimeout(timer);
      timer = setTimeout(() => void keep(text).catch(() => {}), REASON_MS);
    });
    const isAccepted = await new Promise<boolean>((resolve) => {
      box.onDidAccept(() => resolve(true));
      box.onDidHide(() => resolve(false));
      box.show();
    });
    const { value } = box;
    box.dispose();
    clearTimeout(timer);
    if (timer) await keep(value);
    return isAccepted;
  }

  private async decide(change: ChangeView, send: () => Promise<Outcome>): Promise<void> {
    const { told } = this.changes;
    told.add(change.id);
    const outcome = await send().catch((error: unknown) => {
      told.delete(change.id);
      throw error;
    });
    await this.report(change, outcome);
  }

  private async report({ id }: ChangeView, { isAsWanted, message }: Outcome): Promise<void> {
    this.changes.told.add(id);
    if (isAsWanted) vscode.window.setStatusBarMessage(message, STATUS_MS);
    else warn(message);
    await this.changes.refresh();
  }
}
