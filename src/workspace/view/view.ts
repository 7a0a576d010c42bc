import { getOrAdd } from "../../common/collections.ts";
import { Refusal } from "../../common/errors.ts";
import type { Task } from "../../common/task.ts";
import { quote } from "../../common/words.ts";
import { readBytes } from "../../storage/content.ts";
import type { Disk } from "../disk/disk.ts";
import type { Child, Stat, Tree } from "../disk/tree.ts";
import { Subtree } from "../neighbours/subtree.ts";
import { foreignPath, isForeign, rebase } from "../paths/foreign.ts";
import { followLinks, guardedLinks, type Link, namesThrough } from "../paths/links.ts";
import { foldPath, type PathRules, splitPath } from "../paths/names.ts";
import { isInGit, type Protection, passesForPresentation } from "../paths/protection.ts";
import { childOf, isWithin, parentOf, restOf } from "../paths/real-paths.ts";
import { Resolver } from "../paths/resolve.ts";
import type { Router } from "../paths/router.ts";
import type { Change, Pin, Sources } from "./change-set.ts";
import { type Inventory, listItems } from "./inventory.ts";
import { Overlay } from "./overlay.ts";
import type { Read } from "./reads.ts";
import { isSmall, Staging } from "./staging.ts";

/**
 * What an action will do with a path.
 * - `read`: learn something of its content, as every edit does. Refused for a secret.
 * - `list`: learn only names.
 * - `write`: replace or add to it without learning anything.
 * - `entry`: delete it, move it or move onto it. A link means the link itself.
 */
export type Access = "read" | "list" | "write" | "entry";

/** A path that `View.locate` has resolved and checked. */
export interface Place {
  /** As the document wrote it. */
  name: string;
  /** The real path. */
  path: string;
  /** The path as written, made relative and plain. It differs from `path` after a link or a look-alike name. */
  asked: string;
  stat: Stat | undefined;
  secret: boolean;
  /** Its first bytes, once `readHead` has read them. */
  head?: Buffer;
}

/** How a view gets to other folders. */
export interface Surroundings {
  /** Without one, every path must lie in the base folder. */
  router?: Router;
  /** The view of another folder whose files this one shows a part of. */
  host?: View;
  /** The view that the neighbour `root` has of its part of `whole`. */
  viewOf(root: string, whole: View): View;
}

/** One document's view of the base folder, which checks every path of every action. */
export class View {
  readonly disk: Disk;
  readonly files: Staging;
  readonly protection: Protection;
  /** Every path that an action has named, as it was written and as it was resolved. */
  readonly located = new Set<string>();
  /** The files whose text was given to the author, in order. */
  readonly reads: Read[] = [];
  private readonly rules: PathRules;
  private readonly resolver: Resolver;
  /** For each real path that was reached through a link, the names that led to it. It is protected if any of them is. */
  private readonly aliases = new Map<string, Set<string>>();
  private readonly hidden = new Set<string>();
  private guardedLinks: Link[] | undefined;
  private readonly surroundings: Surroundings;
  private readonly neighbourViews = new Map<string, View>();

  constructor(disk: Disk, below: Tree, rules: PathRules, protection: Protection, surroundings: Surroundings) {
    this.surroundings = surroundings;
    this.disk = disk;
    this.files = new Staging(below);
    this.rules = rules;
    this.protection = protection;
    this.resolver = new Resolver(this.files, rules, disk);
  }

