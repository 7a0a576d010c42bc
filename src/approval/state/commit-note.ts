import type { Operation } from "../operation.ts";

/** What the journal keeps, so that any process can finish recording a commit. */
export interface CommitNote {
  /** The operations as they are to stand in history. */
  operations: Operation[];
  paths: string[];
  /** The other folders that the commit changes. */
  folders?: string[];
  /** Present if the commit is another folder's, and only changes `paths` in this one. */
  notice?: { storedIn: string; operation: string };
}
