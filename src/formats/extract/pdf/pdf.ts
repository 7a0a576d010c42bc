import fs from "node:fs";
import path from "node:path";
import type * as unpdf from "unpdf";
import { load } from "../../../common/load.ts";
import { listSome } from "../../../common/words.ts";
import { builtFile } from "../../assets.ts";
import { comment, encrypted, oneLine } from "../text.ts";
import { inReadingOrder } from "./layout.ts";
import { MOSTLY_PICTURE, NO_TEXT } from "./scans.ts";

type Pdf = Awaited<ReturnType<typeof unpdf.getDocumentProxy>>;
type Page = Awaited<ReturnType<Pdf["getPage"]>>;

/** The part of pdf.js's description of a form field or a comment that is read here. */
interface Annotation {
  subtype: string;
  url?: string;
  fieldName?: string;
  alternativeText?: string;
  fieldValue?: string | string[] | null;
  checkBox?: boolean;
  radioButton?: boolean;
  exportValue?: string;
  password?: boolean;
  options?: { exportValue: string; displayValue: string }[];
  titleObj?: { str: string };
  contentsObj?: { str: string };
}

const BLANK = "[This page is blank.]";
const UNREADABLE = "[Some letters on this page have no character in their font, and are shown as \ufffd.]\n";
const XFA = "[This is an XFA form, whose content only Adobe's programs show. Ask the user to print it to a PDF.]\n";
/** A scan often has a few typed words, such as a page number or the scanner's name. */
const STAMP_LENGTH = 80;
const MOST_LINKS = 10;

/** Gives pdf.js the tables that turn the codes of Chinese, Japanese and Korean fonts into characters. */
class CharacterMaps {
  async fetch({ kind, filename }: { kind: string; filename: string }): Promise<Uint8Array> {
    if (kind !== "cMapUrl") throw new Error("Only character maps are needed for text.");
    return new Uint8Array(fs.readFileSync(builtFile(`assets/cmaps/${path.basename(filename)}`)));
  }
}

export async function readPdf(bytes: Buffer): Promise<string> {
  // With no room for any image, none is decoded.
  const options = { verbosity: 0, BinaryDataFactory: CharacterMaps, cMapPacked: true, maxImageSize: 0 };
  const pdf = await load<typeof unpdf>("unpdf")
    .getDocumentProxy(new Uint8Array(bytes), options)
    .catch((error: Error) => {
      throw error.name === "PasswordException" ? encrypted() : error;
    });
  try {
    const pages: string[] = [];
    for (let number = 1; number <= pdf.numPages; number++) pages.push(await pageText(await pdf.getPage(number)));
    const text = pages.map((page, index) => `[Page ${index + 1}]\n${page}`).join("");
    return text + (await omissionsOf(pdf));
  } finally {
    await pdf.destroy();
  }
}

async function omissionsOf(pdf: Pdf): Promise<string> {
  const info = (await pdf.getMetadata()).info as { IsXFAPresent?: boolean; IsAcroFormPresent?: boolean };
  const attached = Object.values<{ filename: string }>((await pdf.getAttachments()) ?? {});
  const notes = attached.map(({ filename }) => `[Attached file, not read: ${oneLine(filename)}]\n`);
  return notes.join("") + (info.IsXFAPresent && !info.IsAcroFormPresent ? XFA : "");
}

async function pageText(page: Page): Promise<string> {
  const { items } = await page.getTextContent();
  const typed = inReadingOrder(items.filter((item) => "str" in item));
  // A glyph that its font gives no character for comes as a control.
  const text = typed.replace(/[^\P{Cc}\t\n]/gu, "\ufffd").trimEnd();
  const annotations: Annotation[] = await page.getAnnotations();
  const added = [...new Set(annotations.map(annotationText))].join("") + linksOf(annotations, text);
  const isStamp = text !== "" && text.length < STAMP_LENGTH && (await isMostlyPicture(page));
  const isBlank = text === "" && (await page.getOperatorList()).fnArray.length === 0;
  page.cleanup();
  if (text === "") return `${isBlank ? BLANK : NO_TEXT}\n${added}`;
  return `${text}\n${added}${isStamp ? `${MOSTLY_PICTURE}\n` : ""}${text.includes("\ufffd") ? UNREADABLE : ""}`;
}

/**
 * A picture is drawn by stretching a square of side 1 over its place. Pictures are dropped here before they are
 * decoded, which leaves that stretch with nothing drawn after it.
 */
async function isMostlyPicture(page: Page): Promise<boolean> {
  const { OPS } = await load<typeof unpdf>("unpdf").getResolvedPDFJS();
  const { fnArray, argsArray } = await page.getOperatorList();
  const [left = 0, bottom = 0, right = 0, top = 0] = page.view;
  const saved: number[] = [];
  let area = 1;
  return fnArray.some((operator, at) => {
    if (operator === OPS.save) saved.push(area);
    if (operator === OPS.restore) area = saved.pop() ?? 1;
    if (operator !== OPS.transform) return false;
    const [a, b, c, d] = argsArray[at] as [number, number, number, number];
    area *= Math.abs(a * d - b * c);
    return area >= ((right - left) * (top - bottom)) / 2;
  });
}

/** The addresses that the page's links lead to, but for those that its text spells out. */
function linksOf(annotations: readonly Annotation[], text: string): string {
  const addresses = annotations.flatMap(({ url }) =>
    url && !text.includes(url.replace(/^mailto:|\/$/, "")) ? oneLine(url) : [],
  );
  return addresses.length > 0 ? `[Links on this page: ${listSome([...new Set(addresses)], MOST_LINKS)}]\n` : "";
}

function annotationText(annotation: Annotation): string {
  const { subtype, fieldName, alternativeText, titleObj, contentsObj } = annotation;
  if (subtype === "Popup" || subtype === "Link") return "";
  if (subtype !== "Widget") return comment(titleObj?.str, oneLine(contentsObj?.str ?? ""));
  const value = fieldText(annotation);
  return value && `[Field ${oneLine(alternativeText || fieldName || "")}] ${oneLine(value)}\n`;
}

function fieldText({ fieldValue, checkBox, radioButton, exportValue, password, options = [] }: Annotation): string {
  const values = [fieldValue ?? []].flat();
  if (password) return "";
  if (checkBox) return values[0] === exportValue && exportValue !== "Off" ? "☒" : "☐";
  if (radioButton && values[0] === "Off") return "";
  return values.map((value) => options.find((each) => each.exportValue === value)?.displayValue ?? value).join(", ");
}
