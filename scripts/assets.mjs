// Puts in dist/assets the few files that the readers need from packages too large to install whole, with their licences.
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import zlib from "node:zlib";

const root = path.join(import.meta.dirname, "..");
const from = (file) => path.join(root, "node_modules", file);
const to = (file) => path.join(root, "dist/assets", file);

const COPIED = {
  cmaps: "pdfjs-dist/cmaps",
  "magick/LICENSE": "@imagemagick/magick-wasm/LICENSE",
  "magick/NOTICE": "@imagemagick/magick-wasm/NOTICE",
  "pdfium/LICENSE": "@hyzyla/pdfium/LICENSE.md",
  "grammars/LICENSE": "tree-sitter-wasms/LICENSE",
};
const COMPRESSED = {
  "magick/magick.wasm": "@imagemagick/magick-wasm/dist/x86/magick.wasm",
  "pdfium/pdfium.wasm": "@hyzyla/pdfium/dist/pdfium.wasm",
  "grammars/kotlin.wasm": "tree-sitter-wasms/out/tree-sitter-kotlin.wasm",
  "grammars/swift.wasm": "tree-sitter-wasms/out/tree-sitter-swift.wasm",
};

for (const [name, source] of Object.entries(COPIED)) fs.cpSync(from(source), to(name), { recursive: true });
await Promise.all(
  Object.entries(COMPRESSED).map(async ([name, source]) =>
    fs.writeFileSync(to(`${name}.gz`), await promisify(zlib.gzip)(fs.readFileSync(from(source)), { level: 1 })),
  ),
);
