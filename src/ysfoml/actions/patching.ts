// Carries out a patch's files, each through the action that does such a change by itself.
import { explain, isExpected, Refusal, unlessFailing } from "../../common/errors.ts";
import { count, quote } from "../../common/words.ts";
import { isBlank } from "../../formats/edit/match.ts";
import { Patcher } from "../../formats/patch/apply.ts";
import type { FilePatch, Hunk } from "../../formats/patch/hunks.ts";
import { NO_MARK } from "../../formats/text/codec.ts";
import { ancestorsOf, childOf, parentOf } from "../../workspace/paths/real-paths.ts";
import { readForEdit, type TextFile, writeText } from "../../workspace/view/text-file.ts";
import type { Place } from "../../workspace/view/view.ts";
import type { Action, Context, Part } from "../action.ts";
import { label, withEncodingNote } from "../results/frame.ts";
import { copy } from "./copy.ts";
import { create } from "./create.ts";
import { deleteFile } from "./delete.ts";
import { deleteFolder } from "./delete-folder.ts";
import { editFile } from "./edit-file.ts";
import { move } from "./move.ts";
import { setExecutable } from "./set-executable.ts";

const BYTE_ORDER_MARK = "\ufeff";

export class Patching {
  readonly done: string[] = [];
  readonly remarks: string[] = [];
  readonly parts: Part[] = [];
  private readonly context: Context;
  /** The files that were taken from their old names ahead of their turn, and where each that is not deleted waits. */
  private readonly taken = new Map<FilePatch, string | undefined>();
  /** The real paths of the folders that have lost a file, and are to go if that leaves them empty. */
  private readonly vacated = new Set<string>();

  constructor(context: Context) {
    this.context = context;
  }

  async apply(commits: readonly (readonly FilePatch[])[]): Promise<void> {
    const { task } = this.context;
    for (const written of commits) {
      const files: FilePatch[] = [];
      await task.each("Patching files", written, (file) => files.push(this.withOneVersion(file)));
      await this.takeSources(files);
      await task.each("Patching files", files, (file) => this.applyFile(file));
      await this.removeEmptied();
    }
  }

  /** Of two names for one file, the one that exists is meant. `diff -r old new` names it below each of two folders. */
  private withOneVersion(file: FilePatch): FilePatch {
    if (!file.versions) return file;
    const exists = (name: string): boolean =>
      unlessFailing(isExpected, () => this.context.locate(name, "list").stat) !== undefined;
    const [old, next] = file.versions;
    const [below, otherBelow] = [old, next].map((name) => /^[^/]+\/(.+)/.exec(name)?.[1]);
    const isBelow = below !== undefined && below === otherBelow && ![old, next].some((name) => exists(topOf(name)));
    const name = isBelow ? below : ([next, old].find(exists) ?? next);
    return { ...file, from: file.from && name, to: file.to && name };
  }

  /**
   * In git the files of a commit change at once: a copy is of its source as it was, and a name may be given up and taken
   * in any order. So copies are made first, and whatever leaves a place that another file needs leaves it first.
   */
  private async takeSources(files: readonly FilePatch[]): Promise<void> {
    const { locate, task } = this.context;
    const wanted = new Set<string>();
    await task.each("Patching files", files, ({ from, to }) => {
      if (to !== undefined && to !== from) wanted.add(locate(to, "entry").path);
    });
    if (wanted.size === 0) return;
    const wantedFolders = new Set([...wanted].flatMap((path) => [...ancestorsOf(path)]));
    const outermostWanted = (path: string): string | undefined =>
      [path, ...ancestorsOf(path)].findLast((each) => wanted.has(each));
    const edited = new Set(files.filter(({ from, to }) => from === to).map(({ from }) => from));
    const copiesFirst = files.toSorted((one, other) => Number(!!other.isCopy) - Number(!!one.isCopy));
    await task.each("Patching files", copiesFirst, async (file) => {
      const { from, to, isCopy } = file;
      if (from === undefined || from === to) return;
      const source = locate(from, isCopy ? "list" : "entry");
      const isInTheWay = wantedFolders.has(source.path) || outermostWanted(source.path) !== undefined;
      if (!source.stat || !(isCopy || (isInTheWay && !edited.has(from)))) return;
      if (to === undefined) {
        await this.remove(file);
        this.taken.set(file, undefined);
        return;
      }
      const target = locate(to, "entry");
      if (!isCopy && target.path === source.path) return;
      const waiting =
        isCopy && this.isFree(target) ? target : this.waitingPlace(source, outermostWanted(source.path) ?? source.path);
      await this.plan(isCopy ? copy : move, { filepath1: source, filepath2: waiting });
      this.taken.set(file, waiting.path);
      this.noteTransfer(file, source, target);
    });
  }

