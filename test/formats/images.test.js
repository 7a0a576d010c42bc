import fs from "node:fs";
import { createRequire } from "node:module";
import { ImageMagick, initializeImageMagick, MagickImageInfo } from "@imagemagick/magick-wasm";
import { beforeAll, expect, test } from "vitest";
import { said } from "../support/actions.js";
import { png } from "../support/files.js";
import { block, Project } from "../support/project.js";
import { read, saved } from "./read.js";

/** Says that the picture must be turned a quarter clockwise, and when it was taken. */
const EXIF = Buffer.concat([
  Buffer.from("4d4d002a00000008000201120003000000010006000087690004000000010000002600000000", "hex"),
  Buffer.from("000190030002000000140000003800000000", "hex"),
  Buffer.from("2021:07:04 12:30:05\0"),
]);
const whiteLeft = (width) => (x) => (x < width / 2 ? 255 : 0);

beforeAll(() =>
  initializeImageMagick(
    fs.readFileSync(createRequire(import.meta.url).resolve("@imagemagick/magick-wasm/magick.wasm")),
  ),
);

const convert = (bytes, format) => ImageMagick.read(bytes, (image) => image.write(format, (data) => Buffer.from(data)));

async function show(content) {
  const { images, results } = await new Project({ picture: content }).call("read_file_all", { filename: "picture" });
  const bytes = Buffer.from(images[0].base64, "base64");
  const { width, height, format } = MagickImageInfo.create(bytes);
  expect(images[0].mimeType).toBe(`image/${format.toLowerCase()}`);
  return { bytes, results, size: `${format} ${width}x${height}` };
}

test("a picture with too many pixels is scaled, and the result says so", async () => {
  const { size, results } = await show(png(9000, 90));
  expect(size).toBe("PNG 2000x20");
  expect(results).toContain("scaled to 2000x20, of the PNG of 9000x90 pixels");
});

test("a picture with too many bytes is compressed", async () => {
  let seed = 1;
  const noise = () => {
    seed = (seed * 48271) % 0x7fffffff;
    return seed >> 8;
  };
  const { bytes, size } = await show(png(2000, 2000, noise));
  expect(size).toBe("JPEG 2000x2000");
  expect(bytes.length).toBeLessThan(3.5 * 2 ** 20);
});

test.each([
  [40, 20, "JPEG 20x40"],
  [4400, 220, "JPEG 100x2000"],
])("a photo of %i by %i that lies on its side is stood upright", async (width, height, upright) => {
  const { bytes, size } = await show(convert(png(width, height, whiteLeft(width), EXIF), "JPEG"));
  expect(size).toBe(upright);
  const shadeAt = (share) =>
    ImageMagick.read(bytes, (image) => image.getPixels((pixels) => pixels.getPixel(5, share * image.height)[0]));
  expect([shadeAt(0.25) > 200, shadeAt(0.75) < 50]).toEqual([true, true]);
});

test.each(["BMP", "TIFF", "AVIF"])("%s, which no model takes, is converted", async (format) => {
  expect((await show(convert(png(40, 20), format))).size).toMatch(/^(PNG|JPEG) 40x20$/);
});

test("an iPhone's format is converted", async () => {
  expect((await show(saved("photo.heic"))).size).toBe("JPEG 400x300");
});

test.each(["JPEG", "PNG", "WEBP", "AVIF"])("fileInfo gives the upright size and the date of a %s", async (format) => {
  const project = new Project({ photo: convert(png(40, 20, undefined, EXIF), format) });
  const facts = said(await project.call("file_info", { filename: "photo" }));
  expect(facts).toContain("Pixels: 20x40\nTaken: 2021-07-04T12:30:05\n");
});

test("a picture that is cut short is refused, and still has its other facts", async () => {
  const cut = png(9, 9).subarray(0, 14);
  expect(await read("a.png", cut)).toContain("damaged PNG");
  expect(said(await new Project({ a: cut }).call("file_info", { filename: "a" }))).toMatch(
    /Size: 14[\s\S]*Pixels: not known/,
  );
});

test("one result holds no more images than a client takes", async () => {
  const project = new Project({ "a.png": Buffer.concat([png(1, 1), Buffer.alloc(2.5 * 2 ** 20)]) });
  const { images, results } = await project.submit(block("readFileAll", { filename: "a.png" }).repeat(3));
  expect(images).toHaveLength(2);
  expect(results).toContain("No room for the results of 1 more block");
});

test("a result that is printed does not say that its picture is attached", async () => {
  const project = new Project({
    picture: png(4, 4, whiteLeft(4)),
    "read.ysfoml": block("readFileAll", { filename: "picture" }),
  });
  const { stdout } = await project.cli(["run", `${project.base}/read.ysfoml`, "--base", project.base]);
  expect(stdout).toContain("'picture' is a picture, which these results cannot carry.");
});
