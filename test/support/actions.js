export const pair = (search, replacement) => `<<<<<<< SEARCH\n${search}=======\n${replacement}>>>>>>> REPLACE\n`;

/** What the agent is told of a submission, whether it was refused or not. */
export const said = ({ problems, results }) => problems.map(({ message }) => message).join("\n") || results;

/** The lines between a result's heading and its closing line. */
export function bodyOf(text) {
  const lines = text.split("\n");
  return lines.slice(
    lines.findIndex((line) => line.startsWith("--- ")) + 1,
    lines.findLastIndex((line) => line.startsWith("--- ")),
  );
}