  /** A relative name starts in this view's base folder, so one that a document wrote must pass `qualify` first. */
  locate(name: string, access: Access): Place {
    const { there, plain } = this.route(name);
    if (there !== this) return this.adopt(there, { ...there.locate(plain, access), name }, access);
    const parts = splitPath(plain, this.rules);
    const asked = parts.join("/");
    this.refuseUnreachable(asked, name);
    this.located.add(asked);
    const path = this.resolver.resolve(name, parts, access !== "entry");
    this.refuseUnreachable(path, name);
    this.located.add(path);
    if (path !== asked) this.aliases.set(path, new Set(this.aliases.get(path)).add(asked));

    const stat = this.files.stat(path);
    const secret = this.isSecret(path, stat?.kind === "folder");
    if (stat?.kind === "special")
      throw new Refusal(`${quote(name)} is a device, pipe or socket. Name a file or a folder.`);
    if (secret && access === "read") {
      throw new Refusal(
        this.protection.doubtAbout(path) ??
          `${quote(name)} is a secret: it cannot be read, searched or edited. Ask the user for what you need from it.`,
      );
    }
    if (access === "entry") this.refuseImmovable(path, name);
    return { name, path, asked, stat, secret };
  }

  /** As `locate`, but if the disk has stalled there, only this call waits for it. */
  async reach(name: string, access: Access): Promise<Place> {
    const { there, plain } = this.route(name);
    if (there !== this) return this.adopt(there, { ...(await there.reach(plain, access)), name }, access);
    const { probe } = this.disk;
    await probe.lookUp(splitPath(plain, this.rules));
    const place = this.locate(name, access);
    const isRead = place.stat?.kind === "file" && !place.secret && access !== "entry";
    const onDisk = isRead ? this.files.pathOnDisk(place.path) : undefined;
    if (onDisk !== undefined && !isForeign(onDisk)) await probe.read(onDisk);
    return place;
  }

  /** A name as a document wrote it, made absolute unless its relative paths start in this view's base folder. */
  qualify(name: string): string {
    const { router } = this.surroundings;
    if (!router) return name;
    const namesake = router.namesake(name);
    if (namesake && !this.locate(router.qualify(namesake.first, this.disk.root), "list").stat) {
      const meant = namesake.folder + name.slice(namesake.first.length);
      throw new Refusal(
        `${quote(name)} starts with the name of another served folder. For that folder write ${quote(meant)}, or for a new one here, ${quote(`./${name}`)}.`,
      );
    }
    return router.qualify(name, this.disk.root);
  }

  /** The reverse of `qualify`: how the document must write a real path of the view `foundIn`. */
  nameFor(path: string, foundIn: View = this): string {
    const { router } = this.surroundings;
    const { root } = foundIn.disk;
    return !router || router.start === root || isForeign(path) ? path : foreignPath(root, path);
  }

  /** The view of the innermost folder that holds a real path. */
  viewAt(path: string): View {
    return isForeign(path) ? this.viewOf(this.disk.folderOf(path)) : this;
  }

  /** Makes a secret of what was one when it was recorded, though the ignore file that listed it has gone. */
  hide(path: string): void {
    this.hidden.add(path);
  }

  isSecret(path: string, isFolder = false): boolean {
    const { below } = this.files;
    if (this.hidden.has(path)) return true;
    if (below instanceof Subtree && this.surroundings.host?.isSecret(below.outward(path), isFolder)) return true;
    // A pending undo can bring a secret back together with the ignore file that lists it.
    if (below instanceof Overlay && below.nodes.get(path)?.secret) return true;
    return this.namesOf(path).some((name) => this.protection.isSecret(name, isFolder));
  }

  isGuarded(path: string): boolean {
    const { disk, protection } = this;
    const there = this.viewAt(path);
    if (there !== this && there.isGuarded(rebase(path, disk.root, there.disk.root))) return true;
    return [...this.namesOf(path), ...namesThrough(this.linksGuarded(), path)].some((name) =>
      protection.isGuarded(name),
    );
  }

