// The backups and logs that the original processor leaves in the base folder, for users who ask for them.
import path from "node:path";
import { explain, isExpected } from "../../common/errors.ts";
import { log } from "../../common/log.ts";
import { parentOf } from "../../workspace/paths/real-paths.ts";
import { type Change, invert, writtenFiles } from "../../workspace/view/change-set.ts";
import type { View } from "../../workspace/view/view.ts";
import type { Call } from "../../ysfoml/plan.ts";

export interface ProjectLogs {
  document: string;
  processing: string;
  results: string;
}

/** Local time, as `2026-01-31_09-05-00`. */
function stamp(): string {
  const now = new Date();
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 19).replace("T", "_").replaceAll(":", "-");
}

/** Where a backup or log cannot be written, the change goes ahead, and history still holds the old bytes. */
function place(view: View, stem: string, extension: string, write: (path: string) => void): void {
  try {
    for (let attempt = 1; ; attempt++) {
      const found = view.locate(`${stem}${attempt > 1 ? `_${attempt}` : ""}${extension}`, "write");
      if (found.stat) continue;
      // In a guarded folder, a copy of a workflow or a rule would take effect.
      if (!view.isGuarded(found.path)) write(found.path);
      return;
    }
  } catch (error) {
    if (!isExpected(error)) throw error;
    log().warn(`No backup or log was written as ${stem}${extension}. ${explain(error)}`);
  }
}

/** `view` lies over the base folder as `changes` will leave it. */
export function stageBackups(view: View, changes: readonly Change[]): void {
  const secrets = new Set(changes.filter((change) => change.secret).map((change) => change.path));
  for (const { path: file, entry } of writtenFiles(invert(changes))) {
    if (secrets.has(file) || view.isSecret(file) || view.files.stat(parentOf(file))?.kind !== "folder") continue;
    const extension = path.posix.extname(file);
    const stem = `${file.slice(0, file.length - extension.length)}_backup_${stamp()}`;
    place(view, stem, extension, (backup) => view.files.writeEntry(backup, entry, view.disk.content(file)));
  }
}

export function stageLogs(view: View, { document, processing, results }: ProjectLogs): void {
  const time = stamp();
  for (const [name, text] of Object.entries({ input: document, processing_log: processing, results_log: results })) {
    place(view, `logs/${name}_${time}`, ".txt", (file) => view.files.writeFile(file, Buffer.from(text)));
  }
}

/** One line for each block that ran. */
export function processingLog(calls: readonly Call[]): string {
  const lines = calls.map(({ line, action, level, paths, ok }) => {
    const subject = paths.map((each) => JSON.stringify(each || ".")).join(" → ");
    return `${line === undefined ? "" : `line ${line}: `}${action} ${subject} (${level}): ${ok ? "ok" : "failed"}\n`;
  });
  return lines.join("");
}
