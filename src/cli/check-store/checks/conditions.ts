import { createHash } from "node:crypto";
import { recordIn } from "../answers.ts";
import type { Part } from "../check.ts";
import { missing, must, mustAnswer, mustSucceed, skipped, times } from "../findings.ts";
import { confirmsRows, equals, under } from "../headers.ts";
import type { Answer } from "../store.ts";
import { IDEMPOTENCY } from "./idempotency.ts";

const STALE = { "If-Match": '"0000"' };
const since = (year: number) => ({ "If-Unmodified-Since": new Date(Date.UTC(year, 0)).toUTCString() });

function etagIn(answer: Answer, request: string): string {
  const etag = mustSucceed(answer, request).headers.get("ETag");
  must(etag, `${request} gave no ETag.`);
  return etag;
}

/** Whether the ETag has the start of a plain hash of the answer or its record, as web frameworks make by themselves. */
const isHashOf = (etag: string, { text, body }: Answer) =>
  [text, JSON.stringify(body.data ?? null)].some((hashed) =>
    ["md5", "sha1", "sha256"].some((algorithm) => {
      const hash = createHash(algorithm).update(hashed).digest();
      return (["hex", "base64", "base64url"] as const).some((form) => etag.includes(hash.toString(form).slice(0, 8)));
    }),
  );

export const CONDITIONS: Part = {
  title: "Conditions and idempotency keys (optional)",
  isRequired: false,
  setting: "RECORD_STORE_CONDITIONS",
  checks: [
    {
      title: "A write with a stale If-Match is refused",
      advice: "Two editors would overwrite each other. Send an ETag, and answer 412 where If-Match does not list it.",
      isBasis: true,
      async write(scratch) {
        const { id } = await scratch.add({ name: "a" });
        const etag = (await scratch.entity.read(id)).headers.get("ETag");
        if (!etag) throw missing("A read gave no ETag.");
        const stale = await scratch.entity.patch(id, { name: "b" }, STALE);
        if (stale.ok) throw missing("If-Match is ignored.");
        mustAnswer(stale, 412, "A PATCH with a stale ETag");
        mustAnswer(await scratch.entity.put(id, { name: "b" }, STALE), 412, "A PUT with a stale ETag");
        mustAnswer(await scratch.entity.delete(id, STALE), 412, "A delete with a stale ETag");
        must((await scratch.stored(id)).name === "a", "A refused write was made.");
        mustSucceed(await scratch.entity.patch(id, { name: "b" }, { "If-Match": etag }), "An update with the ETag");
      },
    },
    {
      title: "An ETag changes with every write, and is no hash of the record",
      advice: "A hash lets a caller guess hidden values, and a time can repeat. Use a counter or a random version.",
      async write(scratch) {
        const made = await scratch.create({ name: "a" });
        const { id } = recordIn(made, "A create");
        const etags = [etagIn(made, "A create")];
        for (const name of ["a", "b", "a"]) etags.push(etagIn(await scratch.entity.patch(id, { name }), "An update"));
        must(new Set(etags).size === etags.length, "Two writes gave the same ETag.");
        const read = await scratch.entity.read(id);
        const etag = etagIn(read, "A read");
        must(!isHashOf(etag, read), "The ETag is a hash of the record.");
        must(etag === etags.at(-1), "A read gave another ETag than the last write.");
      },
    },
    {
      title: "If-Unmodified-Since and If-None-Match are judged",
      advice:
        "The caller's condition would be lost. assertPreconditions in fyso-gateway/store judges all three headers.",
      async write(scratch) {
        const { id } = await scratch.add({ name: "a" });
        const update = (headers: Record<string, string>) => scratch.entity.patch(id, { name: "b" }, headers);
        mustAnswer(await update(since(2001)), 412, "An update with a past If-Unmodified-Since");
        mustAnswer(await update({ "If-None-Match": "*" }), 412, "An update with If-None-Match: *");
        mustSucceed(await update(since(2200)), "An update with a future If-Unmodified-Since");
      },
    },
    {
      title: "The row rule comes before a precondition",
      advice: "A 412 tells that somebody else's record exists. Answer 404 for a row outside the rule first.",
      async write(scratch) {
        const { id } = await scratch.add({ status: "paid" });
        const rule = under(equals("status", "new"));
        // A store without row rules is never sent one.
        if (!confirmsRows(await scratch.entity.list({}, rule))) return;
        mustAnswer(
          await scratch.entity.patch(id, { name: "b" }, { ...rule, ...STALE }),
          404,
          "A stale update outside the rule",
        );
      },
    },
    {
      title: "One of several writes with the same If-Match wins",
      advice: "The store reads, checks and then writes. Compare the version in the UPDATE's WHERE, or lock the row.",
      async write(scratch) {
        const { id } = await scratch.add({ name: "a" });
        for (let round = 0; round < 5; round++) {
          const headers = { "If-Match": etagIn(await scratch.entity.read(id), "A read") };
          const answers = await Promise.all(times(5, (amount) => scratch.entity.patch(id, { amount }, headers)));
          const { length } = answers.filter(({ ok }) => ok);
          if (length === 0) throw skipped("The store refused all of the parallel writes.");
          must(length === 1, `${length} of 5 parallel writes with one ETag succeeded.`);
        }
      },
    },
    ...IDEMPOTENCY,
  ],
};
