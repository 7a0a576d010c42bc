// What the artefacts of a release share.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";

export const root = path.join(import.meta.dirname, "../..");
export const readPackage = (folder) => JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8"));
export const manifest = readPackage(root);
/** The stores take no SVG. This is src/page/ui/icon.svg at 512 pixels. */
export const ICON = "docs/icon.png";

/** Runs `work` in a temporary folder that holds copies of these files of the project. */
export async function withStage(names, work) {
  const stage = fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-stage-"));
  try {
    for (const name of names) fs.cpSync(path.join(root, name), path.join(stage, name), { recursive: true });
    return await work(stage);
  } finally {
    fs.rmSync(stage, { recursive: true, force: true });
  }
}
