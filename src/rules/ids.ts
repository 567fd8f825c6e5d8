/** Some server, after decoding once or twice, takes each of these for structure: a separator, a step up, an end. */
const AMBIGUOUS = /[/\\;%?#\p{Cc}]|^[.\s]*$/u;

export const fitsInPath = (segment: string): boolean => !AMBIGUOUS.test(segment.normalize("NFKC"));

const MAX_ID_LENGTH = 127;

export const ID_RULE = `up to ${MAX_ID_LENGTH} characters that fit in a path: no / \\ ; % ? or #`;

export const isRecordId = (text: string): boolean => text.length <= MAX_ID_LENGTH && fitsInPath(text);