  private isFree({ stat, path }: Place): boolean {
    const { files } = this.context.view;
    return !stat && [...ancestorsOf(path)].every((folder) => (files.stat(folder)?.kind ?? "folder") === "folder");
  }

  /** A name beside `path` that lasts only while the patch is planned. */
  private waitingPlace(source: Place, path: string): Place {
    if (source.secret)
      throw new Refusal(`${quote(source.name)} is a secret, which a patch cannot swap for another file. Use move.`);
    for (let number = this.taken.size; ; number++) {
      const place = this.placeAt(childOf(parentOf(path), `patching-${number}`));
      if (!place.stat) return place;
    }
  }

  private placeAt(path: string): Place {
    const { view } = this.context;
    return view.locate(path, "entry");
  }

  private async applyFile(file: FilePatch): Promise<void> {
    const { locate } = this.context;
    const { from, to, hunks, executable } = file;
    if (hunks.some(({ isShort }) => isShort)) {
      const name = quote(to ?? from ?? "");
      this.remarks.unshift(`A hunk of ${name} has fewer lines than its @@ counts. Check that it was not cut short.`);
    }
    if (to === undefined) return this.taken.has(file) ? undefined : this.remove(file);
    const startsEmpty = hunks.length === 1 && hunks[0]?.row === 0 && hunks[0].search.length === 0;
    const isNew = from === undefined || (from === to && startsEmpty && !locate(to, "list").stat);
    if (isNew) await this.add(to, hunks);
    else if (from !== to) await this.transfer(file, from, to);
    else if (hunks.length === 0 && executable === undefined)
      throw new Refusal(`The patch has no hunk for ${quote(to)}. Add one, or leave that file out.`);
    if (!isNew && hunks.length > 0) await this.edit(to, hunks);
    if (executable === undefined || (isNew && !executable)) return;
    await this.run(setExecutable, { filename: locate(to, "write") }, { executable });
    this.done.push(`set the mode of ${quote(to)}`);
  }

  private async transfer(file: FilePatch, from: string, to: string): Promise<void> {
    const { locate } = this.context;
    const waiting = this.taken.get(file);
    if (waiting === locate(to, "entry").path) return;
    const target = await this.cleared(to, "entry");
    if (waiting !== undefined) return this.plan(move, { filepath1: this.placeAt(waiting), filepath2: target });
    const source = locate(from, file.isCopy ? "list" : "entry");
    await this.plan(file.isCopy ? copy : move, { filepath1: source, filepath2: target });
    this.noteTransfer(file, source, target);
  }

  private noteTransfer({ isCopy, keepsFolder }: FilePatch, source: Place, target: Place): void {
    this.notePart(isCopy ? copy : move, { filepath1: source, filepath2: target });
    this.done.push(`${isCopy ? "copy" : "move"} ${quote(source.name)} to ${quote(target.name)}`);
    if (!isCopy && !keepsFolder) this.vacated.add(parentOf(source.path));
  }

  /** Locates a name for a new file, once any folder there that the patch has emptied is gone. */
  private async cleared(name: string, access: "entry" | "write"): Promise<Place> {
    const place = this.context.locate(name, access);
    if (place.stat?.kind !== "folder") return place;
    const { files } = this.context.view;
    if (files.subtree(place.path).some((path) => files.stat(path)?.kind !== "folder")) return place;
    await this.run(deleteFolder, { foldername: this.context.locate(name, "entry") });
    return this.context.locate(name, access);
  }

  private async removeEmptied(): Promise<void> {
    const { view, task } = this.context;
    const folders = new Set([...this.vacated].flatMap((folder) => [folder, ...ancestorsOf(folder)]));
    const deepestFirst = [...folders].sort((one, other) => other.length - one.length);
    this.vacated.clear();
    await task.each("Patching files", deepestFirst, async (path) => {
      // A served folder cannot be located for deletion, and stays.
      const folder = path === "" ? undefined : unlessFailing(isExpected, () => this.placeAt(path));
      if (folder?.stat?.kind !== "folder" || view.files.list(path).length > 0) return;
      await this.run(deleteFolder, { foldername: folder });
      this.done.push(`delete the emptied folder ${label(folder)}`);
    });
  }

