import * as vscode from "vscode";

export const SCHEME = "ysfoml";

interface Stored {
  bytes: Uint8Array;
  isEditable: boolean;
  mtime: number;
}

/** With this mark, VS Code reads and saves a file as UTF-8 whatever the person's `files.encoding` is. */
const MARK = "\ufeff";

function refuse(uri: vscode.Uri): never {
  throw vscode.FileSystemError.NoPermissions(uri);
}

/** The texts in the diff editor. They live in memory, so saving an edit of the proposed side touches no file. */
export class Documents implements vscode.FileSystemProvider {
  readonly onDidChangeFile = new vscode.EventEmitter<vscode.FileChangeEvent[]>().event;
  /** While this is set, nothing can be read until it resolves. */
  hold: Promise<unknown> | undefined;
  private readonly stored = new Map<string, Stored>();
  private removing = new Set<string>();

  add(uri: vscode.Uri, text: string, { isEditable = false } = {}): vscode.Uri {
    this.stored.set(uri.toString(), { bytes: Buffer.from(MARK + text), isEditable, mtime: Date.now() });
    return uri;
  }

  /** Reverting the document then leads to its present text. Its date stays, or VS Code would take it for a conflict. */
  keep(uri: vscode.Uri): void {
    this.find(uri).bytes = Buffer.from(MARK + this.textOf(uri));
  }

  /**
   * Deleting a document is the one way to drop its unsaved state without a question, and without a save, which would
   * run the person's formatters.
   */
  async remove(uris: readonly vscode.Uri[]): Promise<void> {
    const names = new Set(uris.map(String));
    const edit = new vscode.WorkspaceEdit();
    for (const { uri, isDirty } of vscode.workspace.textDocuments)
      if (isDirty && names.has(uri.toString())) edit.deleteFile(this.add(uri, "", { isEditable: true }));
    this.removing = names;
    await vscode.workspace.applyEdit(edit);
    for (const name of names) this.stored.delete(name);
  }

  delete(uri: vscode.Uri): void {
    if (!this.removing.has(uri.toString())) refuse(uri);
    this.stored.delete(uri.toString());
  }

  has(uri: vscode.Uri): boolean {
    return this.stored.has(uri.toString());
  }

  /** The text as the person sees it, saved or not. */
  textOf(uri: vscode.Uri): string {
    const open = vscode.workspace.textDocuments.find((document) => document.uri.toString() === uri.toString());
    return open?.getText() ?? new TextDecoder().decode(this.find(uri).bytes);
  }

  stat(uri: vscode.Uri): vscode.FileStat {
    const { bytes, isEditable, mtime } = this.find(uri);
    const permissions = isEditable ? undefined : vscode.FilePermission.Readonly;
    return { type: vscode.FileType.File, ctime: 0, mtime, size: bytes.length, permissions };
  }

  async readFile(uri: vscode.Uri): Promise<Uint8Array> {
    await this.hold;
    return this.find(uri).bytes;
  }

  writeFile(uri: vscode.Uri, bytes: Uint8Array): void {
    const stored = this.find(uri);
    if (!stored.isEditable) refuse(uri);
    Object.assign(stored, { bytes, mtime: Date.now() });
  }

  watch = (): vscode.Disposable => new vscode.Disposable(() => {});
  readDirectory = (): [string, vscode.FileType][] => [];
  createDirectory = refuse;
  rename = refuse;

  private find(uri: vscode.Uri): Stored {
    const stored = this.stored.get(uri.toString());
    if (!stored) throw vscode.FileSystemError.FileNotFound(uri);
    return stored;
  }
}
