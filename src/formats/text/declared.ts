// The encoding that a file states for itself.
import { knownEncoding } from "./codec.ts";

const PROBE_BYTES = 4096;
const DECLARATIONS = [
  /^\s*<\?xml\s[^>]*?\bencoding\s*=\s*["']([\w.:-]+)/,
  /^\s*<[\s\S]*?(?:<meta\s[^>]{0,200}?\bcharset|<%@[^>]{0,200}?\bpageEncoding)\s*=\s*["']?([\w.:-]+)/i,
  /^@charset "([\w.:-]+)"/,
  // The comment that Python, Ruby, Emacs and Vim read in the first two lines.
  /^(?:.*\r?\n)?[ \t]*(?:#|\/\/|\/\*|;|%|--|").*?coding[:=][ \t]*([\w.-]+?)(?:-(?:unix|dos|mac))?(?![\w.-])/,
];

/** Undefined if there is none, or if it cannot be so: a declaration that was readable as ASCII is not in UTF-16. */
export function declaredEncoding(head: Buffer): string | undefined {
  const start = head.toString("latin1", 0, PROBE_BYTES);
  const name = DECLARATIONS.map((pattern) => pattern.exec(start)?.[1]).find((each) => each !== undefined);
  return name === undefined || /^(utf-?(7|16|32)|ucs|unicode|(us-)?ascii)/i.test(name)
    ? undefined
    : knownEncoding(name);
}
