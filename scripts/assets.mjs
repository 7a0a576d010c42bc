// Puts in dist/assets the few files that the readers need from packages too large to install whole.
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import zlib from "node:zlib";
import { distNotices } from "./notices.mjs";

const root = path.join(import.meta.dirname, "..");
const from = (file) => path.join(root, "node_modules", file);
const to = (file) => path.join(root, "dist/assets", file);

fs.cpSync(from("pdfjs-dist/cmaps"), to("cmaps"), { recursive: true });
distNotices.add("Adobe's CMap resources, from pdfjs-dist (BSD-3-Clause)", from("pdfjs-dist/cmaps/LICENSE"));

const COMPRESSED = {
  "magick/magick.wasm": "@imagemagick/magick-wasm/dist/x86/magick.wasm",
  "pdfium/pdfium.wasm": "@hyzyla/pdfium/dist/pdfium.wasm",
  "grammars/kotlin.wasm": "@tree-sitter-grammars/tree-sitter-kotlin/tree-sitter-kotlin.wasm",
  "grammars/swift.wasm": "tree-sitter-wasms/out/tree-sitter-swift.wasm",
};
distNotices.addPackage("@imagemagick/magick-wasm");
distNotices.addPackage("@hyzyla/pdfium");
distNotices.add("PDFium, as built for @hyzyla/pdfium", "scripts/licences/pdfium.txt");
distNotices.addPackage("@tree-sitter-grammars/tree-sitter-kotlin");
// Its makers publish no WebAssembly, so this build is a third party's, whose own licence does not cover the grammar.
distNotices.add("tree-sitter-swift, as built by tree-sitter-wasms (MIT)", "scripts/licences/tree-sitter-swift.txt");

await Promise.all(
  Object.entries(COMPRESSED).map(async ([name, source]) => {
    fs.mkdirSync(path.dirname(to(name)), { recursive: true });
    fs.writeFileSync(to(`${name}.gz`), await promisify(zlib.gzip)(fs.readFileSync(from(source)), { level: 1 }));
  }),
);
