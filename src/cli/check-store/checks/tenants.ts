import { rowsIn } from "../answers.ts";
import type { Part } from "../check.ts";
import { must, skipped } from "../findings.ts";

const ALTERNATIVE = "Or name one tenant in RECORD_STORE_TENANTS, and check with --single-tenant.";

export const TENANTS: Part = {
  title: "Tenants (required)",
  isRequired: true,
  checks: [
    {
      title: "A tenant cannot read another's records",
      advice: `Every tenant would get the same records. Limit each read by X-Tenant-ID. ${ALTERNATIVE}`,
      async read({ sample, stranger }) {
        if (!stranger) throw skipped("--single-tenant was given.");
        const { entity, rows } = await sample();
        const theirs = stranger.entity(entity.name);
        const list = await theirs.list({ limit: "3" });
        must(!list.ok || rowsIn(list).length === 0, "A made-up tenant's list has records.");
        must(!(await theirs.read(rows[0].id)).ok, "A made-up tenant read a record by its id.");
      },
    },
    {
      title: "A tenant cannot change another's records",
      advice: `Limit updates and deletes by X-Tenant-ID too, and not by the id alone. ${ALTERNATIVE}`,
      async write(scratch, { stranger }) {
        if (!stranger) throw skipped("--single-tenant was given.");
        const { id } = await scratch.add({ name: "a" });
        const theirs = stranger.entity(scratch.entity.name);
        const update = await theirs.patch(id, { name: "b" });
        await theirs.delete(id);
        must((await scratch.entity.read(id)).ok, "A made-up tenant deleted a record.");
        must(!update.ok && (await scratch.stored(id)).name === "a", "A made-up tenant updated a record.");
      },
    },
  ],
};
