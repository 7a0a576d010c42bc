import type { Addition } from "../adapter.ts";
import type { Created } from "./install-record.ts";

/** Finds, adds and removes one kind of addition in a file's text, which is undefined if there is no file. */
export interface Handler<Kind extends Addition> {
  /** Returns the addition as the file has it now, or undefined if it is not there. */
  find(text: string | undefined, addition: Kind): unknown;
  put(text: string | undefined, addition: Kind, created: Created): string;
  /** Call this only after `find` has found the addition. An undefined result deletes the file. */
  take(text: string, addition: Kind, created: Created): string | undefined;
}
