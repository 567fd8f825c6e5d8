export { openEntity } from "./entity.ts";
export { exportText } from "./export.ts";
export { planImport } from "./import.ts";
export { runImport } from "./import-run.ts";
export * from "./plan.ts";
export { runPruning } from "./prune-run.ts";
export { mappedTables } from "./tables.ts";
