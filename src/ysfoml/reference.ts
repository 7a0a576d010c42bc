// The language as it is taught to models, derived from the action definitions.
import { groupBy } from "../common/collections.ts";
import type { Action } from "./action.ts";
import { isRequired, listed } from "./parameters.ts";

const CREDIT = "YSFOML (Yasir Sultan File Operations Markup Language)";

export const EXAMPLE =
  "<YSFOML>\naction:create\nfilename:notes/todo.txt\n</YSFOML>\nthe content, up to the next block\n";

/** Parameters that are seldom needed, and that a result names when they are. */
const RARE = ["encoding", "lineEndings", "skip", "startColumn", "all", "capture", "timeout"];

function parameterList(action: Action, { withRare = true } = {}): string[] {
  const names = listed(action.parameters)
    .filter(([key]) => withRare || !RARE.includes(key))
    .map(([key, parameter]) => (isRequired(parameter) ? key : `${key}?`));
  return action.content ? [...names, "content"] : names;
}

/** Every action with its usual parameters. Those that take the same are written together, as `move|copy(…)`. */
export function signatures(actions: readonly Action[]): string {
  const alike = groupBy(
    actions,
    (action) => `(${parameterList(action, { withRare: false }).join(",")})${action.hint ? ` [${action.hint}]` : ""}`,
  );
  return [...alike].map(([parameters, group]) => group.map(({ name }) => name).join("|") + parameters).join(" ");
}

function actionTable(actions: readonly Action[]): string {
  const rows = actions.map((action) => {
    const name = `\`${action.name}\`${action.extension ? " †" : ""}`;
    return `| ${name} | ${action.level} | ${parameterList(action).join(", ")} | ${action.description.replaceAll("|", "\\|").replaceAll("\n", " ")} |`;
  });
  return ["| Action | Level | Parameters | What it does |", "|---|---|---|---|", ...rows].join("\n");
}

export function languageReference(actions: readonly Action[]): string {
  return `# ${CREDIT}

A document is a run of blocks, carried out in order. Each block sees the effect of those before it.

\`\`\`
${EXAMPLE}\`\`\`

- A header has one \`key:value\` a line. Values are trimmed, lose one trailing \`;\`, and have no quotes or escapes.
- Content is everything after \`</YSFOML>\` up to the next block, exactly. Put no remarks after it.
- If content holds YSFOML tags or Markdown fences, add \`until:END\` and end it with a line that reads \`END\`. \`trim:true\` drops its last line end.
- Paths are relative to the base folder. Lines and columns count from 1. Edits keep a file's encoding and line ends.
- \`description:\` on any block is shown to the person who reviews it.
- Secrets such as \`.env\` and keys can be written but never read. \`.git\` is out of reach.
- If one write cannot be done, the whole document is refused and nothing changes.

## Variables and conditions †

- \`set\` defines a text or a list. \`saveAs:N\` on any block keeps its result: \`N\` (the text read or the paths found), \`N.ok\`, \`N.count\`, and for a command \`N.exitCode\`, \`N.stdout\`, \`N.stderr\`. With \`quiet:true\` a saved read prints only a count.
- \`{{N}}\` expands in header values, and in content only with \`expand:true\`. Undefined names stay as written.
- \`if:CONDITION\` skips a block when false, \`forEach:X in LIST\` repeats it, and \`assert\` refuses the document.
- A condition has \`exists("a")\`, \`contains("a", "text")\`, \`sha256("a")\`, bare variable names, JSON strings, numbers, \`== != < <= > >=\`, \`not\`, \`and\`, \`or\` and parentheses: \`if:todo.count > 0 and not exists("DONE")\`.
- A command or a download starts only after approval, and the document is cut after it. The rest, with what a command wrote in its sandbox, becomes the next operation. A non-zero exit stops the document unless the block has \`saveAs\`. Consecutive \`runCommand\` blocks take one approval.

## Actions

\`?\` marks an optional parameter, and † an extension to YSFOML 1.0.6.

${actionTable(actions)}
`;
}
