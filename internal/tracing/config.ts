import { field, type Schema } from "../config/index.ts";

/** The standard settings that switch tracing on. OpenTelemetry reads the other OTEL_* ones from the environment. */
export class TracingConfig {
  endpoint?: string;
  tracesEndpoint?: string;
  headers?: string;
  exporter?: "otlp" | "none";
  serviceName!: string;
  isDisabled!: boolean;

  /** Where spans go. Undefined when tracing is off. */
  get url(): string | undefined {
    if (this.isDisabled || this.exporter === "none") return undefined;
    const base = this.endpoint ?? (this.exporter && "http://localhost:4318");
    return this.tracesEndpoint ?? (base && `${base.replace(/\/$/, "")}/v1/traces`);
  }
}

const address = { optional: true, protocols: ["http", "https"] } as const;

export const tracingSchema: Schema<TracingConfig> = {
  endpoint: field.url("OTEL_EXPORTER_OTLP_ENDPOINT", {
    ...address,
    description: "The collector's OTLP/HTTP address. Setting it switches tracing on.",
  }),
  tracesEndpoint: field.url("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", {
    ...address,
    description: "The same, as the full URL for traces.",
  }),
  headers: field.string("OTEL_EXPORTER_OTLP_HEADERS", {
    optional: true,
    secret: true,
    description: "Headers for the collector: name=value,name=value.",
  }),
  exporter: field.enum("OTEL_TRACES_EXPORTER", ["otlp", "none"], {
    optional: true,
    standIn: "none",
    description: "otlp switches tracing on, by default to a local collector; none switches it off.",
  }),
  serviceName: field.string("OTEL_SERVICE_NAME", {
    default: "handwired",
    description: "The service's name in traces.",
  }),
  isDisabled: field.boolean("OTEL_SDK_DISABLED", { default: false, description: "Switches tracing off." }),
};
