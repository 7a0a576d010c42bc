// What a file has besides its bytes. A commit writes a new file in place of the old one, so all this must be carried over.
import fs from "node:fs";
import { hasCode } from "../../common/errors.ts";
import { load } from "../../common/load.ts";

/** Linux keeps a file's ACL as an extended attribute. */
const ACL = "system.posix_acl_access";
/** The system drops these whenever a file is written, since they vouch for its old bytes. */
const TIED_TO_CONTENT = /^(security\.(capability|ima|evm)|com\.apple\.(decmpfs|cs\..*))$/;
/** Disks without hard links, owners or modes answer with these codes. */
const UNSUPPORTED = ["EPERM", "ENOTSUP", "ENOSYS", "EINVAL", "EMLINK"];

/** The owner of what an archive holds, which has only its dates. It gets all else as any new file does. */
export const NO_OWNER = -1;
/** For what comes from a system or an archive that keeps no modes. */
export const USUAL_MODES = { file: 0o644, folder: 0o755 };

export interface Metadata {
  uid: number;
  gid: number;
  /** In milliseconds since 1970. */
  accessed: number;
  modified: number;
  /** Extended attributes, or on Windows alternate data streams, in base64. */
  attributes?: Record<string, string>;
}

interface NativeAttributes {
  listAttrsSync(descriptor: number): string[];
  getAttrSync(descriptor: number, name: string): Buffer | null;
  setAttrSync(descriptor: number, name: string, value: Buffer): void;
  removeAttrSync(descriptor: number, name: string): void;
}

let native: NativeAttributes | null | undefined;

/** Attributes need a native module, which some systems do not load, and a disk that has them. Failing either, there are none. */
function withAttributes<T>(use: (calls: NativeAttributes) => T): T | undefined {
  try {
    if (native === undefined) native = load<NativeAttributes>("fs-native-extensions");
    return native ? use(native) : undefined;
  } catch (error) {
    native ??= null;
    if (hasCode(error, "ENOSPC", "EDQUOT")) throw Object.assign(error as Error, { syscall: "setxattr" });
    return undefined;
  }
}

/** Returns false if the disk cannot do this, or does not let this user. */
export function ifSupported(act: () => void): boolean {
  try {
    act();
    return true;
  } catch (error) {
    if (hasCode(error, ...UNSUPPORTED)) return false;
    throw error;
  }
}

export function readAttributes(descriptor: number): Metadata["attributes"] {
  const names = withAttributes((calls) => calls.listAttrsSync(descriptor)) ?? [];
  const pairs = names.flatMap((name) => {
    const value = TIED_TO_CONTENT.test(name) ? null : withAttributes((calls) => calls.getAttrSync(descriptor, name));
    return value ? [[name, value.toString("base64")]] : [];
  });
  return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
}

/** Gives an open file or folder its owner, group and attributes, as far as this user may. Its mode must be set afterwards. */
export function writeMetadata(descriptor: number, { uid, gid, attributes = {} }: Metadata): void {
  if (uid === NO_OWNER) return;
  // Only root may give a file away, but any member of a group may give it to that group.
  if (!ifSupported(() => fs.fchownSync(descriptor, uid, gid))) ifSupported(() => fs.fchownSync(descriptor, -1, gid));
  // A new file takes on its folder's default ACL, which could open it to people whom the old one kept out.
  if (process.platform === "linux" && readAttributes(descriptor)?.[ACL])
    withAttributes((calls) => calls.removeAttrSync(descriptor, ACL));
  // The ACL goes last, since it may take away the leave to write the others.
  for (const [name, value] of Object.entries(attributes).sort(([one], [other]) => +(one === ACL) - +(other === ACL)))
    withAttributes((calls) => calls.setAttrSync(descriptor, name, Buffer.from(value, "base64")));
}

export function canKeepAttributes(): boolean {
  return withAttributes(() => true) ?? false;
}
