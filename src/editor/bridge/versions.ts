// One file's earlier versions, from its folder's timeline.
import path from "node:path";
import { whyNotInEditor } from "../../approval/review/in-editor.ts";
import type { Service } from "../../approval/service.ts";
import { submitRestore } from "../../approval/timeline/submit.ts";
import { isSystemError, Refusal, unlessFailing } from "../../common/errors.ts";
import { canonicalPath } from "../../common/host.ts";
import { isInside } from "../../common/inside.ts";
import { visibleLine } from "../../common/visible.ts";
import type { FileAt, Output, VersionView } from "../protocol.ts";
import type { OpenFolders } from "./open-folders.ts";

const MOST_VERSIONS = 100;

/** The innermost base folder that holds the file, and the file's name there. */
function locate({ all }: OpenFolders, file: string): { service: Service; name: string } {
  const real = unlessFailing(isSystemError, () => canonicalPath(file)) ?? file;
  const [service] = all
    .map((folder) => folder.service)
    .filter(({ base }) => isInside(real, base))
    .sort((one, other) => other.base.length - one.base.length);
  if (!service) throw new Refusal("No agent has used this file's folder yet, so it has no earlier versions.");
  return { service, name: path.relative(service.base, real).replaceAll(path.sep, "/") };
}

export async function versions(folders: OpenFolders, file: string): Promise<VersionView[]> {
  const { service, name } = locate(folders, file);
  const { entries } = await (await service.timeline()).entries({ path: name, limit: MOST_VERSIONS });
  return entries.map(({ id, kind, label, time }) => ({
    point: id,
    time,
    label: visibleLine(kind === "operation" ? `Before: ${label}` : `Checkpoint${label ? `: ${label}` : ""}`),
  }));
}

export async function version(folders: OpenFolders, { file, point }: FileAt): Promise<Output<"version">> {
  const { service, name } = locate(folders, file);
  const { review, notes } = await (await service.timeline()).compare(point, [name]);
  const changed = review.files.find((each) => each.path === name);
  if (!changed) throw new Refusal(notes.join(" ") || "That version is the same as the saved file.");
  const reason = whyNotInEditor(review);
  if (reason) throw new Refusal(`${reason}, so it is shown on the review page.`);
  if (!changed.before) return {};
  await review.prepareDiff(changed);
  const text = review.text(changed, "old");
  if (text === undefined) throw new Refusal("That version is not text. Compare it on the review page.");
  return { text };
}

export async function restore(folders: OpenFolders, { file, point }: FileAt): Promise<string> {
  const { service, name } = locate(folders, file);
  const { operation, problems } = await submitRestore(service, point, [name], { kind: "person", name: "editor" });
  if (operation) return operation.id;
  throw new Refusal(problems.map(({ message }) => message).join(" ") || "The file is already as it was then.");
}
