export const PROVIDER = "internal/ioc/provider.ts";

/** The starter writes these once. From the owner's first edit on, it leaves them alone. */
export const OWN_FILES: readonly string[] = [PROVIDER, "cmd/app/commands.ts", "test/settings.ts", "README.md"];

const NEW_PROVIDER = `import { Packages } from "../wiring/index.ts";

/**
 * How this service's own parts are built. The getters of the packages, such as \`getLogger\`, are in internal/wiring.
 * Nothing is built before it is asked for. \`make add NAME=invoice\` writes a first few getters, of these kinds:
 *
 *     readonly getMailConfig = this.config(MailConfig, mailSchema); // settings
 *     readonly getMailer = this.singleton(() => new Mailer(this.getMailConfig())); // one for the process
 *     readonly getInboxFor = this.named((user) => new Inbox(user)); // one for each name
 *     readonly getOutbox = this.scoped(() => new Outbox(this.getMailer())); // one for each scope
 *     readonly getADraft = this.ephemeral(() => new Draft(this.getClock())); // one for each call
 */
export class ServiceProvider extends Packages {
}
`;

const IMPORT_STATEMENT = /^import [^;]*;\n/gm;
const CLASS_BODY = /^export class ServiceProvider .*\{\n([^]*?)^\}\n/m;
/** A class member ends with a line at the class's own indentation that closes a statement or a block. */
const MEMBER = /[^]*?^ {2}(?:[^\s/*].*;|\})\n/gm;

/** A provider without the example. It keeps the imports and members that `edited` has and `original` lacks. */
export function providerWithoutExample(original: string, edited: string): string {
  const isOwn = (part: string): boolean => !original.includes(part.trim());
  const imports = edited.match(IMPORT_STATEMENT)?.filter(isOwn) ?? [];
  const [classText = "", body = ""] = CLASS_BODY.exec(edited) ?? [];
  const members = body.match(MEMBER)?.filter(isOwn) ?? [];
  const afterClass = edited.slice(edited.indexOf(classText) + classText.length);
  return imports.join("") + NEW_PROVIDER.replace(/\}\n$/, () => `${members.join("")}}\n`) + afterClass;
}

export function readme(title: string): string {
  return `# ${title}

It needs Node 20.20, 22, 24 or 26, and make.

\`\`\`sh
make run    # install, build and run
make test
make help   # all targets
\`\`\`

[internal/ioc/provider.ts](internal/ioc/provider.ts) says how everything is built. Settings come from the environment
and \`.env\`, and \`build/app config\` shows them all.

| To | Run |
|---|---|
| write a new part of the service | \`make add NAME=invoice\` |
| write a subcommand | \`make add COMMAND=reindex\` |
| see, add or remove the starter's packages | \`make list\`, \`make add PACKAGE=…\`, \`make remove PACKAGE=…\` |
| merge the starter's later fixes | \`make update\` |

Start with the [tutorial](docs/tutorial.md), and look things up in the [manual](docs/README.md).
[Keeping current](docs/updating.md) says which files are yours, and how updates reach the rest.
`;
}
