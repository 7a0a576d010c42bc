import { createHash, randomBytes } from "node:crypto";

export const KEY_MINUTES = 10;

const fresh = (): string => randomBytes(32).toString("base64url");
/** Looked up by hash, so that the time a look-up takes says nothing of the value. */
const hashed = (secret: string): string => createHash("sha256").update(secret).digest("hex");

/** The single-use keys that links carry, and the credentials that they are exchanged for. Held in memory only. */
export class Keys {
  private readonly expiries = new Map<string, number>();
  private readonly credentials = new Set<string>();

  issue(): string {
    const key = fresh();
    this.expiries.set(hashed(key), Date.now() + KEY_MINUTES * 60_000);
    return key;
  }

  /** A credential, or undefined if the key is unknown, used or too old. */
  exchange(key: string): string | undefined {
    const expiry = this.expiries.get(hashed(key)) ?? 0;
    this.expiries.delete(hashed(key));
    if (expiry <= Date.now()) return undefined;
    const credential = fresh();
    this.credentials.add(hashed(credential));
    return credential;
  }

  accepts(credential: string): boolean {
    return this.credentials.has(hashed(credential));
  }
}
