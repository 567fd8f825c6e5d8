export { openEntity } from "./entity.ts";
export { exportText } from "./export-text.ts";
export * from "./plan.ts";
export { planImport } from "./plan-import.ts";
export { runImport } from "./run-import.ts";
