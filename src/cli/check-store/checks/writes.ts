import { isDeepStrictEqual } from "node:util";
import { instantOf } from "../../../rules/order.ts";
import { recordIn } from "../answers.ts";
import type { Check, Part } from "../check.ts";
import { must, mustAnswer, mustSucceed, times } from "../findings.ts";

const LONG_NUMBERS = ["9007199254740993", "0.12345678901234567891"];

const partialUpdate = (method: "put" | "patch"): Check => ({
  title: `${method.toUpperCase()} keeps the fields that it does not send`,
  advice:
    "Replacing a record erases fields that the caller may not even see. Merge the sent fields into the stored ones.",
  async write(scratch) {
    const { id } = await scratch.add({ name: "a", secret: "kept" });
    recordIn(await scratch.entity[method](id, { name: "b" }), "An update");
    const { name, secret } = await scratch.stored(id);
    must(name === "b", "The field that was sent did not change.");
    must(secret === "kept", "A field that was not sent has gone.");
  },
});

export const WRITES: Part = {
  title: "Writing (required)",
  isRequired: true,
  checks: [
    {
      title: "A record is created, read back and deleted",
      advice:
        "Answer a create with data: { id, …fields, createdAt, updatedAt }, and keep its values as they were sent.",
      isBasis: true,
      async write(scratch) {
        const fields = { name: `Café "№ 1" \\ 🍵`, amount: 12.5, tags: ["a", "b"], details: { size: 2 } };
        const { id } = recordIn(await scratch.create(fields), "A create");
        const stored = await scratch.stored(id);
        for (const [name, value] of Object.entries(fields))
          must(isDeepStrictEqual(stored[name], value), `The field ${name} came back changed.`);
        for (const name of ["createdAt", "updatedAt"]) must(instantOf(String(stored[name])), `${name} is no ISO time.`);
        mustSucceed(await scratch.entity.delete(id), "A delete");
        mustAnswer(await scratch.entity.read(id), 404, "A read of a deleted record");
      },
    },
    partialUpdate("put"),
    partialUpdate("patch"),
    {
      title: "An update does not create",
      advice: "A caller who may only update could create records. Answer 404 for an id that is not stored.",
      async write(scratch) {
        const { id } = await scratch.add({ name: "a" });
        await scratch.entity.delete(id);
        for (const method of ["put", "patch"] as const)
          mustAnswer(await scratch.entity[method](id, { name: "b" }), 404, "An update of a deleted record");
      },
    },
    {
      title: "A body in { data } is unwrapped",
      advice: "The client and the panel always wrap. If data is an object and a body's only key, it holds the fields.",
      async write(scratch) {
        const { id } = recordIn(await scratch.post({ data: { name: "a", owner: scratch.mark } }), "A wrapped create");
        must((await scratch.stored(id)).name === "a", "A wrapped create did not store its fields.");
        mustSucceed(await scratch.entity.patch(id, { data: { name: "b" } }), "A wrapped update");
        must((await scratch.stored(id)).name === "b", "A wrapped update did not change its field.");
      },
    },
    {
      title: "null clears a field",
      advice: "A caller could never empty a field. Tell a field that is sent as null from one that is not sent.",
      async write(scratch) {
        const { id } = await scratch.add({ name: "a", note: "old" });
        mustSucceed(await scratch.entity.patch(id, { note: null }), "An update to null");
        must(((await scratch.stored(id)).note ?? null) === null, "A field that was sent as null still has a value.");
      },
    },
    {
      title: "Long numbers are not rounded",
      advice: "JSON.parse changes long ids and amounts unnoticed. Keep the digits, as parseExact does, or answer 400.",
      async write(scratch) {
        for (const digits of LONG_NUMBERS) {
          const made = await scratch.post(`{"owner":"${scratch.mark}","amount":${digits}}`);
          if (made.status === 400) continue;
          const { id } = recordIn(made, "A create");
          mustSucceed(await scratch.entity.patch(id, { name: "a" }), "An update");
          must((await scratch.entity.read(id)).text.includes(digits), `${digits} came back as another number.`);
        }
      },
    },
    {
      title: "Parallel updates of different fields all last",
      advice: "An update writes back fields that it read earlier. Merge in one statement, or lock the row first.",
      async write(scratch) {
        const { id } = await scratch.add({ name: "a" });
        for (const value of times(5, (round) => `round ${round}`)) {
          const fields = ["name", "note", "status"];
          const answers = await Promise.all(fields.map((field) => scratch.entity.patch(id, { [field]: value })));
          const stored = await scratch.stored(id);
          const isLost = fields.some((field, index) => answers[index]?.ok && stored[field] !== value);
          must(!isLost, "An update succeeded, and a parallel one of another field undid it.");
        }
      },
    },
  ],
};
