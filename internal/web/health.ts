export { Health, type HealthReport } from "../runner/health.ts";
