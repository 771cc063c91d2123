/** Every test gets these. When you add a required setting, give it a value here. */
export const OWN_SETTINGS: Record<string, string | undefined> = {};
