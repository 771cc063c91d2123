import { InvalidValue } from "./errors.ts";
import { isWebUrlWithAtInPath, maskPasswords } from "./secrets.ts";

/** protocol://authority, then the path, query and fragment. `memory:` and `file:app.db` have no authority. */
interface Address {
  readonly protocol: string;
  readonly authority: string | undefined;
  readonly rest: string;
}

export function parseUrl(text: string, protocols?: readonly string[]): string | undefined {
  // Without the slashes, "localhost:8080" would pass as a URL whose protocol is "localhost".
  const form = protocols ? /^\S+$/ : /^[^:\s]+:\/\/\S+$/;
  const address = form.test(text) ? split(text, protocols) : undefined;
  if (!address) return undefined;
  // Beside a password, a # is more likely a part of it than the start of a fragment.
  if (text.includes("#") && maskPasswords(text) !== text) throw strayCharacter();
  refuseCutPassword(text, address);
  return isWellFormed(address) ? text : undefined;
}

/** Unlike a URL, a DSN may list several hosts, and has no fragment. */
export function parseDsn(text: string, protocols?: readonly string[]): string | undefined {
  const address = split(text, protocols);
  if (!address) return undefined;
  if (text.includes("#")) throw strayCharacter();
  refuseCutPassword(text, address);
  return oneForEachHost(address).every(isWellFormed) ? text : undefined;
}

function split(text: string, protocols: readonly string[] | undefined): Address | undefined {
  const [, protocol, authority, rest = ""] = /^([a-z][a-z\d+.-]*):(?:\/\/([^/?#]*))?(.*)/is.exec(text) ?? [];
  if (!protocol || /[\t\n\r]/.test(text)) return undefined;
  if (protocols && !protocols.some((allowed) => allowed.replace(":", "") === protocol.toLowerCase())) return undefined;
  return { protocol, authority, rest };
}

/** An unescaped / ? or # ends the authority early: smtp://app:123/fox@mail would connect to "app", port 123. */
function refuseCutPassword(text: string, { authority, rest }: Address): void {
  const mayBeCut = rest.includes("@") && (authority ?? rest).includes(":");
  if (mayBeCut && !isWebUrlWithAtInPath(text)) throw strayCharacter();
  if (authority && /%(?![\da-f]{2})/i.test(authority)) throw strayCharacter();
}

function strayCharacter(): InvalidValue {
  return new InvalidValue(
    "it has a stray # / ? @ or %; in a password or a query, write them as %23 %2F %3F %40 and %25",
  );
}

function oneForEachHost(address: Address): Address[] {
  const { authority } = address;
  if (authority === undefined) return [address];
  const user = authority.slice(0, authority.lastIndexOf("@") + 1);
  const hosts = authority.slice(user.length).split(",");
  return hosts.map((host) => ({ ...address, authority: user + host }));
}

function isWellFormed({ protocol, authority, rest }: Address): boolean {
  if (authority === undefined) return !rest.includes("@") && URL.canParse(`${protocol}:${rest}`);
  // For a Unix socket there is a user, perhaps a port, and no host: protocol://app@/name?host=/run/sockets.
  const withHost = authority.replace(/@(?=(:\d+)?$)/, "@localhost");
  return URL.canParse(`${protocol}://${withHost}${rest}`);
}
