import { randomUUID } from "node:crypto";
import type { JsonObject } from "../../rules/values.ts";
import { CliError } from "../errors.ts";
import { asRow, type Row, recordIn, rowsIn, totalIn } from "./answers.ts";
import { Finding, skipped } from "./findings.ts";
import { type Answer, type Entity, type HeaderValues, NoAnswer, type Store } from "./store.ts";

const CLEANING_MS = 30_000;

/** An entity that was empty, and the records that the checks have made in it. It deletes no others. */
export class Scratch {
  readonly entity: Entity;
  /** In every record's `owner`, so that one is found even if the answer to its create was lost. */
  readonly mark = `check-store-${randomUUID()}`;
  readonly #store: Store;
  readonly #made = new Set<string>();
  #isUsed = false;

  constructor(store: Store, name: string) {
    this.#store = store;
    this.entity = store.entity(name);
  }

  async assertEmpty(): Promise<void> {
    const { name } = this.entity;
    const answer = await this.entity.list({ limit: "1" });
    if (answer.status === 404) return;
    try {
      if (rowsIn(answer).length === 0 && !totalIn(answer)) return;
    } catch (error) {
      throw new CliError(`Nothing was written, as ${name} may have records. ${(error as Error).message}`);
    }
    throw new CliError(`${name} has records, so nothing was written. Give --entity an empty one.`);
  }

  /** For a record that is about to be made by another route than a create. */
  expect(id: string): void {
    this.#isUsed = true;
    this.#made.add(id);
  }

  /** Sends a create's body as it is. */
  async post(body: JsonObject | string, headers?: HeaderValues): Promise<Answer> {
    this.#isUsed = true;
    const answer = await this.entity.send("POST", "records", headers, body);
    const row = answer.ok && asRow(answer.body.data);
    if (row) this.#made.add(row.id);
    return answer;
  }

  create(fields: JsonObject, headers?: HeaderValues): Promise<Answer> {
    return this.post({ owner: this.mark, ...fields }, headers);
  }

  /** A record for a check that is about something else. */
  async add(fields: JsonObject): Promise<Row> {
    const answer = await this.create(fields);
    const row = answer.ok && asRow(answer.body.data);
    if (!row) throw skipped(`A create with ${Object.keys(fields).join(", ")} gave no record (${answer.status}).`);
    return row;
  }

  async addAll(records: JsonObject[]): Promise<void> {
    for (const fields of records) await this.add(fields);
  }

  async stored(id: string): Promise<Row> {
    return recordIn(await this.entity.read(id), "A read");
  }

  /** Deletes what was made, even after the run was stopped, and tells whether all of it has gone. */
  async clean(): Promise<boolean> {
    if (!this.#isUsed) return true;
    const entity = this.#store.with({ signal: AbortSignal.timeout(CLEANING_MS) }).entity(this.entity.name);
    const remaining = async () => {
      const answer = await entity.list({ limit: "100" });
      const rows = answer.status === 404 ? [] : rowsIn(answer);
      return rows.filter((row) => this.#made.has(row.id) || JSON.stringify(row).includes(this.mark));
    };
    try {
      for (const id of this.#made) await entity.delete(id);
      const unknown = await remaining();
      for (const { id } of unknown) await entity.delete(id);
      if (unknown.length > 0 && (await remaining()).length > 0) return false;
    } catch (error) {
      if (error instanceof NoAnswer || error instanceof Finding) return false;
      throw error;
    }
    this.#made.clear();
    this.#isUsed = false;
    return true;
  }
}
