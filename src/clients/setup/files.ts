import { isUtf8 } from "node:buffer";
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { ifPresent, Refusal } from "../../common/errors.ts";
import { flushFolder, rename, withFile } from "../../storage/durable.ts";
import { destinationOf } from "../hook/places.ts";

/** Undefined if there is no such file. */
export function readSettings(file: string): string | undefined {
  const found = ifPresent(() => fs.statSync(file));
  if (!found) return undefined;
  if (!found.isFile()) throw new Refusal("It is not a file.");
  const bytes = fs.readFileSync(file);
  if (!isUtf8(bytes)) throw new Refusal("It is not UTF-8 text.");
  return bytes.toString();
}

/** Replaces the file that `file` leads to, so that a link stays a link. It keeps its mode and owner. */
export function writeAtomically(file: string, text: string, newMode: number): void {
  const target = destinationOf(file);
  const old = ifPresent(() => fs.statSync(target));
  if (old) fs.accessSync(target, fs.constants.W_OK);
  if (old && old.nlink > 1) {
    // Renaming over a file with hard links would leave its other names with the old content.
    fs.writeFileSync(target, text, { flush: true });
    return;
  }
  const draft = `${target}.${randomUUID()}.draft`;
  try {
    withFile(draft, "wx", (descriptor) => {
      fs.writeFileSync(descriptor, text);
      if (old && process.getuid?.() === 0) fs.fchownSync(descriptor, old.uid, old.gid);
      fs.fchmodSync(descriptor, old ? old.mode & 0o7777 : newMode);
      fs.fdatasyncSync(descriptor);
    });
    rename(draft, target);
  } finally {
    fs.rmSync(draft, { force: true });
  }
  flushFolder(path.dirname(target));
}
