import { getOrAdd } from "../../common/collections.ts";
import { LIMITS, MIB } from "../../common/limits.ts";
import { listSome, quote } from "../../common/words.ts";
import { formatByName, isZip } from "../../formats/extract/formats.ts";
import { breaksJson } from "../../formats/json/breakage.ts";
import { decode, looksBinary } from "../../formats/text/encoding.ts";
import { countLines } from "../../formats/text/text.ts";
import { readBytes, withBorrowedBytes } from "../../storage/content.ts";
import type { Entry, FileEntry, Tree } from "../../workspace/disk/tree.ts";
import { isInGit } from "../../workspace/paths/protection.ts";
import { nameOf } from "../../workspace/paths/real-paths.ts";
import { byPath, bySource, type Change, isPlainMove, replacedFiles } from "../../workspace/view/change-set.ts";
import { sizeOfEntry } from "../review/files.ts";
import { readVersions } from "../review/versions.ts";
import { isOpenInOffice, putsTextInBinary, toolsFor } from "./binary-writes.ts";
import { addsDecorations, addsHiddenCharacters, addsPlaceholder } from "./suspicious-text.ts";

/** In the order shown. With `alwaysAsks`, no rule, grant or mode lets the change through unseen. */
export const WARNINGS = {
  tooLarge: { alwaysAsks: true, text: "Too large to undo: history cannot hold what this removes" },
  secret: { alwaysAsks: true, text: "Changes a secret file" },
  revealed: { alwaysAsks: true, text: "Puts a secret's content under a name that the agent can read" },
  guarded: { alwaysAsks: true, text: "Changes a file that steers an AI client, an editor, CI or git hooks" },
  hiddenCharacters: { alwaysAsks: true, text: "Adds bidirectional overrides or hidden tag characters" },
  placeholder: { alwaysAsks: true, text: "Has what looks like a placeholder for omitted code" },
  changedSinceRead: { alwaysAsks: true, text: "Replaces a file that has changed since the agent read or wrote it" },
  merged: { alwaysAsks: true, text: "Was merged by lines with what has been saved since" },
  partlyRead: { alwaysAsks: true, text: "Replaces a file that the agent has not read to the end" },
  decorations: { alwaysAsks: true, text: "Writes back the line numbers, frame or notes of a read" },
  textInBinary: { alwaysAsks: true, text: "Writes text over or into a Word, PDF or other binary file" },
  openInOffice: {
    alwaysAsks: true,
    text: "Changes a file that is open in Word, Excel or LibreOffice; close it first, or saving there will overwrite the change",
  },
  brokenJson: { alwaysAsks: true, text: "Breaks a file that was valid JSON" },
  shrinks: { alwaysAsks: true, text: "Loses over half of a file's lines" },
  binary: { alwaysAsks: true, text: "Writes a NUL character, so the file counts as binary and has no diff" },
  recoded: { alwaysAsks: true, text: "Changes a file's encoding" },
  download: { alwaysAsks: true, text: "Downloads from the network" },
  leftOut: { alwaysAsks: true, text: "Leaves out some of what the command wrote" },
  buildsOn: { alwaysAsks: true, text: "Builds on a pending operation, and is applied together with it" },
  special: { alwaysAsks: true, text: "Deletes a pipe, socket or device, which undo cannot bring back" },
  otherFolder: { alwaysAsks: false, text: "Reaches into another folder" },
  losesAccess: { alwaysAsks: true, text: "Cannot keep a file's group, ACL or extended attributes" },
  losesOwner: { alwaysAsks: false, text: "Makes the user the owner of someone else's file" },
  git: { alwaysAsks: false, text: "Deletes a git repository with its history" },
  replaced: { alwaysAsks: false, text: "Replaces a file whole" },
  hardLink: { alwaysAsks: false, text: "Changes a file with hard links; its other names keep the old content" },
  readOnly: { alwaysAsks: false, text: "Changes a file that is marked read-only" },
  guessedEncoding: { alwaysAsks: false, text: "Not valid UTF-8; its encoding is a guess" },
  skipped: { alwaysAsks: false, text: "Skips blocks, by their conditions" },
} as const;

