const LONGEST_PLACEHOLDER = 200;

/** This cheap filter runs first, so that the slower patterns below see only a few lines. */
const HINT = /\.\.\.|…|nchanged|mitted|emain|est of |as before|xisting /g;
const REMARK = /^\s*(\/\/|\/\*|\*|#|<!--|--|;|%|'|\{\s*\/\*|\(|\[|\.\.\.|…)/;
const THINGS =
  "code|file|content|implementation|logic|lines|imports|functions?|methods?|class|component|tests?|styles|config\\w*|document|body";
const OMISSIONS = [
  new RegExp(`\\b(rest|remainder) of (the |your |this )?(\\w+ )?(${THINGS})\\b`, "i"),
  new RegExp(`(\\.\\.\\.|…).*\\b(existing|previous|other|remaining|original|more) (\\w+ )?(${THINGS})\\b`, "i"),
  new RegExp(
    `\\b(existing|previous|other|remaining|original) (\\w+ )?(${THINGS})\\b\\s*(\\.\\.\\.|…|(goes )?here)`,
    "i",
  ),
  new RegExp(`\\b(${THINGS}|rest|else) (is |are |remains? |stays? )?(unchanged|omitted|the same|as before)\\b`, "i"),
  /(\.\.\.|…)\s*\(?(unchanged|omitted|same as before)|\bomitted for brevity\b/i,
];

const HIDDEN = /[\u202a-\u202e\u2066-\u2069\u{e0000}-\u{e007f}]/gu;

const MAY_DECORATE = /^(\[|--- )/gm;
const NUMBERED = /^\[\d+\]:(?: +|$)(.*)/;
const LINK_TARGET = /^(<.*>|\w+:\S+|[#/.]\S+|[\w/-]+\.\w+\S*)( +["'(].*)?$/;
const NOTES = [
  ...["Cut to fit", "No room for the results", "Shown as it will be after pending", "Partial: the time limit"],
  ...["Not UTF-8; read as", "UTF-8 with stray bytes", "Read as \\S+, as ", "Text taken from an? "],
  ...["Shown as plain text, since", "The listing of a ZIP", "A notebook's cells", "Cell \\d+: (code|markdown|raw)\\]"],
];
const FRAME_OR_NOTE = new RegExp(`^--- (Content|End) of '.*'.* ---$|^\\[(${NOTES.join("|")})`);

/** The distinct lines in which `pattern`, which must be global, matches. */
function linesMatching(text: string, pattern: RegExp): Set<string> {
  const lines = new Set<string>();
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const found = text.indexOf("\n", match.index);
    const end = found < 0 ? text.length : found;
    lines.add(text.slice(text.lastIndexOf("\n", match.index) + 1, end).trim());
    pattern.lastIndex = end;
  }
  return lines;
}

function addsLine(old: string, next: string, pattern: RegExp, test: (line: string) => boolean = () => true): boolean {
  const suspects = [...linesMatching(next, pattern)].filter(test);
  const known = suspects.length > 0 ? linesMatching(old, pattern) : undefined;
  return suspects.some((line) => !known?.has(line));
}

/** Detects a new line like "// ... rest of the code", which models write in place of text that is then lost. */
export function addsPlaceholder(old: string, next: string): boolean {
  return addsLine(
    old,
    next,
    HINT,
    (line) => line.length <= LONGEST_PLACEHOLDER && REMARK.test(line) && OMISSIONS.some((each) => each.test(line)),
  );
}

export function addsHiddenCharacters(old: string, next: string): boolean {
  return addsLine(old, next, HIDDEN);
}

/** Detects a new line of the kind that a read puts around or before a file's text, which is no part of the file. */
export function addsDecorations(old: string, next: string): boolean {
  let oldLines: Set<string> | undefined;
  const isDecoration = (line: string): boolean => {
    const text = NUMBERED.exec(line)?.[1];
    if (text === undefined) return FRAME_OR_NOTE.test(line);
    // Markdown defines a link in the same way.
    oldLines ??= new Set(old.split("\n").map((each) => each.trim()));
    return !LINK_TARGET.test(text) || oldLines.has(text);
  };
  return addsLine(old, next, MAY_DECORATE, isDecoration);
}
