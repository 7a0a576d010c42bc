import { deflateSync } from "node:zlib";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { Task } from "../../src/common/task.ts";
import { runIsolated } from "../../src/formats/thread/isolated.ts";
import { bodyOf, said } from "../support/actions.js";
import { docx, pdf, png, xlsx, zip } from "../support/files.js";
import { block, Project } from "../support/project.js";
import { linesOf, read, saved } from "./read.js";

const LETTER = docx("<w:p><w:r><w:t>Dear</w:t><w:br/><w:t>Zoë</w:t></w:r></w:p>");
const COMPOUND_FILE = Buffer.from("d0cf11e0a1b11ae10000", "hex");
const ENCRYPTION = `/ID[<00><00>]/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<${"ab".repeat(32)}>/U<${"cd".repeat(32)}>>>`;

/** A copy of an archive in which a field of the last entry's record in the directory is changed. */
function withField(archive, offset, value) {
  const copy = Buffer.from(archive);
  copy.writeUInt32LE(value, copy.lastIndexOf("PK\x01\x02") + offset);
  return copy;
}
const [FLAGS, CHECKSUM, SIZE] = [8, 16, 24];

test("the built server reads documents and images, and pages through them", async () => {
  const picture = png(2, 2);
  const client = await new Project({ "a.pdf": pdf(["First", "Second"]), "b.docx": LETTER, "c.jpg": picture }).serve();
  const readAll = (filename) => client.call("read_file_all", { filename });
  expect(bodyOf((await readAll("a.pdf")).text)).toEqual(["[Page 1]", "First", "[Page 2]", "Second"]);
  expect(bodyOf((await readAll("b.docx")).text)).toEqual(["Dear", "Zoë"]);
  const last = await client.call("read_file_lines", { filename: "a.pdf", startLine: -1 });
  expect(bodyOf(last.text)).toEqual(["[4]: Second"]);
  const image = { type: "image", mimeType: "image/png", data: picture.toString("base64") };
  expect((await readAll("c.jpg")).content[1]).toEqual(image);
});

describe("a PDF", () => {
  test("in a Japanese font that it does not hold is read", async () => {
    const draws = `BT /J 12 Tf 20 700 Td <${iconv.encode("請求書", "shift_jis").toString("hex")}> Tj ET`;
    expect(await linesOf("a.pdf", pdf([{ draws }]))).toEqual(["[Page 1]", "請求書"]);
  });

  test("gives what was filled in and commented, but no password", async () => {
    const box = (name, state) => `/Subtype/Widget/FT/Btn/T(${name})/V/${state}/AS/${state}/AP<</N<</Yes 5 0 R>>>>`;
    const notes = [
      "/Subtype/Widget/FT/Tx/T(f1)/TU(Town)/V(Porto)",
      "/Subtype/Widget/FT/Tx/T(empty)",
      "/Subtype/Widget/FT/Tx/T(pin)/Ff 8192/V(1234)",
      "/Subtype/Widget/FT/Ch/T(land)/Opt[[(pt)(Portugal)]]/V(pt)",
      box("agreed", "Yes"),
      box("news", "Off"),
      "/Subtype/Text/T(Ana)/Contents(Sign here)",
    ];
    expect((await linesOf("a.pdf", pdf([{ draws: "BT /F1 9 Tf (Form) Tj ET", notes }]))).sort()).toEqual([
      "Form",
      "[Comment by Ana] Sign here",
      "[Field Town] Porto",
      "[Field agreed] ☒",
      "[Field land] Portugal",
      "[Field news] ☐",
      "[Page 1]",
    ]);
  });

  test("says which pages are pictures, with or without a typed stamp", async () => {
    const [scan, logo] = ["q 600 0 0 780 0 0 cm /Photo Do Q", "q 60 0 0 60 0 0 cm /Photo Do Q"];
    const stamp = "BT /F1 9 Tf 9 9 Td (p. 2) Tj ET";
    expect(
      await linesOf("a.pdf", pdf([scan, `${scan} ${stamp}`, `${logo} ${stamp}`].map((draws) => ({ draws })))),
    ).toEqual([
      ...["[Page 1]", expect.stringContaining("has no text")],
      ...["[Page 2]", "p. 2", expect.stringContaining("mostly a picture")],
      ...["[Page 3]", "p. 2"],
    ]);
  });
});

describe("a ZIP", () => {
  test("is listed under any name, and nothing is unpacked", async () => {
    const archive = withField(zip({ "docs/план.txt": "abc", "../odd\nname": "x" }), SIZE, 3 * 2 ** 30);
    expect(await linesOf("a.jar", archive)).toEqual([
      "[2 entries, 3 GiB unpacked: name, bytes, date]",
      "docs/план.txt\t3\t2024-05-06",
      expect.stringMatching(/^\.\.\/odd.+name\t3221225472\t/),
    ]);
  });

  test("from Windows has its names in their own letters", async () => {
    const name = iconv.encode("お見積もりのご案内.txt", "shift_jis").toString("latin1");
    const placeholder = "x".repeat(name.length);
    const archive = Buffer.from(
      zip({ [placeholder]: "" })
        .toString("latin1")
        .replaceAll(placeholder, name),
      "latin1",
    );
    expect(await read("a.zip", archive)).toContain("お見積もりのご案内.txt\t0");
  });

  test("over the size limit for documents is listed too", async () => {
    const archive = zip({ film: Buffer.alloc(51 << 20), "last.txt": "x" }, { level: 0 });
    expect(await read("a.zip", archive)).toMatch(/film\t53477376\t.*\nlast.txt\t1\t/);
  });
});

