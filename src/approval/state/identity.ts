// What tells a base folder from any other, whatever it is called. Its state folder keeps a note of it.
import fs from "node:fs";
import path from "node:path";
import { ifPresent, isSystemError, unlessFailing } from "../../common/errors.ts";
import { parseObject } from "../../common/json.ts";
import { PRIVATE_FILE } from "../../storage/durable.ts";

export const IDENTITY_FILE = "identity.json";

/** Stays the same while a folder moves on its disk. Inode numbers are reused, so a disk with no birth times gives none. */
export function identityOf(base: string): string | null {
  const { ino, birthtimeNs } = fs.statSync(base, { bigint: true });
  return ino > 0n && birthtimeNs > 0n ? `${ino} ${birthtimeNs}` : null;
}

export function notedIdentity(stateFolder: string): string | null | undefined {
  const text = ifPresent(() => fs.readFileSync(path.join(stateFolder, IDENTITY_FILE), "utf8"));
  return parseObject<{ identity: string | null }>(text ?? "")?.identity;
}

/** A note that is lost or cut short is written again when the folder is next opened, so it needs no lock and no flush. */
export function noteIdentity(stateFolder: string, base: string): void {
  unlessFailing(isSystemError, () => {
    const identity = identityOf(base);
    if (identity !== notedIdentity(stateFolder))
      fs.writeFileSync(path.join(stateFolder, IDENTITY_FILE), JSON.stringify({ identity }), { mode: PRIVATE_FILE });
  });
}
