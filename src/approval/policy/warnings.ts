import { getOrAdd } from "../../common/collections.ts";
import { LIMITS } from "../../common/limits.ts";
import { listSome, quote } from "../../common/words.ts";
import { decode } from "../../formats/text/encoding.ts";
import { countLines } from "../../formats/text/text.ts";
import { withBorrowedBytes } from "../../storage/content.ts";
import type { Entry, FileEntry, Tree } from "../../workspace/disk/tree.ts";
import { isInGit } from "../../workspace/paths/protection.ts";
import { nameOf } from "../../workspace/paths/real-paths.ts";
import { byPath, bySource, type Change, invert, isPlainMove, writtenFiles } from "../../workspace/view/change-set.ts";
import { sizeOfEntry } from "../review/files.ts";
import { readVersions } from "../review/versions.ts";
import { addsHiddenCharacters, addsPlaceholder } from "./suspicious-text.ts";

/** In the order shown. With `alwaysAsks`, no rule, grant or mode lets the change through unseen. */
export const WARNINGS = {
  tooLarge: { alwaysAsks: true, text: "Too large to undo: history cannot hold what this removes" },
  secret: { alwaysAsks: true, text: "Changes a secret file" },
  guarded: { alwaysAsks: true, text: "Changes a file that steers an AI client, an editor, CI or git hooks" },
  hiddenCharacters: { alwaysAsks: true, text: "Adds bidirectional overrides or hidden tag characters" },
  placeholder: { alwaysAsks: true, text: "Has what looks like a placeholder for omitted code" },
  shrinks: { alwaysAsks: true, text: "Loses over half of a file's lines" },
  binary: { alwaysAsks: true, text: "Writes a NUL character, so the file counts as binary and has no diff" },
  recoded: { alwaysAsks: true, text: "Changes a file's encoding" },
  download: { alwaysAsks: true, text: "Downloads from the network" },
  leftOut: { alwaysAsks: true, text: "Leaves out some of what the command wrote" },
  buildsOn: { alwaysAsks: true, text: "Builds on a pending operation, and is applied together with it" },
  special: { alwaysAsks: true, text: "Deletes a pipe, socket or device, which undo cannot bring back" },
  otherFolder: { alwaysAsks: false, text: "Reaches into another folder" },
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

export function describeWarning({ kind, subjects, count }: Warning, most = 3): string {
  const named = listSome(subjects.slice(0, most).map(quote), most, count);
  return `${WARNINGS[kind].text}${count > 0 ? `: ${named}` : ""}.`;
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
  return writtenFiles(invert(changes)).reduce((sum, { entry }) => sum + entry.size, 0);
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
}

export function findWarnings(proposal: Proposal): Warning[] {
  const { changes, buildsOn } = proposal;
  const found = new Map<WarningKind, string[]>(buildsOn.length > 0 ? [["buildsOn", [...buildsOn]]] : []);
  const [index, moved] = [byPath(changes), bySource(changes)];
  for (const change of changes) {
    const isLost = change.before !== undefined && !moved.has(change.path);
    const kinds = structuralWarnings(change, isLost, proposal);
    // Any warning about a secret's content would tell the agent something of it.
    if (!change.secret && !isInGit(change.path) && !isPlainMove(change, index))
      kinds.push(...textWarnings(change, index.get(change.from ?? change.path), proposal));
    for (const kind of kinds) getOrAdd(found, kind, () => []).push(change.path);
  }
  if (bytesToUndo(changes) > proposal.afterwards.retention.bytes) found.set("tooLarge", []);
  return mergeWarnings([...found].map(([kind, subjects]) => ({ kind, subjects, count: subjects.length })));
}

function structuralWarnings(
  { path, before, after, from, secret }: Change,
  isLost: boolean,
  proposal: Proposal,
): WarningKind[] {
  const isRewritten = isLost && before?.kind === "file" && after?.kind === "file";
  const isWhole =
    from !== undefined || ["create", "copy", "move"].some((action) => proposal.writers.get(path)?.has(action));
  const applies: Partial<Record<WarningKind, boolean>> = {
    secret,
    guarded: proposal.isGuarded(path),
    special: isLost && before?.kind === "special",
    git: isLost && nameOf(path).toLowerCase() === ".git",
    replaced: isRewritten && isWhole,
    hardLink: isRewritten && (proposal.before.stat(path)?.hardLinks ?? 1) > 1,
    readOnly: isRewritten && (before.mode & 0o222) === 0,
  };
  return (Object.keys(applies) as WarningKind[]).filter((kind) => applies[kind]);
}

/** These actions copy existing bytes, so a binary result is no sign of a mistake. */
const COPYING_ACTIONS = ["copy", "move", "rename", "undo", "downloadFile"];

function textWarnings(change: Change, source: Change | undefined, proposal: Proposal): WarningKind[] {
  const isReadable = (entry: Entry | undefined): entry is FileEntry =>
    entry?.kind === "file" && entry.size <= LIMITS.textFileBytes;
  const { path, after, encoding } = change;
  if (!isReadable(after)) return [];
  return withBorrowedBytes((read) => {
    const hasOld = source && !source.secret && isReadable(source.before);
    const oldBytes = hasOld ? read(proposal.before.content(source.path), sizeOfEntry(source.before)) : Buffer.alloc(0);
    const versions = readVersions(oldBytes, read(proposal.after.content(path), after.size), encoding);
    const { old, next, charsets } = versions;
    const [was, is] = charsets;
    if (!is) {
      const writers = [...(proposal.writers.get(path) ?? [])];
      return proposal.follows || writers.every((action) => COPYING_ACTIONS.includes(action)) ? [] : ["binary"];
    }
    const excess = countLines(old) - 2 * countLines(next);
    const applies: [WarningKind, boolean][] = [
      ["guessedEncoding", is.guessed],
      [
        "recoded",
        old !== "" && was?.encoding !== is.encoding && encoding !== undefined && decode(oldBytes, is) !== old,
      ],
      ["shrinks", excess > 0 && excess > versions.linesBefore() + versions.linesAfter()],
      ["placeholder", addsPlaceholder(old, next)],
      ["hiddenCharacters", addsHiddenCharacters(old, next)],
    ];
    return applies.filter(([, holds]) => holds).map(([kind]) => kind);
  });
}
