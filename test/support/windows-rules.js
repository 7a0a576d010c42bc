// A stand-in for the rules of Windows' file system that Linux lacks and Wine does not enforce. They are those of
// MoveFileEx, CreateSymbolicLink, SetEndOfFile and FlushFileBuffers, with the codes that libuv gives their errors.
import fs from "node:fs";
import path from "node:path";
import { systemError } from "./faults.js";

const { O_WRONLY, O_RDWR, O_APPEND } = fs.constants;
const NO_SHARING = 0x1000_0000;

function accessOf(flags = "r") {
  if (typeof flags === "string") return { writes: /[wa+]/.test(flags), appends: flags.includes("a") };
  return {
    writes: (flags & (O_WRONLY | O_RDWR)) > 0,
    appends: (flags & O_APPEND) > 0,
    alone: (flags & NO_SHARING) > 0,
  };
}

/**
 * Puts the rules on this process's `fs`. `holdOpen` plays another program: an editor lets a file be renamed or deleted
 * while it reads it, and Excel does not. Without `developerMode`, the only link that can be made is a junction.
 */
export function enforceWindowsRules({ developerMode = false } = {}) {
  const real = { ...fs };
  const handles = new Map();
  const linkTypes = [];
  const keyOf = (file) => path.resolve(String(file));
  const handlesOn = (file) => [...handles.values()].filter((handle) => handle.key === keyOf(file));
  const statOf = (file) => real.lstatSync(file, { throwIfNoEntry: false });
  const isReadOnly = (found) => found?.isFile() && !(found.mode & 0o200);
  const refuseIf = (isBroken, code, syscall, file) => {
    if (isBroken) throw Object.assign(systemError(code, syscall), { path: file });
  };
  const isPinned = (file) => handlesOn(file).some((handle) => handle.alone || handle.forbidsDelete);
  const flushing =
    (name) =>
    (descriptor, ...rest) => {
      refuseIf(handles.get(descriptor)?.writes === false, "EPERM", name);
      return real[name](descriptor, ...rest);
    };

  const rules = {
    openSync(file, flags, mode) {
      const access = accessOf(flags);
      refuseIf(access.writes && isReadOnly(statOf(file)), "EPERM", "open", file);
      const isShared = handlesOn(file).every((other) => !other.alone && !access.alone);
      refuseIf(!isShared, "EBUSY", "open", file);
      const descriptor = real.openSync(file, flags, mode);
      handles.set(descriptor, { key: keyOf(file), ...access });
      return descriptor;
    },
    closeSync(descriptor) {
      handles.delete(descriptor);
      real.closeSync(descriptor);
    },
    close(descriptor, done) {
      handles.delete(descriptor);
      real.close(descriptor, done);
    },
    renameSync(from, to) {
      const old = from.toLowerCase() === to.toLowerCase() ? undefined : statOf(to);
      const hasOpenFile = [...handles.values()].some(({ key }) => key.startsWith(keyOf(from) + path.sep));
      refuseIf(isPinned(from), "EBUSY", "rename", from);
      refuseIf(hasOpenFile, "EPERM", "rename", from);
      refuseIf(old && (old.isDirectory() || isReadOnly(old) || handlesOn(to).length > 0), "EPERM", "rename", from);
      real.renameSync(from, to);
      for (const handle of handlesOn(from)) handle.key = keyOf(to);
    },
    unlinkSync(file) {
      refuseIf(isPinned(file), "EBUSY", "unlink", file);
      // libuv first clears the read-only attribute, which all of a file's names share.
      if (isReadOnly(statOf(file))) real.chmodSync(file, 0o666);
      real.unlinkSync(file);
      for (const handle of handlesOn(file)) handle.key = "";
    },
    symlinkSync(target, file, type) {
      refuseIf(type !== "junction" && !developerMode, "EPERM", "symlink", file);
      linkTypes.push(type);
      // libuv stores a junction's target in full, with a separator at its end.
      real.symlinkSync(type === "junction" ? path.resolve(path.dirname(file), target) + path.sep : target, file, type);
    },
    ftruncateSync(descriptor, length) {
      refuseIf(handles.get(descriptor)?.appends, "EPERM", "ftruncate");
      real.ftruncateSync(descriptor, length);
    },
    ...Object.fromEntries(["fsync", "fsyncSync", "fdatasync", "fdatasyncSync"].map((name) => [name, flushing(name)])),
  };

  const platform = process.platform;
  Object.assign(fs, rules);
  Object.defineProperty(process, "platform", { value: "win32" });
  return {
    linkTypes,
    holdOpen(file, { forbidsDelete }) {
      const handle = { key: keyOf(file), forbidsDelete };
      handles.set(handle, handle);
      return () => handles.delete(handle);
    },
    lift() {
      for (const name of Object.keys(rules)) fs[name] = real[name];
      Object.defineProperty(process, "platform", { value: platform });
    },
  };
}
