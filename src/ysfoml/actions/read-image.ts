import { Refusal } from "../../common/errors.ts";
import { MIB } from "../../common/limits.ts";
import { byteSize, quote } from "../../common/words.ts";
import { imageTypeOf } from "../../formats/image/kinds.ts";
import { readHead, readPinned, requireFile } from "../../workspace/view/text-file.ts";
import type { Place, View } from "../../workspace/view/view.ts";
import type { Context, Image } from "../action.ts";
import { label } from "../results/frame.ts";

const MOST_BYTES = 100 * MIB;

/** Undefined if the file is no image. */
export function imageBytes(view: View, file: Place): Buffer | undefined {
  if (!imageTypeOf(readHead(view, file))) return undefined;
  const { size } = requireFile(file);
  if (size <= MOST_BYTES) return readPinned(view, file);
  throw new Refusal(
    `${quote(file.name)} is ${byteSize(size)}, over the limit of ${byteSize(MOST_BYTES)} for an image. Ask the user for a smaller one.`,
  );
}

/** Undefined if the file is no image. */
export async function readImage(
  file: Place,
  { view, task, budget }: Pick<Context, "view" | "task" | "budget">,
): Promise<{ text: string; images: Image[] } | undefined> {
  const original = imageBytes(view, file);
  if (!original) return undefined;
  if (budget.isTextOnly)
    return {
      text: `${label(file)} is a picture, which these results cannot carry. Ask the user to attach it.`,
      images: [],
    };
  const { fitImage } = await import("../../formats/image/fit.ts");
  const { mimeType, bytes, note } = await fitImage(file.name, original, task);
  return {
    text: `Image ${label(file)} (${mimeType}), attached.${note ? ` ${note}` : ""}`,
    images: [{ mimeType, base64: bytes.toString("base64") }],
  };
}
