// Which files the commands of PowerShell and cmd read, write and remove.
import { readArguments } from "./access.ts";
import { orHere, type Program, type Touched, transfer } from "./operands.ts";

/** Parameters that take a value which is no path. */
const VALUED =
  /^-(value|encoding|itemtype|type|filter|include|exclude|erroraction|ea|totalcount|head|tail|first|last|delimiter|inputobject|context|width|uri|method|newname)$/i;

interface Parameters {
  /** The values of `-Path` and its kin, then the positional arguments. */
  paths: string[];
  named(name: RegExp): string[];
}

function readParameters(words: string[]): Parameters {
  // cmd's switches look like short absolute paths.
  const given = words.filter((word) => !/^\/(-?[a-z](:.*)?|mir)$/i.test(word));
  const takesValue = (word = ""): boolean =>
    VALUED.test(word) || /^-((literal|file|destination)?path|destination|name|pattern|outfile)$/i.test(word);
  const listed = (word: string): string[] => word.split(",").filter(Boolean);
  const named = (name: RegExp): string[] =>
    given.filter((_word, index) => name.test(given[index - 1] ?? "")).flatMap(listed);
  const positional = given.filter((word, index) => !word.startsWith("-") && !takesValue(given[index - 1]));
  return { paths: [...named(/^-(literal|file)?path$/i), ...positional.flatMap(listed)], named };
}

function command(names: string, touches: (given: Parameters, input: string) => Touched): Program {
  return [names, "", (_given, words, input) => touches(readParameters(words), input)];
}

/** A command with no path of its own works on the files that are piped to it. */
const orPiped = (paths: string[], input: string): string[] => (paths.length > 0 ? paths : input.split("\n"));

function copying(sourcesAre: "read" | "remove"): (given: Parameters, input: string) => Touched {
  return ({ paths, named }, input) => {
    const ends = [...paths, ...named(/^-destination$/i)];
    // With one path, the other end is what is piped in, or else the working folder.
    const both = ends.length !== 1 ? ends : input ? [input, ...ends] : [...ends, "."];
    return transfer(readArguments(["--", ...both]), sourcesAre);
  };
}

export const WINDOWS_PROGRAMS: Program[] = [
  command("remove-item ri del erase rd", ({ paths }, input) => ({ remove: orPiped(paths, input) })),
  command("rename-item rni ren", ({ paths }, input) => ({ remove: orPiped(paths, input).slice(0, 1) })),
  command("set-content add-content ac clear-content clc out-file tee-object export-csv", ({ paths }) => ({
    write: paths.slice(0, 1),
  })),
  command("new-item ni", ({ paths: [folder], named }) => {
    const [name] = named(/^-name$/i);
    return { write: [name === undefined ? (folder ?? "") : `${folder ?? "."}/${name}`] };
  }),
  command("md", ({ paths }) => ({ make: paths })),
  command("copy-item cpi copy xcopy", copying("read")),
  command("move-item mi move", copying("remove")),
  command("robocopy", ({ paths }) => ({ write: paths.slice(1, 2) })),
  command("expand-archive", ({ paths, named }) => ({
    write: orHere([...named(/^-destinationpath$/i), ...paths.slice(1)]),
  })),
  command("invoke-webrequest iwr invoke-restmethod irm", ({ named }) => ({ write: named(/^-outfile$/i) })),
  command("get-content gc type import-csv format-hex select-string sls findstr", ({ paths }) => ({ read: paths })),
];

/** The folder that `cd` or `Set-Location` goes to, past cmd's `/d`. */
export function folderNamedIn(words: string[]): string | undefined {
  const operands = words.filter((word) => word === "-" || !word.startsWith("-"));
  return operands.length > 1 && /^\/d$/i.test(operands[0] ?? "") ? operands[1] : operands[0];
}
