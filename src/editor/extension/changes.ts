import * as vscode from "vscode";
import { explain } from "../../common/errors.ts";
import type { ChangeView, CheckView, DraftEdit, DraftView, Overview } from "../protocol.ts";
import { attempt, warn, withoutLinks } from "./dialogs.ts";
import { DiffEditor, operationIn } from "./diff-editor.ts";
import type { Documents } from "./documents.ts";
import type { Program } from "./program.ts";
import { namesOf, targetsOf, unsavedAt } from "./unsaved.ts";

/** What is typed reaches the draft within this time. */
const SEND_MS = 200;
/** A diff is not taken away until the keyboard has rested for this long. */
const REST_MS = 1500;

/** What this window knows: the program's last overview, and the open diffs, which it keeps in step with the drafts. */
export class Changes {
  overview: Overview = { pending: [], recent: [], problems: [] };
  /** The changes whose ending the person has been told of. */
  readonly told = new Set<string>();
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private readonly program: Program;
  private readonly documents: Documents;
  private readonly editors = new Map<string, DiffEditor>();
  private readonly startedAt = new Date().toISOString();
  private turn: Promise<unknown> = Promise.resolve();
  private nextRefresh: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private typedAt = 0;

  constructor(program: Program, documents: Documents) {
    this.program = program;
    this.documents = documents;
  }

  /** The change whose diff is the active editor. */
  get active(): ChangeView | undefined {
    return [...this.editors.values()].find(({ isActive }) => isActive)?.change;
  }

  findPending(id: string | undefined): ChangeView | undefined {
    return this.overview.pending.find(({ ids }) => id !== undefined && ids.includes(id));
  }

  /** They are asked for once a change has been opened, since that may start them. */
  checksOf({ id }: ChangeView): CheckView[] {
    return this.editors.get(id)?.checks ?? [];
  }

  /** Whether the person has exactly this open, with nothing typed that its draft lacks. */
  isShown(change: ChangeView): boolean {
    const editor = this.editors.get(change.id);
    return editor?.shows(change) === true && editor.unsent().length === 0;
  }

  /** With a `label`, that file alone. */
  show(change: ChangeView, options: { label?: string; keepsFocus?: boolean } = {}): Promise<void> {
    return this.inTurn(() => this.open(change.ids, options));
  }

  /** The change as it stands now, with all that has been typed. */
  current({ ids }: ChangeView): Promise<ChangeView> {
    return this.inTurn(async () => {
      await this.sendTyping();
      return this.program.call("change", { ids });
    });
  }

  async mark({ ids, digest }: ChangeView, edits: DraftEdit[]): Promise<DraftView> {
    try {
      return await this.inTurn(async () => {
        await this.sendTyping();
        return this.program.call("mark", { ids, digest, edits });
      });
    } finally {
      await this.refresh();
    }
  }

  noteTyping(): void {
    this.typedAt = Date.now();
    this.refreshIn(SEND_MS);
  }

  /** A tab has no diff behind it after a reload, or if its change was replaced while it was hidden. */
  reviveActiveTab(): Promise<void> {
    return this.inTurn(() => this.revive());
  }

  /** At most one waits for its turn, however fast the notices come. */
  refresh(): Promise<void> {
    this.nextRefresh ??= this.inTurn(() => {
      this.nextRefresh = undefined;
      return this.update();
    });
    return this.nextRefresh;
  }

  hide({ id }: ChangeView): Promise<void> {
    return this.inTurn(() => this.close(id));
  }

