// Where the programs that the tests drive are installed. Nothing here needs the test runner or a package.
import fs from "node:fs";
import path from "node:path";

export function onPath(name) {
  const file = process.platform === "win32" ? `${name}.exe` : name;
  return process.env.PATH.split(path.delimiter)
    .map((folder) => path.join(folder, file))
    .find((each) => fs.existsSync(each));
}

/** On macOS and Windows a browser is not on the PATH. Edge, which comes with Windows, is a Chromium too. */
export function findChromium() {
  const installed = [
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    `${process.env.ProgramFiles}\\Google\\Chrome\\Application\\chrome.exe`,
    `${process.env["ProgramFiles(x86)"]}\\Microsoft\\Edge\\Application\\msedge.exe`,
  ];
  return (
    process.env.CHROMIUM ??
    ["chromium", "chromium-browser", "google-chrome"].map(onPath).find(Boolean) ??
    installed.find((file) => fs.existsSync(file))
  );
}

export function findLibreOffice() {
  const installed = [
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
    `${process.env.ProgramFiles}\\LibreOffice\\program\\soffice.exe`,
  ];
  return onPath("soffice") ?? installed.find((file) => fs.existsSync(file));
}

export const findFirefox = () => onPath("firefox-esr") ?? onPath("firefox");
