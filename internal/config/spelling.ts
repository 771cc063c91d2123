/** Finds the known key that an unknown one was probably meant to be. */
export class Speller {
  readonly #lettersByKey = new Map<string, string>();

  constructor(keys: Iterable<string>) {
    for (const key of keys) this.#lettersByKey.set(key, lettersOf(key));
  }

  /** The known keys that differ from `key` by case, punctuation or one slip, the first declared first. */
  near(key: string): string[] {
    const written = lettersOf(key);
    const found: string[] = [];
    this.#lettersByKey.forEach((letters, known) => {
      if (letters === written || (letters.length > 4 && isOneSlipApart(written, letters))) found.push(known);
    });
    return found;
  }
}

/** True for MAIL_PROT or mail_port beside MAIL_PORT. False for MAIN_PORT, which may well be a name. */
export function haveSameLetters(a: string, b: string): boolean {
  const sorted = (key: string): string => lettersOf(key).split("").sort().join("");
  return sorted(a) === sorted(b);
}

function lettersOf(key: string): string {
  return key.toUpperCase().replace(/[^A-Z\d]/g, "");
}

function isOneSlipApart(a: string, b: string): boolean {
  if (Math.abs(a.length - b.length) > 1) return false;
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const hasExtraLetter = a.slice(at + 1) === b.slice(at);
  const lacksLetter = a.slice(at) === b.slice(at + 1);
  const hasOtherLetter = a.slice(at + 1) === b.slice(at + 1);
  const hasSwap = a[at] === b[at + 1] && a[at + 1] === b[at] && a.slice(at + 2) === b.slice(at + 2);
  return hasExtraLetter || lacksLetter || hasOtherLetter || hasSwap;
}
