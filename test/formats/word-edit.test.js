import fc from "fast-check";
import { unzipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { readText } from "../../src/formats/extract/read-text.ts";
import { editWord } from "../../src/formats/word/edit.ts";
import { docx } from "../support/files.js";

const r = (text, format = "") =>
  `<w:r>${format && `<w:rPr>${format}</w:rPr>`}<w:t xml:space="preserve">${text}</w:t></w:r>`;
const bold = (text) => r(text, "<w:b/>");
const p = (content, properties = "") =>
  `<w:p>${properties && `<w:pPr>${properties}</w:pPr>`}${content.startsWith("<") || !content ? content : r(content)}</w:p>`;
const table = (...rows) =>
  `<w:tbl>${rows.map((row) => `<w:tr>${row.map((cell) => `<w:tc>${cell.startsWith("<w:p>") ? cell : p(cell)}</w:tc>`).join("")}</w:tr>`).join("")}</w:tbl>`;
const field = (code, result) =>
  `<w:r><w:fldChar w:fldCharType="begin"/></w:r><w:r><w:instrText>${code}</w:instrText></w:r><w:r><w:fldChar w:fldCharType="separate"/></w:r>${r(result)}<w:r><w:fldChar w:fldCharType="end"/></w:r>`;
const control = (properties, content) =>
  `<w:sdt><w:sdtPr>${properties}</w:sdtPr><w:sdtContent>${content}</w:sdtContent></w:sdt>`;
const NOTE = '<w:r><w:footnoteReference w:id="2"/></w:r>';
const HEADING = '<w:pStyle w:val="H"/>';
const LIST = '<w:numPr><w:numId w:val="1"/></w:numPr>';
const PARTS = {
  footnotes: `<w:footnotes><w:footnote w:id="2">${p("A note")}</w:footnote></w:footnotes>`,
  styles: '<w:styles><w:style w:styleId="H"><w:next w:val="Body"/></w:style></w:styles>',
  numbering: `<w:numbering><w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:start w:val="1"/><w:lvlText w:val="%1."/></w:lvl>
    </w:abstractNum><w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num></w:numbering>`,
};

const textOf = (bytes) => readText({ format: "DOCX", bytes, offset: 0 });
const partOf = (bytes, name = "document") => Buffer.from(unzipSync(bytes)[`word/${name}.xml`]).toString();
const bodyOf = (bytes) => /<w:body>(.*)<\/w:body>/s.exec(partOf(bytes))[1];

async function edit(body, oldString, newString, { track, rule, parts } = {}) {
  const original = typeof body === "string" ? docx(body, { ...PARTS, ...parts }) : body;
  const { bytes, refusal } = await editWord({
    bytes: original,
    edits: [{ oldString, newString, rule }],
    track,
    date: "D",
  });
  if (refusal) throw new Error(refusal);
  return bytes ?? original;
}

/** A body in short: `*bold*`, `{+inserted+}`, `{-deleted-}`, properties in brackets, and ¶ for a paragraph's end. */
const sketch = (xml) =>
  xml
    .replace(/<w:r><w:rPr><w:b\/><\/w:rPr>(.*?)<\/w:r>/g, "*$1*")
    .replace(
      /<w:pPr>.*?<\/w:pPr>(<\/w:pPrChange><\/w:pPr>)?/g,
      (all) => `[${all.match(/(?<=pStyle w:val=")\w+|numPr(?=><w:numId)|(?<=<w:)(sectPr|ins|del|pPrChange)/g)}]`,
    )
    .replace(/<w:(ins|del) [^>]*>/g, (_, name) => (name === "ins" ? "{+" : "{-"))
    .replace(/<\/w:(ins|del)>/g, (_, name) => (name === "ins" ? "+}" : "-}"))
    .replace(/<w:hyperlink.*?>(.*?)<\/w:hyperlink>/g, "($1)")
    .replace(/<w:footnoteReference.*?>/g, "^")
    .replaceAll("</w:p>", "¶")
    .replaceAll("</w:tc>", "|")
    .replace(/<.*?>/g, "");

const DUE = p(r("Due in thir") + r("ty days, ") + bold("without fail") + r("."));
const LINKED = p(`${r("See ")}<w:hyperlink w:anchor="a">${r("the list")}</w:hyperlink>`);

describe("an edit", () => {
  test.each([
    ["across runs", DUE, "thirty days, without", "sixty days, without", "Due in sixty days, *without fail*.¶"],
    ["in bold", DUE, "without fail", "without delay", "Due in thirty days, *without **delay*.¶"],
    ["of words in two formats", p(r("ten ") + bold("days")), "ten days", "six weeks", "six *weeks*¶"],
    ["before a bold word", DUE, "without", "and without", "Due in thirty days, *and **without fail*.¶"],
    ["with straight quotes", p("the “buyer” pays"), '"buyer" pays', '"buyer" signs', "the “buyer” signs¶"],
    ["across a note", p(r("one") + NOTE + r(" two")), "one two", "three four", "three^ four¶"],
    ["that repeats a note's mark", p(r("one") + NOTE + r(" two")), "one[^1] two", "1[^1] 2", "1^ 2¶"],
    ["after a link", LINKED, "the list", "the list now", "See (the list) now¶"],
    ["in a link", LINKED, "the list", "the table", "See (the table)¶"],
    ["that splits a paragraph", p(r("a ") + bold("b"), "<w:sectPr/>"), "a b", "a\nb", "a¶[sectPr]*b*¶"],
    ["that joins two", p("a", HEADING) + p(bold("b")), "a\nb", "a b", "[H]a *b*¶"],
    ["that adds one after bold", p(r("long text ") + bold("b") + NOTE), "text b", "text b\nc", "long text *b*^¶c¶"],
    ["that adds one after a heading", p(bold("a"), HEADING), "a", "a\nb", "[H]*a*¶[Body]b¶"],
    ["that adds one before another", p("a", HEADING), "a", "b\na", "[H]b¶[H]a¶"],
    ["that removes one", p("a") + p("b", HEADING) + p("c"), "b\n", "", "a¶c¶"],
    ["that removes the last", p("a") + p("b", HEADING), "a\nb", "a", "a¶"],
    ["that removes one between tables", table(["a"]) + p("b") + table(["c"]), "b\n", "", "a¶|¶c¶|"],
    ["that removes a section's last", p("a") + p("b", "<w:sectPr/>") + p("c"), "b\n", "", "a¶[sectPr]¶c¶"],
    [
      "that adds to a list",
      p("a", LIST) + p("b", LIST),
      "1. a\n2. b",
      "1. a\n2. c\n3. b",
      "[numPr]a¶[numPr]c¶[numPr]b¶",
    ],
    ["that adds a clause", p("a", LIST) + p("text"), "text", "text\n2. b\nmore", "[numPr]a¶text¶[numPr]b¶more¶"],
    ["of typed numbers", p("a", LIST) + p("1. x"), "1. x", "1. x\n2. y", "[numPr]a¶1. x¶2. y¶"],
    ["of cells", table(["a", bold("b")]), "a\tb", "c\td", "c¶|*d*¶|"],
    ["that fills a cell", table(["a", "", "c"]), "a\t\tc", "a\tb\tc", "a¶|b¶|c¶|"],
    ["that fills a row's last cells", table(["a", "", ""]), "a", "a\t\tc", "a¶|¶|c¶|"],
    ["of a cell of two paragraphs", table([p("a") + p("b")]), "a b", "a c", "a¶c¶|"],
    ["of a list in a cell", table([p("a", LIST) + p("b", LIST)]), "a 2. b", "c 2. d", "[numPr]c¶[numPr]d¶|"],
    ["up to an address", p(field('HYPERLINK "x:y"', "a") + r(" b")), "a ", "a and ", 'HYPERLINK "x:y"a and b¶'],
    ["around an equation", p(`${r("a ")}<m:oMath><m:t>x</m:t></m:oMath>${r(" b")}`), "a x b", "next x b", "next x b¶"],
    ["after a table", table(["a", "b"]) + p("c"), "a\tb\nc", "a\tb\nx\nc", "a¶|b¶|x¶c¶"],
    ["beside a field", p(r("Page ") + field("PAGE", "1")), "Page 1", "Sheet 1", "Sheet PAGE1¶"],
    ["in another's insertion", p(`<w:ins w:id="1">${r("a b c")}</w:ins>`), "b", "x", "{+a +}x{+ c+}¶"],
  ])("%s", async (_, body, old, next, expected) => {
    expect(sketch(bodyOf(await edit(body, old, next)))).toBe(expected);
  });

  test.each([
    [DUE, "in thirty days", "in sixty days", "Due in {-thir-}{-ty-}{+sixty+} days, *without fail*.¶"],
    [p("a") + p("b") + p("c"), "b\n", "", "a¶[del]{-b-}¶c¶"],
    [p("a", HEADING), "a", "a\nb", "[H,ins]a¶[Body,pPrChange,H]{+b+}¶"],
    [p(`<w:ins w:id="1">${r("a b")}</w:ins>`), "b", "x", "{+a {-b-}+}{+x+}¶"],
  ])("is tracked: %#", async (body, old, next, expected) => {
    const xml = bodyOf(await edit(body, old, next, { track: true }));
    expect(sketch(xml)).toBe(expected);
    const ids = xml.match(/w:id="\d+"/g);
    expect(new Set(ids).size).toBe(ids.length);
  });

  test("copies what it does not touch, to the byte", async () => {
    const odd = "<w:r  w:rsid='1'><w:t>&#97;</w:t ></w:r ><w:bookmarkStart w:id='1'/>";
    const around = (text) => `<w:p/>\r\n<!-- x --><w:p w14:paraId="7">${odd}${r(text)}</w:p>`;
    expect(bodyOf(await edit(around("b"), "ab", "ab!"))).toBe(around("b").replace("</w:p>", `${r("!")}</w:p>`));
  });

  test("reaches notes, every header that reads the same, and both copies of a text box", async () => {
    const header = `<w:hdr>${p("note")}</w:hdr>`;
    const box = `<w:txbxContent>${p("note")}</w:txbxContent>`;
    const body = p(
      `${NOTE}<w:r><mc:AlternateContent><mc:Choice>${box}</mc:Choice><mc:Fallback>${box}</mc:Fallback></mc:AlternateContent></w:r>${r("note")}`,
    );
    const bytes = await edit(body, "note", "memo", { rule: "all", parts: { header1: header, header2: header } });
    expect(await textOf(bytes)).toBe("[Header] memo\n[^1]memo\nmemo\n[^1]: A memo\n");
    expect(partOf(bytes, "header2") + bodyOf(bytes)).not.toContain(">note<");
  });

  test.each([
    ["10² <struck>old</struck> fee", "10³ <struck>old</struck> sum", "10³ <struck>old</struck> sum\n"],
    ["102 old fee", "102 old sum", "10² <struck>old</struck> sum\n"],
  ])("matches %s, with or without the marks", async (old, next, expected) => {
    const body = p(
      r("10") + r("2", '<w:vertAlign w:val="superscript"/>') + r(" ") + r("old", "<w:strike/>") + r(" fee"),
    );
    const bytes = await edit(body, old, next);
    expect(await textOf(bytes)).toBe(expected);
    expect(bodyOf(bytes)).not.toMatch(/[²³]|struck/);
  });

  test("removes a paragraph with its control, and keeps its bookmark", async () => {
    const bookmark = '<w:bookmarkStart w:id="1"/>';
    expect(bodyOf(await edit(p(control("<w:text/>", bookmark + r("a"))) + p("b"), "a\n", ""))).toBe(bookmark + p("b"));
  });

  test("turns a control's prompt into its content", async () => {
    const body = p(control("<w:showingPlcHdr/>", r("Name", '<w:rStyle w:val="PlaceholderText"/>')));
    expect(bodyOf(await edit(body, "Name", "Ana"))).toBe(p(control("", r("Ana"))));
  });

  test("is tracked if the file is set so, unless it is told otherwise", async () => {
    const parts = { settings: "<w:settings><w:trackRevisions/></w:settings>" };
    expect(sketch(bodyOf(await edit(p("a"), "a", "b", { parts })))).toBe("{-a-}{+b+}¶");
    expect(sketch(bodyOf(await edit(p("a"), "a", "b", { parts, track: false })))).toBe("b¶");
  });

  const protection = '<w:settings><w:documentProtection w:edit="readOnly" w:enforcement="1"/></w:settings>';
  test.each([
    [p("a a"), "a", "b", "matches 2 times"],
    [p("apple pie"), "apple tart", "b", "was not found"],
    [p(r("On ") + field("DATE", "1 May")), "1 May", "2 May", "DATE field"],
    [p(r("a ") + field('HYPERLINK "x"', "b")), "a b", "c", "edge of a field"],
    [p(field('HYPERLINK "http://x.example"', "b")), "x.example", "y", "link's address"],
    [p(field('HYPERLINK "x:y"', "b")), "b [Link: x:y]", "c [Link: x:z]", "an edit cannot set"],
    [p(control("<w:dataBinding/>", r("a"))), "a", "b", "content control"],
    [table(["a", "b"]), "a\tb", "a\tb\nc\td", "rows or cells"],
    [table(["a", "b"], ["c", "d"]), "a\tb\n", "", "rows or cells"],
    [table(["a", "b"]), "a\tb", "a\tb\tc", "rows or cells"],
    [p(r("x") + NOTE) + p("y"), "x\n", "", "holds a note"],
    [p(r("x") + NOTE), "x[^1]", "y", "not text"],
    [p("a", LIST), "1. a", "5. a", "list's number"],
    [p("a"), "a", "<hidden>b</hidden>", "which a read adds"],
    [p("a"), "a", "b\u0001", "U+0001"],
    [p("a"), "a", "b", "protected", { settings: protection }],
  ])("is refused with the cause: %#", async (body, old, next, cause, parts) => {
    await expect(edit(body, old, next, { parts })).rejects.toThrow(cause);
  });
});

test("any edit reads as asked, and rejecting a tracked one gives the old text", async () => {
  const words = (...more) =>
    fc.array(fc.constantFrom("ab", "cd", "7", " ", "&", "é😀", ...more), { maxLength: 6 }).map((all) => all.join(""));
  const paragraphs = fc.array(fc.array(fc.tuple(words(), fc.boolean()), { maxLength: 3 }), {
    minLength: 1,
    maxLength: 4,
  });
  const property = fc.asyncProperty(
    paragraphs,
    fc.nat(),
    fc.nat(),
    words("\n", "\t"),
    fc.boolean(),
    async (all, a, b, next, track) => {
      const run = ([text, isBold]) => (isBold ? bold : r)(text.replaceAll("&", "&amp;"));
      const original = docx(all.map((runs) => p(runs.map(run).join(""))).join(""));
      const text = await textOf(original);
      const characters = [...text.slice(0, -1)];
      const start = a % (characters.length || 1);
      const old = characters.slice(start, start + 1 + (b % 12)).join("");
      fc.pre(old !== "");
      const bytes = await edit(original, old, next, { track, rule: "first" });
      expect((await textOf(bytes)).replace(/\[Tracked.*\n/, "")).toBe(text.replace(old, () => next));
      if (!track) return;
      const rejected = bodyOf(bytes)
        .replace(/<w:ins [^>]*[^/]>.*?<\/w:ins>/g, "")
        .replace(/<w:p>(.*?)<\/w:p>/g, (_, inner) => (inner.includes("<w:ins ") ? inner : `${inner}\n`));
      expect(rejected.replace(/<.*?>/g, "").replaceAll("&amp;", "&")).toBe(text);
    },
  );
  await fc.assert(property, { seed: 27, numRuns: 200 });
});
