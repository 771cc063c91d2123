// Writes internal/<name>/ with a config class, a service and a test, and wires it in the provider.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";

const PROVIDER = "internal/ioc/provider.ts";

const name = process.argv[2] ?? "";
const Name = name.replaceAll(/(?:^|-)(.)/g, (_, letter: string) => letter.toUpperCase());
const schema = `${Name.replace(/./, (letter) => letter.toLowerCase())}Schema`;
const KEY = `${name.replaceAll("-", "_").toUpperCase()}_LABEL`;
const provider = readFileSync(PROVIDER, "utf8");

if (!/^[a-z][a-z0-9]*(-[a-z0-9]+)*$/.test(name)) {
  refuse("Give a name of lower-case letters, digits and dashes that starts with a letter: make add NAME=invoice");
}
if (existsSync(`internal/${name}`) || new RegExp(`\\b(get)?${Name}(Config|Service)\\b`).test(provider)) {
  refuse(`The name ${name} is taken, by a folder in internal/ or in ${PROVIDER}. Choose another.`);
}

const files = {
  "config.ts": `import { field, type Schema } from "../config/index.ts";

    export class ${Name}Config { label!: string }

    export const ${schema}: Schema<${Name}Config> = {
      label: field.string("${KEY}", { default: "${name}", description: "What each ${name} stamp begins with." }),
    };`,

  [`${name}-service.ts`]: `import type { Clock } from "../app/clock.ts";
    import type { ${Name}Config } from "./config.ts";

    export class ${Name}Service {
      constructor(private readonly config: ${Name}Config, private readonly clock: Clock) {}

      stamp(): string { return \`\${this.config.label} \${this.clock.now().toISOString()}\` }
    }`,

  [`${name}-service.test.ts`]: `import { expect, test } from "vitest";
    import { testProvider } from "../../test/service.ts";

    test("stamps with the label and the time", async () => {
      const { provider } = testProvider({ ${KEY}: "draft" });
      provider.override("getClock", () => ({ now: () => new Date(0) }));
      expect((await provider.get${Name}Service()).stamp()).toBe("draft 1970-01-01T00:00:00.000Z");
    });`,
};

const configImport = `import { ${Name}Config, ${schema} } from "../${name}/config.ts";\n`;
const configGetter = `readonly get${Name}Config = this.config(${Name}Config, ${schema});\n`;
const serviceGetter = `
  // ── ${Name} ──

  readonly get${Name}Service = this.singleton(async () => {
    const { ${Name}Service } = await import("../${name}/${name}-service.ts");
    return new ${Name}Service(this.get${Name}Config(), this.getClock());
  });
`;

const imports = [...provider.matchAll(/^import [^;]* from "(\.\.?\/.*)";/gm)];
const places = [
  [imports.find(([, path]) => path! > `../${name}/`)?.index ?? 0, configImport],
  [
    [...provider.matchAll(/= this\.config(For)?\([^;]*;\n/g)].map((match) => match.index + match[0].length).at(-1),
    configGetter,
  ],
  [provider.indexOf("\n}", provider.indexOf("class ServiceProvider")) + 1, serviceGetter],
] as const;
const wired = places.reduceRight((text, [at = 0, addition]) => text.slice(0, at) + addition + text.slice(at), provider);

mkdirSync(`internal/${name}`);
for (const [file, text] of Object.entries(files)) writeFileSync(`internal/${name}/${file}`, text);
writeFileSync(PROVIDER, wired);
console.log(`Wrote internal/${name}/, and wired get${Name}Service in ${PROVIDER}.`);
const finish = `oxfmt internal/${name} ${PROVIDER} && npm run -s docs`;
if (spawnSync(finish, { shell: true, stdio: ["ignore", "ignore", "inherit"] }).status !== 0) {
  console.error("Mend that, and finish with `make format docs`.");
  process.exitCode = 1;
}

function refuse(sentence: string): never {
  console.error(sentence);
  process.exit(2);
}
