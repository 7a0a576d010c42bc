import { isExpected, unlessFailing } from "../../common/errors.ts";
import { listSome } from "../../common/words.ts";
import type { FilePatch } from "../../formats/patch/hunks.ts";
import { PATCH_SYNTAX, parsePatch } from "../../formats/patch/parse.ts";
import { defineAction } from "../action.ts";
import { someRemarks } from "./edit-file.ts";

const MOST_LISTED = 20;

const filesIn = (content: string): FilePatch[] | undefined =>
  unlessFailing(isExpected, () => parsePatch(content).flat());

export const applyPatch = defineAction({
  name: "applyPatch",
  tool: "apply_patch",
  description: "Apply a unified diff, or *** Begin Patch, to any number of files. Hunks are placed by their context.",
  level: "medium",
  levelFor: (_, content) => (filesIn(content)?.some(({ to }) => to === undefined) ? "high" : "medium"),
  extension: true,
  parameters: {},
  paths: {},
  content: "required",
  contentSyntax: `Its content is a patch, which names its own files:\n${PATCH_SYNTAX}`,
  // A patch that cannot be read may still name a secret in its headers.
  pathsIn: (content) =>
    filesIn(content)?.flatMap(({ from, to, versions }) => versions ?? [from ?? [], to ?? []].flat()) ??
    Array.from(content.matchAll(/^(?:---|\+\+\+|\*\*\* [\w ]+:) (?:[ab]\/)?([^\t\r\n]+)/gm), (match) => match[1] ?? ""),
  async plan({ content }, context) {
    const { Patching } = await import("./patching.ts");
    const patching = new Patching(context);
    await patching.apply(parsePatch(content));
    const { done, remarks, parts } = patching;
    const text = [`applyPatch: ${listSome(done, MOST_LISTED)}.`, ...someRemarks(remarks)].join(" ");
    return { text, count: done.length, parts };
  },
});
