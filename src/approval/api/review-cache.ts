import { requireShown } from "../decide/decide.ts";
import type { Folders } from "../folders/folders.ts";
import type { Review } from "../review/review.ts";

const MOST_KEPT = 6;

/** Names a review exactly as it was shown. */
export interface Shown {
  ids: string[];
  digest: string;
}

/** The reviews last shown, so that each of a large operation's diffs does not check the whole operation again. */
export class ReviewCache {
  private readonly folders: Folders;
  private readonly kept = new Map<string, Review>();

  constructor(folders: Folders) {
    this.folders = folders;
  }

  keep(review: Review): Review {
    this.kept.delete(review.digest);
    this.kept.set(review.digest, review);
    for (const digest of [...this.kept.keys()].slice(0, -MOST_KEPT)) this.kept.delete(digest);
    return review;
  }

  async find({ ids, digest }: Shown): Promise<Review> {
    const review = this.kept.get(digest) ?? (await this.folders.review(ids));
    requireShown(review, digest);
    return this.keep(review);
  }
}
