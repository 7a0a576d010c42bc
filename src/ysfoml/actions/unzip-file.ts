import { explain, isSystemError, Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { byteSize, count, listSome, quote, shorten } from "../../common/words.ts";
import type { Item } from "../../formats/archive/unpack.ts";
import { isZip } from "../../formats/extract/formats.ts";
import { NO_OWNER, USUAL_MODES } from "../../workspace/disk/metadata.ts";
import type { Entry } from "../../workspace/disk/tree.ts";
import { childOf, isWithin, parentOf } from "../../workspace/paths/real-paths.ts";
import { bytesAt, entryOf } from "../../workspace/view/extracted.ts";
import { readHead, requireFile, requireFolder } from "../../workspace/view/text-file.ts";
import type { Place } from "../../workspace/view/view.ts";
import { type Context, defineAction } from "../action.ts";
import { text, unlisted } from "../parameters.ts";
import { label } from "../results/frame.ts";

/** Its owner can always read what is unpacked, and fill a folder. */
const LEAST_MODES = { file: 0o400, folder: 0o700 };
const ANYONE_WRITES = 0o002;

/** Gives the archive's name to what its reader refuses, and takes any other failure for damage. */
async function fromArchive<T>(archive: Place, read: () => T): Promise<Awaited<T>> {
  try {
    return await read();
  } catch (error) {
    if (isSystemError(error)) throw error;
    const damaged = `is not unpacked: it is damaged (${quote(shorten(explain(error), 80))}). Ask the user for another copy.`;
    throw new Refusal(`${quote(archive.name)} ${error instanceof Refusal ? error.message : damaged}`);
  }
}

function entryFor({ kind, mode, modified }: Item, content: Buffer): Entry {
  if (kind === "link") return { kind, target: content.toString() };
  const time = modified.getTime();
  const metadata = { uid: NO_OWNER, gid: NO_OWNER, accessed: time, modified: time };
  const kept =
    process.platform === "win32"
      ? { file: 0o666, folder: 0o777 }[kind]
      : ((mode ?? USUAL_MODES[kind]) | LEAST_MODES[kind]) & ~ANYONE_WRITES;
  return kind === "folder" ? { kind, mode: kept, metadata } : { ...entryOf(content, kept), metadata };
}

/** Where an item goes, or undefined if it is a folder that is already there. */
function placeFor(item: Item, archive: Place, folder: Place, { view, locate }: Context): Place | undefined {
  const place = locate(`${folder.name || "."}/${item.name}`, item.kind === "folder" ? "list" : "entry");
  const refuse = (cause: string): Refusal => new Refusal(`${quote(archive.name)} is not unpacked: ${cause}`);
  if (
    !isWithin(place.path, folder.path) ||
    (item.kind === "link" && place.path.split("/").length !== childOf(folder.path, item.name).split("/").length)
  )
    throw refuse(`${quote(place.asked)} would go through a link, to ${quote(place.path)}. Use a new folder.`);
  if (item.kind === "folder" && place.stat?.kind === "folder") return undefined;
  if (place.stat) throw refuse(`${quote(place.asked)} already exists. Use a new folder.`);
  // An ignore file may name a secret by its whole path, which a backup of the folder repeats.
  const isSecret = [item.name, childOf(parentOf(archive.path), item.name)].some((path) => view.isSecret(path));
  if (item.kind === "file" && isSecret && !place.secret)
    throw refuse(`${quote(item.name)} is a secret, and ${quote(place.asked)} would not be. Ask the user to unpack it.`);
  return place;
}

export const unzipFile = defineAction({
  name: "unzipFile",
  tool: "unzip_file",
  description: "Unpack a .zip into a folder, making it if absent. Replaces nothing.",
  level: "medium",
  additive: true,
  extension: true,
  parameters: { filename: text(), foldername: text(), encoding: unlisted(text()) },
  paths: { filename: "read", foldername: "list" },
  async plan({ filename: archive, foldername: folder, encoding }, context) {
    const { view, task, locate } = context;
    const { files } = view;
    const { size } = requireFile(archive);
    if (folder.stat) requireFolder(folder);
    if (!isZip(readHead(view, archive)))
      throw new Refusal(
        `${quote(archive.name)} is not a ZIP, the only kind of archive that is unpacked. Ask the user to unpack it.`,
      );
    if (size > LIMITS.stagedBytes)
      throw new Refusal(
        `${quote(archive.name)} is ${byteSize(size)}, over the limit of ${byteSize(LIMITS.stagedBytes)}. Ask the user to unpack it.`,
      );
    await files.pinLarge(archive.path, task);
    const { openArchive } = await import("../../formats/archive/unpack.ts");
    const { items, guessed, hasFinderData } = await fromArchive(archive, () =>
      openArchive(bytesAt(view, archive.path, size), encoding),
    );

    if (!folder.stat) files.makeFolder(folder.path);
    // The archive's own sources are not passed on, since each of thousands of files would list them all.
    const origin = files.originOf(archive.path);
    const madeFrom = origin === undefined ? undefined : { originals: [origin], proposed: [] };
    const made: Place[] = [];
    const links: Place[] = [];
    await task.each("Unpacking files", items, async (item) => {
      const place = placeFor(item, archive, folder, context);
      if (!place) return;
      const content = await fromArchive(archive, item.content);
      files.writeEntry(place.path, entryFor(item, content), item.kind === "file" ? [content] : undefined, madeFrom);
      if (item.kind !== "folder") made.push(place);
      if (item.kind === "link") links.push(place);
    });
    // A link that was in the folder before could take a new one outside.
    const stray = links.find(({ name }) => !isWithin(locate(name, "list").path, folder.path));
    if (stray)
      throw new Refusal(
        `${quote(archive.name)} is not unpacked: its link ${quote(stray.asked)} leads outside the folder. Use a new folder.`,
      );
    const notes = [
      `unzipFile ${label(archive)} into ${label(folder)}: ${count(made.length, "file")}${made.length > 0 ? `, ${listSome(made.map(({ path }) => quote(path)))}` : ""}.`,
      guessed && `Names were read as ${guessed}; if they look wrong, add encoding:NAME.`,
      hasFinderData && "Left out: the Finder's __MACOSX.",
    ];
    return {
      text: notes.filter(Boolean).join(" "),
      count: made.length,
      value: made.map(({ path }) => view.nameFor(path)),
    };
  },
});
