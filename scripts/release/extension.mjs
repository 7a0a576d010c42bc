// Makes the VS Code extension. A .vsix is a ZIP with two XML files beside the extension's folder; it is written here
// because the usual packer needs native modules and a newer Node.
import fs from "node:fs";
import path from "node:path";
import { zipSync } from "fflate";
import { NOTICES, Notices } from "../notices.mjs";
import { ICON, manifest as project, root } from "./project.mjs";

const read = (name) => fs.readFileSync(path.join(root, name));

const XML = '<?xml version="1.0" encoding="utf-8"?>';
const TYPES = {
  json: "application/json",
  js: "application/javascript",
  svg: "image/svg+xml",
  png: "image/png",
  md: "text/markdown",
  txt: "text/plain",
  vsixmanifest: "text/xml",
};
/** What a store's listing is made of. */
const ASSETS = {
  "Microsoft.VisualStudio.Code.Manifest": "package.json",
  "Microsoft.VisualStudio.Services.Content.Details": "README.md",
  "Microsoft.VisualStudio.Services.Content.License": "LICENSE.txt",
  "Microsoft.VisualStudio.Services.Icons.Default": "icon.png",
};

const each = (entries, line) => Object.entries(entries).map(line).join("\n");

const CONTENT_TYPES = `${XML}
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
${each(TYPES, ([ending, type]) => `  <Default Extension=".${ending}" ContentType="${type}"/>`)}
</Types>`;

function packageManifest(manifest, repository) {
  const properties = {
    "Microsoft.VisualStudio.Code.Engine": manifest.engines.vscode,
    "Microsoft.VisualStudio.Code.ExtensionKind": manifest.extensionKind,
    ...(repository && { "Microsoft.VisualStudio.Services.Links.Source": repository }),
  };
  return `${XML}
<PackageManifest Version="2.0.0" xmlns="http://schemas.microsoft.com/developer/vsx-schema/2011">
  <Metadata>
    <Identity Language="en-US" Id="${manifest.name}" Version="${manifest.version}" Publisher="${manifest.publisher}"/>
    <DisplayName>${manifest.displayName}</DisplayName>
    <Description xml:space="preserve">${manifest.description}</Description>
    <GalleryFlags>Public</GalleryFlags>
    <Properties>
${each(properties, ([id, value]) => `      <Property Id="${id}" Value="${value}"/>`)}
    </Properties>
    <License>extension/LICENSE.txt</License>
    <Icon>extension/icon.png</Icon>
  </Metadata>
  <Installation><InstallationTarget Id="Microsoft.VisualStudio.Code"/></Installation>
  <Dependencies/>
  <Assets>
${each(ASSETS, ([type, file]) => `    <Asset Type="${type}" Path="extension/${file}" Addressable="true"/>`)}
  </Assets>
</PackageManifest>`;
}

function readme({ displayName, description }, repository) {
  const where = repository
    ? `[Install the program](${repository}#readme), and see [the manual](${repository}/tree/v${project.version}/docs).`
    : "The manual is in the `docs` folder of that program's package.";
  return `# ${displayName}

${description}

${where}

The program speaks YSFOML (Yasir Sultan File Operations Markup Language), and is independent of the language's author.
`;
}

/** `repository` is the project's address, which only a release knows. */
export async function makeExtension(file, { repository } = {}) {
  const manifest = {
    ...JSON.parse(read("src/editor/extension/manifest.json")),
    version: project.version,
    icon: "icon.png",
    ...(repository && { repository: { type: "git", url: repository } }),
  };
  const notices = new Notices();
  const { outputFiles } = await notices.build({
    absWorkingDir: root,
    entryPoints: ["src/editor/extension/main.ts"],
    bundle: true,
    write: false,
    platform: "node",
    target: "node20",
    format: "cjs",
    external: ["vscode"],
    define: { "import.meta.dirname": "__dirname" },
  });
  const files = {
    "[Content_Types].xml": CONTENT_TYPES,
    "extension.vsixmanifest": packageManifest(manifest, repository),
    "extension/package.json": JSON.stringify(manifest, undefined, 2),
    "extension/main.js": outputFiles[0].text,
    "extension/icon.svg": read("src/editor/extension/icon.svg"),
    "extension/icon.png": read(ICON),
    "extension/LICENSE.txt": read("LICENSE"),
    [`extension/${NOTICES}`]: notices.text(),
    "extension/README.md": readme(manifest, repository),
  };
  fs.writeFileSync(
    file,
    zipSync(Object.fromEntries(Object.entries(files).map(([name, data]) => [name, Buffer.from(data)]))),
  );
}
