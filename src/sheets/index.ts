import type { Client } from "../client/index.ts";
import type { ImportOptions, ImportPlan, ImportProgress, Source } from "./plan.ts";

export * from "./plan.ts";

/** Reads and checks the whole file, and writes nothing. Throws a `FileError`. */
export declare function planImport(
  file: Source,
  options?: ImportOptions,
  onProgress?: (checked: number) => void,
): Promise<ImportPlan>;

/** Throws `ImportStopped`. */
export declare function runImport(
  gateway: Client,
  entity: string,
  file: Source,
  plan: ImportPlan,
  onProgress?: (done: ImportProgress) => void,
  control?: { fromLine?: number; signal?: AbortSignal },
): Promise<ImportProgress>;

/** The file's text, piece by piece. */
export declare function exportText(
  gateway: Client,
  entity: string,
  format: "jsonl" | "csv",
  onProgress?: (exported: number) => void,
): AsyncGenerator<string>;
