import { Refusal } from "./errors.ts";
import { maskPasswords } from "./secrets.ts";

// Each parser takes the whole text. It gives undefined when that is malformed, or throws when it can say more.

export function parseInteger(text: string): number | undefined {
  return /^[+-]?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) || 0 : undefined;
}

export function parseDecimal(text: string): number | undefined {
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text))
    ? Number(text)
    : undefined;
}

export function parseBoolean(text: string): boolean | undefined {
  if (/^(true|1|yes|on|t)$/i.test(text)) return true;
  return /^(false|0|no|off|f)$/i.test(text) ? false : undefined;
}

const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

export function parseDuration(text: string): number | undefined {
  if (text === "0") return 0;
  let total = 0;
  const rest = text.replace(/(\d+(?:\.\d+)?) ?(ms|[smhd]) ?/gy, (_, amount: string, unit: string) => {
    total += Number(amount) * (MS_PER_UNIT[unit] ?? NaN);
    return "";
  });
  return text && !rest ? whole(total) : undefined;
}

export function parseBytes(text: string): number | undefined {
  const [, amount, scale = "", binary] = /^(\d+(?:\.\d+)?) ?(?:b|([kmgt])(?:b|(ib?)))?$/.exec(text.toLowerCase()) ?? [];
  return whole(Number(amount) * (binary ? 1024 : 1000) ** " kmgt".indexOf(scale));
}

/** Forgives the rounding error in 1.1 × 1000, but no real fraction. */
function whole(amount: number): number | undefined {
  const rounded = Math.round(amount);
  return Number.isSafeInteger(rounded) && Math.abs(amount - rounded) <= amount * 1e-15 ? rounded : undefined;
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text, refuseRounded);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    return undefined;
  }
}

function refuseRounded(_key: string, value: unknown): unknown {
  if (typeof value !== "number" || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  throw new Refusal("it has a number that is too large to be read exactly; put it in quotes");
}

export function parseUrl(text: string, protocols?: readonly string[]): string | undefined {
  // Without this, "localhost:8080" would pass as a URL whose protocol is "localhost".
  if (!(protocols ? /^\S+$/ : /^[^:\s]+:\/\/\S+$/).test(text)) return undefined;
  return parseAddress(text, protocols, text.includes("#") && maskPasswords(text) === text);
}

export function parseDsn(text: string, protocols?: readonly string[]): string | undefined {
  return parseAddress(text, protocols, false);
}

function parseAddress(
  text: string,
  protocols: readonly string[] | undefined,
  mayHaveFragment: boolean,
): string | undefined {
  const [, protocol, authority, rest = ""] = /^([a-z][a-z\d+.-]*):(?:\/\/([^/?#]*))?(.*)/is.exec(text) ?? [];
  if (!protocol || /[\t\n\r]/.test(text)) return undefined;
  if (protocols && !protocols.some((allowed) => allowed.replace(":", "") === protocol.toLowerCase())) return undefined;
  // An unescaped / ? or # ends the authority early: postgres://app:123/fox@db would connect to "app", port 123.
  const endsEarly = rest.includes("@") && (authority ?? rest).includes(":");
  if (endsEarly || (rest.includes("#") && !mayHaveFragment) || /%(?![\da-f]{2})/i.test(authority ?? "")) {
    throw new Refusal("it has a stray # / ? @ or %; in a password or a query, write them as %23 %2F %3F %40 and %25");
  }
  if (authority === undefined && rest.includes("@")) return undefined;
  // A DSN for a Unix socket has a user and no host.
  return URL.canParse(text.replace("@/", "@localhost/")) ? text : undefined;
}

/** The part of https://standardschema.dev that is needed to run a Zod, Valibot or ArkType schema. */
interface StandardSchema<T> {
  readonly "~standard": { readonly validate: (value: unknown) => Verdict<T> | Promise<Verdict<T>> };
}
type Verdict<T> = { value: T; issues?: undefined } | { issues: readonly Issue[] };
type Issue = { message: string; path?: readonly (PropertyKey | { key: PropertyKey })[] | undefined };

/** A Standard Schema, or a function that rejects by throwing an Error that says what it expected. */
export type Parser<Input, T> = StandardSchema<T> | ((input: Input) => T);

export function runParser<Input, T>(parser: Parser<Input, T>, input: Input): T {
  const verdict = "~standard" in parser ? parser["~standard"].validate(input) : { value: parser(input) };
  const outcome = "value" in verdict ? verdict.value : verdict;
  if (outcome instanceof Promise) {
    outcome.catch(() => {});
    throw new Refusal("its parser is asynchronous; give the field a synchronous one");
  }
  if (!("issues" in verdict && verdict.issues)) return outcome as T;
  const complaints = verdict.issues.map(({ message, path = [] }) => {
    return [...path.map((step) => String(typeof step === "object" ? step.key : step)), message].join(": ");
  });
  throw new Error(`it is invalid (${complaints.join("; ")})`);
}
