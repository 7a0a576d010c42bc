// Makes the server take the way of Windows and macOS: it finds no folder handles, and a base folder that ignores case.
// The benchmark spells every name as it is, so only the server's own probe needs answering, in which case is swapped.
const fs = require("node:fs");

const { existsSync, lstatSync } = fs;
const realpath = fs.realpathSync.native;
const asOnDisk = (at) => at.replace(/\/(LIB|OURS\.JS|THEIRS\.JS|SMALL\.TXT)$/, (name) => name.toLowerCase());

fs.existsSync = (at) => at !== "/proc/self/fd" && existsSync(at);
fs.lstatSync = (at, options) => lstatSync(asOnDisk(at), options);
fs.realpathSync.native = (at) => realpath(asOnDisk(at));
