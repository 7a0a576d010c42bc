// Documents that the person brings themselves.
import * as z from "zod";
import { defineCall } from "../../../approval/api/call.ts";
import type { ReviewCache } from "../../../approval/api/review-cache.ts";
import { type ReviewView, reviewView } from "../../../approval/api/views.ts";
import { LEVELS } from "../../../common/levels.ts";
import { decodeLeniently } from "../../../formats/text/encoding.ts";
import { languageReference } from "../../../ysfoml/reference.ts";
import { Budget } from "../../../ysfoml/results/budget.ts";
import { validateDocument } from "../../../ysfoml/validate.ts";
import { Pasteboard, type Run } from "../pasteboard.ts";

const AUTHOR = { kind: "person", name: "page" } as const;
const DOCUMENT = { document: z.string() };

interface RunView extends Omit<Run, "submission">, Pick<Run["submission"], "problems" | "processingLog"> {
  preview?: ReviewView;
}

/** A process serves one page. */
const pasteboard = new Pasteboard();

function runView(
  { round, document, submission: { problems, processingLog, preview } }: Run,
  cache: ReviewCache,
): RunView {
  return { round, document, problems, processingLog, preview: preview && reviewView(cache.keep(preview)) };
}

/** What was there before the page was loaded again. */
export const pasted = defineCall({}, async (_, { cache }) => {
  const { document, last } = pasteboard;
  return { document, run: last && runView(last, cache) };
});

export const check = defineCall(DOCUMENT, async ({ document }, { folders }) => {
  pasteboard.document = document;
  if (document.trim() === "") return undefined;
  const { problems, steps } = validateDocument(document, folders.catalogue);
  return { problems, blocks: steps.length };
});

export const submit = defineCall(
  { ...DOCUMENT, maxLevel: z.enum(LEVELS), dryRun: z.boolean(), base: z.string().optional() },
  async ({ document, base, ...options }, { folders, cache }) => {
    const request = { source: { document }, author: AUTHOR, budget: Budget.forText(), ...options };
    return runView(await pasteboard.add(folders, document, await folders.submit(request, base)), cache);
  },
);

export const results = defineCall({}, (_, { folders }) => pasteboard.results(folders));

/** A loaded file is read as `ysfoml run` would read it, whatever its encoding. */
export const decode = defineCall({ base64: z.string() }, async ({ base64 }) =>
  decodeLeniently(Buffer.from(base64, "base64")),
);

export const primer = defineCall({}, async (_, { folders }) => languageReference(folders.catalogue.actions));