  private async add(name: string, hunks: readonly Hunk[]): Promise<void> {
    const file = await this.cleared(name, "write");
    if (file.stat)
      throw new Refusal(`The patch adds ${quote(name)}, which exists. Patch it, or replace it with create.`);
    if (hunks.some(({ search }) => !search.every(isBlank)))
      throw new Refusal(`${quote(name)} is new, so each of its lines in the patch must start with +.`);
    const text = hunks.flatMap(({ replacement }) => replacement.map((line) => `${line}\n`)).join("");
    const content = hunks.at(-1)?.isOpenEnded ? text.slice(0, text.endsWith("\r\n") ? -2 : -1) : text;
    await this.run(create, { filename: file }, { content });
    this.done.push(`create ${label(file)}`);
  }

  private async edit(name: string, hunks: readonly Hunk[]): Promise<void> {
    const { file, charset, pieces } = await this.patched(name, hunks);
    writeText(this.context.view, file, { text: pieces, charset });
    const content = hunks.map(asPair).join("");
    this.parts.push({ action: editFile, values: { filename: name }, content, paths: [file.path] });
    this.done.push(withEncodingNote(`edit ${label(file)} (${count(hunks.length, "hunk")})`, charset));
  }

  private async remove({ from: name = "", hunks, keepsFolder }: FilePatch): Promise<void> {
    const file = this.context.locate(name, "entry");
    const left = hunks.length > 0 && file.stat?.kind === "file" ? (await this.patched(name, hunks)).pieces : [];
    if (!left.every(isBlank))
      throw new Refusal(`${quote(name)} holds more than the patch removes. Read it, and use delete if all is to go.`);
    await this.run(deleteFile, { filename: file });
    this.done.push(`delete ${label(file)}`);
    if (!keepsFolder) this.vacated.add(parentOf(file.path));
  }

  private async patched(name: string, hunks: readonly Hunk[]) {
    const { view, task, locate } = this.context;
    const file = locate(name, "read");
    const { text, charset } = asSeenBy(hunks, readForEdit(view, file));
    let patcher: Patcher | undefined;
    for (const [index, hunk] of hunks.entries()) {
      await task.checkpoint();
      const where = (): string => `In ${quote(name)}, hunk ${index + 1} of ${hunks.length}`;
      try {
        patcher ??= new Patcher(text, hunks);
        const { allowance, lines } = patcher.apply(hunk);
        if (allowance) this.remarks.push(`${where()} was not exact: it differed in ${allowance}.`);
        if (hunk.search.length === 0 && text !== "")
          this.remarks.push(`${where()} has no context, and went in at line ${lines[0]}.`);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        const short = hunk.isShort ? "\nIt has fewer lines than its @@ counts, so it may have been cut short." : "";
        const message = `${where()} ${explain(error)}${short}\nNothing of the patch was kept: send all of it again.`;
        throw new Refusal(withEncodingNote(message, charset));
      }
    }
    return { file, charset, pieces: patcher?.pieces() ?? [text] };
  }

  private async run(action: Action, places: Record<string, Place>, more: Partial<Part["values"]> = {}): Promise<void> {
    await this.plan(action, places, more);
    this.notePart(action, places, more);
  }

  private async plan(action: Action, places: Record<string, Place>, more: Partial<Part["values"]> = {}): Promise<void> {
    await action.plan({ content: "", ...more, ...places }, this.context);
  }

  private notePart(action: Action, places: Record<string, Place>, more: Partial<Part["values"]> = {}): void {
    const { content, ...rest } = more;
    const names = Object.fromEntries(Object.entries(places).map(([key, { name }]) => [key, name]));
    const paths = Object.values(places).map(({ path }) => path);
    this.parts.push({ action, values: { ...names, ...rest }, content: content as string | undefined, paths });
  }
}

const topOf = (name: string): string => name.slice(0, name.indexOf("/"));

/** To git a byte-order mark is part of the first line. A patch that shows none leaves the file's as it is. */
function asSeenBy(hunks: readonly Hunk[], file: TextFile): TextFile {
  const showsMark = (lines: readonly string[]): boolean => lines[0]?.startsWith(BYTE_ORDER_MARK) === true;
  if (file.charset.mark.length === 0 || !hunks.some(({ search, replacement }) => [search, replacement].some(showsMark)))
    return file;
  return { text: BYTE_ORDER_MARK + file.text, charset: { ...file.charset, mark: NO_MARK } };
}

function asPair({ search, replacement }: Hunk): string {
  return ["<<<<<<< SEARCH", ...search, "=======", ...replacement, ">>>>>>> REPLACE\n"].join("\n");
}
