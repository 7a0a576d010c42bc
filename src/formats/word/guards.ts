// What cannot be edited safely in a Word file. Each refusal lacks its subject, which is the file or the edit.
import { Refusal } from "../../common/errors.ts";
import { type Part, propertyOf } from "../extract/office/open-xml.ts";
import type { Scope } from "../extract/office/pieces.ts";
import { isOn } from "../extract/office/styles.ts";
import { childOf } from "../extract/xml.ts";
import type { Zip } from "../extract/zip.ts";

/** Word keeps what is typed into these fields. */
const TYPED_FIELDS = /^(HYPERLINK|FORMTEXT)$/;
/** These copy other text of the document, so they may change together with it. */
const COPYING_FIELDS = /^(TOC|REF|STYLEREF)$/;

/** Refuses a signed or protected file. Returns whether the edit is tracked: as asked, or else as the file is set. */
export function requireEditable(zip: Zip, main: Part, track: boolean | undefined): boolean {
  if (zip.names().some((name) => name.startsWith("_xmlsignatures/")))
    throw new Refusal("is signed, and any change would break its signature. Ask the user for an unsigned copy.");
  const settings = childOf(main.linked("settings")[0]?.root, "settings");
  const { edit = "none", enforcement = "" } = childOf(settings, "documentProtection")?.attributes ?? {};
  const allowed = /^(1|true|on)$/.test(enforcement) ? edit : "none";
  const { hash, hashValue } = childOf(settings, "writeProtection")?.attributes ?? {};
  if (allowed === "trackedChanges" && track === false)
    throw new Refusal("is protected, and allows only tracked changes. Set track to true.");
  if (hash || hashValue || !["none", "trackedChanges"].includes(allowed))
    throw new Refusal("is protected against editing. Ask the user to stop the protection in Word, under Review.");
  return track ?? (allowed === "trackedChanges" || isOn(childOf(settings, "trackRevisions")));
}

/** Refuses to change text that Word would put back, or does not let a person type over. */
export function requireTyped(scopes: readonly Scope[], isEverywhere: boolean): void {
  for (const { kind, element, code } of scopes) {
    const name = /[A-Z]+|=/.exec(code.toUpperCase())?.[0] ?? "";
    if (kind === "field" && !TYPED_FIELDS.test(name) && !(isEverywhere && COPYING_FIELDS.test(name)))
      throw new Refusal(
        `changes a ${name} field, whose text Word works out. Edit the text around it, or ask the user to change it in Word.`,
      );
    const control = childOf(element, "sdtPr");
    const cause =
      (/contentLocked/i.test(propertyOf(control, "lock") ?? "") && "is locked") ||
      (childOf(control, "dataBinding") && "Word fills from the document's properties or data") ||
      (childOf(control, "checkbox") && "is a check box");
    if (cause) throw new Refusal(`changes a content control that ${cause}. Ask the user to change it in Word.`);
  }
}

/** XML cannot hold most control characters, or half of a character. */
export function requireStorable(text: string): void {
  const bad = /[^\P{Cc}\t\n\r\x7f-\x9f]|[\p{Cs}\ufffe\uffff]/u.exec(text)?.[0];
  const code = bad?.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
  if (code) throw new Refusal(`has the character U+${code}, which a Word file cannot hold. Take it out.`);
}
