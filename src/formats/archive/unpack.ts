// Checks a whole archive by its directory, and then gives its entries one by one. A refusal lacks only the archive's name.
import path from "node:path";
import { Refusal } from "../../common/errors.ts";
import { LIMITS, MIB } from "../../common/limits.ts";
import { byteSize, quote } from "../../common/words.ts";
import { entriesOf, namesOf, unpack, type ZipEntry } from "./entries.ts";
import { DEFLATED, DOS_FOLDER, KINDS, STORED, UNIX } from "./write.ts";

export const MOST_ENTRIES = 50_000;
/** Text packs to a tenth or so. An archive that grows this many times, to over this size, was made to fill a disk. */
const BOMB = { ratio: 200, bytes: 64 * MIB };
const KIND_BITS = 0o170000;
/** macOS calls itself by either number. */
const SYSTEMS_WITH_MODES = [UNIX, 19];
/** Where the Finder keeps each file's extended attributes, as files that no other program wants. */
const FINDER_DATA = /^__MACOSX(\/|$)/;

export interface Item {
  /** Relative, with no `.` or `..`. */
  name: string;
  kind: keyof typeof KINDS;
  /** Its permissions, if the archive has them. */
  mode: number | undefined;
  modified: Date;
  /** A file's bytes, or a link's target. */
  content(): Buffer;
}

const refuse = (cause: string): Refusal => new Refusal(`is not unpacked: ${cause}`);

function itemOf(archive: Buffer, entry: ZipEntry, written: string): Item {
  const parts = written.split("/").filter((part) => part !== "" && part !== ".");
  if (/^(\/|[a-z]:)/i.test(written) || parts.includes(".."))
    throw refuse(`its entry ${quote(written)} leads outside the folder. Tell the user; the archive may be malicious.`);
  if (entry.isEncrypted())
    throw refuse(`its entry ${quote(written)} is encrypted. Ask the user for a copy with no password.`);
  if (entry.compressionMethod !== STORED && entry.compressionMethod !== DEFLATED)
    throw refuse(
      `its entry ${quote(written)} is packed by method ${entry.compressionMethod}, and only Deflate is read. Ask the user to unpack it.`,
    );
  const { externalFileAttributes: attributes, versionMadeBy } = entry;
  const mode = SYSTEMS_WITH_MODES.includes(versionMadeBy >> 8) ? attributes >>> 16 : 0;
  const isFolder = written.endsWith("/") || (entry.uncompressedSize === 0 && (attributes & DOS_FOLDER) !== 0);
  return {
    name: parts.join("/"),
    kind: isFolder ? "folder" : (mode & KIND_BITS) === KINDS.link ? "link" : "file",
    mode: mode & 0o777 || undefined,
    modified: entry.getLastModDate(),
    content: () => unpack(archive, entry),
  };
}

/** A link may climb only at its start, where the folders are real ones. After a link, `..` could lead anywhere. */
function requireInside({ name, content }: Item): void {
  const target = content().toString();
  const climbsLate = /(^|\/)\.\.(\/|$)/.test(target.replace(/^(\.\.?(\/+|$))*/, ""));
  const leaves = /^\.\.(\/|$)/.test(path.posix.join(path.posix.dirname(name), target));
  if (climbsLate || leaves || /^$|^(\/|[a-z]:)|[\\\0]/i.test(target) || target.length > LIMITS.pathCharacters)
    throw refuse(
      `its link ${quote(name)} leads to ${quote(target)}, which may be outside the folder. Ask the user to unpack it.`,
    );
}

/** The items come with each folder before what it holds. `encoding` is that of names which are not UTF-8. */
export async function openArchive(
  archive: Buffer,
  encoding?: string,
): Promise<{ items: Item[]; guessed?: string; hasFinderData: boolean }> {
  const entries = await entriesOf(archive);
  const size = entries.reduce((sum, entry) => sum + entry.uncompressedSize, 0);
  if (entries.length > MOST_ENTRIES)
    throw refuse(`it has ${entries.length} entries, over the limit of ${MOST_ENTRIES}. Ask the user to unpack it.`);
  if (size > LIMITS.stagedBytes)
    throw refuse(
      `it unpacks to ${byteSize(size)}, over the limit of ${byteSize(LIMITS.stagedBytes)}. Ask the user to unpack it.`,
    );
  if (size > BOMB.bytes && size > BOMB.ratio * archive.length)
    throw refuse(
      `its ${byteSize(archive.length)} unpack to ${byteSize(size)}, over the limit of ${BOMB.ratio} times, as a zip bomb does. Tell the user.`,
    );

  const { names, guessed } = namesOf(entries, encoding);
  const all = entries.map((entry, index) => itemOf(archive, entry, names[index] ?? ""));
  const items = all.filter(({ name }) => name !== "" && !FINDER_DATA.test(name));
  const kinds = new Map<string, Item["kind"]>();
  for (const item of items) {
    const earlier = kinds.get(item.name);
    if (earlier && (earlier !== "folder" || item.kind !== "folder"))
      throw refuse(`it has two entries named ${quote(item.name)}. Ask the user to unpack it.`);
    kinds.set(item.name, item.kind);
    if (item.kind === "link") requireInside(item);
  }
  for (const { name } of items) {
    for (let folder = path.posix.dirname(name); folder !== "."; folder = path.posix.dirname(folder)) {
      const kind = kinds.get(folder) ?? "folder";
      if (kind !== "folder")
        throw refuse(
          `its entry ${quote(name)} lies inside the ${kind} ${quote(folder)}. Tell the user; the archive may be malicious.`,
        );
    }
  }
  // Links come last, so that no name can pass through one, even on a disk that ignores case.
  const rank = ({ kind, name }: Item): number =>
    kind === "folder" ? name.length : LIMITS.pathCharacters + Number(kind === "link");
  return {
    items: items.sort((one, other) => rank(one) - rank(other)),
    guessed,
    hasFinderData: all.some(({ name }) => FINDER_DATA.test(name)),
  };
}
