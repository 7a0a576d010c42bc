import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { Task } from "../../src/common/task.ts";
import { runIsolated } from "../../src/formats/extract/isolated.ts";
import { bodyOf, docx, pdf, said } from "../support/actions.js";
import { block, Project, REPOSITORY } from "../support/project.js";

const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
  "base64",
);
const paragraph = (inside) => `<w:p><w:r>${inside}</w:r></w:p>`;
const cell = (text) => `<w:tc>${paragraph(`<w:t>${text}</w:t>`)}</w:tc>`;
const LETTER = docx(
  `${paragraph("<w:t>Dear</w:t><w:br/><w:t>Zoë</w:t>")}<w:tbl><w:tr>${cell("a")}${cell("b")}</w:tr></w:tbl>`,
);
const ENCRYPTION = `/ID[<00><00>]/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<${"ab".repeat(32)}>/U<${"cd".repeat(32)}>>>`;

test("the built server reads documents and images", async () => {
  const client = await new Project({ "a.pdf": pdf(["First", "Second"]), "b.docx": LETTER, "c.jpg": PNG }).serve();
  const read = (filename) => client.call("read_file_all", { filename });
  expect(bodyOf((await read("a.pdf")).text)).toEqual(["[Page 1]", "First", "[Page 2]", "Second"]);
  expect(bodyOf((await read("b.docx")).text)).toEqual(["Dear", "Zoë", "a\tb"]);
  expect(bodyOf((await client.call("read_file_lines", { filename: "a.pdf", startLine: -1 })).text)).toEqual([
    "[4]: Second",
  ]);
  expect((await read("c.jpg")).content[1]).toEqual({
    type: "image",
    mimeType: "image/png",
    data: PNG.toString("base64"),
  });
});

test.each([
  ["footnotes.docx", ["Ouch[^1].[^2]", "[^1]: A tachyon walks into a bar.", "[^2]: Fin."]],
  ["tables.docx", ["Above", "Top left\tTop right", "Bottom left\tBottom right", "Below"]],
])("%s, one of mammoth's samples, is read whole", async (filename, lines) => {
  const bytes = fs.readFileSync(path.join(REPOSITORY, "node_modules/mammoth/test/test-data", filename));
  expect(bodyOf(said(await new Project({ [filename]: bytes }).call("read_file_all", { filename })))).toEqual(lines);
});

test.each([
  ["cut.pdf", "%PDF-1.4\n1 0 obj\n<<", /may be damaged/],
  ["empty.pdf", "", /may be damaged/],
  ["locked.pdf", pdf(["x"], ENCRYPTION), /is encrypted/],
  ["scan.pdf", pdf([""]), /holds no text/],
  ["cut.docx", LETTER.subarray(0, 80), /may be damaged/],
  ["locked.docx", Buffer.from("d0cf11e0a1b11ae10000", "hex"), /is encrypted/],
  ["cut.png", PNG.subarray(0, 40), /damaged PNG/],
  ["large.png", Buffer.concat([PNG, Buffer.alloc(4 << 20)]), /over the limit of 3.5 MiB/],
])("%s gets a clear answer", async (filename, content, answer) => {
  expect(said(await new Project({ [filename]: content }).call("read_file_all", { filename }))).toMatch(answer);
});

test("one result holds no more images than a client takes", async () => {
  const project = new Project({ "a.png": Buffer.concat([PNG, Buffer.alloc(2.5 * 2 ** 20)]) });
  const { images, results } = await project.submit(block("readFileAll", { filename: "a.png" }).repeat(3));
  expect(images).toHaveLength(2);
  expect(results).toContain("No room for the results of 1 more block");
});

test("a reader that never ends, or inflates without end, is stopped", async () => {
  const run = (job, seconds) => runIsolated(job, Buffer.alloc(0), { seconds, memoryBytes: 128 << 20 }, new Task());
  await expect(run("async () => { for (;;); }", 0.2)).rejects.toThrow("took over 0.2 s");
  const hoard =
    "async () => { const kept = []; while (kept.length < 500) kept.push(Buffer.alloc(1 << 20, 1)); for (;;); }";
  await expect(run(hoard, 60)).rejects.toThrow("over 128 MiB of memory");
});
