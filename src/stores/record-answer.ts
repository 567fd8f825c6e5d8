import { rawSuccess } from "../runtime/http/envelope.ts";
import { etagOf } from "./conditions.ts";
import { REPLAYED_HEADER } from "./create-key.ts";

/** What a store has to say of one record. */
export interface RecordAnswer {
  /** JSON text, so that numbers keep every digit. */
  body: string;
  version?: string;
  isReplayed?: true;
}

/** A repeated create's answer: the record as it is now, or its id if it is gone. */
export const replayOf = (id: string, stored: RecordAnswer | undefined): RecordAnswer => ({
  ...(stored ?? { body: JSON.stringify({ id }) }),
  isReplayed: true,
});

export function recordResponse({ body, version, isReplayed }: RecordAnswer, status = 200): Response {
  const response = rawSuccess(body, status);
  if (version) response.headers.set("ETag", etagOf(version));
  if (isReplayed) response.headers.set(REPLAYED_HEADER, "true");
  return response;
}
