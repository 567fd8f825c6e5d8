import { createHash, randomUUID } from "node:crypto";
import { recordIn, rowsIn } from "../answers.ts";
import type { Check } from "../check.ts";
import { missing, must, mustAnswer, times } from "../findings.ts";
import type { Answer } from "../store.ts";

const digestOf = (body: string) => createHash("sha256").update(body).digest("hex");

/** A create's body with a new key, and their headers. */
function keyed(owner: string) {
  const body = JSON.stringify({ owner, name: "a" });
  return { body, headers: { "Idempotency-Key": randomUUID(), "X-Fyso-Body-Digest": digestOf(body) } };
}

const isReplay = ({ headers }: Answer) => headers.get("Idempotent-Replayed") === "true";

function mustReplay(answer: Answer, id: string, request: string): void {
  mustAnswer(answer, 201, request);
  must(recordIn(answer, request).id === id, `${request} gave another record.`);
  must(isReplay(answer), `${request} lacks Idempotent-Replayed: true.`);
}

export const IDEMPOTENCY: Check[] = [
  {
    title: "A repeated create makes one record",
    advice:
      "A retry would order twice. Keep Idempotency-Key, X-Fyso-Body-Digest and the id for 24 hours. Answer a repeat with 201 and Idempotent-Replayed: true, also at GET …/replay, and another digest with 422.",
    isBasis: true,
    async write(scratch) {
      const { body, headers } = keyed(scratch.mark);
      const { id } = recordIn(await scratch.post(body, headers), "A create with a key");
      const again = await scratch.post(body, headers);
      if (!isReplay(again) && recordIn(again, "A repeat").id !== id) throw missing("Idempotency-Key is ignored.");
      mustReplay(again, id, "A repeat");
      mustReplay(await scratch.entity.get("replay", {}, headers), id, "GET …/replay");
      mustAnswer(await scratch.entity.get("replay", {}, keyed(scratch.mark).headers), 404, "A replay of a new key");
      const other = JSON.stringify({ owner: scratch.mark, name: "b" });
      const reused = await scratch.post(other, { ...headers, "X-Fyso-Body-Digest": digestOf(other) });
      mustAnswer(reused, 422, "The same key with another body");
      await scratch.entity.delete(id);
      mustReplay(await scratch.post(body, headers), id, "A repeat after a delete");
      must(rowsIn(await scratch.entity.list()).length === 0, "A repeat made a deleted record again.");
    },
  },
  {
    title: "A key belongs to its caller and tenant",
    advice: "One caller could get another's record. Keep keys by X-Tenant-ID, X-Fyso-Principal and entity.",
    async write(scratch, { stranger }) {
      const { body, headers } = keyed(scratch.mark);
      const { id } = recordIn(await scratch.post(body, headers), "A create with a key");
      const theirs = await scratch.post(body, { ...headers, "X-Fyso-Principal": "api_key:check-store-other" });
      must(recordIn(theirs, "Another caller's create").id !== id, "Another caller got the first one's record.");
      const replay = await stranger?.entity(scratch.entity.name).get("replay", {}, headers);
      must(!replay?.ok, "Another tenant got a replay.");
    },
  },
  {
    title: "Parallel repeats make one record",
    advice: "Store the key in the create's own transaction, under a unique index.",
    async write(scratch) {
      for (let round = 1; round <= 3; round++) {
        const { body, headers } = keyed(scratch.mark);
        await Promise.all(times(5, () => scratch.post(body, headers)));
        const { length } = rowsIn(await scratch.entity.list());
        must(length === round, `5 parallel creates with one key made ${length - round + 1} records.`);
      }
    },
  },
];
