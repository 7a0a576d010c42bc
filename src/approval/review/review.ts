import { isExpected, unlessFailing } from "../../common/errors.ts";
import { higher, type Level } from "../../common/levels.ts";
import { LIMITS, MIB } from "../../common/limits.ts";
import { byteSize } from "../../common/words.ts";
import type { Charset } from "../../formats/text/encoding.ts";
import { hashOf, type ReadBytes, withBorrowedBytes } from "../../storage/content.ts";
import type { FindContent } from "../../storage/content-store.ts";
import type { Entry } from "../../workspace/disk/tree.ts";
import { type Change, compose } from "../../workspace/view/change-set.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import type { Operation, OperationRecord } from "../operation.ts";
import { type GrantScope, isGrantable, scopeOf } from "../policy/grants.ts";
import { bytesToUndo, mergeWarnings, type Warning } from "../policy/warnings.ts";
import type { Runs } from "../state/runs.ts";
import { diffText, type Hunk } from "./diff.ts";
import { type EffectReview, reviewEffect } from "./effect.ts";
import { describeChanges, type FileChange, hasDiff, sizeOfEntry } from "./files.ts";
import { leaveOut, type Selection } from "./partial.ts";
import { readVersions, type Versions } from "./versions.ts";

const LARGEST_DIFFED = 64 * MIB;

export interface FileDiff {
  hunks: Hunk[];
  /** What the hunks cannot say: that it is binary, too large or no longer at hand, or that its mode or encoding changes. */
  notes: string[];
}

/** What is put before a person: one operation, or several that build on each other, as one change. */
export class Review {
  /** Oldest first. */
  readonly operations: Operation[];
  readonly changes: Change[];
  readonly files: FileChange[];
  readonly level: Level;
  readonly warnings: Warning[];
  /** The command or download that approving it starts. */
  readonly effect?: EffectReview;
  /** A hash of what is shown. A decision must carry it, and is refused if it no longer matches. */
  readonly digest: string;
  private readonly records: readonly OperationRecord[];
  private readonly workspace: Workspace;
  private readonly find: FindContent;
  private readonly runs: Runs | undefined;

  constructor(records: readonly OperationRecord[], workspace: Workspace, find: FindContent, runs?: Runs) {
    const protection = workspace.protection();
    const sets = records.map(({ plan }) => plan.changes);
    this.records = records;
    this.workspace = workspace;
    this.find = find;
    this.runs = runs;
    this.operations = records.map(({ operation }) => operation);
    this.changes = sets.length === 1 ? (sets[0] ?? []) : compose(sets);
    this.files = describeChanges(this.changes, (path) => protection.isSecret(path));
    this.level = this.operations.map(({ level }) => level).reduce(higher, "low");
    const own = this.operations
      .flatMap(({ warnings }) => warnings)
      .filter(({ kind }) => kind !== "buildsOn" || sets.length > 1);
    const isTooLarge = sets.length > 1 && bytesToUndo(this.changes) > LIMITS.historyBytes;
    this.warnings = mergeWarnings(isTooLarge ? [...own, { kind: "tooLarge", subjects: [], count: 0 }] : own);
    const { effect, sequel } = records.at(-1)?.plan ?? {};
    const later = sequel?.remainder.steps.length ?? 0;
    this.effect = effect && reviewEffect(effect, later, (path) => protection.isSecret(path));
    this.digest = hashOf(
      records.map(({ operation, plan }) =>
        JSON.stringify([operation.id, plan.salt, plan.document, plan.changes, plan.effect, plan.sequel]),
      ),
    );
  }

  get ids(): string[] {
    return this.operations.map(({ id }) => id);
  }

  /** What "allow changes like this" would cover, where it can be offered. */
  get grantScope(): GrantScope | undefined {
    const actions = this.operations.flatMap((operation) => operation.actions);
    const isPlain = this.changes.length > 0 && !this.operations.some(({ follows }) => follows);
    return isGrantable(this) && isPlain ? scopeOf(this.changes, actions) : undefined;
  }

  /** What the commands that came just before these operations printed. */
  earlierOutput(): { id: string; stream: string; text: string }[] {
    return this.operations.flatMap(({ follows: id }) =>
      id === undefined
        ? []
        : (["stdout", "stderr"] as const).map((stream) => ({ id, stream, text: this.runs?.read(id, stream) ?? "" })),
    );
  }

  without(unticked: readonly string[]): Selection {
    return leaveOut(this.changes, this.files, unticked);
  }

  /** An operation's YSFOML source, less any secret's content. Undefined once pruned. */
  document(id: string): string | undefined {
    const content = this.find(this.records.find(({ operation }) => operation.id === id)?.plan.document ?? "");
    return content && Buffer.concat(Array.from(content, (chunk) => Buffer.from(chunk))).toString();
  }

  /** Gives a secret's content too: whatever the agent may see must check `file.secret` first. */
  diff(file: FileChange, context?: number): FileDiff {
    const { before, after } = file;
    const notes =
      before && after && "mode" in before && "mode" in after && before.mode !== after.mode
        ? [`Mode ${before.mode.toString(8)} → ${after.mode.toString(8)}`]
        : [];
    if (!hasDiff(file)) return { hunks: [], notes };
    const sizes = [before, after].flatMap((entry) => (entry ? [byteSize(sizeOfEntry(entry))] : [])).join(" → ");
    const only = (note: string): FileDiff => ({ hunks: [], notes: [note, ...notes] });
    if (Math.max(sizeOfEntry(before), sizeOfEntry(after)) > LARGEST_DIFFED) return only(`Too large to show, ${sizes}`);

    return withBorrowedBytes((read) => {
      const oldBytes = this.bytesOf(file.from ?? file.path, before, read);
      const newBytes = this.bytesOf(file.path, after, read);
      if (!oldBytes || !newBytes) return only("Its content is no longer at hand");
      const versions = readVersions(oldBytes, newBytes, file.encoding, context);
      const [oldCharset, newCharset] = versions.charsets;
      if (!newCharset) return only(`Binary file, ${sizes}`);
      if (!oldCharset) notes.push(`Was a binary file, ${sizes}`);
      else if (before && after && nameOf(oldCharset) !== nameOf(newCharset))
        notes.push(`${nameOf(oldCharset)} → ${nameOf(newCharset)}`);
      if (after && newCharset.encoding === file.encoding)
        notes.push(`Read as ${file.encoding}, which the document named`);
      return { hunks: diffText(...withoutPlainReturns(versions), versions.linesBefore(), context), notes };
    });
  }

  /** Reads an entry from the content store or else the disk. Undefined if the bytes no longer have its hash. */
  private bytesOf(path: string, entry: Entry | undefined, read: ReadBytes): Buffer | undefined {
    if (entry?.kind !== "file") return Buffer.alloc(0);
    const bytes = unlessFailing(isExpected, () =>
      read(this.find(entry.hash) ?? this.workspace.disk.content(path), entry.size),
    );
    return bytes && hashOf([bytes]) === entry.hash ? bytes : undefined;
  }
}

function nameOf({ encoding, mark }: Charset): string {
  return encoding + (mark.length > 0 ? " with a mark" : "");
}

/** Hides the CRs if both versions use CRLF throughout. With mixed line ends they stay visible. */
function withoutPlainReturns({ old, next }: Versions): [string, string] {
  const isCrlf =
    [old, next].some((text) => text.includes("\r\n")) && ![old, next].some((text) => /(?<!\r)\n/.test(text));
  return isCrlf ? [old.replaceAll("\r\n", "\n"), next.replaceAll("\r\n", "\n")] : [old, next];
}