  /** Refuses a move or a copy that would put a folder inside itself, or take a secret to a name that is not secret. */
  checkTransfer(from: Place, to: string): void {
    const whole = (path: string): string => (isForeign(path) ? path : foreignPath(this.disk.root, path));
    if (isWithin(whole(to), whole(from.path)))
      throw new Refusal(`${quote(from.name)} cannot go onto or into itself. Choose another path.`);
    for (const path of this.mayBeProtected(from.path, to)) {
      const destination = to + restOf(path, from.path);
      this.protection.noteTransfer(path, destination);
      if (this.isSecret(path) && !this.staysSecret(path, destination) && !isInGit(path)) {
        throw new Refusal(
          `${quote(path)} is a secret and ${quote(destination)} would not be. Leave it, or ask the user to move it.`,
        );
      }
    }
    if (from.stat?.kind !== "folder") return;
    for (const view of [this, ...this.neighbourViews.values()]) view.resolver.forget();
  }

  /** Stages a move that `checkTransfer` has passed. A large folder moves as one change, unless part of it is staged or pending. */
  async move(from: string, to: string, task: Task): Promise<void> {
    const { files, disk } = this;
    const isPlain = (end: string): boolean => !isForeign(end) && this.stagedPaths(end).length === 0;
    if (isSmall(files.listings(from)) || !isPlain(from) || !isPlain(to) || files.pathOnDisk(from) !== from) {
      await files.survey(from, "move", task);
      return files.move(from, to);
    }
    const isProtected = (path: string): boolean => this.isSecret(path) || this.isGuarded(path);
    const spelled = new Set([from]);
    const spell = (path: string): void => {
      for (let each = path; !spelled.has(each); each = parentOf(each)) spelled.add(each);
    };
    for (const path of this.mayBeProtected(from, to))
      if (isProtected(path) || isProtected(to + restOf(path, from))) spell(path);
    const inventory: Inventory = [];
    // Deepest first, since a folder that holds a link has a change of its own, and so is no item of its parent.
    await task.each("Looking at files", [...files.listings(from)].reverse(), ([folder, names]) => {
      const { items, others } = listItems(
        disk,
        folder,
        names.filter((name) => spelled.size === 1 || !spelled.has(childOf(folder, name))),
      );
      for (const name of others) spell(childOf(folder, name));
      inventory.push([restOf(folder, from), items]);
    });
    files.moveFolder(from, to, [...spelled].sort(), inventory.reverse());
  }

  /** Where `place` would be under the spelling that was asked for, which lets a rename change only case or accents. */
  respelled(place: Place): string {
    return childOf(parentOf(place.path), place.asked.slice(place.asked.lastIndexOf("/") + 1));
  }

  /** Every real path at which this view may differ from the disk, with the pending operations there noted as consulted. */
  stagedPaths(folder: string): string[] {
    const [{ below }, { host }] = [this.files, this.surroundings];
    if (below instanceof Subtree && host)
      return host.stagedPaths(below.outward(folder)).flatMap((path) => below.inward(path) ?? []);
    const isInside = (path: string): boolean => isWithin(path, folder) && isForeign(path) === isForeign(folder);
    const paths = new Set<string>();
    for (let layer: Tree = this.files; layer instanceof Overlay; layer = layer.below) {
      layer.nodes.reach(folder, { orBelow: true });
      for (const path of layer.nodes.keys()) if (isInside(path) && layer.consult(path)) paths.add(path);
    }
    return [...paths];
  }

  /** The sources of a file that holds those at `paths` unseen, which are all that it takes from `roots`. */
  packedFrom(roots: readonly string[], paths = roots): Sources {
    const proposed = roots.flatMap((root) => this.stagedPaths(root)).filter((path) => !this.isSecret(path));
    return this.files.sourcesOf(paths, proposed);
  }

  changes(): Change[] {
    return this.files.changes((path) => this.isSecret(path));
  }

  /** The paths that the plan read from and that are not among `changes`. */
  pins(changes: readonly Change[]): Pin[] {
    return this.files.pins(changes).map((pin) => (this.isSecret(pin.path) ? { ...pin, secret: true } : pin));
  }

