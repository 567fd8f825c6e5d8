import { useEffect, useRef, useState } from "preact/hooks";
import type { Client } from "../../client/index.ts";
import { formatNumber, plural } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Empty, Loaded } from "../ui/states.tsx";
import { exactly, textOf } from "../values/exact.ts";
import { depthFor, fieldNames, isAlwaysSeen, mayWrite, type Outline, type Row } from "./outline.ts";
import { ColumnChooser, QueryForm } from "./query.tsx";
import { RecordTable } from "./table.tsx";
import { type Order, useColumns, useView, type View } from "./view.ts";

const PAGE_SIZE = 25;
const FIRST_COLUMNS = 5;

/** Newest first, unless the records have no date to go by. */
function orderOf(outline: Outline, { sort, order }: View): Order {
  if (sort) return { sort, order };
  return outline.own.includes("createdAt") && isAlwaysSeen(outline, "createdAt")
    ? { sort: "createdAt", order: "desc" }
    : {};
}

/** Deleting the last page's only record leads to the page before. */
async function pageOf(api: Client, outline: Outline, view: View) {
  const records = exactly(api).records(outline.entity);
  const query = {
    search: view.search,
    filters: view.filters,
    ...orderOf(outline, view),
    resolveDepth: depthFor(outline),
  };
  const list = (page: number) => records.list({ ...query, offset: (page - 1) * PAGE_SIZE, limit: PAGE_SIZE });
  const asked = await list(view.page);
  const pages = Math.max(1, Math.ceil(asked.total / PAGE_SIZE));
  const { items, total } = view.page > pages ? await list(pages) : asked;
  return { items, total, pages, page: Math.min(view.page, pages) };
}

function firstColumns(outline: Outline): string[] {
  const names = fieldNames(outline).slice(0, FIRST_COLUMNS);
  const image = outline.declared.find(({ fieldType }) => fieldType === "image");
  const last = outline.table && !outline.own.includes("createdAt") ? "id" : "createdAt";
  return names.length > 0 ? [...names, ...(image ? [image.fieldKey] : []), last] : outline.own;
}

interface Props {
  /** A new one, as after every write from this screen, loads the page again. */
  outline: Outline;
  onView(id: string): void;
  onEdit?(id: string): void;
  onDelete(rows: Row[]): void;
}

export function Listing({ outline, onView, onEdit, onDelete }: Props) {
  const { api, me } = useSession();
  const [{ open, ...view }, change] = useView(outline.entity);
  const [chosen, choose] = useColumns(outline.entity);
  const [ids, select] = useState<string[]>([]);
  const key = JSON.stringify(view);
  const found = useResource(() => pageOf(api, outline, view), key);
  const loadedFor = useRef(outline);
  useEffect(() => {
    if (loadedFor.current !== outline) found.reload();
    loadedFor.current = outline;
  }, [outline]);
  useEffect(() => select([]), [key]);
  useEffect(() => {
    if (!open) return;
    onView(open);
    change({ open: undefined, page: view.page });
  }, [open]);

  const picked = chosen ?? firstColumns(outline);
  const columns = [...fieldNames(outline), ...outline.own].filter((name) => picked.includes(name));
  if (columns.length === 0) columns.push("id");
  // Second, where it is seen without scrolling.
  if (view.sort && !columns.includes(view.sort)) columns.splice(1, 0, view.sort);
  const selected = found.data?.items.filter(({ id }) => ids.includes(textOf(id))) ?? [];

  return (
    <>
      <QueryForm outline={outline} view={view} onChange={change} />
      <ColumnChooser outline={outline} picked={picked} onChoose={choose} />
      <Loaded resource={found}>
        {({ items, total, page, pages }) =>
          items.length > 0 ? (
            <>
              <RecordTable
                outline={outline}
                rows={items}
                columns={columns}
                sorting={{ ...orderOf(outline, view), onSort: change }}
                selection={mayWrite(me, outline, "delete") ? { ids, onChange: select } : undefined}
                onView={onView}
                onEdit={onEdit}
              />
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
            <Empty title="No records yet">
              {outline.table ? "The table's rows show here." : "Those that are added or imported show here."}
            </Empty>
          )
        }
      </Loaded>
      {selected.length > 0 && (
        <div class="buttons selected">
          <p role="status">{formatNumber(selected.length)} selected</p>
          <button type="button" class="quiet" onClick={() => select([])}>
            Clear
          </button>
          <button type="button" class="danger" onClick={() => onDelete(selected)}>
            Delete selected
          </button>
        </div>
      )}
    </>
  );
}
