// Writes docs/review-page.png, docs/office.png and docs/checks.png from the built server and a real browser.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { LinkCatcher, launch } from "../test/page/chromium.js";
import { writeTree } from "../test/support/tree.js";

const repository = path.join(import.meta.dirname, "..");
const root = fs.mkdtempSync(path.join(os.tmpdir(), "demo-"));

const CART = `import { formatPrice } from "./money.ts";

export interface Item {
  name: string;
  price: number;
  quantity: number;
}

/** What the customer pays, in cents. */
export function total(items: Item[]): number {
  const sum = items.reduce((cents, item) => cents + item.price, 0);
  return sum;
}
`;
const DISCOUNT = `const PERCENT_OFF = new Map([["WELCOME", 10], ["SPRING", 25]]);

export function discounted(cents: number, code = ""): number {
  return Math.round(cents * (1 - (PERCENT_OFF.get(code) ?? 0) / 100));
}
`;

const block = (action, values, content = "") =>
  `<YSFOML>\n${Object.entries({ action, ...values })
    .map(([key, value]) => `${key}:${value};\n`)
    .join("")}</YSFOML>\n${content}`;
const replace = (searchString, newString) =>
  block("replaceInFile", { filename: "src/cart.ts", searchString, newString });

const SUBMISSIONS = [
  {
    description: "Count each item's quantity in the total, and accept a discount code at checkout.",
    document: [
      replace('import { formatPrice } from "./money.ts"', 'import { discounted } from "./discount.ts"'),
      replace("items: Item[])", "items: Item[], code?: string)"),
      replace("item.price, 0", "item.price * item.quantity, 0"),
      replace("return sum", "return discounted(sum, code)"),
      block("create", { filename: "src/discount.ts" }, DISCOUNT),
    ].join(""),
  },
  { document: block("append", { filename: "README.md" }, "Discount codes are in src/discount.ts.\n") },
  { document: block("deleteFolder", { foldername: "legacy" }) },
];

const SLUG = `export function slug(title) {
  return title.toLowerCase().replace(/\\W+/g, "-");
}
`;
const SLUG_TEST = `import assert from "node:assert";
import { test } from "node:test";
import { slug } from "./slug.js";

test("joins words", () => assert.equal(slug("Hello World"), "hello-world"));
`;
const TASK = [
  {
    description: "Add a failing test for titles with accents.",
    document: block(
      "append",
      { filename: "slug.test.js" },
      'test("drops accents", () => assert.equal(slug("Café"), "cafe"));\n',
    ),
  },
  {
    description: "Take the accents off before joining the words.",
    document:
      block("replaceInFile", {
        filename: "slug.js",
        searchString: "title.",
        newString: 'title.normalize("NFD").replace(/\\p{M}/gu, "").',
      }) + block("runCheck", { name: "test" }),
  },
];

const LEASE = `# Lease of the workshop

1. The lease runs from **1 April 2025** to **31 March 2026**.
2. The rent is £950 a month, due on the first day of the month.
3. Either party may end the lease with three months' notice.
`;
const EXPENSES = [
  ["Month", "Rent", "Power", "Total"],
  ["January", 950, 112, { formula: "B2+C2" }],
  ["February", 950, 104, { formula: "B3+C3" }],
];
const RENEWAL = {
  description: "Renew the lease for a year, and add March to the expenses.",
  document: [
    block("replaceInFile", { filename: "Lease.docx", searchString: "March 2026", newString: "March 2027" }),
    block("replaceInFile", { filename: "Lease.docx", searchString: "April 2025", newString: "April 2026" }),
    block("setCells", { filename: "Expenses.xlsx", appendRows: '[["March",950,87,{"formula":"B4+C4"}]]' }),
  ].join(""),
};

writeTree(root, {
  "shop/src/cart.ts": CART,
  "shop/README.md": "# Shop\n",
  "shop/legacy/cart.js": "// Unused.\n",
  "blog/package.json": JSON.stringify({ type: "module", scripts: { test: "node --test" } }),
  "blog/slug.js": SLUG,
  "blog/slug.test.js": SLUG_TEST,
  Documents: { folder: true },
});
const catcher = new LinkCatcher(root);
const browser = await launch();
const clients = [];

/** Starts a server, and returns a function that calls its tools and gives the operation's id. */
async function serve(name, folder, ...flags) {
  const client = new Client({ name, version: "1.0.0" });
  const args = [path.join(repository, "dist/cli.js"), "serve", path.join(root, folder), ...flags];
  clients.push(client);
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args, env: { HOME: root, BROWSER: catcher.command } }),
  );
  return async (tool, input) => {
    const result = await client.callTool({ name: tool, arguments: input });
    if (result.isError) throw new Error(result.content[0].text);
    return result._meta["ysfoml/operation"].id;
  };
}

/** Photographs the review of the first submission, or of `asked`, once it shows all of `texts`. */
async function photograph(file, call, submissions, texts, asked) {
  const ids = [];
  for (const submission of submissions) ids.push(await call("submit_ysfoml", submission));
  await call("approve_operation", { id: asked ?? ids[0], waitSeconds: 0 });
  const page = await browser.newPage({ viewport: { width: 1200, height: 860 }, deviceScaleFactor: 1.5 });
  await page.goto(await catcher.next());
  for (const text of texts) await page.getByText(text).first().waitFor();
  await page.getByRole("button", { name: "Approve", exact: true, disabled: false }).waitFor();
  await page.screenshot({ path: path.join(repository, "docs", file) });
  await page.close();
}

try {
  await photograph("review-page.png", await serve("Cline", "shop"), SUBMISSIONS, ["PERCENT_OFF"]);
  const prepare = await serve("Claude", "Documents", "--auto-approve", "medium");
  await prepare("create_docx", { filename: "Lease.docx", content: LEASE });
  await prepare("set_cells", { filename: "Expenses.xlsx", appendRows: EXPENSES });
  await photograph("office.png", await serve("Claude", "Documents"), [RENEWAL], ["three months", "B4+C4"]);
  const setUp = [path.join(repository, "dist/cli.js"), "init", "--checks", "--yes"];
  execFileSync(process.execPath, setUp, { cwd: path.join(root, "blog"), env: { HOME: root, PATH: process.env.PATH } });
  await photograph("checks.png", await serve("Claude Code", "blog"), TASK, ["exactly these files", "NFD"], "all");
} finally {
  await Promise.all([browser, ...clients].map((each) => each.close()));
  fs.rmSync(root, { recursive: true });
}
