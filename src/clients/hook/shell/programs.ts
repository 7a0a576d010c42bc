// Which files common programs read, write and remove. A program that is not listed is let through.

import { pathsInPatch } from "../../tool-calls.ts";
import { readArguments, type Touch } from "./access.ts";
import { inlineScript, inPlaceScript } from "./inline-script.ts";
import { afterScript, git, HERE, orHere, type Program, sed, tar, transfer } from "./operands.ts";
import { WINDOWS_PROGRAMS } from "./windows-programs.ts";

const PROGRAMS: Program[] = [
  ["rm rmdir unlink shred trash rimraf", "", ({ operands }) => ({ remove: operands })],
  ["mkdir", "m mode", ({ operands }) => ({ make: operands })],
  ["touch mkfifo truncate", "d r t m s mode size date reference", ({ operands }) => ({ write: operands })],
  ["tee sponge ed ex dos2unix unix2dos", "c", ({ operands }) => ({ write: operands })],
  ["chmod chown chgrp", "", ({ operands }) => ({ write: operands.slice(operands.length > 1 ? 1 : 0) })],
  ["cp install", "t m o g target-directory", (given) => transfer(given, "read")],
  ["rsync scp", "e exclude include filter", (given) => (given.has("n", "dry-run") ? {} : transfer(given, "read"))],
  ["mv", "t target-directory", (given) => transfer(given, "remove")],
  [
    "ln",
    "t target-directory",
    (given) => (given.operands.length === 1 && !given.has("t") ? { write: HERE } : transfer(given, "read")),
  ],
  ["sed gsed", "", sed],
  [
    "awk gawk",
    "F v f i",
    (given) => ({ [given.values("i").includes("inplace") ? "write" : "read"]: afterScript(given) }),
  ],
  [
    "grep egrep fgrep rg ag",
    "e f A B C m g t regexp file glob iglob include exclude exclude-dir",
    (given) => ({ read: afterScript(given) }),
  ],
  ["jq yq", "f", (given) => ({ [given.has("i", "inplace") ? "write" : "read"]: afterScript(given) })],
  ["sort", "o k t output", (given) => ({ read: given.operands, write: given.values("o", "output") })],
  [
    "dd",
    "",
    ({ operands }) => {
      const named = (key: string): string[] =>
        operands.flatMap((word) => (word.startsWith(key) ? [word.slice(3)] : []));
      return { read: named("if="), write: named("of=") };
    },
  ],
  [
    "curl",
    "o d F T H X u w A output output-dir data data-binary kind upload-file",
    (given) => ({
      write: [
        ...given.values("o", "output"),
        ...(given.has("O", "remote-name") ? orHere(given.values("output-dir")) : []),
      ],
      read: [
        ...given.values("T", "upload-file"),
        ...given.values("d", "F", "data", "data-binary", "kind").flatMap((value) => /@(.+)/.exec(value)?.[1] ?? []),
      ],
    }),
  ],
  [
    "wget",
    "O P output-document directory-prefix",
    (given) =>
      given.has("spider", "version", "help")
        ? {}
        : { write: orHere(given.values("O", "P", "output-document", "directory-prefix")) },
  ],
  ["tar", "", tar],
  ["unzip", "d", (given) => (given.has("l", "p", "t", "v", "Z") ? {} : { write: orHere(given.values("d")) })],
  ["zip", "x", ({ operands }) => ({ write: operands.slice(0, 1), read: operands.slice(1) })],
  [
    "gzip gunzip bzip2 bunzip2 xz unxz",
    "T S",
    (given) => ({ [given.has("c", "l", "t", "stdout") ? "read" : "write"]: given.operands }),
  ],
  [
    "patch",
    "d i o p directory input",
    (given) =>
      given.has("dry-run", "version", "help")
        ? {}
        : { write: orHere([...given.values("d", "directory", "o"), ...given.operands].slice(0, 1)) },
  ],
  ["apply_patch applypatch", "", (_given, words, input) => ({ write: [...words, input].flatMap(pathsInPatch) })],
  ["git", "", git],
  ["python node bun deno", "", inlineScript],
  ["perl ruby", "e I M", inPlaceScript],
  [
    "cat tac nl head tail less more bat cut paste uniq rev fold strings od xxd hexdump base64 base32 diff cmp source .",
    "",
    ({ operands }) => ({ read: operands }),
  ],
  ...WINDOWS_PROGRAMS,
];

export const PROGRAM_NAMES = PROGRAMS.flatMap(([names]) => names.split(" "));

/** What a program does to the files that it is given. `input` is its stdin, where that is known. */
export function touchedBy(name: string, words: string[], input: string): { kind: Touch; path: string }[] {
  if (words.length === 1 && /^--(help|version)$/.test(words[0] ?? "")) return [];
  const program = name.replace(/^python[\d.]+$/, "python");
  const [, valued, touches] = PROGRAMS.find(([names]) => names.split(" ").includes(program)) ?? [];
  const touched = touches?.(readArguments(words, valued), words, input) ?? {};
  return Object.entries(touched).flatMap(([kind, paths]) => paths.map((each) => ({ kind: kind as Touch, path: each })));
}
