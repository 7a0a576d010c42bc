// A real path is relative to the base folder, uses `/`, and passes through no link. The base folder itself is "".

export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function childOf(folder: string, name: string): string {
  return folder === "" ? name : `${folder}/${name}`;
}

export function isWithin(path: string, folder: string): boolean {
  return folder === "" || path === folder || path.startsWith(`${folder}/`);
}

/** What follows `folder` in a path within it: nothing, or a slash and more. */
export function restOf(path: string, folder: string): string {
  return folder === "" && path !== "" ? `/${path}` : path.slice(folder.length);
}

/** Nearest first, without the base folder. */
export function* ancestorsOf(path: string): Generator<string> {
  for (let folder = parentOf(path); folder !== ""; folder = parentOf(folder)) yield folder;
}
