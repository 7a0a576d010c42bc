// The encoding that `.editorconfig` or `.gitattributes` gives a file.
import { isExpected, unlessFailing } from "../../common/errors.ts";
import { knownEncoding } from "../../formats/text/codec.ts";
import { decodeLeniently, type Statement } from "../../formats/text/encoding.ts";
import { readBytes } from "../../storage/content.ts";
import { foldersAbove } from "../paths/foreign.ts";
import { globTest } from "../paths/glob.ts";
import { childOf } from "../paths/real-paths.ts";
import type { View } from "./view.ts";

const MOST_BYTES = 256 * 1024;

/** What one file of settings says of a path below its folder. */
interface Finding {
  value: string | undefined;
  /** The files further up do not count. */
  isRoot?: boolean;
}

/** In both dialects a glob with no slash matches a name at any depth. */
function matches(glob: string, path: string): boolean {
  const anchored = glob.includes("/") ? glob.replace(/^\//, "") : `**/${glob}`;
  // EditorConfig's `**.c` reaches into folders, where ours needs `**/*.c`.
  return globTest([anchored.replace(/\*\*(?=[^/])/g, "**/*")])(path);
}

function fromEditorConfig(lines: string[], path: string): Finding {
  const finding: Finding = { value: undefined };
  let section: string | undefined;
  for (const line of lines) {
    section = /^\[(.*)\]$/.exec(line)?.[1] ?? section;
    const [, key, value = ""] = /^(charset|root)\s*=\s*(\S+)/.exec(line.toLowerCase()) ?? [];
    if (key === "root" && section === undefined) finding.isRoot = value === "true";
    if (key === "charset" && section !== undefined && matches(section, path)) finding.value = value;
  }
  return finding;
}

function fromGitAttributes(lines: string[], path: string): Finding {
  const values = lines.flatMap((line) => {
    const [glob = "", ...attributes] = line.split(/\s+/);
    const value = attributes.map((each) => /^(?:working-tree-)?encoding=(.+)/.exec(each)?.[1]).findLast(Boolean);
    return value && !glob.startsWith("#") && matches(glob, path) ? [value] : [];
  });
  return { value: values.at(-1) };
}

function linesOf(view: View, file: string): string[] {
  const stat = view.isSecret(file) ? undefined : view.files.stat(file);
  if (stat?.kind !== "file") return [];
  const text = decodeLeniently(readBytes(view.files.content(file), Math.min(stat.size, MOST_BYTES)));
  return text.split("\n").map((line) => line.trim());
}

/** The nearest file that speaks of `path` decides. Only those inside the base folder count. */
export function configuredEncoding(view: View, path: string): Statement | undefined {
  const readers = { ".editorconfig": fromEditorConfig, ".gitattributes": fromGitAttributes };
  for (const [name, read] of Object.entries(readers)) {
    for (const folder of foldersAbove(path)) {
      const below = folder === "" ? path : path.slice(folder.length + 1);
      const finding = unlessFailing(isExpected, () => read(linesOf(view, childOf(folder, name)), below));
      const encoding = finding?.value && knownEncoding(finding.value);
      if (encoding) return { encoding, statedBy: name };
      if (finding?.value || finding?.isRoot) break;
    }
  }
  return undefined;
}
