// A document's text means what its page means, or says what was left out.
import { describe, expect, test } from "vitest";
import { readText } from "../../src/formats/extract/read-text.ts";
import { said } from "../support/actions.js";
import { docx, office, officePart, pdf, zip } from "../support/files.js";
import { Project } from "../support/project.js";

const linesOf = async (format, content) =>
  (await readText({ format, bytes: Buffer.from(content), offset: 0 })).trimEnd().split("\n");

describe("a Word file", () => {
  const run = (text, format = "") => `<w:r><w:rPr>${format}</w:rPr><w:t>${text}</w:t></w:r>`;
  const [UP, DOWN] = ["superscript", "subscript"].map((height) => `<w:vertAlign w:val="${height}"/>`);
  const styles = `<w:styles><w:style w:styleId="Gone"><w:rPr><w:dstrike/></w:rPr></w:style>
    <w:style w:styleId="Aside"><w:rPr><w:vanish/></w:rPr></w:style></w:styles>`;

  test.each([
    [run("is ") + run("for", "<w:strike/>") + run("ty", '<w:rStyle w:val="Gone"/>'), "is <struck>forty</struck>"],
    [`<w:pPr><w:pStyle w:val="Aside"/></w:pPr>${run("a")}${run("b", '<w:vanish w:val="0"/>')}`, "<hidden>a</hidden>b"],
    [run("10") + run("-2", UP) + run(" CO") + run("2", DOWN), "10⁻² CO₂"],
    [run("1") + run("st", UP) + run(" x") + run("n", UP), "1st x<sup>n</sup>"],
    [
      `<w:fldSimple w:instr=' HYPERLINK "https://a.example" '>${run("shop")}</w:fldSimple>`,
      "shop [Link: https://a.example]",
    ],
    [`<w:pPr><w:rPr><w:del/></w:rPr></w:pPr>${run("a")}</w:p><w:p>${run("b")}`, "ab"],
  ])("marks what changes the meaning: %#", async (content, line) => {
    expect((await linesOf("DOCX", docx(`<w:p>${content}</w:p>`, { styles })))[0]).toBe(line);
  });

  test("gives a link's address, unless its words do", async () => {
    const links = ["shop", "https://a.example"].map(
      (words) => `<w:p><w:hyperlink r:id="a">${run(words)}</w:hyperlink></w:p>`,
    );
    const file = zip({
      "word/document.xml": `<w:document><w:body>${links.join("")}</w:body></w:document>`,
      "word/_rels/document.xml.rels":
        '<Relationships><Relationship Id="a" Target="https://a.example/"/></Relationships>',
    });
    expect(await linesOf("DOCX", file)).toEqual(["shop [Link: https://a.example/]", "https://a.example"]);
  });
});

test("an OpenDocument file has the same marks, and its slides the same order", async () => {
  const styles = `<style:style style:name="S"><style:text-properties style:text-line-through-style="solid"/></style:style>
    <style:style style:name="U"><style:text-properties style:text-position="super 58%"/></style:style>`;
  const span = (style, text) => `<text:span text:style-name="${style}">${text}</text:span>`;
  const frame = (y, text) =>
    `<draw:frame svg:x="1cm" svg:y="${y}cm" svg:height="1cm"><text:p>${text}</text:p></draw:frame>`;
  const page = `<draw:page>${frame(10, span("S", "old"))}${frame(2, `10${span("U", 2)}`)}</draw:page>`;
  const file = zip({ "content.xml": `<office:all>${styles}<office:body>${page}</office:body></office:all>` });
  expect(await linesOf("ODP", file)).toEqual(["[Slide 1]", "10²", "<struck>old</struck>"]);
});

describe("a PDF page", () => {
  const read = async (pieces) => {
    const draws = pieces.map(([x, line, text]) => `BT /F1 10 Tf ${x} ${700 - 12 * line} Td (${text}) Tj ET`).join("\n");
    return (await linesOf("PDF", pdf([{ draws }]))).slice(1);
  };
  const TABLE = [
    ["Fruit", "Crates", "Price"],
    ["Plums", "", "3.40"],
    ["Pears", "25", "2.15"],
    ["Figs", "9", "6.80"],
  ];
  const cells = TABLE.flatMap((row, line) => row.map((text, column) => [50 + 90 * column, line, text]));
  const column = (name) => [1, 2, 3, 4].map((line) => `words of the ${name} column go on in line ${line}`);

  test.each([
    ["by rows", cells],
    ["by columns", cells.toSorted(([one], [other]) => one - other)],
    ["backwards", cells.toReversed()],
  ])("gives a table drawn %s row by row, with its empty cell", async (_, pieces) => {
    expect(await read(pieces)).toEqual(TABLE.map((row) => row.join("\t")));
  });

  test("keeps a cell that wraps in one piece", async () => {
    const pieces = [
      [50, 0, "Plums"],
      [140, 0, "Picked late and"],
      [140, 1, "sold in crates"],
      [300, 0, "3.40"],
    ];
    expect(await read(pieces)).toEqual(["Plums\tPicked late and sold in crates\t3.40"]);
  });

  test("gives its title, each column in turn, and then its number", async () => {
    const columns = ["left", "next", "last"].map(column);
    const body = [0, 1, 2, 3].flatMap((line) => columns.map((lines, at) => [10 + 200 * at, line, lines[line]]));
    const title =
      "A title that is long enough to reach across the gaps between the columns of the page, which are three";
    expect(await read([[10, 40, "7"], ...body, [10, -1, title]])).toEqual([title, ...columns.flat(), "7"]);
  });

  test("gives text that is drawn twice for boldness once", async () => {
    expect(
      await read([
        [50, 0, "Total due"],
        [50.3, 0, "Total due"],
      ]),
    ).toEqual(["Total due"]);
  });
});

