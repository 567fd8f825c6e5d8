import type { Client } from "../../client/index.ts";
import { usePages } from "../ui/pages.tsx";
import type { ListedTenant } from "./columns.tsx";

const matches = ({ name, slug, details }: ListedTenant, search: string) =>
  [name, slug, details?.owner, ...(details?.domains ?? [])].some((text) => text?.toLowerCase().includes(search));

/** A page at a time, since each tenant's details cost a call to its store. A search reads all pages, once. */
export function useTenants(operator: Client, typed: string) {
  const search = typed.trim().toLowerCase();
  const pages = usePages<ListedTenant>(
    async (cursor) =>
      search
        ? { items: await operator.list("GET /api/auth/tenants", { query: { details: "true" } }) }
        : operator.page("GET /api/auth/tenants", { query: { details: "true", cursor } }),
    search && "all",
  );
  return { ...pages, data: pages.data && { items: pages.data.items.filter((tenant) => matches(tenant, search)) } };
}