describe("a notebook", () => {
  const outputs = [
    { output_type: "stream", text: ["10%\r100%\n", "done"] },
    { output_type: "display_data", data: { "image/png": "QUJD".repeat(99), "text/plain": ["<Figure>"] } },
    { output_type: "error", ename: "KeyError", traceback: ["\x1b[0;31mKeyError\x1b[0m: 'a'"] },
  ];
  const cells = [
    { cell_type: "markdown", source: `# Plot ![](data:image/png;base64,${"QUJD".repeat(99)})` },
    { cell_type: "code", source: ["x = 1\n", 'plot("x")'], outputs },
  ];
  const notebook = JSON.stringify({ cells, nbformat: 4 }, null, 1);

  test("is its cells and their text, with no base64", async () => {
    expect(await linesOf("n.ipynb", notebook)).toEqual([
      ...["[Cell 0: markdown]", "# Plot ![](data:image/png;base64,…)", "[Cell 1: code]", "x = 1", 'plot("x")'],
      ...["[Output]", "100%", "done", "[Output; image/png not shown]", "<Figure>", "[Output]", "KeyError: 'a'"],
    ]);
  });

  test("is edited in the way that its result says", async () => {
    const project = new Project({ "n.ipynb": notebook });
    const [, tool, path] = /use (\w+) .*jsonPath (\S+)/.exec(await read("n.ipynb", notebook));
    const edit = { filename: "n.ipynb", jsonPath: path.replace("N", "1"), content: '["y = 2"]' };
    await project.approve(await project.call(tool, edit));
    expect(JSON.parse(project.read("n.ipynb")).cells).toEqual([cells[0], { ...cells[1], source: ["y = 2"] }]);
  });

  test("is the file itself in a variable, and when it is broken", async () => {
    const project = new Project({ "n.ipynb": notebook });
    const saving = block("readFileAll", { filename: "n.ipynb", saveAs: "n" });
    await project.apply(saving + block("create", { filename: "copy", expand: true }, "{{n}}"));
    expect(project.read("copy")).toBe(notebook);
    expect(await read("n.ipynb", "<<<<<<< HEAD\n{")).toMatch(/<<<<<<< HEAD[\s\S]*no valid notebook/);
  });
});

const lockedWord = () => {
  const bytes = saved("letter.doc");
  bytes[bytes.indexOf("eca5", 0, "hex") + 11] |= 1;
  return bytes;
};

test.each([
  ["cut.pdf", "%PDF-1.4\n1 0 obj\n<<", /may be damaged/],
  ["empty.pdf", "", /may be damaged/],
  ["locked.pdf", pdf(["x"], ENCRYPTION), /is encrypted/],
  ["scan.pdf", pdf([""]), /has no text/],
  ["cut.docx", LETTER.subarray(0, 80), /may be damaged/],
  ["cut.zip", LETTER.subarray(0, 80), /may be damaged/],
  ["cut.xls", saved("book.xls").subarray(0, 2000), /may be damaged/],
  ["cut.doc", saved("letter.doc").subarray(0, 2000), /may be damaged/],
  ["unclosed.xlsx", xlsx("", { worksheet1: "<worksheet><sheetData><row>" }), /damaged \(its XML is cut short/],
  ["no-strings.xlsx", xlsx('<row><c r="A1" t="s"><v>0</v></c></row>'), /damaged \(it lacks the text of A1/],
  ["flipped.docx", withField(zip({ "word/document.xml": "<a/>" }), CHECKSUM, 1), /damaged \(the checksum/],
  ["bomb.docx", withField(zip({ "word/document.xml": "<a/>" }), SIZE, 2 ** 31), /unpacks to over the limit of 256 MiB/],
  ["liar.docx", withField(zip({ "word/document.xml": "a".repeat(1 << 20) }), SIZE, 9), /may be damaged/],
  ["zipped-with-password.docx", withField(zip({ "word/document.xml": "<a/>" }), FLAGS, 0x80001), /is encrypted/],
  ["locked.xlsx", Buffer.concat([COMPOUND_FILE, Buffer.from("EncryptedPackage\0", "utf16le")]), /is encrypted/],
  ["locked.odt", zip({ "META-INF/manifest.xml": "<manifest:encryption-data/>", "content.xml": "x" }), /is encrypted/],
  ["locked.doc", lockedWord(), /is encrypted/],
  ["old.ppt", COMPOUND_FILE, /before 2007.*PPTX or PDF/],
  ["export.xls", "date\tsum\n", /\ndate\tsum\n/],
  ["misnamed.doc", LETTER, /\nDear\nZoë\n/],
])("%s gets a clear answer", async (filename, content, answer) => {
  expect(await read(filename, content)).toMatch(answer);
});

test("a reader that takes too long, inflates without end or is cancelled is stopped, and the next one works", async () => {
  const stream = deflateSync(Buffer.alloc(400 << 20, " "), { level: 1 }).toString("latin1");
  const bomb = pdf([{ draws: stream }]).replace(`<</Length ${stream.length}`, "$&/Filter/FlateDecode");
  const input = { format: "PDF", bytes: Buffer.from(bomb, "latin1"), offset: 0 };
  const run = (limits, signal) =>
    runIsolated({ job: "readText", input, name: "a", format: "PDF", limits }, new Task(signal));
  await expect(run({ seconds: 0.05, memoryBytes: 2 ** 40 })).rejects.toThrow("takes over 0.05 s");
  await expect(run({ seconds: 600, memoryBytes: 64 << 20 })).rejects.toThrow("needs over 64 MiB of memory");
  await expect(run(undefined, AbortSignal.abort())).rejects.toThrow("cancelled");
  const project = new Project({ "a.pdf": pdf(["Fine"]) });
  expect(said(await project.call("find_in_file", { filename: "a.pdf", searchString: "Fine" }))).toContain("Line: 2");
});
