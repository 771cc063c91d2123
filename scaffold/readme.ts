import type { Files } from "./template.ts";

export function readme(title: string, files: Files): string {
  const pages = [...files].filter(([path]) => /^docs\/[^/]+\.md$/.test(path));
  return `# ${title}

A TypeScript service. It needs Node 20.20 or 24, and make.

\`\`\`sh
make run    # build, and serve on SQLite
make test
make help   # all targets
\`\`\`

[internal/ioc/provider.ts](internal/ioc/provider.ts) says how everything is built, and \`make add NAME=invoice\` adds a
package to it. Settings come from the environment and \`.env\`; \`build/app config\` shows them all.

## Manual

${pages.map(([path, text]) => `- [${/^# (.*)/.exec(text)?.[1]}](${path})`).join("\n")}

## Updating the core

This project began as a copy of Handwired, at the version that \`starter\` in package.json names. To merge later fixes
into \`internal/config\` and \`internal/ioc\`, install a later Handwired and run \`handwired update\` here, and
then \`make docs check test\`. Keep \`.starter-core.json.gz\` in git: it is the common ancestor for that merge.
`;
}
