// The descriptors that a command starts with.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { ifPresent } from "../common/errors.ts";

const MKFIFO = ["/usr/bin/mkfifo", "/bin/mkfifo", "/run/current-system/sw/bin/mkfifo"];
const CLOSE_ON_EXEC = 0o2000000;

export interface Pipe {
  /** The command's end, which the caller closes once it has been passed on. */
  descriptor: number;
  reader: net.Socket;
}

/**
 * Node's own "pipes" are sockets, on which `echo > /dev/stderr` fails.
 * Undefined where no real pipe can be made in `folder`; a socket then has to do.
 */
export function openPipes(folder: string, names: readonly string[]): Pipe[] | undefined {
  const mkfifo = process.platform === "linux" ? MKFIFO.find((place) => fs.existsSync(place)) : undefined;
  const files = names.map((name) => path.join(folder, name));
  if (!mkfifo || spawnSync(mkfifo, ["-m", "600", ...files], { env: {}, stdio: "ignore" }).status !== 0)
    return undefined;
  return files.map(openPipe);
}

function openPipe(file: string): Pipe {
  const fd = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  const descriptor = fs.openSync(file, fs.constants.O_WRONLY);
  fs.rmSync(file);
  return { descriptor, reader: new net.Socket({ fd, readable: true, writable: false }) };
}

/** A descriptor from which `text` can be read. Its file has no name by the time that the command starts. */
export function openInput(folder: string, text: string): number {
  const file = path.join(folder, "stdin");
  fs.writeFileSync(file, text, { mode: 0o600 });
  const descriptor = fs.openSync(file, "r");
  fs.rmSync(file);
  return descriptor;
}

/** Lists the descriptors inherited from the parent process, which Node and bubblewrap would pass on to a command. */
export function inheritedDescriptors(): number[] {
  if (process.platform !== "linux") return [];
  return fs
    .readdirSync("/proc/self/fd")
    .map(Number)
    .filter((descriptor) => {
      const info = ifPresent(() => fs.readFileSync(`/proc/self/fdinfo/${descriptor}`, "utf8"));
      const flags = /^flags:\s*(\d+)/m.exec(info ?? "")?.[1] ?? "0";
      return info !== undefined && (Number.parseInt(flags, 8) & CLOSE_ON_EXEC) === 0;
    });
}
