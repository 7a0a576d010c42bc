import hljs from "highlight.js/lib/common";
import dockerfile from "highlight.js/lib/languages/dockerfile";
import powershell from "highlight.js/lib/languages/powershell";

hljs.registerLanguage("dockerfile", dockerfile);
hljs.registerLanguage("powershell", powershell);

/** Some grammars are slow on very long input, and colour is not worth a frozen page. */
const MOST_COLOURED = 60_000;
const ALIASES: Record<string, string> = { vue: "xml", svelte: "xml", htm: "xml", env: "ini", cfg: "ini" };
const ENTITIES: Record<string, string> = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#x27;": "'" };

/** A stretch of one line that has a class. */
export interface Range {
  start: number;
  end: number;
  name: string;
}

export function languageOf(path: string): string | undefined {
  const ending = /[^./]*$/.exec(path.toLowerCase())?.[0] ?? "";
  return [ending, String(ALIASES[ending])].find((name) => hljs.getLanguage(name));
}

/** The colours of consecutive lines. Only positions are taken from the highlighter's HTML, so it cannot alter the text. */
export function colour(lines: readonly string[], language: string | undefined): Range[][] {
  const text = lines.join("\n");
  if (!language || text.length > MOST_COLOURED) return [];
  const html = hljs.highlight(text, { language, ignoreIllegals: true }).value;
  const ranges: Range[][] = [[]];
  const open: string[] = [];
  let start = 0;
  for (const [token, opened] of html.matchAll(/<span class="([^"]*)">|<\/span>|\n|[^<\n]+/g)) {
    if (opened !== undefined) open.push(opened);
    else if (token === "</span>") open.pop();
    else if (token === "\n") {
      ranges.push([]);
      start = 0;
    } else {
      const end = start + token.replace(/&[#\w]+;/g, (entity) => ENTITIES[entity] ?? entity).length;
      const name = open.at(-1);
      if (name) ranges.at(-1)?.push({ start, end, name });
      start = end;
    }
  }
  return ranges;
}
