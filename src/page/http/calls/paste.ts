// Documents that the person brings themselves.
import * as z from "zod";
import { defineCall } from "../../../approval/api/call.ts";
import { reviewView } from "../../../approval/api/views.ts";
import { LEVELS } from "../../../common/levels.ts";
import { decodeLeniently } from "../../../formats/text/encoding.ts";
import { languageReference } from "../../../ysfoml/reference.ts";
import { validateDocument } from "../../../ysfoml/validate.ts";

const AUTHOR = { kind: "person", name: "page" } as const;
const DOCUMENT = { document: z.string() };

export const check = defineCall(DOCUMENT, async ({ document }, { folders }) => {
  const { problems, steps } = validateDocument(document, folders.catalogue);
  return { problems, blocks: steps.length };
});

export const submit = defineCall(
  { ...DOCUMENT, maxLevel: z.enum(LEVELS), dryRun: z.boolean(), base: z.string().optional() },
  async ({ document, base, ...options }, { folders, cache }) => {
    const { preview, ...submission } = await folders.submit({ source: { document }, author: AUTHOR, ...options }, base);
    return { ...submission, images: [], preview: preview && reviewView(cache.keep(preview)) };
  },
);

/** A loaded file is read as `ysfoml run` would read it, whatever its encoding. */
export const decode = defineCall({ base64: z.string() }, async ({ base64 }) =>
  decodeLeniently(Buffer.from(base64, "base64")),
);

export const primer = defineCall({}, async (_, { folders }) => languageReference(folders.catalogue.actions));
