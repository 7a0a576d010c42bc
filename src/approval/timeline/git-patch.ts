// A comparison as a patch that `git apply` takes, forwards or in reverse, byte for byte.
import { hash } from "node:crypto";
import { deflateSync } from "node:zlib";
import { readBytes } from "../../storage/content.ts";
import { type Entry, modeOf, type Tree } from "../../workspace/disk/tree.ts";
import { isForeign } from "../../workspace/paths/foreign.ts";
import { isInGit } from "../../workspace/paths/protection.ts";
import { spellOut } from "../../workspace/view/change-set.ts";
import { diffText } from "../review/diff.ts";
import type { Comparison } from "./timeline.ts";

const BASE_85 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~";
const LINE_BYTES = 52;
const NO_BLOB = "0".repeat(40);

interface Side {
  mode: string;
  bytes: Buffer;
}

/** The paths that a patch does not hold. */
export interface Omitted {
  secrets: string[];
  /** Empty folders, and modes beyond the executable bit. */
  beyondGit: string[];
}

/** Yields each file's part. A secret is left out, as an agent with a shell can ask for this too. */
export function* gitPatch({ review, trees }: Comparison, omitted: Omitted): Generator<Buffer> {
  for (const { path, before, after, secret } of spellOut(review.changes)) {
    const isFolder = [before, after].every((entry) => entry?.kind !== "file" && entry?.kind !== "link");
    if (isInGit(path) || isForeign(path)) omitted.beyondGit.push(path);
    else if (isFolder) {
      const isEmpty = (before ? trees.old : trees.now).list(path).length === 0;
      if (isEmpty || (before && after)) omitted.beyondGit.push(path);
    } else if (secret) omitted.secrets.push(path);
    else {
      const [old, next] = [sideOf(trees.old, path, before), sideOf(trees.now, path, after)];
      if (old?.mode === next?.mode && modeOf(before) !== modeOf(after)) omitted.beyondGit.push(path);
      const changesKind = old && next && before?.kind !== after?.kind;
      const parts = changesKind
        ? [filePatch(path, old), filePatch(path, undefined, next)]
        : [filePatch(path, old, next)];
      // Each character stands for one byte, so that any encoding passes through as it is.
      yield Buffer.from(parts.join(""), "latin1");
    }
  }
}

function sideOf(tree: Tree, path: string, entry: Entry | undefined): Side | undefined {
  if (entry?.kind === "link") return { mode: "120000", bytes: Buffer.from(entry.target) };
  if (entry?.kind !== "file") return undefined;
  return { mode: entry.mode & 0o100 ? "100755" : "100644", bytes: readBytes(tree.content(path), entry.size) };
}

function filePatch(path: string, old?: Side, next?: Side): string {
  const [was, is] = [old?.bytes ?? Buffer.alloc(0), next?.bytes ?? Buffer.alloc(0)];
  const isSame = old && next && was.equals(is);
  if (isSame && old.mode === next.mode) return "";
  const [oldName, newName] = [quoted(`a/${path}`), quoted(`b/${path}`)];
  const lines = [`diff --git ${oldName} ${newName}`];
  if (!old) lines.push(`new file mode ${next?.mode}`);
  else if (!next) lines.push(`deleted file mode ${old.mode}`);
  else if (old.mode !== next.mode) lines.push(`old mode ${old.mode}`, `new mode ${next.mode}`);
  if (!isSame) lines.push(`index ${blobId(old)}..${blobId(next)}${old?.mode === next?.mode ? ` ${old?.mode}` : ""}`);
  const heading = `${lines.join("\n")}\n`;
  if (was.equals(is)) return heading;
  if (was.includes(0) || is.includes(0)) return `${heading}GIT binary patch\n${literal(is)}${literal(was)}`;
  // A tab tells `patch` where a name with a space ends.
  const end = path.includes(" ") ? "\t" : "";
  const hunks = diffText(was.toString("latin1"), is.toString("latin1")).map(
    ({ oldStart, oldLines, newStart, newLines, lines }) =>
      `@@ -${oldLines ? oldStart : oldStart - 1},${oldLines} +${newLines ? newStart : newStart - 1},${newLines} @@\n${lines.join("\n")}\n`,
  );
  return `${heading}--- ${old ? oldName + end : "/dev/null"}\n+++ ${next ? newName + end : "/dev/null"}\n${hunks.join("")}`;
}

function blobId(side: Side | undefined): string {
  return side ? hash("sha1", Buffer.concat([Buffer.from(`blob ${side.bytes.length}\0`), side.bytes])) : NO_BLOB;
}

/** As git writes a name: in C's quotes, with octal escapes, if it is not plain ASCII. */
function quoted(name: string): string {
  const octal = (byte: string): string => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`;
  const escaped = Buffer.from(name)
    .toString("latin1")
    .replace(/[^ -~]|["\\]/g, octal);
  return escaped === name ? name : `"${escaped}"`;
}

/** A whole version, deflated. Each line starts with a letter that says how many bytes it holds. */
function literal(bytes: Buffer): string {
  const packed = deflateSync(bytes);
  const lines = [`literal ${bytes.length}`];
  for (let start = 0; start < packed.length; start += LINE_BYTES) {
    const piece = packed.subarray(start, start + LINE_BYTES);
    const padded = Buffer.concat([piece], Math.ceil(piece.length / 4) * 4);
    let line = BASE_85.charAt(piece.length + 9);
    for (let at = 0; at < padded.length; at += 4)
      for (let power = 4; power >= 0; power--) line += BASE_85[Math.floor(padded.readUInt32BE(at) / 85 ** power) % 85];
    lines.push(line);
  }
  return `${lines.join("\n")}\n\n`;
}
