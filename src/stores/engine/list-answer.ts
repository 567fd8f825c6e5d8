import { JSON_TYPE, jsonResponse } from "../../runtime/http/envelope.ts";
import type { Batch } from "./batches.ts";

const START = '{"success":true,"data":{"items":[';

const itemsOf = ({ records }: Batch): string => records.map(({ body }) => body).join(",");
const endWith = (paging: object): string => `],${JSON.stringify(paging).slice(1)}}`;

/** `items` is the records' JSON, joined by commas. */
export const listText = (items: string, paging: object): string => START + items + endWith(paging);

export const listAnswer = (batch: Batch, paging: object): Response => jsonResponse(listText(itemsOf(batch), paging));

/** For a page that is too large to hold. The next batch is loaded only when the reader has taken the last. */
export function streamedList(first: Batch, load: (seqs: number[]) => Promise<Batch>, paging: object): Response {
  const encoder = new TextEncoder();
  let { rest } = first;
  const body = new ReadableStream<Uint8Array>(
    {
      start: (controller) => controller.enqueue(encoder.encode(START + itemsOf(first))),
      async pull(controller) {
        let items = "";
        while (items === "" && rest.length > 0) {
          const batch = await load(rest);
          items = itemsOf(batch);
          rest = batch.rest;
        }
        if (items !== "") return controller.enqueue(encoder.encode(`,${items}`));
        controller.enqueue(encoder.encode(endWith(paging)));
        controller.close();
      },
    },
    { highWaterMark: 0 },
  );
  return new Response(body, { headers: { "Content-Type": JSON_TYPE } });
}
