// Loading ES modules takes longer than all the work of a hook call or a first request. So the code is built into
// plain scripts, and the Node that built them also finds them ready compiled.
import type { Script } from "node:vm";

interface Bundles {
  hook: typeof import("../clients/hook/answer.ts");
  checkpoint: typeof import("./plain-checkpoint.ts");
  program: typeof import("./program.ts");
}

/** Importing `node:fs` would load its streams and promises too. */
const builtIn = process.getBuiltinModule;

/** V8 does not notice compiled code from another platform, so the name says whose it is. */
export function cacheFile(folder: string, name: keyof Bundles): string {
  return `${folder}/${name}-${process.version}-${process.platform}-${process.arch}.cache`;
}

export function loadBundle<Name extends keyof Bundles>(folder: string, name: Name): [Bundles[Name], Script] {
  const [fs, vm] = [builtIn("node:fs"), builtIn("node:vm")];
  const [filename, cache] = [`${folder}/${name}.js`, cacheFile(folder, name)];
  const cachedData = fs.existsSync(cache) ? fs.readFileSync(cache) : undefined;
  const script = new vm.Script(fs.readFileSync(filename, "latin1"), { filename, cachedData });
  // The parameters that scripts/build.mjs gives each bundle.
  return [script.runInThisContext()({}, builtIn, filename, folder, (wanted: string) => import(wanted)), script];
}
