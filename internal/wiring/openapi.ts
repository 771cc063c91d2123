import type { Needs } from "../ioc/modular-provider.ts";
import type { withWeb } from "./web.ts";

export function withOpenApi<Base extends Needs<typeof withWeb>>(base: Base) {
  return class OpenApiWiring extends base {
    readonly getApiDescription = this.addTo(
      this.getMiddleware,
      this.singleton(async () => {
        const { describeApi } = await import("../openapi/openapi.ts");
        return describeApi;
      }),
    );
  };
}
