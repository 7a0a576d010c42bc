// Makes a picture that a model can take, with ImageMagick as WebAssembly, where it reaches no file and no network.
import type { IMagickImage, MagickFormat } from "@imagemagick/magick-wasm";
import { readWasm } from "../assets.ts";
import type { ImageType } from "./kinds.ts";

/** Tried in turn until the picture is small enough. */
const JPEG_QUALITIES = [85, 60, 30];
/** For a PNG, the digits of the quality are the level of compression and the filter. */
const QUICK_PNG = 31;

interface Input {
  bytes: Buffer;
  type: ImageType;
  size: { width: number; height: number };
  mostPixels: number;
  mostBytes: number;
}

export interface Converted {
  bytes: Uint8Array;
  type: "png" | "jpeg";
  width: number;
  height: number;
}

let ready: Promise<void> | undefined;

async function library(): Promise<typeof import("@imagemagick/magick-wasm")> {
  const magick = await import("@imagemagick/magick-wasm");
  ready ??= magick.initializeImageMagick(readWasm("magick/magick"));
  await ready;
  return magick;
}

/** `pixels` have a byte each for red, green, blue and opacity. */
export async function jpegOf(pixels: Uint8Array, width: number, height: number): Promise<Uint8Array> {
  const { ImageMagick, MagickFormat, MagickReadSettings } = await library();
  const settings = new MagickReadSettings({ format: MagickFormat.Rgba, width, height, depth: 8 });
  return ImageMagick.read(pixels, settings, (image: IMagickImage) => {
    image.quality = 75;
    return image.write(MagickFormat.Jpeg, (data) => data.slice());
  });
}

export async function convertImage({ bytes, type, size, mostPixels, mostBytes }: Input): Promise<Converted> {
  const magick = await library();
  // Naming the format keeps ImageMagick from choosing one of its many other readers.
  const settings = new magick.MagickReadSettings({ format: type.toUpperCase() as MagickFormat, frameCount: 1 });
  const scale = Math.min(1, mostPixels / Math.max(size.width, size.height));
  // A JPEG can be decoded straight to a fraction of its size, in a fraction of the time and memory.
  const side = Math.ceil(Math.min(size.width, size.height) * scale);
  if (type === "jpeg" && scale < 1) settings.setDefine(magick.MagickFormat.Jpeg, "size", `${side}x${side}`);

  return magick.ImageMagick.read(bytes, settings, (image: IMagickImage) => {
    if (Math.max(image.width, image.height) > mostPixels) image.thumbnail(mostPixels, mostPixels);
    image.autoOrient();
    if (image.colorSpace === magick.ColorSpace.CMYK) image.colorSpace = magick.ColorSpace.sRGB;
    image.strip();
    const write = (as: Converted["type"]): Converted => ({
      bytes: image.write(as.toUpperCase() as MagickFormat, (data) => data.slice()),
      type: as,
      width: image.width,
      height: image.height,
    });
    // Screenshots and drawings stay sharp as PNG. It is slow to write, so it is not tried where it cannot fit.
    const mayFit = /gif|bmp|tiff/.test(type) || (type === "png" && bytes.length * scale ** 2 <= mostBytes);
    image.quality = QUICK_PNG;
    let converted = mayFit ? write("png") : undefined;
    for (const quality of JPEG_QUALITIES) {
      if (converted && converted.bytes.length <= mostBytes) break;
      image.backgroundColor = magick.MagickColors.White;
      image.alpha(magick.AlphaAction.Remove);
      image.quality = quality;
      converted = write("jpeg");
    }
    return converted as Converted;
  });
}
