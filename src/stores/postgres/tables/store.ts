import { ApiError } from "../../../rules/errors.ts";
import { compareText } from "../../../rules/order.ts";
import { type Comparison, leavesIn } from "../../../rules/rows/condition.ts";
import type { Store } from "../../entity.ts";
import { RULE_FIELDS_HEADER, VERSION_KEY_HEADER } from "../../mapped-headers.ts";
import type { Session } from "../session.ts";
import { MappedTable } from "./entity.ts";
import { type Mapping, slugsOf } from "./mapping.ts";
import { Table } from "./table.ts";

/** Such a gateway would not send the fields of its rules, nor end its cache when a view's table is written. */
const gatewayUnaware = () =>
  new ApiError("UNAVAILABLE", "The gateway does not know yet that this tenant has mapped tables. Try again shortly.", {
    headers: { "Retry-After": "5" },
  });

/** The tenant's store with its mapped entities in front of our own tables. */
export function withMappedTables(own: Store, mapping: Mapping, session: Session, headers: Headers): Store {
  const slug = headers.get("X-Tenant-Slug") ?? "";
  const entities = mapping.entities.filter(({ tenancy }) => slugsOf(tenancy)?.includes(slug) ?? true);
  const mappedAs = (name: string) => entities.find((entity) => entity.name === name);
  return {
    async names(area) {
      const others = await own.names(area);
      if (area !== "entities") return others;
      const tables = entities.map(({ name, writable }) => ({ name, table: { writable } }));
      return [...tables, ...others.filter(({ name }) => !mappedAs(name))].sort((a, b) => compareText(a.name, b.name));
    },

    entity(target, filter) {
      const mapped = target.area === "entities" && mappedAs(target.name);
      if (!mapped) return own.entity(target, filter);
      const versionKey = headers.get(VERSION_KEY_HEADER);
      if (!versionKey) throw gatewayUnaware();

      const table = new Table(mapped, slug);
      const inFilter = (filter.rules ?? []).flatMap(leavesIn<Comparison>).map(({ field }) => field);
      for (const field of [...inFilter, ...JSON.parse(headers.get(RULE_FIELDS_HEADER) ?? "[]")])
        table.placeInRule(field);

      session.isOnMappedTable = true;
      const tenantId = headers.get("X-Tenant-ID") ?? "";
      const keepsKeys = mapping.hasOwnTables;
      return new MappedTable({ session, table, id: target.id ?? "", filter, tenantId, versionKey, keepsKeys });
    },
  };
}
