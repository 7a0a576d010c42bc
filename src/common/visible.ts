// Controls (tab aside), characters that draw nothing or reorder their neighbours, and half characters.
const HIDDEN = /[^\P{Cc}\t\n]|[\p{Default_Ignorable_Code_Point}\p{Zl}\p{Zp}\p{Cs}\u2800\ufff9-\ufffb]/gu;
const ENDS_IN_EMOJI = /[\p{Extended_Pictographic}\p{Emoji_Modifier}]\ufe0f?$/u;
const STARTS_WITH_EMOJI = /^\p{Extended_Pictographic}/u;

export function codePointName(character: string): string {
  return `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
}

/** One presentation selector after an emoji, or a joiner between two, is part of the picture. */
function shapesEmoji(text: string, index: number): boolean {
  const before = text.slice(Math.max(0, index - 3), index);
  if (!ENDS_IN_EMOJI.test(before)) return false;
  if (text[index] === "\ufe0f") return !before.endsWith("\ufe0f");
  return text[index] === "\u200d" && STARTS_WITH_EMOJI.test(text.slice(index + 1, index + 3));
}

/** Spells out, as `⟨U+202E⟩`, every character that could hide text from a reader or drive a terminal. */
export function visible(text: string): string {
  return text.replace(HIDDEN, (character: string, index: number) =>
    shapesEmoji(text, index) ? character : `⟨${codePointName(character)}⟩`,
  );
}

/** As `visible`, for text that must not be able to pose as a line of its own. */
export function visibleLine(text: string): string {
  return visible(text).replaceAll("\n", "⟨U+000A⟩");
}
