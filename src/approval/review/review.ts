import { isExpected, Refusal, unlessFailing } from "../../common/errors.ts";
import { higher, type Level } from "../../common/levels.ts";
import { MIB } from "../../common/limits.ts";
import { byteSize, quote } from "../../common/words.ts";
import { type Charset, decode, evidentCharset } from "../../formats/text/encoding.ts";
import { hashOf, isContentOf, type ReadBytes, readBytes, withBorrowedBytes } from "../../storage/content.ts";
import type { FindContent } from "../../storage/content-store.ts";
import { type Entry, type FileEntry, hasEntry, isUnread, sameEntry } from "../../workspace/disk/tree.ts";
import { byPath, type Change, compose } from "../../workspace/view/change-set.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import type { Operation, OperationRecord } from "../operation.ts";
import { isOpenInOffice } from "../policy/binary-writes.ts";
import { type GrantScope, isGrantable, scopeOf } from "../policy/grants.ts";
import { bytesToUndo, mergeWarnings, type Warning, warn } from "../policy/warnings.ts";
import { retentionFor } from "../state/retention.ts";
import type { Runs } from "../state/runs.ts";
import { type Amendment, amendedBytes } from "./amend.ts";
import { CopyFinder, deletedOriginals } from "./copies.ts";
import { diffText } from "./diff.ts";
import { documentTexts, isEditableDocument, prepareDocumentTexts } from "./documents.ts";
import { type EffectReview, reviewEffect } from "./effect.ts";
import { describeChanges, type FileChange, hasDiff, sizeOfEntry } from "./files.ts";
import type { Hunk } from "./hunks.ts";
import { leaveOut, type Selection } from "./partial.ts";
import { SourceTies } from "./sources.ts";
import { charsetToAmend, editorText } from "./splice.ts";
import { readVersions, type Versions } from "./versions.ts";

const LARGEST_DIFFED = 64 * MIB;
const LARGEST_AMENDED = 8 * MIB;

export interface FileDiff {
  hunks: Hunk[];
  /** What the hunks cannot say: that it is binary, too large or no longer at hand, or that its mode or encoding changes. */
  notes: string[];
  /** Whether a person can edit the new text, and whether they can also untick its hunks. */
  amendable?: "text" | "textAndHunks";
  /** The encodings that it may be in, likeliest first, if the one that it is shown in is a guess. */
  guesses?: string[];
}

/** A proposed file as a person has amended it. */
interface AmendedFile {
  entry: FileEntry;
  bytes: Buffer;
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
  /** Finds the content of either side of a change, amended or not, unless it is only on disk. */
  readonly find: FindContent;
  private readonly proposed: Change[];
  private readonly amended: ReadonlyMap<string, AmendedFile>;
  /** The folder that its paths start in. It is set wherever that could be in doubt. */
  folder?: string;
  private readonly records: readonly OperationRecord[];
  private readonly workspace: Workspace;
  private readonly runs: Runs | undefined;
  private copies?: CopyFinder;
  private knownTies?: SourceTies;
  private readonly encodings: ReadonlyMap<string, string> = new Map();

  constructor(
    records: readonly OperationRecord[],
    workspace: Workspace,
    find: FindContent,
    runs?: Runs,
    amended: ReadonlyMap<string, AmendedFile> = new Map(),
  ) {
    const protection = workspace.protection();
    const sets = records.map(({ plan }) => plan.changes);
    this.records = records;
    this.workspace = workspace;
    const own = new Map([...amended.values()].map(({ entry, bytes }) => [entry.hash, [bytes]]));
    this.find = (hash) => own.get(hash) ?? find(hash);
    this.amended = amended;
    this.runs = runs;
    this.operations = records.map(({ operation }) => operation);
    this.proposed = sets.length === 1 ? (sets[0] ?? []) : compose(sets);
    this.changes =
      amended.size === 0
        ? this.proposed
        : this.proposed.map((change) => {
            const after = amended.get(change.path)?.entry;
            return after ? { ...change, after } : change;
          });
    this.files = describeChanges(this.changes, (path) => protection.isSecret(path));
    this.level = this.operations.map(({ level }) => level).reduce(higher, "low");
    const warnings = this.operations
      .flatMap(({ warnings }) => warnings)
      .filter(({ kind }) => kind !== "openInOffice" && (kind !== "buildsOn" || sets.length > 1));
    // A file may be opened or closed while its change waits, so this is looked at anew.
    const waiting = this.operations.at(-1)?.status === "pending" ? this.changes : [];
    const open = waiting.filter((change) => isOpenInOffice(change, workspace.disk)).map(({ path }) => path);
    warnings.push(...warn("openInOffice", open));
    const isTooLarge = sets.length > 1 && bytesToUndo(this.changes) > retentionFor(records).bytes;
    this.warnings = mergeWarnings(isTooLarge ? [...warnings, { kind: "tooLarge", subjects: [], count: 0 }] : warnings);
    const { effect, sequel } = records.at(-1)?.plan ?? {};
    const later = sequel?.remainder.steps.length ?? 0;
    this.effect = effect && reviewEffect(effect, later, (path) => protection.isSecret(path));
    const amendments = this.changes.filter(({ path }) => amended.has(path)).map((change) => JSON.stringify(change));
    this.digest = hashOf([...records.map(digestOf), ...amendments]);
  }

