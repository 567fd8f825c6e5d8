import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Client } from "../../client/index.ts";
import { OWN_FIELDS } from "../../rules/values.ts";
import { formatNumber, plural } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Checkbox, Input } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { exactly } from "../values/exact.ts";
import { Grid, type Order, SortMenu } from "./grid.tsx";
import type { Row } from "./record.tsx";

const PAGE_SIZE = 25;
const FIRST_COLUMNS = 6;

interface View extends Order {
  search?: string;
  filters?: string;
  page: number;
}

/** A store may stop short of the limit where records are large, so a page can take several calls. */
async function rowsOf(api: Client, entity: string, { page, ...query }: View) {
  const records = exactly(api).records(entity);
  const start = (page - 1) * PAGE_SIZE;
  const list = (had: number) => records.list({ ...query, offset: start + had, limit: PAGE_SIZE - had });
  let last = await list(0);
  const items = [...last.items];
  while ("nextOffset" in last && last.items.length > 0 && items.length < PAGE_SIZE) {
    last = await list(items.length);
    items.push(...last.items);
  }
  return { items, total: last.total };
}

/** Deleting the last page's only record leads to the page before. */
async function pageOf(api: Client, entity: string, view: View) {
  const { items, total } = await rowsOf(api, entity, view);
  const pages = Math.max(1, Math.ceil(total / PAGE_SIZE));
  if (view.page > pages) return { ...(await rowsOf(api, entity, { ...view, page: pages })), pages, page: pages };
  return { items, total, pages, page: view.page };
}

interface Props {
  entity: string;
  names: string[];
  /** Counts the writes made from this screen, each of which loads the page again. */
  changes: number;
  actions(row: Row): ComponentChildren;
}

export function Listing({ entity, names, changes, actions }: Props) {
  const { api } = useSession();
  const [view, setView] = useState<View>({ page: 1 });
  const [chosen, setChosen] = useState<string[]>();
  const found = useResource(() => pageOf(api, entity, view), JSON.stringify([view, changes]));
  const change = (changed: Partial<View>) => setView({ ...view, page: 1, ...changed });

  const offered = [...names, ...OWN_FIELDS];
  const picked = chosen ?? (names.length > 0 ? names.slice(0, FIRST_COLUMNS) : OWN_FIELDS);
  const columns = offered.filter((name) => picked.includes(name));
  // Second, where it is seen without scrolling.
  if (view.sort && !columns.includes(view.sort)) columns.splice(1, 0, view.sort);

  return (
    <>
      <div class="toolbar">
        <Form
          submit="Find"
          onSubmit={async ({ text }) =>
            change({ search: text("search").trim() || undefined, filters: text("filters").trim() || undefined })
          }
        >
          <Input label="Search" name="search" placeholder="Words in any field" />
          <Input label="Filter" name="filters" placeholder="price < 30 AND category = Desk" />
          <SortMenu names={offered} sort={view.sort} order={view.order} onSort={change} />
        </Form>
      </div>
      <details>
        <summary>Columns</summary>
        <div class="inline">
          {offered.map((name) => (
            <Checkbox
              key={name}
              label={name}
              name="columns"
              initial={picked.includes(name)}
              onChange={(isOn) => setChosen(isOn ? [...picked, name] : picked.filter((other) => other !== name))}
            />
          ))}
        </div>
      </details>
      <Loaded resource={found}>
        {({ items, total, page, pages }) =>
          items.length > 0 ? (
            <>
              <Grid rows={items} columns={columns} sorting={{ ...view, onSort: change }} actions={actions} />
              <div class="buttons pager">
                <p class="muted" role="status">
                  {plural(total, "record")} · page {formatNumber(page)} of {formatNumber(pages)}
                </p>
                <button type="button" disabled={page === 1} onClick={() => change({ page: page - 1 })}>
                  Previous
                </button>
                <button type="button" disabled={page === pages} onClick={() => change({ page: page + 1 })}>
                  Next
                </button>
              </div>
            </>
          ) : view.search || view.filters ? (
            <Empty title="Nothing matches">Try fewer words, or another filter.</Empty>
          ) : (
            <Empty title="No records yet">Add one, or import a CSV or JSON file.</Empty>
          )
        }
      </Loaded>
    </>
  );
}
