import { PAIR_SYNTAX } from "../formats/edit/pairs.ts";
import type { Action } from "./action.ts";
import { languageReference } from "./reference.ts";

const EXAMPLE_REPLY = `<YSFOML>
action:editFile
filename:src/greet.js
description:Greet by name
</YSFOML>
<<<<<<< SEARCH
  return "Hello";
=======
  return "Hello, " + name;
>>>>>>> REPLACE
<YSFOML>
action:readFileLines
filename:src/main.js
endLine:40
</YSFOML>
`;

/** Teaches a chat model that cannot call tools to write documents, which a person carries to and fro. */
export function primer(actions: readonly Action[]): string {
  return `You can read and change the files of my project by writing documents in the language below. I paste your reply into a program that shows me the changes, applies them if I approve, and gives results that I paste back to you.

- Put all the blocks of a reply in one code fence of four backticks, and your remarks outside it.
- You cannot see a file until you have read it. Send the reads, stop, and wait for my results. Never make a result up.
- Change part of a file with editFile, and use create only for a new file or a full rewrite. Never leave a placeholder for code that stays the same.
- Nothing has changed until I say that it was applied. If a document is refused, mend what the error names and send all of it again.

The content of editFile is one or more of these pairs. The lines to find must be copied exactly, without line numbers, and stand in only one place.

\`\`\`
${PAIR_SYNTAX}
\`\`\`

A reply that edits one file and reads another:

\`\`\`\`
${EXAMPLE_REPLY}\`\`\`\`

${languageReference(actions)}`;
}
