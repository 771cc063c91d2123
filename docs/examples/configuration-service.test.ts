import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { afterAll, beforeAll, expect, test } from "vitest";
import { explainConfig, field, loadSources } from "../../internal/config/index.ts";
import { ServiceProvider } from "../../internal/ioc/provider.ts";
import { loadVault, VaultConfig, vaultSchema } from "./configuration-service.ts";

class OwnProvider extends ServiceProvider {
  static override readonly sourceLoaders = [...super.sourceLoaders, loadVault];
  readonly getVaultConfig = this.config(VaultConfig, vaultSchema);
}

const mock = createServer((request, response) => {
  response.statusCode = request.headers["x-vault-token"] === "sesame" ? 200 : 403;
  response.end('{"MAIL_SIGNING_KEY": "from-vault"}');
});
beforeAll(() => once(mock.listen(0, "127.0.0.1"), "listening"));
afterAll(() => void mock.close());

function load(token: string) {
  const environment = { VAULT_URL: `http://127.0.0.1:${(mock.address() as AddressInfo).port}`, VAULT_TOKEN: token };
  return loadSources({ directory: import.meta.dirname, environment, loaders: OwnProvider.sourceLoaders });
}

test("a secret comes from the service", async () => {
  const schema = { key: field.string("MAIL_SIGNING_KEY") };
  expect(explainConfig(schema, await load("sesame"))).toMatchObject([{ value: "from-vault", source: "vault" }]);
});

test("a refusal fails every read", async () => {
  await using provider = new OwnProvider(await load("wrong"));
  expect(() => provider.getVaultConfig()).toThrow("vault: it could not be read (status 403)");
});
