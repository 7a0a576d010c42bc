import { expect, test } from "vitest";
import { bodyOf, said } from "../../support/actions.js";
import { Project } from "../../support/project.js";

const SOURCES = {
  "a.ts": `// function ghost() {}
@sealed
export class Cart<T> {
  size = 0;
  onClick = () => {};
  async total(
    tax: number,
  ): Promise<number> {
    const twice = items.map((x) => x * 2);
  }
}
export const ship = async (to: string) => {
};
interface Item { price(): number }
type Id = string;
enum Kind { A }
`,
  "b.tsx": "export const Row = memo(() => <p>é😀</p>);\nexport default function () {}\n",
  "c.js": "exports.run = function (a) {};\nfunction* each() {}\nconst n = 1;\n",
  "d.py": "class A(B):\n    @property\n    def size(self):\n        # why\n        return 1\n\nasync def go(): pass\n",
  "e.go": "package p\ntype Cart struct {\n\tn int\n}\nfunc (c *Cart) Total() int { return 1 }\n",
  "f.rs": "pub struct Cart { n: u8 }\nimpl Show for Cart {\n    fn show(&self) {}\n}\ntrait Show { fn show(&self); }\n",
  "g.java": "class Cart {\n  Cart() {}\n  @Override\n  public int total() { return 1; }\n}\nrecord P(int x) {}\n",
  "h.cs": "namespace Shop {\n  class Cart {\n    public int Size { get; }\n    int Total() => 1;\n  }\n}\n",
  "i.c":
    "typedef struct {\n  int n;\n} cart;\nstruct node *next(struct node *n);\nint count;\nstatic int\nmain(void) { return 0; }\n",
  "j.cpp":
    "namespace shop {\nclass Cart {\n  int n;\n  int total() const;\n};\nint Cart::total() const { Lock held(m); }\n}\n",
  "k.rb":
    "module Shop\n  class Cart < Base\n    def self.make(a)\n      1\n    end\n    def total\n    end\n  end\nend\n",
  "l.php": "<?php\nclass Cart {\n  public function total(): int { return 1; }\n}\nfunction ship($to) {}\n",
  "m.sh": "build() {\n  make\n}\n",
};

test("outlines each language, leaving out secrets, links, other files and deeper folders", async () => {
  const hidden = "function hidden() {}\n";
  const project = new Project({
    ...SOURCES,
    ".ysfomlignore": "keys.js\n",
    "keys.js": hidden,
    "link.js": { link: "keys.js" },
    "deep/x.js": hidden,
    "notes.txt": hidden,
  });
  expect(said(await project.call("list_definitions", {}))).toMatchInlineSnapshot(`
    "--- Definitions in '' ---
    a.ts
      3-11: export class Cart<T>
        5: onClick = () =>
        6-10: async total(tax: number): Promise<number>
      12-13: export const ship = async (to: string) =>
      14: interface Item
        14: price(): number
      15: type Id = string
      16: enum Kind
    b.tsx
      1: export const Row = memo(() =>
      2: export default function ()
    c.js
      1: exports.run = function (a)
      2: function* each()
    d.py
      1-5: class A(B)
        3-5: def size(self)
      7: async def go()
    e.go
      2-4: type Cart struct
      5: func (c *Cart) Total() int
    f.rs
      1: pub struct Cart
      2-4: impl Show for Cart
        3: fn show(&self)
      5: trait Show
        5: fn show(&self)
    g.java
      1-5: class Cart
        2: Cart()
        4: public int total()
      6: record P(int x)
    h.cs
      1-6: namespace Shop
        2-5: class Cart
          3: public int Size
          4: int Total()
    i.c
      1-3: typedef … cart
      4: struct node *next(struct node *n)
      7: main(void)
    j.cpp
      1-7: namespace shop
        2-5: class Cart
          4: int total() const
        6: int Cart::total() const
    k.rb
      1-9: module Shop
        2-8: class Cart < Base
          3-5: def self.make(a)
          6-7: def total
    l.php
      2-4: class Cart
        3: public function total(): int
      5: function ship($to)
    m.sh
      1-3: build()
    --- End Definitions ---"
  `);
});

test("a function is found behind parentheses and a type", async () => {
  const project = new Project({ "a.ts": "export const get = (async (id) => {\n}) satisfies Handler;\n" });
  expect(bodyOf(said(await project.call("list_definitions", {})))).toEqual([
    "a.ts",
    "  1-2: export const get = (async (id) =>",
  ]);
});

test("a broken file gives what can be found, and an unknown one a remedy", async () => {
  const project = new Project({ "a.js": "function whole() {}\nfunction cut(a, {\n", "b.txt": "", "c.py": "\0" });
  const list = async (input) => said(await project.call("list_definitions", input));
  expect(bodyOf(await list({ filename: "a.js" }))).toContain("  1: function whole()");
  expect(await list({ filename: "a.js" })).toContain("definitions may be missing");
  expect(await list({ filename: "b.txt" })).toMatch(/no language known.*searchFiles/);
  expect(await list({})).toContain("Left out: 'c.py' is a binary file");
});

const outlineOf = async (filename, source) =>
  bodyOf(said(await new Project({ [filename]: source }).call("list_definitions", { filename }))).slice(1);

test("Kotlin is outlined", async () => {
  const source = `@Serializable
data class Cart(val size: Int) : Base() {
  @Test
  fun total(tax: Int): Int {
    return 1
  }
  companion object {
    fun empty() = Cart(0)
  }
}
typealias Id = Int
`;
  expect(await outlineOf("a.kt", source)).toEqual([
    "  2-10: data class Cart(val size: Int) : Base()",
    "    4-6: fun total(tax: Int): Int",
    "    7-9: companion object",
    "      8: fun empty()",
    "  11: typealias Id = Int",
  ]);
});

test("a Kotlin class whose constructor has a line of its own keeps its members", async () => {
  const source = "class Cart\n@Inject\ninternal constructor(\n  val size: Int,\n) {\n  fun total() = 1\n}\n";
  expect(await outlineOf("a.kt", source)).toEqual([
    "  1-7: class Cart @Inject internal constructor(val size: Int)",
    "    6: fun total()",
  ]);
});

test("Swift is outlined", async () => {
  const source = `@main
struct Cart: View {
  let size = 0
  init(size: Int) {}
  var body: some View {
    Text("a")
  }
}
extension Cart {
  func total(tax: Int) -> Int { 1 }
}
`;
  expect(await outlineOf("a.swift", source)).toEqual([
    "  2-8: struct Cart: View",
    "    4: init(size: Int)",
    "    5-7: var body: some View",
    "  9-11: extension Cart",
    "    10: func total(tax: Int) -> Int",
  ]);
});

test("Markdown is outlined by its headings, and not by what looks like one in code", async () => {
  const source = "---\na: b\n---\nTitle\n=====\n### Deep\n````sh\n```\n# no\n````\n- item\n---\n## Two\n#tag\n# Next\n";
  expect(await outlineOf("a.md", source.replaceAll("\n", "\r\n"))).toEqual([
    "  4-14: Title",
    "    6-12: ### Deep",
    "    13-14: ## Two",
    "  15: # Next",
  ]);
});

test("a folder names the languages in it that have no outline", async () => {
  const project = new Project({ "a.zig": "pub fn ship() void {}\n", "b.json": "{}", ".gitignore": "" });
  expect(said(await project.call("list_definitions", {}))).toContain("[No language here outlines .zig files.");
});
