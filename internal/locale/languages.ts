import { fastifyCookie } from "@fastify/cookie";
import { createInstance, type i18n } from "i18next";
import { type Language, LANGUAGES } from "./config.ts";

/** The name of both the query parameter and the cookie. */
export const LANGUAGE_KEY = "lang";

/** One package's texts. Each package keeps to top-level keys of its own. English is the fallback, so it is required. */
export type Messages = { readonly en: object } & { readonly [L in Language]?: object };

export interface Translator {
  readonly language: Language;
  /** Returns plain text, which a template escapes like any other. `count` picks the plural form. */
  t(key: string, params?: Readonly<Record<string, string | number>>): string;
  has(key: string): boolean;
}

export interface TranslatorProvider {
  getTranslator(): Promise<Translator>;
}

export interface LanguageRequest {
  readonly query: unknown;
  readonly headers: { readonly cookie?: string; readonly "accept-language"?: string };
}

export class Languages {
  readonly #i18n: i18n = createInstance();

  constructor(messages: readonly Messages[]) {
    // With no back end to wait for, this has finished when it returns.
    void this.#i18n.init({ initAsync: false, resources: {}, fallbackLng: "en", interpolation: { escapeValue: false } });
    for (const [language, texts] of messages.flatMap((byLanguage) => Object.entries(byLanguage))) {
      this.#i18n.addResourceBundle(language, "translation", texts, true, true);
    }
  }

  /** In the first language that we have of the query's, the cookie's and Accept-Language's, or else in `fallback`. */
  translatorFor(request: LanguageRequest | undefined, fallback: Language): Translator {
    const language =
      wishesOf(request).find((wish): wish is Language => LANGUAGES.includes(wish as Language)) ?? fallback;
    return {
      language,
      // Under `replace`, a parameter cannot be taken for one of i18next's own options.
      t: (key, params = {}) => this.#i18n.t(key, { lng: language, count: params.count as number, replace: params }),
      has: (key) => this.#i18n.exists(key, { lng: language }),
    };
  }
}

function wishesOf(request: LanguageRequest | undefined): string[] {
  const { cookie = "", "accept-language": accepted = "" } = request?.headers ?? {};
  const ranked = accepted
    .split(",", 32)
    .map((entry) => ({ tag: entry.split(";")[0], weight: Number(/;\s*q=([\d.]+)/i.exec(entry)?.[1] ?? 1) }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight);
  const query = request?.query as Record<string, unknown> | undefined;
  return [query?.[LANGUAGE_KEY], fastifyCookie.parse(cookie)[LANGUAGE_KEY], ...ranked.map(({ tag }) => tag)]
    .filter((tag) => typeof tag === "string")
    .map((tag) => tag.trim().toLowerCase().split(/[-_]/)[0]!);
}
