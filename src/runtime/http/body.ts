import { ApiError, invalid } from "../../rules/errors.ts";
import { SECOND, within } from "../time.ts";

export interface SizeLimit {
  bytes: number;
  name: string;
}

export const MANAGEMENT_BODY: SizeLimit = { bytes: 64 * 1024, name: "64 KiB" };
export const RECORD_BODY: SizeLimit = { bytes: 1024 * 1024, name: "1 MiB" };
/** Room for the largest stored record, 1.9 MB, so that a restore brings each one back in a single write. */
export const IMPORT_BODY: SizeLimit = { bytes: 2 * 1024 * 1024, name: "2 MiB" };

/** Bounds how long a request that was authorised before a revocation can be held open and then completed. */
const UPLOAD_SECONDS = 60;

/** The whole stream, or nothing as soon as it passes `maxBytes`. */
export async function readUpTo(stream: ReadableStream<Uint8Array> | null, maxBytes: number) {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = stream?.getReader();
  for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) {
    size += next.value.byteLength;
    if (size > maxBytes) {
      reader?.releaseLock();
      return undefined;
    }
    chunks.push(next.value);
  }
  return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
}

const compressed = (coding: string) => invalid("body", `is compressed with ${coding}: send it uncompressed`);

export async function readBody(request: Request, limit: SizeLimit): Promise<Uint8Array> {
  const tooLarge = () => new ApiError("PAYLOAD_TOO_LARGE", `The body is over the limit of ${limit.name}.`);
  if (Number(request.headers.get("Content-Length")) > limit.bytes) throw tooLarge();
  const coding = request.headers.get("Content-Encoding")?.toLowerCase() ?? "";
  if (coding !== "" && coding !== "identity") throw compressed(/^[\w, -]{1,40}$/.test(coding) ? coding : "some coding");

  const reading = readUpTo(request.body, limit.bytes).catch(() => {
    throw invalid("body", "was cut off");
  });
  const bytes = await within(UPLOAD_SECONDS * SECOND, reading, () => {
    throw invalid("body", `must arrive within ${UPLOAD_SECONDS} seconds`);
  });
  if (!bytes) throw tooLarge();
  return bytes;
}

/**
 * The encoding that the bytes show wins over the header's. JSON starts with ASCII, so UTF-16 is recognised even without
 * a byte-order mark.
 */
function encodingOf([first, second, third]: Uint8Array, contentType: string | null): string {
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  return /;\s*charset\s*=\s*"?([\w.:-]{1,40})/i.exec(contentType ?? "")?.[1] ?? "utf-8";
}

export const readText = async (request: Request, limit: SizeLimit): Promise<string> =>
  textOf(await readBody(request, limit), request.headers);

export function textOf(bytes: Uint8Array, headers: Headers): string {
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) throw compressed("gzip");
  const encoding = encodingOf(bytes, headers.get("Content-Type"));
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: false }).decode(bytes);
  } catch {
    throw invalid("body", `is not valid ${encoding}: send UTF-8, or name its charset in Content-Type`);
  }
}
