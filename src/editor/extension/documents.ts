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

  add(uri: vscode.Uri, text: string, { isEditable = false } = {}): vscode.Uri {
    this.stored.set(uri.toString(), { bytes: Buffer.from(MARK + text), isEditable, mtime: Date.now() });
    return uri;
  }

  remove(uri: vscode.Uri): void {
    this.stored.delete(uri.toString());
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
  delete = refuse;
  rename = refuse;

  private find(uri: vscode.Uri): Stored {
    const stored = this.stored.get(uri.toString());
    if (!stored) throw vscode.FileSystemError.FileNotFound(uri);
    return stored;
  }
}
