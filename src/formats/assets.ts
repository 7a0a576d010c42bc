// Files that the build puts beside the program (see scripts/assets.mjs).
import fs from "node:fs";
import path from "node:path";
import { gunzipSync } from "node:zlib";

export function builtFile(name: string): string {
  // Tests load this file from the source tree.
  const isSource = import.meta.url.endsWith(".ts");
  return path.join(import.meta.dirname, isSource ? "../../dist" : "", name);
}

export function readWasm(name: string): Buffer {
  return gunzipSync(fs.readFileSync(builtFile(`assets/${name}.wasm.gz`)));
}
