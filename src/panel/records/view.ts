import { useEffect, useState } from "preact/hooks";
import { useSession } from "../session.ts";

export interface Order {
  sort?: string;
  order?: "asc" | "desc";
}

/** What an entity's screen shows. It is kept in the address, so it survives a reload and can be passed on. */
export interface View extends Order {
  search?: string;
  filters?: string;
  page: number;
  /** The id of a record to open on arrival. */
  open?: string;
}

function addressOf(entity: string, { page, ...view }: View): string {
  const given = Object.entries({ ...view, page: page > 1 ? String(page) : undefined }).filter(([, value]) => value);
  const query = String(new URLSearchParams(given as string[][]));
  return `#/records/${entity}${query && `/?${query}`}`;
}

export const linkTo = (entity: string, id: string): string => addressOf(entity, { page: 1, open: id });

function viewInAddress(): View {
  const query = new URLSearchParams(location.hash.split("?")[1]);
  const [search, filters, sort, open] = ["search", "filters", "sort", "open"].map(
    (name) => query.get(name) || undefined,
  );
  const order = query.get("order") === "desc" ? "desc" : "asc";
  const page = query.get("page") ?? "";
  return {
    search,
    filters,
    sort,
    order: sort ? order : undefined,
    page: /^[1-9]\d{0,5}$/.test(page) ? +page : 1,
    open,
  };
}

/** A change replaces the address, so that Back leaves the screen instead of undoing each click. */
export function useView(entity: string): [View, (changes: Partial<View>) => void] {
  const [view, setView] = useState(viewInAddress);
  useEffect(() => {
    const follow = () => location.hash.split("/")[2] === entity && setView(viewInAddress());
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  function change(changes: Partial<View>) {
    const next = { ...view, page: 1, ...changes };
    history.replaceState(null, "", addressOf(entity, next));
    setView(next);
  }
  return [view, change];
}

function savedColumns(key: string): string[] | undefined {
  try {
    const saved: unknown = JSON.parse(localStorage.getItem(key) ?? "null");
    return Array.isArray(saved) ? saved.map(String) : undefined;
  } catch {
    return undefined;
  }
}

/** The columns that were chosen in this browser, if any were. */
export function useColumns(entity: string): [string[] | undefined, (columns?: string[]) => void] {
  const key = `fyso-gateway columns ${useSession().me.tenant?.id} ${entity}`;
  const [columns, setColumns] = useState(() => savedColumns(key));
  function choose(chosen?: string[]) {
    setColumns(chosen);
    if (chosen) localStorage.setItem(key, JSON.stringify(chosen));
    else localStorage.removeItem(key);
  }
  return [columns, choose];
}
