import type { FormExtension } from "./form.ts";

export const CSRF_FIELD = "_csrf";

/** Refuses a post that did not come from one of our own pages. GET forms change nothing, so they carry no token. */
export const csrfExtension: FormExtension = {
  hidden: ({ csrf }, form): Record<string, string> =>
    form.method === "POST" && csrf ? { [CSRF_FIELD]: csrf.token() } : {},
  check: ({ csrf }, form) => (form.method === "GET" || csrf?.verify() ? undefined : { key: "form.csrf" }),
};
