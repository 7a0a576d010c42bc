const PLAIN: [RegExp, string][] = [
  [/[\u2018-\u201b\u2032]/g, "'"],
  [/[\u201c-\u201f\u2033]/g, '"'],
  [/[\u2010-\u2015\u2212]/g, "-"],
  [/[\u00a0\u2000-\u200a\u202f\u205f\u3000]/g, " "],
];

export const LOOK_ALIKES = "look-alike quotes, dashes or spaces";

/** Typographic quotes, dashes and spaces as the ASCII that a model writes for them. Every index stays as it was. */
export function withPlainMarks(text: string): string {
  return /[\u00a0\u2000-\u3000]/.test(text) ? PLAIN.reduce((plain, [from, to]) => plain.replace(from, to), text) : text;
}
