import type { Piece } from "../adapter.ts";
import type { Made } from "./receipt.ts";

/** How one kind of piece lives in a file's text, which is undefined where there is no file. Each may refuse. */
export interface Form<Kind extends Piece> {
  /** What stands in the piece's place, if it is there. */
  find(text: string | undefined, piece: Kind): unknown;
  put(text: string | undefined, piece: Kind, made: Made): string;
  /** Only for a piece that `find` has found. */
  take(text: string, piece: Kind, made: Made): string | undefined;
}
