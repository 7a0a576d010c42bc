import path from "node:path";

/** Whether `target` is `folder` or lies in it. Both are absolute, and spelled as the system resolves them. */
export function isInside(target: string, folder: string): boolean {
  return path.join(target, path.sep).startsWith(path.join(folder, path.sep));
}
