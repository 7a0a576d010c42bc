// A slide's shapes are stored from back to front. This puts them in the order in which they are read.
import { childOf, type Element, findAll } from "../xml.ts";

export interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

export interface Shape {
  text: string;
  isTitle: boolean;
  box: Box | undefined;
}

/** Shapes may overlap by this share of their size, and still count as apart. */
const SLACK = 0.15;

export const placeholderOf = (shape: Element): Element | undefined =>
  shape.name === "grpSp" ? undefined : findAll(shape, "ph")[0];

/** A placeholder that has not been moved lies where its layout, or else its master, has it. */
export function boxOf(shape: Element, [template, ...further]: readonly Element[]): Box | undefined {
  const [place] = findAll(shape, "xfrm");
  const [{ x, y } = {}, { cx, cy } = {}] = [childOf(place, "off")?.attributes, childOf(place, "ext")?.attributes];
  const [left, top] = [Number(x), Number(y)];
  if (!Number.isNaN(left + top)) return { left, top, right: left + (Number(cx) || 0), bottom: top + (Number(cy) || 0) };
  const wanted = placeholderOf(shape)?.attributes;
  if (!wanted || !template) return undefined;
  const alike = (key: string, usual?: string): Element | undefined =>
    findAll(template, "sp").find((each) => {
      const given = placeholderOf(each)?.attributes;
      return given && (given[key] ?? usual) === (wanted[key] ?? usual);
    });
  // A layout's placeholders are told apart by number, and a master's by kind.
  return boxOf((further.length > 0 ? alike("idx", "0") : undefined) ?? alike("type", "body") ?? shape, further);
}

/** The title, then from the top down. Shapes whose place is not known keep their order, after the others. */
export function inReadingOrder(shapes: readonly Shape[]): string {
  const read = shapes.filter(({ text }) => text !== "");
  const placed = read.filter((shape): shape is Placed => !shape.isTitle && shape.box !== undefined);
  const ordered = [
    ...read.filter(({ isTitle }) => isTitle),
    ...cut(placed),
    ...read.filter(({ isTitle, box }) => !isTitle && !box),
  ];
  return ordered.map(({ text }) => text).join("");
}

type Placed = Shape & { box: Box };

/** Splits at the clear bands across the slide, or down it. */
function bands(shapes: readonly Placed[], from: "top" | "left", to: "bottom" | "right"): Placed[][] {
  const found: Placed[][] = [];
  let reach = Number.NEGATIVE_INFINITY;
  for (const shape of shapes.toSorted((one, other) => one.box[from] - other.box[from])) {
    const slack = (shape.box[to] - shape.box[from]) * SLACK;
    if (shape.box[from] + slack >= reach) found.push([]);
    found.at(-1)?.push(shape);
    reach = Math.max(reach, shape.box[to] - slack);
  }
  return found;
}

function cut(shapes: readonly Placed[]): Placed[] {
  const [rows, columns] = [bands(shapes, "top", "bottom"), bands(shapes, "left", "right")];
  // Headings side by side, each over a taller body, are read with their bodies.
  const heightOf = (row: Placed[] | undefined): number =>
    Math.max(...(row ?? []).map(({ box }) => box.bottom - box.top));
  const hasHeadings =
    rows.length === 2 && rows[0]?.length === columns.length && heightOf(rows[1]) > 1.5 * heightOf(rows[0]);
  if (columns.length > 1 && (rows.length === 1 || hasHeadings)) return columns.flatMap(cut);
  return rows.length > 1 ? rows.flatMap(cut) : rows.flat();
}
