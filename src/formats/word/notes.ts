// What the texts of two versions of a Word file cannot show of the change between them.
import { listSome } from "../../common/words.ts";
import { Zip } from "../extract/zip.ts";

const TEXT_PART = /^word\/(document|header|footer|footnotes|endnotes|comments)\d*\.xml$/;

/** Throws unless both versions are whole archives. */
export async function notesOnChange(oldBytes: Buffer, newBytes: Buffer): Promise<string[]> {
  const [old, next] = [await Zip.open(oldBytes), await Zip.open(newBytes)];
  const differing = [...new Set([...old.names(), ...next.names()])].filter(
    (name) => !old.has(name) || !next.has(name) || !old.data(name).equals(next.data(name)),
  );
  const [texts, others] = [
    differing.filter((name) => TEXT_PART.test(name)),
    differing.filter((name) => !TEXT_PART.test(name)),
  ];
  const revisionsIn = (zip: Zip): number =>
    texts.flatMap((name) => (zip.has(name) && zip.text(name).match(/<\w+:(ins|del) /g)) || []).length;
  return [
    ...(revisionsIn(next) > revisionsIn(old) ? ["It gains tracked changes, to accept or reject in Word"] : []),
    ...(others.length > 0 ? [`These other parts differ too: ${listSome(others, 12)}`] : []),
  ];
}
