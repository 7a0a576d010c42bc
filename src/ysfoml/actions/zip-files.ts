import { Refusal } from "../../common/errors.ts";
import { LIMITS } from "../../common/limits.ts";
import { byteSize, count, listSome, quote } from "../../common/words.ts";
import type { PackedEntry } from "../../formats/archive/write.ts";
import { USUAL_MODES } from "../../workspace/disk/metadata.ts";
import { foreignPath, isForeign } from "../../workspace/paths/foreign.ts";
import { childOf, parentOf, restOf } from "../../workspace/paths/real-paths.ts";
import { bytesAt } from "../../workspace/view/extracted.ts";
import { requireFile } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import { type Context, defineAction } from "../action.ts";
import { pathList, pathsOf, text } from "../parameters.ts";
import { label } from "../results/frame.ts";
import { requireWritable } from "./create.ts";

/** What goes into an archive, by real path, and the first of each run of paths that may not. */
async function gather(sources: readonly Place[], archive: Place, { view, task }: Context) {
  const { files, protection } = view;
  const [kept, leftOut] = [new Set<string>(), new Map<string, string>()];
  let size = 0;
  for (const source of sources) {
    if (!source.stat) requireFile(source);
    const barred = new Set<string>();
    for (const path of await files.subtreeAsync(source.path, task)) {
      await task.checkpoint();
      const stat = files.stat(path);
      const isFolder = stat?.kind === "folder";
      // A file that is reached through a link with a secret's name is a secret too.
      const isSecret =
        view.isSecret(path, isFolder) ||
        protection.isSecret(childOf(source.asked, restOf(path, source.path).replace(/^\//, "")), isFolder);
      const isInBarred = barred.has(parentOf(path));
      if (isInBarred || isSecret || protection.isUnreachable(path) || stat?.kind === "special") {
        if (!isInBarred) leftOut.set(path, `${quote(path)}${isSecret ? " (secret)" : ""}`);
        barred.add(path);
      } else if (path !== archive.path && !kept.has(path)) {
        kept.add(path);
        size += stat?.kind === "file" ? stat.size : 0;
      }
    }
  }
  if (size > LIMITS.stagedBytes)
    throw new Refusal(
      `These hold ${byteSize(size)}, over the limit of ${byteSize(LIMITS.stagedBytes)} for one archive. Zip fewer.`,
    );
  return { kept, leftOut: [...leftOut.values()] };
}

/** Names start in the archive's own folder if that holds everything, and otherwise where the sources part. */
function namer({ disk }: View, sources: readonly Place[], archive: Place): (path: string) => string {
  const partsOf = (path: string): string[] =>
    (isForeign(path) ? path : foreignPath(disk.root, path)).split("/").filter(Boolean);
  const shared = (lists: string[][]): number => {
    const [first = []] = lists;
    const differs = first.findIndex((part, at) => lists.some((list) => list[at] !== part));
    return differs < 0 ? first.length : differs;
  };
  const [home, wholes] = [partsOf(archive.path).slice(0, -1), sources.map(({ path }) => partsOf(path))];
  const start =
    shared([home, ...wholes]) === home.length ? home.length : shared(wholes.map((parts) => parts.slice(0, -1)));
  return (path) => partsOf(path).slice(start).join("/");
}

export const zipFiles = defineAction({
  name: "zipFiles",
  tool: "zip_files",
  description: "Pack files and folders into the .zip filename, leaving out secrets.",
  level: "medium",
  extension: true,
  parameters: { filename: text(), paths: pathList(1) },
  lists: { paths: pathsOf },
  paths: { filename: "write" },
  async plan({ filename: archive, paths: names }, context) {
    const { view, task, locate } = context;
    const { files } = view;
    requireWritable(archive);
    if (archive.stat && !/\.zip$/i.test(archive.path))
      throw new Refusal(
        `${quote(archive.name)} exists, and is no .zip. filename names the archive, and paths what goes in it.`,
      );
    const sources = names.map((name) => locate(name, "read"));
    const { kept, leftOut } = await gather(sources, archive, context);
    const { KINDS, packLarge, writeZip } = await import("../../formats/archive/write.ts");
    const nameOf = namer(view, sources, archive);
    const entries: PackedEntry[] = [];
    let packed = 0;
    await task.each("Packing files", [...kept], async (path) => {
      const [name, entry] = [nameOf(path), await files.pinLarge(path, task)];
      if (!entry || entry.kind === "special")
        throw new Refusal(`${quote(path)} vanished while it was packed. Send this again.`);
      if (name === "") return;
      const modified =
        files.stat(path)?.modified ?? new Date((entry.kind !== "link" && entry.metadata?.modified) || Date.now());
      const mode = entry.kind === "link" ? 0o777 : process.platform === "win32" ? USUAL_MODES[entry.kind] : entry.mode;
      const data =
        entry.kind === "file"
          ? bytesAt(view, path, entry.size)
          : Buffer.from(entry.kind === "link" ? entry.target : "");
      entries.push(
        await packLarge(entry.kind === "folder" ? `${name}/` : name, data, {
          mode: KINDS[entry.kind] | mode,
          modified,
        }),
      );
      if (entry.kind !== "folder") packed++;
    });
    const bytes = writeZip(entries);
    const roots = sources.map(({ path }) => path);
    files.writeFile(archive.path, bytes, { madeFrom: view.packedFrom(roots, [...kept]) });
    const note = leftOut.length > 0 ? ` Left out: ${listSome(leftOut)}.` : "";
    const replaces = archive.stat ? ", replacing the existing file" : "";
    return {
      text: `zipFiles ${label(archive)}: ${count(packed, "file")}, ${byteSize(bytes.length)}${replaces}.${note}`,
      count: packed,
    };
  },
});
