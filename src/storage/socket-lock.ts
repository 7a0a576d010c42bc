// A lock for Linux that needs no native module. Whoever wants it listens on a socket file in a shared folder, and then
// holds it if no other socket there answers. Of two that try at once, at least one sees the other. A dead process's
// socket refuses connections, and socket files work between containers, which process ids and abstract sockets do not.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { hasCode, ifPresent, isSystemError, unlessFailing } from "../common/errors.ts";
import { makeFolder } from "./durable.ts";
import { cannotLock, hasRecordLock, type Release, type TryLock } from "./file-lock.ts";

const folderOf = (file: string): string => `${file}-sockets`;

/** Anything but a refusal counts as alive, since a holder that is busy lets its connections queue up. */
async function isAlive(socket: string): Promise<boolean> {
  const connection = (await import("node:net")).connect(socket);
  try {
    await once(connection, "connect");
    return true;
  } catch (error) {
    return !hasCode(error, "ECONNREFUSED", "ENOENT");
  } finally {
    connection.destroy();
  }
}

async function trySockets(folder: string): Promise<Release | undefined> {
  const server = (await import("node:net")).createServer((connection) => connection.destroy());
  const descriptor = fs.openSync(folder, "r");
  // A socket's path may have only 107 bytes, so the folder is named by its descriptor.
  const shortPath = `/proc/self/fd/${descriptor}`;
  const own = randomBytes(8).toString("hex");
  const release = (): void => {
    unlessFailing(isSystemError, () => fs.unlinkSync(path.join(shortPath, own)));
    server.close();
    fs.closeSync(descriptor);
  };
  let isHeld = false;
  try {
    // Until it listens, a socket looks dead, and another process may remove it. So it gets its name only afterwards.
    const draft = path.join(shortPath, `${own}.draft`);
    await once(server.listen(draft), "listening");
    ifPresent(() => fs.renameSync(draft, path.join(shortPath, own)));
    const names = fs.readdirSync(shortPath);
    if (!names.includes(own)) return undefined;
    for (const other of names.filter((name) => name !== own).map((name) => path.join(shortPath, name))) {
      if (await isAlive(other)) return undefined;
      fs.rmSync(other, { force: true });
    }
    isHeld = true;
    return release;
  } finally {
    if (!isHeld) release();
  }
}

/** The lock of a process without the native module. It also waits for a holder that took the record lock alone. */
export const socketLock: TryLock = async (file) => {
  makeFolder(folderOf(file));
  const release = await trySockets(folderOf(file)).catch((error: unknown) => {
    throw isSystemError(error) ? cannotLock(file, error) : error;
  });
  if (!release || !hasRecordLock(file)) return release;
  release();
  return undefined;
};

/** Adds the socket lock to a record lock, once a process without the native module has used this state folder. */
export function withSocketLock(tryRecordLock: TryLock): TryLock {
  return async (file) => {
    const releaseRecord = await tryRecordLock(file);
    if (!releaseRecord || !fs.existsSync(folderOf(file))) return releaseRecord;
    let releaseSocket: Release | undefined;
    try {
      releaseSocket = await trySockets(folderOf(file));
    } catch (error) {
      // On a full disk no socket can be made, but the record lock is enough if nobody else has one.
      if (!isSystemError(error) || fs.readdirSync(folderOf(file)).length > 0) throw error;
      releaseSocket = () => undefined;
    } finally {
      if (!releaseSocket) releaseRecord();
    }
    if (!releaseSocket) return undefined;
    return () => {
      releaseSocket();
      releaseRecord();
    };
  };
}
