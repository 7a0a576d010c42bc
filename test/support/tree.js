import fs from "node:fs";
import path from "node:path";

/** Lays out files. A value is text, a Buffer, `{content, mode}`, `{link}`, `{folder: true, mode}`, or null to remove it. */
export function writeTree(root, entries) {
  for (const [name, value] of Object.entries(entries)) {
    const target = path.join(root, name);
    const entry = typeof value === "string" || Buffer.isBuffer(value) ? { content: value } : value;
    if (entry === null) fs.rmSync(target, { recursive: true });
    else if (entry.folder) fs.mkdirSync(target, { recursive: true });
    else {
      fs.mkdirSync(path.dirname(target), { recursive: true });
      if (entry.link) fs.symlinkSync(entry.link, target);
      else fs.writeFileSync(target, entry.content);
    }
    if (entry?.mode) fs.chmodSync(target, entry.mode);
  }
}

/** Every path under `root` with its kind, mode and bytes, for comparing with `toEqual`. */
export function readTree(root, folder = "") {
  const tree = {};
  for (const name of fs.readdirSync(path.join(root, folder)).sort()) {
    const relative = path.posix.join(folder, name);
    const target = path.join(root, relative);
    const stat = fs.lstatSync(target);
    const mode = (stat.mode & 0o7777).toString(8);
    if (stat.isSymbolicLink()) tree[relative] = `link to ${fs.readlinkSync(target)}`;
    else if (stat.isDirectory()) Object.assign(tree, { [relative]: `folder ${mode}` }, readTree(root, relative));
    else tree[relative] = stat.isFile() ? `file ${mode}: ${fs.readFileSync(target, "latin1")}` : "special";
  }
  return tree;
}

/** The files under `root` that this process has open. Linux only. */
export function openFilesIn(root) {
  const descriptors = fs.readdirSync("/proc/self/fd").map((each) => `/proc/self/fd/${each}`);
  const files = descriptors.filter((each) => fs.statSync(each, { throwIfNoEntry: false })?.isFile());
  return files.map((each) => fs.readlinkSync(each)).filter((file) => file.startsWith(root + path.sep));
}
