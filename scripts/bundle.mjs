// Usage, after a build: node scripts/bundle.mjs [--this-platform] [--out FILE]
import path from "node:path";
import { parseArgs } from "node:util";
import { makeBundle } from "./release/bundle.mjs";
import { manifest, root } from "./release/project.mjs";

const { values } = parseArgs({ options: { "this-platform": { type: "boolean" }, out: { type: "string" } } });
const out = path.resolve(values.out ?? path.join(root, `${manifest.name}-${manifest.version}.mcpb`));
console.log(await makeBundle(out, { isForThisPlatform: values["this-platform"] }));
