interface Spelling {
  readonly key: string;
  readonly letters: string;
}

/** Finds the known key that an unknown one was probably meant to be. */
export class Speller {
  /** Each start compares every variable of the environment, so only keys of about its length are tried. */
  readonly #byLength: Spelling[][] = [];

  constructor(keys: Iterable<string>) {
    for (const key of keys) {
      const letters = lettersOf(key);
      const spellings = this.#byLength[letters.length] ?? [];
      spellings.push({ key, letters });
      this.#byLength[letters.length] = spellings;
    }
  }

  /** The known keys that differ from `key` by case, punctuation or one slip. */
  near(key: string): string[] {
    const written = lettersOf(key);
    const found: string[] = [];
    for (const length of [written.length, written.length + 1, written.length - 1]) {
      for (const known of this.#byLength[length] ?? []) {
        if (known.letters === written || (length > 4 && isOneSlipApart(written, known.letters))) found.push(known.key);
      }
    }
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

/** One letter added, dropped or changed, or two neighbours swapped. */
function isOneSlipApart(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  if (a.length > b.length) return a.slice(at + 1) === b.slice(at);
  if (a.length < b.length) return a.slice(at) === b.slice(at + 1);
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at];
  const after = isSwap ? at + 2 : at + 1;
  return a.slice(after) === b.slice(after);
}
