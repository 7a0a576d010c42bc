// What the extension's commands do. None of them returns anything, since whoever runs a command gets its result.
import * as vscode from "vscode";
import { listSome } from "../../common/words.ts";
import type { ChangeView, Outcome } from "../protocol.ts";
import type { Changes } from "./changes.ts";
import { confirm, warn } from "./dialogs.ts";
import type { Program } from "./program.ts";
import { unsavedWarnings } from "./unsaved.ts";

const STATUS_MS = 8000;

/** A row of a list, if the command was run from one. */
export interface Target {
  operation?: string;
  label?: string;
}

function describe(change: ChangeView, leftOut: readonly string[] = []): string[] {
  const { folder, author, level, warnings } = change;
  const files = listSome(change.files.map(({ label }) => label).filter((label) => !leftOut.includes(label)));
  const all = [...unsavedWarnings(change), ...warnings];
  return [`${files}\nIn ${folder}, from ${author}, level ${level}.`, ...all.map((each) => `Warning: ${each}`)];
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
    const editor = await this.changes.load(change);
    await (label === undefined ? editor.show() : editor.showFile(label));
  }

  async approve({ operation }: Target): Promise<void> {
    const change = await this.choose(operation);
    if (!change) return;
    const editor = this.changes.editorOf(change);
    if (!editor) {
      vscode.window.setStatusBarMessage("Look at the change, then approve it.", STATUS_MS);
      return this.show({ operation: change.id });
    }
    if (!editor.isActive) await editor.show();
    const { ids, digest } = change;
    const choices = () => ({
      ids,
      digest,
      unticked: [...this.changes.unticked(change)],
      amendments: editor.amendments(),
    });
    const selection = choices();
    const preview = await this.program.call("preview", selection);
    const details = [
      ...describe(change, preview.leftOut),
      ...(preview.edited.length > 0 ? [`With your edits to ${listSome(preview.edited, 20)}.`] : []),
      ...(preview.leftOut.length > 0 ? [`Left out: ${listSome(preview.leftOut, 20)}.`] : []),
    ];
    if (!(await confirm(`Apply this change: ${preview.summary}?`, details, "Approve"))) return;
    if (JSON.stringify(choices()) !== JSON.stringify(selection))
      throw new Error("The proposed side was edited while you were asked, so nothing was applied. Look at it again.");
    await this.report(await this.program.call("approve", { ...selection, digest: preview.digest }));
  }

  async reject({ operation }: Target): Promise<void> {
    const change = await this.choose(operation);
    if (!change) return;
    const reason = await vscode.window.showInputBox({
      title: "Reject this change",
      prompt: "Tell the agent why, or what to do instead. This may be left empty.",
      ignoreFocusOut: true,
    });
    if (reason === undefined) return;
    const details = [...describe(change).slice(0, 1), reason.trim() ? `Your reason: ${reason}` : "You gave no reason."];
    if (!(await confirm(`Reject this change: ${change.summary}?`, details, "Reject"))) return;
    await this.report(await this.program.call("reject", { ids: change.ids, digest: change.digest, reason }));
  }

  async undo({ operation }: Target): Promise<void> {
    const id =
      operation ?? this.changes.active?.id ?? this.changes.overview.recent.find(({ isUndoable }) => isUndoable)?.id;
    if (id === undefined) throw new Error("No recent change in the open folders can be undone.");
    const change = await this.program.call("change", { id });
    if (change.needsPage) return this.openPage({ operation: id });
    await this.show({ operation: id });
    if (!(await confirm(`Take back this change: ${change.summary}?`, describe({ ...change, warnings: [] }), "Undo")))
      return;
    const outcome = await this.program.call("undo", { ids: change.ids, digest: change.digest });
    await this.changes.forget(change);
    await this.report(outcome);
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
    if (id !== undefined) return this.changes.findPending(id) ?? this.program.call("change", { id });
    const { pending } = this.changes.overview;
    if (this.changes.active || pending.length === 1) return this.changes.active ?? pending[0];
    if (pending.length === 0) throw new Error("No change is waiting for approval.");
    const items = pending.map((change) => ({ label: change.summary, description: change.id, change }));
    return (await vscode.window.showQuickPick(items, { title: "Which change?" }))?.change;
  }

  private async report({ isAsWanted, message }: Outcome): Promise<void> {
    if (isAsWanted) vscode.window.setStatusBarMessage(message, STATUS_MS);
    else warn(message);
    await this.changes.refresh();
  }
}
