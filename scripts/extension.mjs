// Makes dist/ysfoml.vsix, the VS Code extension. A .vsix is a ZIP with two XML files beside the extension's folder;
// it is written here because the usual packer needs native modules and a newer Node.
import fs from "node:fs";
import path from "node:path";
import { build } from "esbuild";
import { strToU8, zipSync } from "fflate";

const root = path.join(import.meta.dirname, "..");
const read = (name) => fs.readFileSync(path.join(root, name), "utf8");
const manifest = {
  ...JSON.parse(read("src/editor/extension/manifest.json")),
  version: JSON.parse(read("package.json")).version,
};

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: ["src/editor/extension/main.ts"],
  bundle: true,
  write: false,
  platform: "node",
  target: "node20",
  format: "cjs",
  external: ["vscode"],
  define: { "import.meta.dirname": "__dirname" },
  logLevel: "warning",
});

const TYPES = {
  json: "application/json",
  js: "application/javascript",
  svg: "image/svg+xml",
  md: "text/markdown",
  txt: "text/plain",
  vsixmanifest: "text/xml",
};
const XML = '<?xml version="1.0" encoding="utf-8"?>';
const files = {
  "[Content_Types].xml": `${XML}
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
${Object.entries(TYPES)
  .map(([ending, type]) => `  <Default Extension=".${ending}" ContentType="${type}"/>`)
  .join("\n")}
</Types>`,
  "extension.vsixmanifest": `${XML}
<PackageManifest Version="2.0.0" xmlns="http://schemas.microsoft.com/developer/vsx-schema/2011">
  <Metadata>
    <Identity Language="en-US" Id="${manifest.name}" Version="${manifest.version}" Publisher="${manifest.publisher}"/>
    <DisplayName>${manifest.displayName}</DisplayName>
    <Description xml:space="preserve">${manifest.description}</Description>
    <Properties>
      <Property Id="Microsoft.VisualStudio.Code.Engine" Value="${manifest.engines.vscode}"/>
      <Property Id="Microsoft.VisualStudio.Code.ExtensionKind" Value="${manifest.extensionKind}"/>
    </Properties>
  </Metadata>
  <Installation><InstallationTarget Id="Microsoft.VisualStudio.Code"/></Installation>
  <Dependencies/>
  <Assets><Asset Type="Microsoft.VisualStudio.Code.Manifest" Path="extension/package.json" Addressable="true"/></Assets>
</PackageManifest>`,
  "extension/package.json": JSON.stringify(manifest, undefined, 2),
  "extension/main.js": outputFiles[0].text,
  "extension/icon.svg": read("src/editor/extension/icon.svg"),
  "extension/LICENSE.txt": read("LICENSE"),
  "extension/README.md": `# ${manifest.displayName}

${manifest.description}

Its manual is \`docs/editor.md\` in that program's package. The program speaks YSFOML (Yasir Sultan File Operations
Markup Language), and is independent of the language's author.
`,
};

export const VSIX = path.join(root, "dist", "ysfoml.vsix");
fs.mkdirSync(path.dirname(VSIX), { recursive: true });
fs.writeFileSync(VSIX, zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, strToU8(text)]))));
if (process.argv[1] === import.meta.filename) console.log(`Made ${path.relative(process.cwd(), VSIX)}`);
