// An effect is a command or a download. Its result cannot be previewed, so it runs only after approval.

export const CAPTURES = ["both", "stdout", "stderr", "none"] as const;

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
