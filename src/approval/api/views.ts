// A review in the shape that the page draws. Texts are raw: the page makes them visible where it shows them.

import type { Level } from "../../common/levels.ts";
import { byteSize, count } from "../../common/words.ts";
import type { Operation } from "../operation.ts";
import { GRANT_MINUTES, type GrantScope } from "../policy/grants.ts";
import { WARNINGS, type Warning } from "../policy/warnings.ts";
import type { EffectReview } from "../review/effect.ts";
import { contentsOf, type FileChange, hasDiff, kindOf, sizeOfEntry, summarise } from "../review/files.ts";
import type { Review } from "../review/review.ts";
import type { Shown } from "./review-cache.ts";

export interface FileView extends Pick<FileChange, "action" | "path" | "from"> {
  isFolder: boolean;
  /** Changes whenever either side of its diff does. A row with no diff, such as a plain move, has none. */
  version?: string;
  /** Such as "3 files, 12 KiB" or "a link to x". */
  details: string[];
}

export interface ReviewView extends Shown {
  operations: Operation[];
  /** Given if there are several folders. */
  folder?: string;
  level: Level;
  summary: string;
  warnings: (Warning & { text: string })[];
  files: FileView[];
  effect?: EffectReview;
  grant?: GrantScope & { minutes: number };
}

function fileView(file: FileChange): FileView {
  const { action, path, from, secret } = file;
  const entry = file.after ?? file.before;
  const isFolder = kindOf(file) === "folder";
  const { files, bytes } = contentsOf(file);
  const details = [
    secret && (isFolder ? "holds a secret" : "secret"),
    isFolder && (action === "delete" || action === "move") && `${count(files, "file")}, ${byteSize(bytes)}`,
    entry?.kind === "link" && `a link to ${entry.target}`,
    entry?.kind === "special" && "a pipe, socket or device",
    entry?.kind === "file" && action === "create" && (entry.mode & 0o111) !== 0 && "executable",
    entry?.kind === "file" && action !== "modify" && byteSize(sizeOfEntry(entry)),
  ];
  const hashes = [file.before, file.after].map((side) => (side?.kind === "file" ? side.hash.slice(0, 12) : ""));
  const version = hasDiff(file) ? hashes.join() : undefined;
  return { action, path, from, isFolder, version, details: details.filter((detail) => detail !== false) };
}

function summaryOf({ effect, operations, files }: Review): string {
  if (!effect) return summarise(files);
  return operations.length === 1
    ? (operations[0]?.summary ?? "")
    : `${summarise(files)}, then the ${effect.kind} below`;
}

export function reviewView(review: Review): ReviewView {
  const { ids, digest, operations, level, effect, grantScope } = review;
  return {
    ids,
    digest,
    operations,
    folder: review.folder,
    level,
    effect,
    summary: summaryOf(review),
    warnings: review.warnings
      .filter(({ kind }) => kind !== "buildsOn")
      .map((warning) => ({ ...warning, text: WARNINGS[warning.kind].text })),
    files: review.files.map(fileView),
    grant: grantScope && { ...grantScope, minutes: GRANT_MINUTES },
  };
}
