import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { selectLocally } from "./local-database.ts";

/** In any doubt the answer is no. */
export function hasAllMigrations(stateFolder: string, configFile: string): boolean {
  const applied = selectLocally<{ name: string }>(stateFolder, configFile, "SELECT name FROM d1_migrations");
  if (!applied) return false;
  const files = readdirSync(join(dirname(configFile), "migrations"));
  return files.every((file) => !file.endsWith(".sql") || applied.some(({ name }) => name === file));
}
