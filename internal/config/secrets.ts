export const MASK = "********";

const SECRET_PARAMETER = /([?&;][\w-]{0,30}(?:pass|pwd|secret|token|key)\w{0,30}=)(?:[^&]|&(?![\w-]+=))+/gi;

/** Masks the password of a URL, before the host and in the query. In doubt it masks too much. */
export function maskPasswords(text: string): string {
  if (!/[@=]/.test(text)) return text;
  const start = text.includes("//") ? text.indexOf(":", text.indexOf("//")) + 1 : 0;
  const end = text.lastIndexOf("@");
  const masked = start > 0 && start < end ? text.slice(0, start) + MASK + text.slice(end) : text;
  return masked.replace(SECRET_PARAMETER, `$1${MASK}`);
}

/** Quotes text for a message: masked, on one line, and cut when long. */
export function quote(text: string): string {
  const masked = maskPasswords(text);
  return JSON.stringify(masked.length > 80 ? `${masked.slice(0, 80)}…` : masked);
}

/** Whether a message from someone else's parser quotes anything, or shares four characters in a row with a secret. */
export function mayReveal(message: string, secret: string): boolean {
  const [said, hidden] = [message.toLowerCase(), secret.toLowerCase()];
  const run = Math.min(4, hidden.length);
  for (let start = 0; start + run <= said.length; start++) {
    if (hidden.includes(said.slice(start, start + run))) return true;
  }
  return /["'`]/.test(message);
}
