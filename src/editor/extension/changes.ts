import * as vscode from "vscode";
import { getOrAdd } from "../../common/collections.ts";
import { explain } from "../../common/errors.ts";
import type { ChangeView, Overview } from "../protocol.ts";
import { DiffEditor } from "./diff-editor.ts";
import type { Documents } from "./documents.ts";
import type { Program } from "./program.ts";

/** What this window knows: the program's last overview, and the person's ticks and open diffs, by digest. */
export class Changes {
  overview: Overview = { pending: [], recent: [], problems: [] };
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private readonly program: Program;
  private readonly documents: Documents;
  private readonly ticks = new Map<string, Set<string>>();
  private readonly editors = new Map<string, DiffEditor>();
  private refreshed: Promise<void> = Promise.resolve();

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

  /** The paths of the rows that the person has unticked. */
  unticked({ digest }: ChangeView): Set<string> {
    return getOrAdd(this.ticks, digest, () => new Set());
  }

  /** Undefined until the change has been shown. */
  editorOf({ digest }: ChangeView): DiffEditor | undefined {
    return this.editors.get(digest);
  }

  async load(change: ChangeView): Promise<DiffEditor> {
    const { ids, digest } = change;
    const known = this.editors.get(digest);
    if (known) return known;
    const diffs = await this.program.call("diffs", { ids, digest });
    return getOrAdd(this.editors, digest, () => new DiffEditor(change, diffs, this.documents));
  }

  /** One at a time, so that an older answer never replaces a newer. */
  refresh(): Promise<void> {
    this.refreshed = this.refreshed.catch(() => {}).then(() => this.update());
    return this.refreshed;
  }

  private async update(): Promise<void> {
    const before = this.overview.pending;
    try {
      this.overview = await this.program.call("overview", undefined);
    } catch (error) {
      this.overview = { pending: [], recent: [], problems: [explain(error)] };
    }
    this.changed.fire();
    // A change that could not be listed may still be pending, so the edits to it are kept.
    if (this.overview.problems.length > 0) return;
    const current = new Set(this.overview.pending.map(({ digest }) => digest));
    for (const change of before) if (!current.has(change.digest)) await this.forget(change);
  }

  async forget({ digest }: ChangeView): Promise<void> {
    const editor = this.editors.get(digest);
    this.editors.delete(digest);
    this.ticks.delete(digest);
    await editor?.close();
  }
}
