export interface Language {
  /** The name of a tree-sitter grammar, or `markdown`, which needs none. */
  grammar: string;
  extensions: string[];
  /** The types of the nodes that can be a definition. */
  types: string[];
}

const language = (grammar: string, extensions: string, types: string): Language => ({
  grammar,
  extensions: extensions.split(" "),
  types: types.split(/\s+/),
});

const JAVASCRIPT = `class_declaration function_declaration generator_function_declaration method_definition
  variable_declarator field_definition assignment_expression pair export_statement`;
const TYPESCRIPT = `${JAVASCRIPT} abstract_class_declaration interface_declaration type_alias_declaration enum_declaration
  internal_module module function_signature method_signature abstract_method_signature public_field_definition`;

export const LANGUAGES: readonly Language[] = [
  language("typescript", "ts mts cts", TYPESCRIPT),
  language("tsx", "tsx", TYPESCRIPT),
  language("javascript", "js jsx mjs cjs", JAVASCRIPT),
  language("python", "py pyi pyw", "class_definition function_definition type_alias_statement"),
  language("go", "go", "function_declaration method_declaration type_spec type_alias method_elem"),
  language(
    "rust",
    "rs",
    `function_item function_signature_item struct_item enum_item union_item trait_item impl_item type_item mod_item
    macro_definition`,
  ),
  language(
    "java",
    "java",
    `class_declaration interface_declaration enum_declaration record_declaration annotation_type_declaration
    method_declaration constructor_declaration compact_constructor_declaration`,
  ),
  language(
    "c-sharp",
    "cs",
    `namespace_declaration file_scoped_namespace_declaration class_declaration struct_declaration interface_declaration
    enum_declaration record_declaration delegate_declaration method_declaration constructor_declaration
    destructor_declaration operator_declaration property_declaration local_function_statement`,
  ),
  language(
    "cpp",
    "c h cc cpp cxx hh hpp hxx",
    `function_definition class_specifier struct_specifier union_specifier enum_specifier namespace_definition
    type_definition alias_declaration concept_definition declaration field_declaration preproc_function_def`,
  ),
  language("ruby", "rb rake", "class module singleton_class method singleton_method"),
  language(
    "php",
    "php",
    `namespace_definition class_declaration interface_declaration trait_declaration enum_declaration function_definition
    method_declaration`,
  ),
  language("bash", "sh bash", "function_definition"),
  language(
    "kotlin",
    "kt kts",
    "class_declaration object_declaration companion_object function_declaration secondary_constructor type_alias",
  ),
  language(
    "swift",
    "swift",
    `class_declaration protocol_declaration function_declaration protocol_function_declaration init_declaration
    deinit_declaration subscript_declaration typealias_declaration property_declaration`,
  ),
  language("markdown", "md markdown mdx", ""),
];

/** Endings of files that hold data, prose or media, and so have no definitions to miss. */
const NOT_CODE =
  /^(json[c5l]?|ya?ml|toml|ini|cfg|conf|xml|lock|mod|sum|[ct]sv|txt|log|map|snap|html?|css|svg|png|jpe?g|gif|webp|ico|pdf|docx?|xlsx?|zip|gz|pyc|o|woff2?|ttf|mp[34])$/;

/** The ending of a file that may be source code, if no language here has it. */
export function unknownExtensionOf(path: string): string | undefined {
  const extension = /[^/]\.(\w{1,10})$/.exec(path)?.[1]?.toLowerCase();
  return extension && !NOT_CODE.test(extension) && !languageOf(path) ? `.${extension}` : undefined;
}

export function languageOf(path: string): Language | undefined {
  const extension = /\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? "";
  return LANGUAGES.find(({ extensions }) => extensions.includes(extension));
}
