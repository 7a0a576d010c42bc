// A cell's number is given in full and not as it is rounded for display, unless its format changes what it means.

const DAY_SECONDS = 24 * 60 * 60;
/** The days from the start of Excel's usual calendar to the start of old Macs', to 1970, and to its end. */
const [DAYS_TO_1904, DAYS_TO_1970, LAST_DAY] = [1462, 25569, 2958465];
/** Quoted and escaped text, colours, conditions and locales, in which a letter is no part of a date. */
const LITERALS = /"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General|G\/[^;]*|E[+-]/gi;

/** A currency is in brackets, as `[$€-2]`, or a sign, or a code or a common short name in quotes. */
const CURRENCY =
  /\[\$([^\]-]+)[^\]]*\]|"\s*([A-Z]{0,3}\p{Sc}|[A-Z]{3}|[kK]r\.?|S?Fr\.?|zł|Kč|Ft|lei|Rs\.?|Rp|RM|R|TL|лв\.?|р(?:уб)?\.?|грн\.?|[円元원])\s*"|\[[^\]]*\]|"[^"]*"|[_*].|(\p{Sc})/gu;

/** A workbook counts its days from the start of one of these years. */
export type Calendar = 1900 | 1904;

/** The formats that a file names by number alone. Those from 27 on depend on the language; only their kind matters. */
export function builtInFormat(id: number): string {
  const within = (first: number, last: number): boolean => id >= first && id <= last;
  if (within(9, 10) || within(67, 68)) return "0%";
  // These show the currency of the computer that opens the file.
  if (within(5, 8) || id === 42 || id === 44) return "¤0";
  if (id === 47 || id === 80) return "mm:ss.0";
  if (id === 46 || id === 79) return "[h]:mm:ss";
  if (within(18, 22) || within(32, 35) || within(45, 47) || within(75, 80)) return "h:mm";
  return within(14, 17) || within(27, 36) || within(50, 58) || within(71, 81) ? "yyyy-mm-dd" : "General";
}

/** A spreadsheet keeps 15 digits, and what follows them is the noise of binary fractions. */
export function plainNumber(value: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(15)));
}

const codeOf = (format: string): string => format.replace(LITERALS, "").toLowerCase();

export const isDateFormat = (format: string): boolean => /[ymdhs]/.test(codeOf(format));

export function numberText(value: number, format: string, calendar: Calendar): string {
  if (format === "General" || format === "") return plainNumber(value);
  const code = codeOf(format);
  if (/[ymdhs]/.test(code) && value >= 0 && value <= LAST_DAY) return dateText(value, code, calendar);
  if (code.includes("%")) return `${plainNumber(value * 100)}%`;
  for (const [, bracketed, quoted, bare] of format.matchAll(CURRENCY)) {
    const currency = bracketed ?? quoted ?? bare;
    if (currency) return amountText(value, currency.trim());
  }
  // Postal codes and account numbers are padded with zeros.
  const digits = /^0[0 -]*$/.test(code) && /^\d+$/.test(String(value)) ? code.replace(/[ -]/g, "").length : 0;
  return plainNumber(value).padStart(digits, "0");
}

export function amountText(value: number, currency: string): string {
  if (!/\p{Sc}$/u.test(currency)) return `${plainNumber(value)} ${currency}`.trim();
  return `${value < 0 ? "-" : ""}${currency}${plainNumber(Math.abs(value))}`;
}

function dateText(days: number, code: string, calendar: Calendar): string {
  const decimals = Math.min(3, /s\]?[.,](0+)/.exec(code)?.[1]?.length ?? 0);
  const milliseconds = Math.round(days * DAY_SECONDS * 10 ** decimals) * 10 ** (3 - decimals);
  // Excel counts a 29 February 1900 that never was.
  const shift = (calendar === 1904 ? DAYS_TO_1904 : Number(days < 60)) - DAYS_TO_1970;
  const iso = new Date(milliseconds + shift * DAY_SECONDS * 1000).toISOString();
  const [date, time] = [iso.slice(0, 10), iso.slice(-13, -1).slice(0, decimals > 0 ? 9 + decimals : 8)];
  if (code.includes("[")) return Math.floor(milliseconds / 3_600_000) + time.slice(2);
  if (days < 1 && /[hs]/.test(code)) return time;
  return time === "00:00:00" && !/[hs]/.test(code) ? date : `${date}T${time}`;
}

/** The number that stands for a moment, or undefined if it is before the calendar starts. */
export function serialOf(millisecondsSince1970: number, calendar: Calendar): number | undefined {
  const days = millisecondsSince1970 / (DAY_SECONDS * 1000) + DAYS_TO_1970;
  const serial = calendar === 1904 ? days - DAYS_TO_1904 : days - Number(days < 61);
  return serial >= (calendar === 1904 ? 0 : 1) ? serial : undefined;
}
