// A commit with every kind of step, for the tests and the script that interrupt it.
const header = (action, values) => `<YSFOML>\naction:${action}\n${values.join("\n")}\n</YSFOML>\n`;

export const MIXED_FILES = {
  "edit.txt": { content: "old\n", mode: 0o755 },
  "from.txt": "moves\n",
  "cache/book.txt": "rides along\n",
  // Windows makes links only with a privilege.
  ...(process.platform !== "win32" && { "gone/link": { link: "../edit.txt" } }),
  "gone/deep/file.txt": "deleted\n",
};

export const MIXED_DOCUMENT = [
  `${header("create", ["filename:new/file.txt"])}created\n`,
  header("replaceInFile", ["filename:edit.txt", "searchString:old", "newString:new"]),
  header("move", ["filepath1:from.txt", "filepath2:new/to.txt"]),
  header("rename", ["filename:cache", "filename2:rack"]),
  header("deleteFolder", ["foldername:gone"]),
].join("");
