import { expect } from "vitest";
import { docx, pdf } from "../support/files.js";
import { block } from "../support/project.js";
import { bitmap, tiff } from "./pictures.js";
import { browserTest, Session } from "./session.js";

const remove = (filename) => block("delete", { filename });
const replaceWith = (filepath1, filepath2) => block("copy", { filepath1, filepath2, overwrite: true });
const letter = (text) => docx(`<w:p><w:r><w:t>${text}</w:t></w:r></w:p>`);

browserTest("a picture is shown before and after, and one that is not a picture says so", async () => {
  const session = await Session.start({ "a.bmp": bitmap(40, 8), "b.bmp": bitmap(12, 30), "c.png": "\0no picture" });
  await session.open(await session.submit(replaceWith("b.bmp", "a.bmp") + remove("c.png")));
  for (const caption of ["Before 40 × 8", "After 12 × 30", "Deleted cannot be shown as a picture"])
    await session.sees(caption);
});

browserTest("a picture that browsers cannot draw is converted, unless it is damaged", async () => {
  const session = await Session.start({ "scan.tif": tiff(20, 10), "photo.heic": "\0no picture" });
  await session.open(await session.submit(remove("scan.tif") + remove("photo.heic")));
  for (const text of ["Deleted 20 × 10", "a converted copy", "Deleted cannot be shown"]) await session.sees(text);
});

browserTest("an SVG is drawn beside its source, and runs and loads nothing", async () => {
  const session = await Session.start();
  const inside = '<script>top.document.title = "ran"</script><image href="/from-svg.png"/>';
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="33" height="11">${inside}</svg>\n`;
  await session.ask(await session.submit(block("create", { filename: "a.svg" }, svg)));
  const page = await session.visit(await session.catcher.next());
  const asked = [];
  page.on("request", (request) => asked.push(request.url()));
  await session.sees("New 33 × 11");
  await session.sees("from-svg.png");
  expect(await page.title()).not.toBe("ran");
  expect(asked.join()).not.toContain("/from-svg.png");
});

browserTest("the text of a deleted PDF and of a replaced Word file is shown", async () => {
  const files = { "a.pdf": pdf(["Invoice 17"]), "b.docx": letter("Dear all"), "c.docx": letter("Dear team") };
  const session = await Session.start({ ...files, "d.pdf": "%PDF-1.4\n\0cut short" });
  const page = await session.open(
    await session.submit(remove("a.pdf") + replaceWith("c.docx", "b.docx") + remove("d.pdf")),
  );
  await page.locator("code.removed", { hasText: "Invoice 17" }).waitFor();
  await page.locator("code.removed", { hasText: "Dear all" }).waitFor();
  await page.locator("code.added", { hasText: "Dear team" }).waitFor();
  await session.sees("cannot be read as a PDF");
});