  get isAmended(): boolean {
    return this.amended.size > 0;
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

  /** What is applied without the rows at these paths. A file that is amended back to what it was is left out too. */
  without(unticked: readonly string[]): Selection {
    const restored = this.files.filter(
      ({ action, path, before, after }) => action === "modify" && this.amended.has(path) && sameEntry(before, after),
    );
    return this.select([...unticked, ...restored.map(({ path }) => path)]);
  }

  /** Why its amendments cannot be applied, if an archive that stays ticked holds one of those files as it was proposed. */
  whyNotAmended(unticked: readonly string[]): string | undefined {
    const amended = this.files.filter(({ path }) => this.amended.has(path));
    if (this.ties.holdersOf(amended).length === 0) return undefined;
    const leftOut = new Set(this.select(unticked).leftOut.map(({ path }) => path));
    for (const file of amended) {
      const holder = this.ties.holdersOf([file]).find((path) => path !== file.path && !leftOut.has(path));
      if (holder !== undefined)
        return `${quote(holder)} holds ${quote(file.path)} as it was proposed, without your changes. Untick ${quote(holder)}, or discard them.`;
    }
    return undefined;
  }

  private get ties(): SourceTies {
    this.knownTies ??= new SourceTies(
      this.records.map(({ plan }) => plan.changes),
      this.files,
    );
    return this.knownTies;
  }

  /** With a row goes whatever holds it, and the delete of whatever it was made from. */
  private select(paths: readonly string[]): Selection {
    const selection = leaveOut(this.changes, this.files, paths);
    const { leftOut } = selection;
    if (leftOut.length === 0) return selection;
    const pins = this.records.flatMap(({ plan }) => plan.pins);
    const known = new Set(leftOut.map(({ path }) => path));
    const more = [
      ...this.ties.holdersOf(leftOut),
      ...this.ties.deletesBehind(leftOut),
      ...deletedOriginals(this.files, leftOut, pins),
    ].filter((path) => !known.has(path));
    return more.length > 0 ? this.select([...paths, ...more]) : selection;
  }

  /** For a file that a pending change deletes, the path of an exact copy that stays, if one is found. */
  async copyOf(file: FileChange): Promise<string | undefined> {
    if (file.action !== "delete" || !hasDiff(file) || this.operations.at(-1)?.status !== "pending") return undefined;
    this.copies ??= new CopyFinder(this.workspace, this.changes, this.files);
    return this.copies.find(file);
  }

  /** This proposal as a person has amended it, with the same rows and a digest of its own. Nothing is stored. */
  amend(amendments: readonly Amendment[]): Review {
    if (amendments.length === 0) return this;
    const encodings = new Map(amendments.flatMap(({ path, encoding }) => (encoding ? [[path, encoding]] : [])));
    if (this.effect) throw new Refusal(`A ${this.effect.kind} is approved with its files as they are proposed.`);
    const amended = new Map(this.amended);
    for (const amendment of amendments) {
      const { path } = amendment;
      const file = this.files.find((each) => each.path === path && each.after);
      const versions = file && canAmend(file) && this.versions(file, LARGEST_AMENDED);
      if (!versions || file.after?.kind !== "file")
        throw new Refusal(
          `${quote(path)} cannot be amended: only a new or edited text file of up to ${byteSize(LARGEST_AMENDED)} can.`,
        );
      const bytes = amendedBytes(versions, amendment, amendment.encoding ?? file.encoding);
      const entry = { ...file.after, size: bytes.length, hash: hashOf([bytes]) };
      if (entry.hash !== file.after.hash) amended.set(path, { entry, bytes });
    }
    const review = new Review(this.records, this.workspace, this.find, this.runs, amended);
    return Object.assign(review, { folder: this.folder }).readAs(new Map([...this.encodings, ...encodings]));
  }

  /** The same review, with the files at these paths read in these encodings. */
  readAs(encodings: ReadonlyMap<string, string>): Review {
    if (encodings.size === 0) return this;
    const files = this.files.map((file) => ({ ...file, encoding: encodings.get(file.path) ?? file.encoding }));
    return Object.assign(Object.create(this), { files, encodings });
  }

  /** The rows of one of its operations by itself. */
  filesOf(id: string): FileChange[] {
    return describeChanges(this.records.find(({ operation }) => operation.id === id)?.plan.changes ?? []);
  }

  /** A row of the proposal with its amended content, if it has any. */
  versionOf(file: FileChange): FileChange {
    return { ...file, after: file.after && (this.amended.get(file.path)?.entry ?? file.after) };
  }

  /** For each amended file, the change from the proposal to the person's version. */
  differences(): FileChange[] {
    const proposed = byPath(this.proposed);
    const secrets = new Set(this.files.flatMap(({ path, secret }) => (secret ? path : [])));
    return [...this.amended].map(([path, { entry }]) => {
      const { after: before, encoding, secret = secrets.has(path) } = proposed.get(path) ?? {};
      return {
        action: "modify",
        path,
        before,
        after: entry,
        encoding: this.encodings.get(path) ?? encoding,
        secret,
        contents: [],
      };
    });
  }

  /** A file's old and new bytes, empty for a side that it lacks. Undefined if one is too large or no longer at hand. */
  versions({ path, from, before, after }: FileChange, largest: number): [old: Buffer, next: Buffer] | undefined {
    if (Math.max(sizeOfEntry(before), sizeOfEntry(after)) > largest) return undefined;
    const [old, next] = [this.bytesOf(from ?? path, before, readBytes), this.bytesOf(path, after, readBytes)];
    return old && next && [old, next];
  }

  /** One side of a file for an editor, with plain line feeds, a secret's too. Undefined if it is binary or too large. */
  text(file: FileChange, side: "old" | "new"): string | undefined {
    const versions = isEditableDocument(file.path) && this.versions(file, LARGEST_DIFFED);
    const texts = versions && documentTexts(file.path, versions);
    if (texts) return side === "old" ? texts.old : texts.next;
    const bytes = this.versions(file, LARGEST_AMENDED)?.[side === "old" ? 0 : 1];
    const charset = bytes && evidentCharset(bytes, file.encoding);
    return charset && editorText(decode(bytes, charset));
  }

  /** An operation's YSFOML source, less any secret's content. Undefined once pruned. */
  document(id: string): string | undefined {
    const { source, document = "" } = this.records.find(({ operation }) => operation.id === id)?.plan ?? {};
    if (source !== undefined) return source;
    const content = this.find(document);
    return content && Buffer.concat(Array.from(content, (chunk) => Buffer.from(chunk))).toString();
  }

  /** Lets the `diff` of a Word or Excel file be made without holding up the process. */
  async prepareDiff(file: FileChange): Promise<void> {
    const versions = hasDiff(file) && isEditableDocument(file.path) && this.versions(file, LARGEST_DIFFED);
    if (versions) await prepareDocumentTexts(file.path, versions);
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
      const texts = documentTexts(file.path, [oldBytes, newBytes]);
      if (texts) return { hunks: diffText(texts.old, texts.next, 0, context), notes: [...texts.notes, ...notes] };
      const versions = readVersions(oldBytes, newBytes, file.encoding, context);
      const [oldCharset, newCharset] = versions.charsets;
      if (!newCharset) return only(`Binary file, ${sizes}`);
      if (!oldCharset) notes.push(`Was a binary file, ${sizes}`);
      else if (before && after && nameOf(oldCharset) !== nameOf(newCharset))
        notes.push(`${nameOf(oldCharset)} → ${nameOf(newCharset)}`);
      const shownIn = (after ? newCharset : oldCharset) ?? newCharset;
      notes.push(...encodingNotes(shownIn));
      const hunks = diffText(...withoutPlainReturns(versions), versions.linesBefore(), context);
      const guesses = shownIn.guessed ? [shownIn.encoding, ...(shownIn.rivals ?? [])] : undefined;
      if (this.effect || !canAmend(file)) return { hunks, notes, guesses };
      const isSameCharset = oldCharset && nameOf(oldCharset) === nameOf(newCharset);
      const fitsOld = isSameCharset || charsetToAmend(oldBytes, newBytes, file.encoding)?.fitsOld;
      return { hunks, notes, guesses, amendable: fitsOld ? "textAndHunks" : "text" };
    });
  }

  /** Reads an entry from the content store or else the disk. Undefined if the bytes are no longer its own. */
  private bytesOf(path: string, entry: Entry | undefined, read: ReadBytes): Buffer | undefined {
    if (entry?.kind !== "file") return Buffer.alloc(0);
    const { disk } = this.workspace;
    const bytes = unlessFailing(isExpected, () => {
      const stored = this.find(entry.hash);
      // A file that was never hashed is known on disk by its size and date.
      if (!stored && isUnread(entry) && !hasEntry(disk, path, entry)) return undefined;
      return read(stored ?? disk.content(path), entry.size);
    });
    return bytes && isContentOf(bytes, entry) ? bytes : undefined;
  }
}

const digests = new WeakMap<OperationRecord["plan"], string>();

/** A plan is never altered, and a large one takes a while to hash. */
function digestOf({ operation, plan }: OperationRecord): string {
  const { salt, document, changes, effect, sequel } = plan;
  const digest = digests.get(plan) ?? hashOf([JSON.stringify([operation.id, salt, document, changes, effect, sequel])]);
  digests.set(plan, digest);
  return digest;
}

function canAmend(file: FileChange): boolean {
  const isSmall = Math.max(sizeOfEntry(file.before), sizeOfEntry(file.after)) <= LARGEST_AMENDED;
  return file.after?.kind === "file" && hasDiff(file) && isSmall;
}

/** Names an encoding that the bytes alone do not prove. */
function encodingNotes({ encoding, mark, guessed }: Charset): string[] {
  if (encoding === "UTF-8") return guessed ? ["UTF-8 with stray bytes, each shown as \ufffd"] : [];
  return mark.length > 0 ? [] : [`Read as ${encoding}${guessed ? ", which is a guess" : ""}`];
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
