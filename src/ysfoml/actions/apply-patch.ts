import { explain, isExpected, Refusal, unlessFailing } from "../../common/errors.ts";
import { count, listSome, quote } from "../../common/words.ts";
import { isBlank } from "../../formats/edit/match.ts";
import { Patcher } from "../../formats/patch/apply.ts";
import type { FilePatch, Hunk } from "../../formats/patch/hunks.ts";
import { PATCH_SYNTAX, parsePatch } from "../../formats/patch/parse.ts";
import { readForEdit, writeText } from "../../workspace/view/text-file.ts";
import type { Place } from "../../workspace/view/view.ts";
import { type Action, type Context, defineAction, type Part } from "../action.ts";
import { label, withEncodingNote } from "../results/frame.ts";
import { copy } from "./copy.ts";
import { create } from "./create.ts";
import { deleteFile } from "./delete.ts";
import { editFile, someRemarks } from "./edit-file.ts";
import { move } from "./move.ts";
import { setExecutable } from "./set-executable.ts";

const MOST_LISTED = 20;

const filesIn = (content: string): FilePatch[] | undefined => unlessFailing(isExpected, () => parsePatch(content));

export const applyPatch = defineAction({
  name: "applyPatch",
  tool: "apply_patch",
  description: "Apply a unified diff, or *** Begin Patch, to any number of files. Hunks are placed by their context.",
  level: "medium",
  levelFor: (_, content) => (filesIn(content)?.some(({ to }) => to === undefined) ? "high" : "medium"),
  extension: true,
  parameters: {},
  paths: {},
  content: "required",
  contentSyntax: `Its content is a patch, which names its own files:\n${PATCH_SYNTAX}`,
  // A patch that cannot be read may still name a secret in its headers.
  pathsIn: (content) =>
    filesIn(content)?.flatMap(({ from, to }) => [from ?? [], to ?? []].flat()) ??
    Array.from(content.matchAll(/^(?:---|\+\+\+|\*\*\* [\w ]+:) (?:[ab]\/)?([^\t\r\n]+)/gm), (match) => match[1] ?? ""),
  async plan({ content }, context) {
    const patching = new Patching(context);
    await context.task.each("Patching files", parsePatch(content), (file) => patching.apply(file));
    const { done, remarks, parts } = patching;
    const text = [`applyPatch: ${listSome(done, MOST_LISTED)}.`, ...someRemarks(remarks)].join(" ");
    return { text, count: done.length, parts };
  },
});

/** Carries out a patch's files one by one, each through the action that does such a change by itself. */
class Patching {
  readonly done: string[] = [];
  readonly remarks: string[] = [];
  readonly parts: Part[] = [];
  private readonly context: Context;

  constructor(context: Context) {
    this.context = context;
  }

  async apply(file: FilePatch): Promise<void> {
    const { locate } = this.context;
    const either = file.isEither && (locate(file.to ?? "", "list").stat ? file.to : file.from);
    const [from, to] = either ? [either, either] : [file.from, file.to];
    if (to === undefined) return this.remove(from ?? "", file.hunks);
    if (from === undefined) await this.add(to, file.hunks);
    else if (from !== to) {
      const ends = { filepath1: locate(from, file.isCopy ? "list" : "entry"), filepath2: locate(to, "entry") };
      await this.run(file.isCopy ? copy : move, ends);
      this.done.push(`${file.isCopy ? "copy" : "move"} ${quote(from)} to ${quote(to)}`);
    } else if (file.hunks.length === 0 && file.executable === undefined)
      throw new Refusal(`The patch has no hunk for ${quote(to)}. Add one, or leave that file out.`);
    if (from !== undefined && file.hunks.length > 0) await this.edit(to, file.hunks);
    if (file.executable === undefined || (from === undefined && !file.executable)) return;
    await this.run(setExecutable, { filename: locate(to, "write") }, { executable: file.executable });
    this.done.push(`set the mode of ${quote(to)}`);
  }

  private async add(name: string, hunks: readonly Hunk[]): Promise<void> {
    const file = this.context.locate(name, "write");
    if (file.stat)
      throw new Refusal(`The patch adds ${quote(name)}, which exists. Patch it, or replace it with create.`);
    if (hunks.some(({ search }) => !search.every(isBlank)))
      throw new Refusal(`${quote(name)} is new, so each of its lines in the patch must start with +.`);
    const text = hunks.flatMap(({ replacement }) => replacement.map((line) => `${line}\n`)).join("");
    await this.run(create, { filename: file }, { content: hunks.at(-1)?.isOpenEnded ? text.slice(0, -1) : text });
    this.done.push(`create ${label(file)}`);
  }

  private async edit(name: string, hunks: readonly Hunk[]): Promise<void> {
    const { file, charset, pieces } = await this.patched(name, hunks);
    writeText(this.context.view, file, { text: pieces, charset });
    const content = hunks.map(asPair).join("");
    this.parts.push({ action: editFile, values: { filename: name }, content, paths: [file.path] });
    this.done.push(withEncodingNote(`edit ${label(file)} (${count(hunks.length, "hunk")})`, charset));
  }

  private async remove(name: string, hunks: readonly Hunk[]): Promise<void> {
    const file = this.context.locate(name, "entry");
    const left = hunks.length > 0 && file.stat?.kind === "file" ? (await this.patched(name, hunks)).pieces : [];
    if (!left.every(isBlank))
      throw new Refusal(`${quote(name)} holds more than the patch removes. Read it, and use delete if all is to go.`);
    await this.run(deleteFile, { filename: file });
    this.done.push(`delete ${label(file)}`);
  }

  private async patched(name: string, hunks: readonly Hunk[]) {
    const { view, task, locate } = this.context;
    const file = locate(name, "read");
    const { text, charset } = readForEdit(view, file);
    const patcher = new Patcher(text);
    for (const [index, hunk] of hunks.entries()) {
      await task.checkpoint();
      const where = `In ${quote(name)}, hunk ${index + 1} of ${hunks.length}`;
      try {
        const { allowance, lines } = patcher.apply(hunk);
        if (allowance) this.remarks.push(`${where} was not exact: it differed in ${allowance}.`);
        if (hunk.search.length === 0 && text !== "")
          this.remarks.push(`${where} has no context, and went in at line ${lines[0]}.`);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        const message = `${where} ${explain(error)}\nNothing of the patch was kept: send all of it again.`;
        throw new Refusal(withEncodingNote(message, charset));
      }
    }
    return { file, charset, pieces: patcher.editor.pieces() };
  }

  private async run(action: Action, places: Record<string, Place>, more: Partial<Part["values"]> = {}): Promise<void> {
    const { content, ...rest } = more;
    await action.plan({ ...rest, ...places, content: content ?? "" }, this.context);
    const names = Object.fromEntries(Object.entries(places).map(([key, { name }]) => [key, name]));
    const paths = Object.values(places).map(({ path }) => path);
    this.parts.push({ action, values: { ...names, ...rest }, content: content as string | undefined, paths });
  }
}

function asPair({ search, replacement }: Hunk): string {
  return ["<<<<<<< SEARCH", ...search, "=======", ...replacement, ">>>>>>> REPLACE\n"].join("\n");
}
