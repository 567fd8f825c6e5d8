import { forbidden } from "../../rules/errors.ts";
import type { Database } from "../engine/database.ts";
import { POSTGRES } from "./dialect.ts";

const refuse = (): never => {
  throw forbidden("This is not a mapped table, and the database user may not create the tables that would hold it.");
};

/** Stands in for our own tables where they are not set up: everything is empty, and nothing can be written. */
export const NO_DATABASE: Database = {
  dialect: POSTGRES,
  select: () => [],
  reading: (work) => work(),
  writing: async () => refuse(),
  names: () => [],
  collection: () => undefined,
  find: () => [],
  bodies: () => [],
  save: refuse,
  remove: refuse,
  kept: () => undefined,
};