export type WarningKind = keyof typeof WARNINGS;

export interface Warning {
  kind: WarningKind;
  /** The first few paths concerned, or for `buildsOn` the operations. */
  subjects: string[];
  count: number;
}

const MOST_SUBJECTS = 50;
const LARGE_BYTES = MIB;

export function describeWarning({ kind, subjects, count }: Warning, most = 3): string {
  const named = listSome(subjects.slice(0, most).map(quote), most, count);
  const advice = kind === "textInBinary" ? toolsFor(subjects) : [];
  return [`${WARNINGS[kind].text}${count > 0 ? `: ${named}` : ""}.`, ...advice].join(" ");
}

/** Returns one warning about these subjects, or none if there are no subjects. */
export function warn(kind: WarningKind, subjects: string[]): Warning[] {
  return subjects.length > 0 ? [{ kind, subjects, count: subjects.length }] : [];
}

export function mergeWarnings(warnings: readonly Warning[]): Warning[] {
  return (Object.keys(WARNINGS) as WarningKind[]).flatMap((kind) => {
    const alike = warnings.filter((warning) => warning.kind === kind);
    const subjects = [...new Set(alike.flatMap((warning) => warning.subjects))];
    const unnamed = alike.reduce((sum, warning) => sum + warning.count - warning.subjects.length, 0);
    return alike.length > 0
      ? [{ kind, subjects: subjects.slice(0, MOST_SUBJECTS), count: subjects.length + unnamed }]
      : [];
  });
}

/** How many bytes history must hold to take `changes` back. */
export function bytesToUndo(changes: readonly Change[]): number {
  return replacedFiles(changes).reduce((sum, { entry }) => sum + entry.size, 0);
}

export interface Proposal {
  changes: readonly Change[];
  before: Tree;
  after: Tree;
  isGuarded(path: string): boolean;
  /** For each path, the actions that wrote it. */
  writers: ReadonlyMap<string, ReadonlySet<string>>;
  buildsOn: readonly string[];
  afterwards: { retention: { bytes: number } };
  /** The id of the command whose output files these changes are. */
  follows?: string;
  /** The paths that the command alone wrote. It had their text, so it replaced nothing unseen. */
  commandOutput?: ReadonlySet<string>;
}

export function findWarnings(proposal: Proposal): Warning[] {
  const { changes, buildsOn } = proposal;
  const found = new Map<WarningKind, string[]>(buildsOn.length > 0 ? [["buildsOn", [...buildsOn]]] : []);
  const [index, moved] = [byPath(changes), bySource(changes)];
  for (const change of changes) {
    const isLost = change.before !== undefined && !moved.has(change.path);
    const kinds = structuralWarnings(change, isLost, proposal);
    // Any warning about a secret's content would tell the agent something of it.
    if (!change.secret && !isInGit(change.path)) {
      const source = change.from === undefined ? undefined : index.get(change.from);
      const isMoved = isPlainMove(change, index);
      if (!isMoved) kinds.push(...textWarnings(change, source ?? change, proposal));
      const isAuthors =
        !proposal.follows && !GOING_BACK.some((action) => proposal.writers.get(change.path)?.has(action));
      const write = { change, source, isLost, isCopy: isMoved || isCopied(change.path, proposal) };
      if (isAuthors && putsTextInBinary(write, proposal)) kinds.push("textInBinary");
    }
    for (const kind of kinds) getOrAdd(found, kind, () => []).push(change.path);
  }
  if (bytesToUndo(changes) > proposal.afterwards.retention.bytes) found.set("tooLarge", []);
  return mergeWarnings([...found].map(([kind, subjects]) => ({ kind, subjects, count: subjects.length })));
}

/** Whether the new file owes nothing to the one that stood there. */
export function isWrittenWhole({ path, from }: Change, writers: Proposal["writers"]): boolean {
  return (
    from !== undefined ||
    ["create", "createDocx", "zipFiles", "copy", "move", "delete", "deleteFolder"].some((action) =>
      writers.get(path)?.has(action),
    )
  );
}

