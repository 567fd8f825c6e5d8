/**
 * After decoding once or twice, some servers treat each of these as URL syntax: a separator, a parent directory or the
 * end of the path.
 */
const AMBIGUOUS = /[/\\;%?#\p{Cc}]|^[.\s]*$/u;

export const fitsInPath = (segment: string): boolean => !AMBIGUOUS.test(segment.normalize("NFKC"));

const MAX_ID_LENGTH = 127;

export const ID_RULE = `up to ${MAX_ID_LENGTH} characters that fit in a path: no / \\ ; % ? or #`;

export const isRecordId = (text: string): boolean => text.length <= MAX_ID_LENGTH && fitsInPath(text);

/** In lower case, as ours and PostgreSQL's are written. */
export const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** In either case, as other systems write them. */
export const isUuid = (text: string): boolean => UUID.test(text.toLowerCase());
