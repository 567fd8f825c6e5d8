/**
 * The innermost cause as one short line. Exception text can quote a URL, so anything like a query string is removed.
 */
export function causeOf(error: unknown): string {
  if (error instanceof Error && error.cause !== undefined) return causeOf(error.cause);
  const text = error instanceof Error ? error.message : String(error);
  return text.replace(/\?\S+/g, "").slice(0, 300);
}

/** For work that goes on after the answer, and so cannot fail the request. */
export const logFailure = (event: string, requestId: string) => (error: unknown) =>
  console.warn(JSON.stringify({ event, requestId, cause: causeOf(error) }));
