// Builds the card as one file, since a host lets it load nothing.
import fs from "node:fs";
import path from "node:path";
import { distNotices } from "./notices.mjs";

const root = path.join(import.meta.dirname, "..");

/** The MCP Apps library would bring in zod's messages in every language. */
const englishOnly = {
  name: "english-only",
  setup({ onLoad }) {
    onLoad({ filter: /zod[\\/]v4[\\/]locales[\\/]index\.js$/ }, () => ({ contents: "export {};" }));
  },
};

const { outputFiles } = await distNotices.build({
  absWorkingDir: root,
  entryPoints: ["src/page/ui/card/main.tsx"],
  outdir: "dist/page",
  write: false,
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome123", "firefox121", "safari17.5"],
  plugins: [englishOnly],
  logLevel: "warning",
});
const [script, style] = [".js", ".css"].map((ending) => outputFiles.find((file) => file.path.endsWith(ending)).text);
// The highlighter's grammars mention these tags. An HTML parser acts on them even inside a script, and so does a
// host that finds its place in the page by searching the text.
const inline = script.replace(/<(?=!--|\/?(script|head|html|body)\b)/gi, "\\x3c");
fs.writeFileSync(
  path.join(root, "dist/page/card.html"),
  `<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>YSFOML review</title>
<style>${style}</style></head>
<body><script type="module">${inline}</script></body>
</html>
`,
);
