// An effect is a command or a download. Its result cannot be previewed, so it runs only after approval.

export const CAPTURES = ["both", "stdout", "stderr", "none"] as const;
/** Which of the files that a command writes come back, from the most to the fewest. `tracked` drops what git ignores. */
export const KEEPS = ["all", "tracked", "none"] as const;

export interface Command {
  kind: "command";
  /** The action that asks for it. */
  action: string;
  /** The program's name in `exec.allow`, and the path that it has there. */
  name: string;
  program: string;
  args: string[];
  /** The file that it is given. `text` is only the start of a very long one. */
  script?: { path: string; hash: string; text: string; isCut: boolean };
  timeoutSeconds: number;
  capture: (typeof CAPTURES)[number];
  /** The program's own files, where the system's folders do not hold them. */
  toolchain: string[];
  stdin?: string;
  /** The real path of the folder that it starts in, if that is not the base folder. */
  folder?: string;
  /** `all` if absent. */
  keep?: (typeof KEEPS)[number];
  /** The commands that run after it on the same copy, under the same decision. */
  followers?: Command[];
  /** For a follower, the variable that is to hold its result. */
  saveAs?: string;
}

export function commandsOf(first: Command): Command[] {
  return [first, ...(first.followers ?? [])];
}

/** Commands share a copy, in which it is not known which wrote what, so the one that keeps the most decides. */
export function keepOf(first: Command): (typeof KEEPS)[number] {
  return KEEPS.find((keep) => commandsOf(first).some((command) => (command.keep ?? "all") === keep)) ?? "all";
}

/** A check is no effect: nothing that it does comes back, so it runs at once. */
export interface CheckCall {
  name: string;
  /** Added to the user's command. */
  args: string[];
}

/** How a run of a check stands, with what it has printed. */
export interface CheckReport {
  id: string;
  name: string;
  running: boolean;
  passed: boolean;
  exitCode?: number;
  /** How it ended, such as "ended with exit code 1." */
  summary?: string;
  /** What the sandbox withholds, where that may be why it failed. */
  withheld?: string;
  stdout: string;
  stderr: string;
}

export interface Download {
  kind: "download";
  action: string;
  url: string;
  /** The real path that it is saved at. */
  path: string;
  sha256?: string;
  privateHosts: string[];
  timeoutSeconds: number;
  mostBytes: number;
}

export type Effect = Command | Download;
