import { expect, test } from "vitest";
import { docx, office, officePart, zip } from "../support/files.js";
import { linesOf, read } from "./read.js";

const run = (text) => `<w:r><w:t>${text}</w:t></w:r>`;
const paragraph = (text, properties = "") => `<w:p><w:pPr>${properties}</w:pPr>${run(text)}</w:p>`;
const cell = (text, properties = "") => `<w:tc><w:tcPr>${properties}</w:tcPr>${paragraph(text)}</w:tc>`;
const points = (name, ...values) =>
  `<c:${name}>${values.map((value, at) => `<c:pt idx="${at}"><c:v>${value}</c:v></c:pt>`).join("")}</c:${name}>`;

test.each([
  ["letter.docx", ["End", "Boxed"]],
  ["letter.odt", ["Boxed", "End"]],
])("%s is read whole", async (name, ending) => {
  expect(await linesOf(name)).toEqual([
    ...[
      "[Header] Draft",
      "Dear Zoë — “привет”[^1] 日本語[^2]",
      "1. One",
      "  1.a) Inner",
      "2. Two",
      "AB\t\tC",
      "1\t\t3",
    ],
    ...[...ending, "[^1]: A note.", "[^2]: [Comment by Ana] Check this", "[Footer] Acme Ltd"],
  ]);
});

test("an old Word file is read, and says what it leaves out", async () => {
  expect(await linesOf("letter.doc")).toEqual([
    ...["[Header] Draft", "Dear Zoë — “привет” 日本語", "One", "Inner", "Two", "AB\tC", "1\t\t3", "End"],
    ...["[Text boxes] Boxed", "[Footnotes] A note.", "[Comments] Check this", "[Footer] Acme Ltd"],
    expect.stringMatching(/list numbers.*merged cells/),
  ]);
});

test.each(["talk.pptx", "talk.odp"])("%s is read by slide, with its notes", async (name) => {
  expect(await linesOf(name)).toEqual(["[Slide 1]", "Plans", "[Notes] Speak slowly", "[Slide 2]", "Bye"]);
});

test("merged and missing cells keep the others in their columns", async () => {
  const rows = [
    cell("A", '<w:vMerge w:val="restart"/>') + cell("wide", '<w:gridSpan w:val="2"/>') + cell("D"),
    `${cell("", "<w:vMerge/>")}<w:sdt><w:sdtContent>${cell("B")}</w:sdtContent></w:sdt>${cell("C")}`,
    `<w:trPr><w:gridBefore w:val="3"/></w:trPr>${cell("D")}`,
  ];
  const table = `<w:tbl>${rows.map((row) => `<w:tr>${row}</w:tr>`).join("")}</w:tbl>`;
  expect(await linesOf("a.docx", docx(table))).toEqual(["A\twide\t\tD", "\tB\tC", "\t\t\tD"]);
});

test("an equation keeps its meaning on one line", async () => {
  const m = (name, ...inside) => `<m:${name}>${inside.join("")}</m:${name}>`;
  const t = (text) => m("r", m("t", text));
  const square = m("sSup", m("e", t("b")), m("sup", t("2")));
  const root = m("f", m("num", t("-b±"), m("rad", m("deg"), m("e", square, t("-4ac")))), m("den", t("2a")));
  const mixed = t("3") + m("f", m("num", t("1")), m("den", t("2"))) + t("x");
  const sum = m("nary", m("naryPr", '<m:chr m:val="∑"/>'), m("sub", t("i=1")), m("sup", t("n")), m("e", t("i")));
  const body = [root, mixed, sum].map((each) => `<w:p>${m("oMath", each)}</w:p>`).join("");
  expect(await linesOf("a.docx", docx(body))).toEqual(["(-b±√(b^2-4ac))/(2a)", "3 1/2 x", "∑_(i=1)^n i"]);
});

