import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import type { ChangeView, CheckView, Diffs, DraftEdit, DraftView } from "../protocol.ts";
import { type Documents, SCHEME } from "./documents.ts";

const TAB_MS = 2000;
/** What `vscode.changes` runs, but this one resolves only when the files have been loaded. */
const OPEN_CHANGES = "_workbench.changes";

/** A label, the old side and the new side of one file. */
type Entry = [label: vscode.Uri, old: vscode.Uri | undefined, next: vscode.Uri | undefined];

interface Editable {
  path: string;
  uri: vscode.Uri;
  /** The text that the draft has, and its revision there. */
  kept: string;
  revision?: string;
}

const allTabs = (): vscode.Tab[] => vscode.window.tabGroups.all.flatMap(({ tabs }) => tabs);
const closeTabs = (tabs: vscode.Tab[]): Thenable<boolean> => vscode.window.tabGroups.close(tabs, true);
const plain = (text: string): string => text.replace(/\r\n?/g, "\n");

/** The operation that a tab shows. The API does not say what a multi-file tab holds, so that is known by its title. */
export function operationIn(tab: vscode.Tab | undefined): string | undefined {
  const input = tab?.input;
  const uri =
    input instanceof vscode.TabInputTextDiff ? input.modified : input instanceof vscode.TabInputText && input.uri;
  if (uri) return uri.scheme === SCHEME ? uri.authority : undefined;
  return / · (op_[a-z0-9]+)(?: \([^)]*\))?$/.exec(tab?.label ?? "")?.[1];
}

const isMultiFile = ({ input }: vscode.Tab): boolean =>
  !(input instanceof vscode.TabInputText || input instanceof vscode.TabInputTextDiff);

function whenTabsChange(): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      listener.dispose();
      resolve();
    };
    const listener = vscode.window.tabGroups.onDidChangeTabs(finish);
    setTimeout(finish, TAB_MS);
  });
}

/** One version of a change in VS Code's multi-file diff editor. What is typed on its new side belongs to the draft. */
export class DiffEditor {
  change: ChangeView;
  checks: CheckView[] = [];
  /** It is part of each address, so that nothing which VS Code has restored is taken for one of these documents. */
  private readonly name = randomUUID();
  private readonly documents: Documents;
  private readonly about: string;
  private readonly entries: Entry[] = [];
  private readonly editable: Editable[] = [];
  private readonly uris: vscode.Uri[] = [];

  constructor(change: ChangeView, { about, files }: Diffs, documents: Documents) {
    this.change = change;
    this.documents = documents;
    this.about = about;
    for (const { path, label, old, new: text, revision, isEditable } of files) {
      const before = old === undefined ? undefined : this.add(label, old);
      const after = text === undefined ? undefined : this.add(label, text, isEditable);
      this.entries.push([this.uriOf(label), before, after]);
      if (isEditable && after && text !== undefined) this.editable.push({ path, uri: after, kept: text, revision });
    }
  }

  get isActive(): boolean {
    return operationIn(vscode.window.tabGroups.activeTabGroup.activeTab) === this.change.id;
  }

  get tabs(): vscode.Tab[] {
    return allTabs().filter((tab) => operationIn(tab) === this.change.id);
  }

  /** Whether approving `change` would apply the texts that this editor holds. */
  shows({ digest, ending, draft }: ChangeView): boolean {
    const [was, revisions] = [this.change, new Map(draft.amended)];
    const misfitsOf = ({ misfits }: DraftView): string => misfits.map(({ id }) => id).join();
    return (
      digest === was.digest &&
      ending?.message === was.ending?.message &&
      draft.encodings === was.draft.encodings &&
      misfitsOf(draft) === misfitsOf(was.draft) &&
      this.editable.every(({ path, revision }) => revisions.get(path) === revision)
    );
  }

  /** The files whose text the draft does not have yet. */
  unsent(): (Editable & { text: string })[] {
    return this.editable
      .map((file) => ({ ...file, text: this.documents.textOf(file.uri) }))
      .filter(({ text, kept }) => plain(text) !== plain(kept));
  }

