import { getOrAdd } from "../../common/collections.ts";
import { explain, isExpected } from "../../common/errors.ts";
import { isForeign } from "../paths/foreign.ts";
import { Protection } from "../paths/protection.ts";
import { childOf } from "../paths/real-paths.ts";
import { FolderMissing, type Neighbours } from "./neighbours.ts";

type Protected = Neighbours<{ workspace: { ownProtection(): Protection } }>;

/** A path is protected if any folder that holds it says so, or if one of them cannot be asked. */
export class JoinedProtection extends Protection {
  private readonly neighbours: Protected;
  private readonly known = new Map<string, Protection | Error>();

  constructor(neighbours: Protected, ...own: ConstructorParameters<typeof Protection>) {
    super(...own);
    this.neighbours = neighbours;
  }

  override isUnreachable(path: string): boolean {
    return (
      (!isForeign(path) && super.isUnreachable(path)) || this.anySays(path, (at, inside) => at.isUnreachable(inside))
    );
  }

  override isOurs(path: string): boolean {
    const isKnownOurs = ({ protection, inside }: Asked): boolean =>
      protection instanceof Protection && protection.isOurs(inside);
    return (!isForeign(path) && super.isOurs(path)) || this.holdersOf(path).some(isKnownOurs);
  }

  override isSecret(path: string, isFolder?: boolean): boolean {
    if (!isForeign(path) && super.isSecret(path, isFolder)) return true;
    return this.anySays(path, (at, inside) => at.isSecret(inside, isFolder));
  }

  override isGuarded(path: string): boolean {
    return (!isForeign(path) && super.isGuarded(path)) || this.anySays(path, (at, inside) => at.isGuarded(inside));
  }

  override mayProtect(folder: string, names: readonly string[]): boolean {
    const isShared = (name: string): boolean => this.neighbours.holdersOf(childOf(folder, name)).length > 0;
    return isForeign(folder) || names.some(isShared) || super.mayProtect(folder, names);
  }

  override doubtAbout(path: string): string | undefined {
    const doubts = this.holdersOf(path).map(({ protection, inside }) =>
      protection instanceof Protection ? protection.doubtAbout(inside) : explain(protection),
    );
    return doubts.find(Boolean) ?? (isForeign(path) ? undefined : super.doubtAbout(path));
  }

  override noteTransfer(from: string, to: string): void {
    if (!isForeign(from) && !isForeign(to)) super.noteTransfer(from, to);
  }

  private anySays(path: string, says: (protection: Protection, inside: string) => boolean): boolean {
    const holders = this.holdersOf(path);
    if (holders.length === 0) return isForeign(path);
    return holders.some(({ protection, inside }) => !(protection instanceof Protection) || says(protection, inside));
  }

  /** A folder that has gone holds nothing, so it has no say. */
  private holdersOf(path: string): Asked[] {
    return this.neighbours
      .holdersOf(path)
      .map(({ root, path: inside }) => ({ protection: getOrAdd(this.known, root, () => this.read(root)), inside }))
      .filter(({ protection }) => !(protection instanceof FolderMissing));
  }

  private read(root: string): Protection | Error {
    try {
      return this.neighbours.open(root).workspace.ownProtection();
    } catch (error) {
      if (!isExpected(error)) throw error;
      return error as Error;
    }
  }
}

/** One folder that holds a path, with the real path that it has there. */
interface Asked {
  protection: Protection | Error;
  inside: string;
}