test("a scan is attached four pages to a read, and the read says how to go on", async () => {
  const scan = { draws: "q 600 0 0 780 0 0 cm /Photo Do Q" };
  const project = new Project({ "a.pdf": pdf(["Cover", ...Array(5).fill(scan), { draws: "" }]) });
  const first = await project.call("read_file_all", { filename: "a.pdf" });
  expect(first.images.map(({ base64 }) => base64.slice(0, 4))).toEqual(Array(4).fill("/9j/"));
  expect(said(first)).toMatch(/pictures: pages 2, 3, 4, 5\.\]\n.*startLine:11/);
  const rest = await project.call("read_file_lines", { filename: "a.pdf", startLine: 11 });
  expect([rest.images.length, said(rest)]).toEqual([1, expect.stringMatching(/is blank[\s\S]*page 6\.\]$/)]);
});

describe("a slide", () => {
  const place = (x, y, height = 10) => `<a:xfrm><a:off x="${x}" y="${y}"/><a:ext cx="40" cy="${height}"/></a:xfrm>`;
  const shape = (text, where, format = "") =>
    `<p:sp>${where}<p:txBody><a:p><a:r><a:rPr ${format}/><a:t>${text}</a:t></a:r></a:p></p:txBody></p:sp>`;
  const read = async (shapes, linked) => {
    const slide = officePart("ppt/slide1.xml", `<p:sld><p:spTree>${shapes.join("")}</p:spTree></p:sld>`, linked);
    const order = '<p:presentation><p:sldIdLst><p:sldId r:id="slide1"/></p:sldIdLst></p:presentation>';
    return (await linesOf("PPTX", office("ppt/presentation.xml", order, { slide1: "" }, slide))).slice(1);
  };

  test("is read from its title down, with placeholders where the layout has them", async () => {
    const slideLayout = `<p:sldLayout>${shape("", `<p:ph idx="1"/>${place(0, 20)}`)}</p:sldLayout>`;
    const shapes = [shape("d", place(50, 49)), shape("c", place(0, 50)), shape("b", '<p:ph idx="1"/>')];
    expect(await read([...shapes, shape("a", `<p:ph type="title"/>${place(0, 90)}`)], { slideLayout })).toEqual([
      ..."abcd",
    ]);
  });

  test("keeps each heading with the text under it, and marks struck text", async () => {
    const bodies = [shape("b", place(0, 20, 60)), shape("d", place(50, 20, 60), 'strike="sngStrike"')];
    expect(await read([...bodies, shape("c", place(50, 0)), shape("a", place(0, 0))])).toEqual([
      ..."abc",
      "<struck>d</struck>",
    ]);
  });
});

describe("a mail", () => {
  const HEAD = "From: =?UTF-8?Q?Zo=C3=AB?= <z@example.com>\r\nSubject: Bill\r\nMIME-Version: 1.0\r\n";
  const LATIN = `${HEAD}Content-Type: text/plain; charset=iso-8859-1\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\nCr=E8=\r\nme\r\n`;

  test("gives its HTML as text, and names its attachment", async () => {
    const html = Buffer.from('<p>Was <s>9</s>, <a href="https://a.example">pay</a></p>').toString("base64");
    const parts = [
      `Content-Type: text/html\r\nContent-Transfer-Encoding: base64\r\n\r\n${html}`,
      'Content-Type: application/pdf; name="a.pdf"\r\n\r\n%PDF',
    ];
    const mail = `${HEAD}Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n${parts.join("\r\n--b\r\n")}\r\n--b--\r\n`;
    expect(await linesOf("mail", mail)).toEqual([
      ...["From: Zoë <z@example.com>", "Subject: Bill", "", "Was <struck>9</struck>, pay [Link: https://a.example]"],
      expect.stringMatching(/^\[Attached file, not read: a.pdf, application\/pdf, /),
    ]);
  });

  test("is read and searched decoded, and is still a text file", async () => {
    const project = new Project({ "a.eml": LATIN, "b.eml": "no mail" });
    expect(said(await project.call("read_file_all", { filename: "a.eml" }))).toContain("\nCrème\n");
    expect(said(await project.call("search_files", { searchString: "Crème" }))).toContain("a.eml:4:Crème");
    expect(said(await project.call("read_file_all", { filename: "b.eml" }))).toContain("\nno mail\n");
    const { operation } = await project.call("replace_in_file", {
      filename: "a.eml",
      searchString: "Bill",
      newString: "x",
    });
    expect(operation.warnings).toEqual([]);
  });
});