  async send(mark: (edits: DraftEdit[]) => Promise<DraftView>): Promise<void> {
    for (const { path, uri, text, revision: basedOn } of this.unsent()) {
      const { amended } = await mark([{ kind: "text", path, text, editor: this.name, basedOn }]);
      const file = this.editable.find((each) => each.uri === uri) as Editable;
      Object.assign(file, { kept: text, revision: new Map(amended).get(path) });
      this.documents.keep(uri);
    }
  }

  /** `keepsFocus` leaves the keyboard where it is. */
  async show({ keepsFocus = false } = {}): Promise<void> {
    // The command would open a second tab. A multi-file tab closes without asking about its edits.
    await closeTabs(this.tabs.filter(isMultiFile));
    await this.dropRestored();
    const about = this.add("About this change", this.about);
    const title = `${this.change.summary} · ${this.change.id}`;
    const open = (): Thenable<unknown> =>
      vscode.commands.executeCommand(OPEN_CHANGES, title, [[about, undefined, about], ...this.entries]);
    await (keepsFocus ? this.openCovered(open) : open());
  }

  /** Opens one file's diff by itself. A row with no text, such as a move, shows the whole change. */
  async showFile(label: string): Promise<void> {
    const [, old, next] = this.entries.find(([{ path }]) => path === this.uriOf(label).path) ?? [];
    if (old && next) await vscode.commands.executeCommand("vscode.diff", old, next, `${label} (proposed)`);
    else if (old ?? next) await vscode.commands.executeCommand("vscode.open", old ?? next);
    else await this.show();
  }

  /** Text that the draft could not take is put in a new file. With `keepsTab`, the multi-file tab stays, to be revived. */
  async close({ keepsTab = false } = {}): Promise<void> {
    for (const { text } of this.unsent()) {
      const document = await vscode.workspace.openTextDocument({ content: text });
      await vscode.window.showTextDocument(document, { preview: false, preserveFocus: true });
    }
    await this.documents.remove(this.uris);
    await closeTabs(this.tabs.filter((tab) => (isMultiFile(tab) ? !keepsTab : !tab.isDirty)));
  }

  /**
   * A multi-file diff takes the keyboard when it is filled, and cannot be told not to. So while its files are held
   * back, its tab is covered by another, which is closed once they have been loaded.
   */
  private async openCovered(open: () => Thenable<unknown>): Promise<void> {
    const cover = await vscode.workspace.openTextDocument(this.add("About this change", this.about));
    const covered = whenTabsChange().then(() =>
      vscode.window.showTextDocument(cover, { preserveFocus: true, preview: false }),
    );
    this.documents.hold = covered.catch(() => {});
    await Promise.all([covered, open()]);
    await closeTabs(
      this.tabs.filter(({ input }) => input instanceof vscode.TabInputText && input.uri.query === cover.uri.query),
    );
    // What was filled while it was covered stays blank until its size changes.
    await vscode.commands.executeCommand("multiDiffEditor.collapseAll");
    await vscode.commands.executeCommand("multiDiffEditor.expandAll");
  }

  /** After a reload, VS Code brings back its own copy of what was typed. One that the draft lacks is left open. */
  private async dropRestored(): Promise<void> {
    const kept = new Set(this.entries.flatMap(([, , uri]) => (uri ? plain(this.documents.textOf(uri)) : [])));
    const copies = vscode.workspace.textDocuments.filter(
      (each) =>
        each.uri.authority === this.change.id && !this.documents.has(each.uri) && kept.has(plain(each.getText())),
    );
    await this.documents.remove(copies.map(({ uri }) => uri));
    const isEmptied = ({ input, isDirty }: vscode.Tab): boolean =>
      !isDirty &&
      !this.documents.has(
        input instanceof vscode.TabInputTextDiff ? input.modified : (input as vscode.TabInputText).uri,
      );
    await closeTabs(this.tabs.filter((tab) => !isMultiFile(tab) && isEmptied(tab)));
  }

  private uriOf(label: string): vscode.Uri {
    const [path, query] = [`/${label.replace(/^\/+/, "")}`, `${this.name}-${this.uris.length}`];
    return vscode.Uri.from({ scheme: SCHEME, authority: this.change.id, path, query });
  }

  private add(label: string, text: string, isEditable = false): vscode.Uri {
    const uri = this.documents.add(this.uriOf(label), text, { isEditable });
    this.uris.push(uri);
    return uri;
  }
}
