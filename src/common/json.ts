import { shorten } from "./words.ts";

const LONGEST_TEXT = 4000;
const LONGEST_LISTED = 100;

/** The JSON object in `text`, or undefined if it holds none. */
export function parseObject<T extends object>(text: string): T | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null ? (value as T) : undefined;
  } catch {
    return undefined;
  }
}

/** Shortens a record's long texts and lists, so that a listing stays small. */
export function abridge<T extends object>(record: T): T & { abridged?: true } {
  let isCut = false;
  const short = JSON.stringify(record, (_, value: unknown) => {
    const isLongText = typeof value === "string" && value.length > LONGEST_TEXT;
    const isLongList = Array.isArray(value) && value.length > LONGEST_LISTED;
    isCut ||= isLongText || isLongList;
    return isLongText ? shorten(value, LONGEST_TEXT) : isLongList ? value.slice(0, LONGEST_LISTED) : value;
  });
  return isCut ? { ...JSON.parse(short), abridged: true } : record;
}
