import { field, type Schema } from "../../../internal/config/index.ts";
import { ConfiguredProvider } from "../../../internal/ioc/configured-provider.ts";

export class Audit {
  constructor(
    private readonly label: string,
    private readonly write: (line: string) => void,
  ) {}

  record(action: string): void {
    this.write(`${this.label}: ${action}`);
  }
}

export class AuditConfig {
  isEnabled!: boolean;
  label!: string;
}

export const auditSchema: Schema<AuditConfig> = {
  isEnabled: field.boolean("AUDIT_ENABLED", { default: false }),
  label: field.string("AUDIT_LABEL", { default: "audit" }),
};

// #region starter
// oxlint-disable-next-line typescript/no-explicit-any -- TypeScript requires any[] of a mixin's base.
export function withAudit<Base extends new (...args: any[]) => ConfiguredProvider>(base: Base) {
  return class extends base {
    readonly getAuditConfig = this.config(AuditConfig, auditSchema);
    readonly getAuditWriter = this.singleton(() => (line: string) => console.log(line));
    readonly getAudit = this.singleton(() => {
      const { isEnabled, label } = this.getAuditConfig();
      return isEnabled ? new Audit(label, this.getAuditWriter()) : undefined;
    });
  };
}
// #endregion

export class ShopProvider extends withAudit(ConfiguredProvider) {
  readonly trail: string[] = [];
  override readonly getAuditWriter = this.singleton(() => (line: string) => void this.trail.push(line));
}

// #region profile
const PROFILES = { development: {}, production: { AUDIT_ENABLED: "true" } };

export function shopFor(profile: keyof typeof PROFILES, settings: Record<string, string>): ShopProvider {
  return new ShopProvider([PROFILES[profile], settings]);
}
// #endregion
