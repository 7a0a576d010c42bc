// A real browser for the tests and the screenshot. Nothing here needs the test runner.
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";
import { findChromium } from "../support/programs.js";

export const CHROMIUM = findChromium();

export function launch() {
  if (!CHROMIUM) throw new Error("Chromium is not installed. Install it, or set CHROMIUM to its path.");
  return chromium.launch({ executablePath: CHROMIUM, args: ["--disable-gpu", "--disable-quic"] });
}

/** A command for `BROWSER` that keeps each link that it is given, and repeats it aloud as a careless browser might. */
export class LinkCatcher {
  #taken = 0;

  constructor(folder) {
    this.command = path.join(folder, "catch-link");
    fs.writeFileSync(this.command, '#!/bin/sh\necho "$1"\necho "$1" >&2\necho "$1" >> "$0.txt"\n', { mode: 0o755 });
    fs.writeFileSync(`${this.command}.txt`, "");
  }

  get links() {
    return fs.readFileSync(`${this.command}.txt`, "utf8").split("\n").slice(0, -1);
  }

  async next() {
    for (let tries = 0; this.links.length <= this.#taken; tries++) {
      if (tries > 1200) throw new Error("No link was opened.");
      await sleep(50);
    }
    return this.links[this.#taken++];
  }
}
