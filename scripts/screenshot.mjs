// Writes docs/review-page.png from the built server and a real browser.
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

writeTree(root, { "shop/src/cart.ts": CART, "shop/README.md": "# Shop\n", "shop/legacy/cart.js": "// Unused.\n" });
const catcher = new LinkCatcher(root);
const client = new Client({ name: "Cline", version: "1.0.0" });
const browser = await launch();
try {
  await client.connect(
    new StdioClientTransport({
      command: process.execPath,
      args: [path.join(repository, "dist/cli.js"), "serve", path.join(root, "shop")],
      env: { HOME: root, BROWSER: catcher.command },
    }),
  );
  const ids = [];
  for (const submission of SUBMISSIONS) {
    const result = await client.callTool({ name: "submit_ysfoml", arguments: submission });
    if (result.isError) throw new Error(result.content[0].text);
    ids.push(result._meta["ysfoml/operation"].id);
  }
  await client.callTool({ name: "approve_operation", arguments: { id: ids[0], waitSeconds: 0 } });

  const page = await browser.newPage({ viewport: { width: 1200, height: 860 }, deviceScaleFactor: 1.5 });
  await page.goto(await catcher.next());
  await page.getByText("PERCENT_OFF").first().waitFor();
  await page.getByRole("button", { name: "Approve", exact: true, disabled: false }).waitFor();
  await page.screenshot({ path: path.join(repository, "docs/review-page.png") });
} finally {
  await Promise.all([browser.close(), client.close()]);
  fs.rmSync(root, { recursive: true });
}
