import { field, type Schema } from "../config/index.ts";

export const LANGUAGES = ["en", "de"] as const;
export type Language = (typeof LANGUAGES)[number];

export class LocaleConfig {
  language!: Language;
}

export const localeSchema: Schema<LocaleConfig> = {
  language: field.enum("DEFAULT_LANGUAGE", LANGUAGES, {
    default: "en",
    description: "The language for visitors who ask for none that we have.",
  }),
};
