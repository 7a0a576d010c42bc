// Where a download may go. Nothing here connects to anything.
import { BlockList, isIP } from "node:net";
import { Refusal } from "../common/errors.ts";
import { quote } from "../common/words.ts";

const LONGEST_URL = 8192;
/** From IANA's special-purpose registries, with multicast, the reserved rest, and Azure's host address. */
const NOT_PUBLIC_V4 = [
  ...["0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12", "192.0.0.0/24"],
  ...["192.0.2.0/24", "192.88.99.0/24", "192.168.0.0/16", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24"],
  ...["224.0.0.0/3", "168.63.129.16/32"],
];
/** On a network with IPv6 alone, an IPv4 address stands behind this prefix. */
const TRANSLATED = "64:ff9b::";
const GLOBAL_V6 = ["2000::/3", `${TRANSLATED}/96`];
const NOT_PUBLIC_V6 = ["2001::/23", "2001:db8::/32", "2002::/16", "3fff::/20"];

function isAmong(address: string, ranges: readonly string[], family: "ipv4" | "ipv6"): boolean {
  const list = new BlockList();
  for (const [start = "", bits] of ranges.map((range) => range.split("/"))) list.addSubnet(start, Number(bits), family);
  return list.check(address, family);
}

export function isPublicAddress(address: string): boolean {
  if (isIP(address) === 4) return !isAmong(address, NOT_PUBLIC_V4, "ipv4");
  if (isIP(address) !== 6 || !isAmong(address, GLOBAL_V6, "ipv6")) return false;
  const translated = NOT_PUBLIC_V4.map((range) => TRANSLATED + range.replace(/\d+$/, (bits) => `${96 + Number(bits)}`));
  return !isAmong(address, [...NOT_PUBLIC_V6, ...translated], "ipv6");
}

const bare = (host: string): string => host.toLowerCase().replace(/^\[|\]$|\.$/g, "");

/** Refuses unless every address of the host is public, or the user has listed the host. */
export function checkAddresses(host: string, addresses: readonly string[], privateHosts: readonly string[]): void {
  if (privateHosts.some((listed) => bare(listed) === bare(host)) || addresses.every(isPublicAddress)) return;
  throw new Refusal(`${quote(host)} is not a public address. The user can allow it under download.privateHosts.`);
}

/** Checks what can be checked without looking the host up. `from` is the URL that redirected here, if any. */
export function checkUrl(text: string, privateHosts: readonly string[], from?: URL): URL {
  const url = text.length <= LONGEST_URL && URL.canParse(text, from?.href) ? new URL(text, from) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:")
    throw new Refusal(`${quote(text)} is not an http or https URL of at most ${LONGEST_URL} characters. Give one.`);
  if (url.username || url.password) throw new Refusal("A URL may not hold a user name or password. Leave them out.");
  if (from?.protocol === "https:" && url.protocol === "http:")
    throw new Refusal(`It redirects from https to plain http at ${quote(url.host)}. Use another source.`);
  const host = bare(url.hostname);
  if (isIP(host)) checkAddresses(host, [host], privateHosts);
  return url;
}
