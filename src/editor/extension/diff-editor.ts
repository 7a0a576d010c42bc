import * as vscode from "vscode";
import type { ChangeView, Diffs, Selection } from "../protocol.ts";
import { type Documents, SCHEME } from "./documents.ts";

const TAB_MS = 2000;

/** The `vscode.changes` command takes a label, the old side and the new side for each file. */
type Entry = [label: vscode.Uri, old: vscode.Uri | undefined, next: vscode.Uri | undefined];

const allTabs = (): vscode.Tab[] => vscode.window.tabGroups.all.flatMap(({ tabs }) => tabs);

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

/** One change in VS Code's multi-file diff editor, with the person's edits to its proposed side. */
export class DiffEditor {
  readonly change: ChangeView;
  private readonly title: string;
  private readonly documents: Documents;
  private readonly about: vscode.Uri;
  private readonly entries: Entry[];
  private readonly editable: { path: string; uri: vscode.Uri; proposed: string }[] = [];

  constructor(change: ChangeView, { about, files }: Diffs, documents: Documents) {
    const uriOf = (side: string, label: string): vscode.Uri =>
      vscode.Uri.from({
        scheme: SCHEME,
        authority: change.id,
        path: `/${label.replace(/^\/+/, "")}`,
        query: `${side}-${change.digest.slice(0, 8)}`,
      });
    this.change = change;
    this.title = `${change.summary} · ${change.id}`;
    this.documents = documents;
    this.about = documents.add(uriOf("about", "About this change"), about);
    this.entries = [[this.about, undefined, this.about]];
    for (const [index, { path, label, old, new: proposed, isEditable }] of files.entries()) {
      const before = old === undefined ? undefined : documents.add(uriOf(`old${index}`, label), old);
      const after =
        proposed === undefined ? undefined : documents.add(uriOf(`new${index}`, label), proposed, { isEditable });
      this.entries.push([uriOf("label", label), before, after]);
      if (isEditable && after && proposed !== undefined) this.editable.push({ path, uri: after, proposed });
    }
  }

  get isActive(): boolean {
    const { activeTab } = vscode.window.tabGroups.activeTabGroup;
    return activeTab !== undefined && this.owns(activeTab);
  }

  get isOpen(): boolean {
    return this.diffTab() !== undefined;
  }

  /** The files whose proposed side no longer reads as it was proposed. */
  amendments(): Selection["amendments"] {
    const lines = (text: string): string => text.replace(/\r\n?/g, "\n");
    return this.editable
      .map(({ path, uri, proposed }) => ({ path, text: this.documents.textOf(uri), proposed }))
      .filter(({ text, proposed }) => lines(text) !== lines(proposed))
      .map(({ path, text }) => ({ path, text }));
  }

  async show(): Promise<void> {
    if (this.isActive && vscode.window.tabGroups.activeTabGroup.activeTab === this.diffTab()) return;
    // The command would open a second tab. Edits are saved first, so that closing the first does not ask about them.
    await this.closeTabs();
    await vscode.commands.executeCommand("vscode.changes", this.title, this.entries);
  }

  /**
   * `vscode.changes` cannot be told to leave the keyboard where it is, but a tab that is uncovered can. So while its
   * files are held back, the new tab is covered by another, and that one is closed.
   */
  async showWithoutFocus(): Promise<void> {
    if (this.isActive) return;
    await this.closeTabs();
    const cover = await vscode.workspace.openTextDocument(this.about);
    const covered = whenTabsChange().then(() =>
      vscode.window.showTextDocument(cover, { preserveFocus: true, preview: false }),
    );
    this.documents.hold = covered.catch(() => {});
    const opened = vscode.commands.executeCommand("_workbench.changes", this.title, this.entries);
    await Promise.all([covered, opened]);
    await this.closeTabs((tab) => tab !== this.diffTab());
    // What was filled while it was covered stays blank until its size changes.
    await vscode.commands.executeCommand("multiDiffEditor.collapseAll");
    await vscode.commands.executeCommand("multiDiffEditor.expandAll");
  }

  /** Opens one file's diff by itself. A row with no text, such as a move, shows the whole change. */
  async showFile(label: string): Promise<void> {
    const [, old, next] = this.entries.slice(1).find(([{ path }]) => path === `/${label.replace(/^\/+/, "")}`) ?? [];
    if (old && next) await vscode.commands.executeCommand("vscode.diff", old, next, `${label} (proposed)`);
    else if (old ?? next) await vscode.commands.executeCommand("vscode.open", old ?? next);
    else await this.show();
  }

  async close(): Promise<void> {
    await this.closeTabs();
    for (const uri of this.entries.flat()) if (uri) this.documents.remove(uri);
  }

  private async closeTabs(isWanted = (_: vscode.Tab): boolean => true): Promise<void> {
    const tabs = allTabs().filter((tab) => this.owns(tab) && isWanted(tab));
    if (tabs.length === 0) return;
    for (const document of vscode.workspace.textDocuments)
      if (document.isDirty && this.holds(document.uri)) await document.save();
    const preserveFocus = true;
    await vscode.window.tabGroups.close(
      allTabs().filter((tab) => this.owns(tab) && isWanted(tab)),
      preserveFocus,
    );
  }

  /** The API does not say what a multi-file tab holds, so it is known by its title. */
  private diffTab(): vscode.Tab | undefined {
    return allTabs().find(({ label }) => label.startsWith(this.title));
  }

  private owns({ input, label }: vscode.Tab): boolean {
    if (input instanceof vscode.TabInputText) return this.holds(input.uri);
    return input instanceof vscode.TabInputTextDiff ? this.holds(input.modified) : label.startsWith(this.title);
  }

  private holds({ scheme, authority }: vscode.Uri): boolean {
    return scheme === SCHEME && authority === this.change.id;
  }
}
