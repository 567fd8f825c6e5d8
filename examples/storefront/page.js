export const element = (id) => document.getElementById(id);

export function notify(message) {
  element("notice").textContent = message;
}

/** Goes to another view. Unlike a link, this keeps the notice. */
export function go(view) {
  history.pushState(null, "", `#${view}`);
  dispatchEvent(new Event("viewchange"));
}

export const dates = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeStyle: "short" });

const money = new Intl.NumberFormat("en", { style: "currency", currency: "EUR" });

export const priceText = (price) => (typeof price === "number" ? money.format(price) : "");

/** A record can hold any JSON in any field. */
export const asText = (value) => (typeof value === "object" ? "" : String(value ?? ""));

/** A copy of a template, and its parts by name. Values go in as text, never as HTML: anybody may have written them. */
export function fromTemplate(id, values = {}) {
  const content = element(id).content.cloneNode(true);
  const parts = Object.fromEntries(
    [...content.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]),
  );
  for (const [name, value] of Object.entries(values)) parts[name].textContent = asText(value);
  return { content, parts };
}

/** An image that is missing, or does not load, leaves its frame empty. */
export function showImage(image, url) {
  image.hidden = !url;
  image.onerror = () => {
    image.hidden = true;
  };
  if (url) image.src = url;
}

/** Locks the form before anything is awaited, so that a double click sends it once. */
export function onSubmit(form, send) {
  const button = form.querySelector("[type=submit]");
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (button.disabled) return;
    button.disabled = true;
    try {
      await send(Object.fromEntries(new FormData(form)));
    } finally {
      button.disabled = false;
    }
  });
}

/** Runs `work` with the area's buttons locked, and shows a failure in its `.problem`. A closed prompt is no failure. */
export async function attempt(area, work) {
  if (area.ariaBusy) return;
  const [problem, buttons] = [area.querySelector(".problem"), area.querySelectorAll("button")];
  const lock = (isLocked) => {
    area.ariaBusy = isLocked ? "true" : null;
    for (const button of buttons) button.disabled = isLocked;
  };
  problem.textContent = "";
  lock(true);
  try {
    await work();
  } catch (failure) {
    if (failure.code !== "CANCELLED") problem.textContent = failure.message;
  } finally {
    lock(false);
  }
}
