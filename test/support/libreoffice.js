// LibreOffice, as a second reader of the files that we write.
import { execFile } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { requires } from "./platform.js";
import { findLibreOffice } from "./programs.js";

/** The time to give a test that calls `convert`. */
export const CONVERT_MS = 180_000;

/**
 * Converts files, given by name, with a filter such as `pdf` or `txt:Text (encoded):UTF8`. The results come under the
 * same names, and one that LibreOffice could not open is undefined. A start takes seconds, so give many files at once.
 */
export async function convert(files, filter) {
  requires("libreOffice");
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "ysfoml-office-"));
  const at = (...names) => path.join(folder, ...names);
  try {
    const inputs = Object.entries(files).map(([name, bytes], index) => {
      fs.writeFileSync(at(`${index}${path.extname(name)}`), bytes);
      return at(`${index}${path.extname(name)}`);
    });
    const profile = `-env:UserInstallation=${pathToFileURL(at("profile"))}`;
    const flags = [profile, "--headless", "--convert-to", filter, "--outdir", at("out")];
    await promisify(execFile)(findLibreOffice(), [...flags, ...inputs], {
      env: { ...process.env, HOME: folder },
      timeout: CONVERT_MS,
    });
    const outputs = inputs.map((_, index) => at("out", `${index}.${filter.split(":")[0]}`));
    return Object.fromEntries(
      Object.keys(files).map((name, index) => [
        name,
        fs.existsSync(outputs[index]) ? fs.readFileSync(outputs[index]) : undefined,
      ]),
    );
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
