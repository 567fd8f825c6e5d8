import { fromTemplate } from "./page.js";

/**
 * A list with paging and a way to try again. `fetchPage` gives the gateway's list, and `cardOf` draws one item.
 * Every request must name its `page`, the first too: a list without one may stop early, and the next would skip records.
 */
export function pagedList(container, { what, whenEmpty, fetchPage, cardOf }) {
  const { content, parts } = fromTemplate("paged-list");
  container.append(content);
  let page = 1;
  let latestRequest = 0;
  let waiting;

  function show({ items = [], totalPages = 0 }, problem = "") {
    clearTimeout(waiting);
    parts.failure.hidden = !problem;
    parts.problem.textContent = problem;
    parts.retry.disabled = false;
    parts.items.replaceChildren(...items.map(cardOf));
    parts.position.textContent = problem ? "" : totalPages ? `Page ${page} of ${totalPages}` : whenEmpty;
    parts.previous.disabled = page <= 1;
    parts.next.disabled = page >= totalPages;
    parts.previous.hidden = parts.next.hidden = Boolean(problem) || (page <= 1 && totalPages <= 1);
  }

  function showFailure({ status, message, retryAfter }) {
    show({}, status && !retryAfter ? `${what} could not be loaded (${status}). ${message}` : message);
    if (!retryAfter) return;
    parts.retry.disabled = true;
    waiting = setTimeout(() => show({}, "You can try again now."), retryAfter * 1000);
  }

  async function load(wantedPage) {
    page = Math.max(1, wantedPage);
    const request = ++latestRequest;
    try {
      const list = await fetchPage(page);
      if (request === latestRequest) show(list);
    } catch (failure) {
      if (request === latestRequest) showFailure(failure);
    }
  }

  function turnTo(wantedPage) {
    scrollTo(0, 0);
    load(wantedPage);
  }

  /** Also drops any answer that is still on its way. */
  function clear() {
    latestRequest++;
    page = 1;
    show({});
    parts.position.textContent = "Loading…";
  }

  parts.previous.addEventListener("click", () => turnTo(page - 1));
  parts.next.addEventListener("click", () => turnTo(page + 1));
  parts.retry.addEventListener("click", () => load(page));
  clear();
  return { load, clear, reload: () => load(page) };
}
