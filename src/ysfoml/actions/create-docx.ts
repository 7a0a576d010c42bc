import path from "node:path";
import { Refusal } from "../../common/errors.ts";
import { count, quote } from "../../common/words.ts";
import type { Picture } from "../../formats/word/create.ts";
import type { Place } from "../../workspace/view/view.ts";
import { type Context, defineAction } from "../action.ts";
import { text } from "../parameters.ts";
import { label } from "../results/frame.ts";
import { requireWritable } from "./create.ts";
import { imageBytes } from "./read-image.ts";

export const createDocx = defineAction({
  name: "createDocx",
  tool: "create_docx",
  description: "Write a Word file from Markdown, with local pictures.",
  level: "medium",
  extension: true,
  parameters: { filename: text() },
  paths: { filename: "write" },
  content: "required",
  async plan({ filename: file, content }, context) {
    const { view, task } = context;
    requireWritable(file);
    if (!/\.docx$/i.test(file.path))
      throw new Refusal(`${quote(file.name)} does not end in .docx, so Word would not open it. Give it that ending.`);
    const { runIsolated } = await import("../../formats/thread/isolated.ts");
    const [bytes, about] = [Buffer.from(content), { name: file.name, format: "Markdown" }];
    const addresses = content.includes("![")
      ? await runIsolated({ job: "picturesIn", input: { bytes }, ...about }, task)
      : [];
    const pictures = new Map<string, Picture>();
    const sources: string[] = [];
    for (const address of addresses) {
      const place = findPicture(address, file, context);
      pictures.set(address, await pictureAt(place, context));
      sources.push(place.path);
    }
    const made = await runIsolated({ job: "createWord", input: { bytes, pictures }, ...about }, task);
    if (file.stat) view.files.pin(file.path);
    view.files.writeFile(file.path, Buffer.from(made), { madeFrom: view.packedFrom(sources) });
    const shown = pictures.size > 0 ? ` with ${count(pictures.size, "picture")}` : "";
    return {
      text: `createDocx ${label(file)}: a Word file${shown}${file.stat ? ", replacing the existing file" : ""}.`,
    };
  },
});

/** A picture is looked for beside the new file, as in Markdown, and then where any other path starts. */
function findPicture(address: string, beside: Place, { locate }: Context): Place {
  if (/^(\w{2,}:|\/\/)/.test(address))
    throw new Refusal(`The picture ${quote(address)} is not fetched. Name a file in the folder, or make it a link.`);
  const unescaped = address.replace(/(%[\da-f]{2})+/gi, (each) =>
    Buffer.from(each.replaceAll("%", ""), "hex").toString(),
  );
  const folder = /^([\\/~]|\w:)/.test(address) ? "" : path.posix.dirname(beside.name.replaceAll("\\", "/"));
  const names = [folder, ""].flatMap((start) => [address, unescaped].map((name) => path.posix.join(start, name)));
  for (const name of new Set(names)) {
    const place = locate(name, "read");
    if (place.stat) return place;
  }
  throw new Refusal(`The picture ${quote(address)} does not exist. Find its path with findFile.`);
}

async function pictureAt(place: Place, { view, task }: Context): Promise<Picture> {
  const original = imageBytes(view, place);
  if (!original) throw new Refusal(`${quote(place.name)} is not a picture such as a PNG or a JPEG. Name one that is.`);
  const { embeddedImage } = await import("../../formats/image/fit.ts");
  return embeddedImage(place.name, original, task);
}