function structuralWarnings(change: Change, isLost: boolean, proposal: Proposal): WarningKind[] {
  const { path, before, after, secret } = change;
  const isRewritten = isLost && before?.kind === "file" && after?.kind === "file";
  const applies: Partial<Record<WarningKind, boolean>> = {
    secret,
    guarded: proposal.isGuarded(path),
    special: isLost && before?.kind === "special",
    git: isLost && nameOf(path).toLowerCase() === ".git",
    replaced: isRewritten && isWrittenWhole(change, proposal.writers) && !proposal.commandOutput?.has(path),
    openInOffice: isOpenInOffice(change, proposal.before),
    hardLink: isRewritten && (proposal.before.stat(path)?.hardLinks ?? 1) > 1,
    readOnly: isRewritten && (before.mode & 0o222) === 0,
  };
  return (Object.keys(applies) as WarningKind[]).filter((kind) => applies[kind]);
}

export const GOING_BACK = ["undo", "restoreFiles"];
/** These actions copy existing bytes, so a binary result is no sign of a mistake. */
const COPYING_ACTIONS = ["copy", "move", "rename", "downloadFile", ...GOING_BACK];
/** These write a whole, valid file of its format. The actions that also edit text do so only for a Word file. */
const BUILDING_ACTIONS = ["createDocx", "setCells", "zipFiles", "unzipFile"];
const WORD_EDITS = ["editFile", "replaceInFile"];

/** Whether a file's bytes are another file's, a command's or built for its format, and no text that the author wrote. */
function isCopied(path: string, { follows, writers, after }: Proposal): boolean {
  const isWord = (): boolean => formatByName(path) === "DOCX" && isZip(readBytes(after.content(path), 4));
  const writesNoText = (action: string): boolean =>
    COPYING_ACTIONS.includes(action) || BUILDING_ACTIONS.includes(action) || (WORD_EDITS.includes(action) && isWord());
  return follows !== undefined || [...(writers.get(path) ?? [])].every(writesNoText);
}

function textWarnings(change: Change, source: Change | undefined, proposal: Proposal): WarningKind[] {
  const isReadable = (entry: Entry | undefined): entry is FileEntry =>
    entry?.kind === "file" && entry.size <= LIMITS.textFileBytes;
  const { path, after, encoding } = change;
  if (!isReadable(after)) return [];
  // A film that is copied or brought back need not be read whole to see that it is no text.
  const isLarge = after.size > LARGE_BYTES && encoding === undefined && isCopied(path, proposal);
  if (isLarge && looksBinary(readBytes(proposal.after.content(path), LARGE_BYTES))) return [];
  return withBorrowedBytes((read) => {
    const hasOld = source && !source.secret && isReadable(source.before);
    const oldBytes = hasOld ? read(proposal.before.content(source.path), sizeOfEntry(source.before)) : Buffer.alloc(0);
    const newBytes = read(proposal.after.content(path), after.size);
    const versions = readVersions(oldBytes, newBytes, encoding);
    const { old, next, charsets } = versions;
    const [was, is] = charsets;
    if (!is) return isCopied(path, proposal) ? [] : ["binary"];
    const excess = countLines(old) - 2 * countLines(next);
    const applies: [WarningKind, boolean][] = [
      ["guessedEncoding", is.guessed],
      [
        "recoded",
        old !== "" && was?.encoding !== is.encoding && encoding !== undefined && decode(oldBytes, is) !== old,
      ],
      ["brokenJson", !proposal.writers.get(path)?.has("undo") && breaksJson(path, oldBytes, newBytes)],
      ["shrinks", excess > 0 && excess > versions.linesBefore() + versions.linesAfter()],
      ["decorations", !isCopied(path, proposal) && addsDecorations(old, next)],
      ["placeholder", addsPlaceholder(old, next)],
      ["hiddenCharacters", addsHiddenCharacters(old, next)],
    ];
    return applies.filter(([, holds]) => holds).map(([kind]) => kind);
  });
}