  /** `from`, and the paths in it of which it is worth asking whether they are protected, there or at `to`. */
  private *mayBeProtected(from: string, to: string): Generator<string> {
    const { protection, files } = this;
    const listings = files.listings(from);
    const isLinked = (end: string): boolean =>
      [...this.aliases.keys(), ...this.linksGuarded().map(({ target }) => target)].some(
        (path) => isWithin(foldPath(path), foldPath(end)) || isWithin(foldPath(end), foldPath(path)),
      );
    const isAll = isSmall(listings) || isLinked(from) || isLinked(to) || this.stagedPaths(from).length > 0;
    yield from;
    for (const [folder, names] of listings)
      if (isAll || protection.mayProtect(folder, names) || protection.mayProtect(to + restOf(folder, from), names))
        for (const name of names) yield childOf(folder, name);
  }

  private linksGuarded(): Link[] {
    const { disk, rules, protection } = this;
    const list = (folder: string): Child[] => (folder === "" ? disk.topEntries() : disk.list(folder));
    this.guardedLinks ??= followLinks(
      new Resolver(disk, rules, disk),
      guardedLinks({ list }, (name) => protection.isGuarded(name)),
    );
    return this.guardedLinks;
  }

  /** A name in `.key` hides no zip archive, such as a Word file, unless its folder does. */
  private staysSecret(path: string, destination: string): boolean {
    const { files, protection } = this;
    const stat = files.stat(path);
    const size = stat?.kind === "file" ? stat.size : 0;
    const head = (length: number): Buffer => (size < length ? Buffer.alloc(0) : readBytes(files.content(path), length));
    if (!protection.isSecret(destination)) return false;
    return !passesForPresentation(destination, head) || protection.isSecret(parentOf(destination), true);
  }

  /** The view that must check `name`, and the spelling that it understands. */
  private route(name: string): { there: View; plain: string } {
    const { router } = this.surroundings;
    if (!router?.isAbsolute(name)) return { there: this, plain: name };
    const { folder, absolute } = router.route(name);
    return { there: this.viewOf(folder), plain: absolute };
  }

  private viewOf(root: string): View {
    if (root === this.disk.root) return this;
    return getOrAdd(this.neighbourViews, root, () => this.surroundings.viewOf(root, this));
  }

  /** Takes over a place that a neighbour's view has checked. */
  private adopt(there: View, place: Place, access: Access): Place {
    const here = (path: string): string => rebase(path, there.disk.root, this.disk.root);
    const [path, asked] = [here(place.path), here(place.asked)];
    this.located.add(asked).add(path);
    if (path !== asked) this.aliases.set(path, new Set(this.aliases.get(path)).add(asked));
    if (access === "entry") this.refuseServed(path, place.name);
    return { ...place, path, asked };
  }

  private refuseServed(path: string, name: string): void {
    const { root } = this.disk;
    const absolute = isForeign(path) ? path : foreignPath(root, path);
    const held = this.surroundings.router?.folders.find((folder) => isWithin(foreignPath(folder), absolute));
    if (held !== undefined)
      throw new Refusal(
        `${quote(name)} holds the served folder ${quote(held)}, so it cannot be deleted, moved or replaced.`,
      );
  }

  private namesOf(path: string): string[] {
    return [path, ...(this.aliases.get(path) ?? [])];
  }

  private refuseUnreachable(path: string, name: string): void {
    if (isInGit(`${foreignPath(this.disk.root)}/${path}`))
      throw new Refusal(`${quote(name)} belongs to git and cannot be read or changed. Ask the user to use git.`);
    if (this.protection.isOurs(path)) {
      throw new Refusal(`${quote(name)} is this server's own state or configuration, which only the user can reach.`);
    }
  }

  private refuseImmovable(path: string, name: string): void {
    if (path === "")
      throw new Refusal("The base folder itself cannot be deleted, moved or replaced. Name something in it.");
    this.refuseServed(path, name);
    if (this.protection.holdsOurs(path)) {
      throw new Refusal(
        `${quote(name)} holds this server's state or configuration, so it cannot be deleted, moved or replaced.`,
      );
    }
  }
}