  /** One thing at a time, so that an older answer never replaces a newer, and no tab is closed while it is opened. */
  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => {});
    return done;
  }

  private refreshIn(delayMs: number): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      void attempt(() => this.refresh());
    }, delayMs);
  }

  private async sendTyping(): Promise<void> {
    for (const editor of this.editors.values()) {
      const { ids, digest } = editor.change;
      await editor
        .send((edits) => this.program.call("mark", { ids, digest, edits }))
        .catch((error: unknown) => warn(`Your edits are only in this window so far. ${explain(error)}`));
    }
  }

  private async open(ids: string[], { label, keepsFocus }: { label?: string; keepsFocus?: boolean }): Promise<void> {
    await this.sendTyping();
    const change = await this.program.call("change", { ids });
    let editor = this.editors.get(change.id);
    if (!editor?.shows(change)) {
      const diffs = await this.program.call("diffs", { ids: change.ids, digest: change.digest });
      // It takes the place of those that it builds on, and has their edits.
      for (const id of change.ids) await this.close(id);
      editor = new DiffEditor(change, diffs, this.documents);
      this.editors.set(change.id, editor);
    } else if (editor.isActive && keepsFocus) return;
    await (label === undefined ? editor.show({ keepsFocus }) : editor.showFile(label));
    this.refreshIn(0);
  }

  private async close(id: string, options?: { keepsTab: boolean }): Promise<void> {
    const editor = this.editors.get(id);
    this.editors.delete(id);
    await editor?.close(options);
  }

  private async revive(): Promise<void> {
    const tab = vscode.window.tabGroups.activeTabGroup.activeTab;
    const id = operationIn(tab);
    if (!tab || id === undefined || this.editors.has(id) || this.overview.problems.length > 0) return;
    const listed = this.overview.pending.find((change) => change.id === id);
    await this.open(listed?.ids ?? [id], { keepsFocus: true }).catch(async (error: unknown) => {
      if (tab.isDirty) return;
      warn(explain(error));
      await vscode.window.tabGroups.close(tab, true);
    });
  }

  private async update(): Promise<void> {
    const before = this.overview;
    await this.sendTyping();
    try {
      this.overview = await this.program.call("overview", undefined);
    } catch (error) {
      this.overview = { pending: [], recent: [], problems: [explain(error)] };
    }
    this.changed.fire();
    // A change that could not be listed may still be pending, so its diff stays.
    if (this.overview.problems.length > 0) return;
    this.warnOfUnsaved(before);
    for (const change of before.pending) if (!this.findPending(change.id)) await this.tellEnding(change);
    for (const editor of [...this.editors.values()]) await this.follow(editor);
    await this.revive();
    this.changed.fire();
  }

  /** Closes a diff that has been decided, and leaves one that is out of date to be revived. */
  private async follow(editor: DiffEditor): Promise<void> {
    const { id, ids, ending } = editor.change;
    if (ending) return editor.tabs.length === 0 ? this.close(id) : undefined;
    const listed = this.overview.pending.find((change) => change.id === id);
    const change = listed ?? (await this.program.call("change", { ids }).catch(() => undefined));
    if (change && editor.shows(change)) {
      editor.change = change;
      editor.checks = await this.program.call("checks", { ids: change.ids, digest: change.digest });
    } else if (Date.now() - this.typedAt < REST_MS) this.refreshIn(SEND_MS);
    else
      await this.close(id, { keepsTab: change !== undefined && (!change.ending || change.draft.misfits.length > 0) });
  }

  private async tellEnding({ id, ids }: ChangeView): Promise<void> {
    const change = this.told.delete(id) ? undefined : await this.program.call("change", { ids }).catch(() => undefined);
    if (!change?.ending || change.ending.wasDecided) return;
    const hasMarks = change.draft.misfits.length > 0 && !change.needsPage;
    const message = withoutLinks(change.ending.message + (hasMarks ? " What you had marked is kept." : ""));
    void attempt(async () => {
      if (await vscode.window.showWarningMessage(message, ...(hasMarks ? ["Show"] : []))) await this.show(change);
    });
  }

  /** For what was approved somewhere else, or by a rule. */
  private warnOfUnsaved({ pending, recent }: Overview): void {
    const targets = this.overview.recent
      .filter(
        ({ id, status, endedAt }) =>
          status === "applied" && endedAt > this.startedAt && !recent.some((each) => each.id === id),
      )
      .flatMap(({ id, targets }) => [...targets, ...pending.filter((each) => each.id === id).flatMap(targetsOf)]);
    const unsaved = unsavedAt(targets);
    if (unsaved.length > 0)
      warn(
        `A change has been applied to ${namesOf(unsaved)}, where you have unsaved edits. Saving them would take it back: run "Compare Active File with Saved" first.`,
      );
  }
}
