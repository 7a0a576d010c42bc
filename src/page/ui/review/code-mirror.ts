// The editor for a proposed file. It is loaded when a person first edits one.
import { defaultKeymap, history, historyKeymap, indentLess, insertTab } from "@codemirror/commands";
import { EditorState } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  highlightSpecialChars,
  keymap,
  lineNumbers,
} from "@codemirror/view";
import { codePointName } from "../../../common/visible.ts";
import { colour } from "./syntax.ts";

/** As in the diff, whatever could hide text or pass for a plain space is spelled out. */
const UNSEEN = /[\p{Default_Ignorable_Code_Point}\u00a0\u2000-\u200a\u202f\u205f]/u;

const THEME = EditorView.theme({
  "&": { maxHeight: "min(420px, 60vh)", background: "var(--surface)" },
  "&.cm-focused": { outline: "2px solid var(--accent)", outlineOffset: "-2px" },
  ".cm-scroller": { font: "var(--mono)", overflow: "auto" },
  ".cm-content": { caretColor: "var(--text)" },
  ".cm-gutters": { background: "var(--raised)", color: "var(--muted)", borderColor: "var(--line)" },
});

function spelled(code: number): HTMLElement {
  const textContent = `⟨${codePointName(String.fromCodePoint(code))}⟩`;
  return Object.assign(document.createElement("span"), { className: "spelled", textContent });
}

function coloursOf({ doc }: EditorState, language: string | undefined): DecorationSet {
  const marks = colour(doc.toJSON(), language).flatMap((ranges, index) => {
    const { from } = doc.line(index + 1);
    return ranges.map(({ start, end, name }) => Decoration.mark({ class: name }).range(from + start, from + end));
  });
  return Decoration.set(marks);
}

/** The page's rules for syntax colours, which do not reach into a shadow root by themselves. */
function syntaxStyles(): CSSStyleSheet {
  const rules = [...document.styleSheets].flatMap((sheet) => [...sheet.cssRules].map((rule) => rule.cssText));
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(rules.filter((rule) => /^\.(hljs-|spelled)/.test(rule)).join("\n"));
  return sheet;
}

export interface EditorOptions {
  text: string;
  label: string;
  language?: string;
  /** Where the cursor starts. */
  line: number;
  onChange(text: string): void;
}

/** It stands in a shadow root, where CodeMirror adds its styles in a way that the content security policy allows. */
export function mountEditor(host: HTMLElement, { text, label, language, line, onChange }: EditorOptions): EditorView {
  const root = host.attachShadow({ mode: "open" });
  root.adoptedStyleSheets = [syntaxStyles()];
  const view = new EditorView({
    root,
    parent: root,
    doc: text,
    extensions: [
      // Otherwise a lone carriage return would be rewritten as a line end.
      EditorState.lineSeparator.of("\n"),
      EditorView.clipboardInputFilter.of((pasted) => pasted.replaceAll("\r\n", "\n")),
      THEME,
      lineNumbers(),
      history(),
      highlightSpecialChars({ addSpecialChars: UNSEEN, render: spelled }),
      keymap.of([...defaultKeymap, ...historyKeymap, { key: "Tab", run: insertTab, shift: indentLess }]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorView.decorations.compute(["doc"], (state) => coloursOf(state, language)),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && onChange(state.doc.toString())),
    ],
  });
  const { doc } = view.state;
  const anchor = doc.line(Math.min(Math.max(line, 1), doc.lines)).from;
  view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: "nearest", yMargin: 100 }) });
  view.focus();
  return view;
}
