// Collects the licences of the code that the build really bundles. Most ask that their text go with every copy.
import fs from "node:fs";
import path from "node:path";
import { build } from "esbuild";

export const NOTICES = "THIRD-PARTY-NOTICES.txt";

const root = path.join(import.meta.dirname, "..");
const LICENCE_FILE = /^(licen[cs]e|copying|notice|third.?party.?(notices?|licen[cs]es?))([-._][\w.-]*)?$/i;
const RULE = "=".repeat(100);

/** Third parties' work in one artefact. */
export class Notices {
  #entries = new Map();

  /** As esbuild's `build`, noting each package of which anything is left in the output. */
  async build(options) {
    const result = await build({ logLevel: "warning", ...options, metafile: true });
    const inputs = Object.values(result.metafile.outputs).flatMap((output) => Object.entries(output.inputs));
    for (const [file, { bytesInOutput }] of inputs) {
      const folder = /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0];
      if (folder && bytesInOutput > 0) this.addPackage(path.resolve(options.absWorkingDir, folder));
    }
    return result;
  }

  /** `folder` is absolute, or the name of a dependency. */
  addPackage(folder) {
    const from = path.resolve(root, "node_modules", folder);
    const { name, version, license, author } = JSON.parse(fs.readFileSync(path.join(from, "package.json"), "utf8"));
    const title = `${name} ${version}${license ? ` (${license})` : ""}`;
    if (this.#entries.has(title)) return;
    const files = fs
      .readdirSync(from, { withFileTypes: true })
      .filter((entry) => entry.isFile() && LICENCE_FILE.test(entry.name))
      .map((entry) => path.join(from, entry.name));
    if (files.length > 0) this.add(title, ...files);
    else if (license) {
      const by = author ? `, by ${author.name ?? author}` : "";
      this.#entries.set(title, `Its package has no licence file. It declares the licence ${license}${by}.`);
    } else throw new Error(`${name} states no licence, so it cannot be shipped.`);
  }

  add(title, ...files) {
    const texts = files.map((file) =>
      fs.readFileSync(path.resolve(root, file), "utf8").replaceAll("\r\n", "\n").trim(),
    );
    this.#entries.set(title, texts.join("\n\n"));
  }

  text(heading = "This program holds the following work of others, each under its own licence.") {
    const sections = [...this.#entries.keys()]
      .sort()
      .map((title) => `${RULE}\n${title}\n\n${this.#entries.get(title)}`);
    return `${[heading, ...(sections.length > 0 ? sections : ["(None.)"])].join("\n\n")}\n`;
  }
}

/** What is in dist, apart from the extension. */
export const distNotices = new Notices();