test("tracked changes, field codes, pictures and embedded files do not mislead", async () => {
  const body = `<w:p>${run("Pay ")}<w:del><w:r><w:delText>10</w:delText></w:r></w:del><w:ins>${run("20")}</w:ins></w:p>
    <w:p><w:r><w:instrText>PAGEREF x</w:instrText></w:r><wp:inline><wp:docPr descr="A cat"/><pic:pic/></wp:inline></w:p>
    <w:p><o:OLEObject/></w:p>`;
  expect(await linesOf("a.docx", docx(body))).toEqual([
    ...["Pay 20", "[Picture: A cat]", "[Embedded file, not read]", "[Tracked changes are shown as if accepted.]"],
  ]);
});

test("numbers come through styles, and start again where a list says so", async () => {
  const numbering = `<w:numbering><w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:start w:val="4"/>
    <w:numFmt w:val="upperRoman"/><w:lvlText w:val="Article %1"/></w:lvl></w:abstractNum>
    <w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num><w:num w:numId="2"><w:abstractNumId w:val="0"/>
    <w:lvlOverride w:ilvl="0"><w:startOverride w:val="1"/></w:lvlOverride></w:num></w:numbering>`;
  const list = (id) => `<w:numPr><w:numId w:val="${id}"/></w:numPr>`;
  const styles = `<w:styles><w:style w:styleId="Base"><w:pPr>${list(1)}</w:pPr></w:style>
    <w:style w:styleId="Head"><w:basedOn w:val="Base"/></w:style></w:styles>`;
  const heading = '<w:pStyle w:val="Head"/>';
  const body = [heading, list(1), heading + list(0), list(2), list(2)].map((each) => paragraph("x", each)).join("");
  expect(await linesOf("a.docx", docx(body, { numbering, styles }))).toEqual([
    ...["Article IV x", "Article V x", "x", "Article I x", "Article II x"],
  ]);
});

test("slides come in the order of the show, with tables, charts and comments", async () => {
  const text = (words) => `<a:txBody><a:p><a:r><a:t>${words}</a:t></a:r></a:p></a:txBody>`;
  const series = `<c:ser>${points("tx", "Sales")}${points("cat", "Q1", "Q2")}${points("val", 5, 7)}</c:ser>`;
  const slide = officePart("ppt/slide1.xml", '<p:sld show="0"><c:chart r:id="chart"/></p:sld>', {
    chart: `<c:chartSpace><c:chart><c:title>${text("Year")}</c:title>${series}</c:chart></c:chartSpace>`,
    comments: "<p:cmLst><p:cm><p:text>Old figures</p:text></p:cm></p:cmLst>",
  });
  const slide2 = `<p:sld><a:tr><a:tc>${text("a")}</a:tc><a:tc hMerge="1"/><a:tc>${text("c")}</a:tc></a:tr></p:sld>`;
  const order = '<p:sldIdLst><p:sldId r:id="slide2" id="256"/><p:sldId id="257" r:id="slide1"/></p:sldIdLst>';
  const talk = office(
    "ppt/presentation.xml",
    `<p:presentation>${order}</p:presentation>`,
    { slide1: "", slide2 },
    slide,
  );
  expect(await linesOf("a.pptx", talk)).toEqual([
    ...["[Slide 1]", "a\t\tc", "[Slide 2, hidden]", "[Chart] Year", "\tQ1\tQ2", "Sales\t5\t7", "[Comment] Old figures"],
  ]);
});

test("a book is read in its own order, unless its text is locked", async () => {
  const book = {
    "META-INF/container.xml": '<container><rootfile full-path="OPS/book.opf"/></container>',
    "OPS/book.opf": `<package><item id="a" href="a.html"/><item id="b" href="the%20start.html"/>
      <itemref idref="b"/><itemref idref="a"/></package>`,
    "OPS/a.html": "<p>The\n end<br/>now</p>",
    "OPS/the start.html": "<head><title/><style>p{}</style></head><h1>Caf&eacute;</h1><ul><li><p>one</p></li></ul>",
  };
  expect(await linesOf("a.epub", zip(book))).toEqual(["[Section 1]", "Café", "- one", "[Section 2]", "The end", "now"]);
  const locks = '<encryption><enc:CipherReference URI="OPS/a.html"/></encryption>';
  expect(await read("a.epub", zip({ ...book, "META-INF/encryption.xml": locks }))).toContain("(DRM)");
  expect(await linesOf("letter.epub")).toContain("AB\t\tC");
});
