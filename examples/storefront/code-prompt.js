import { Failure, withAuth } from "./gateway.js";
import { attempt, fromTemplate } from "./page.js";

/** Asks until `send(auth, code)` takes the code, and gives its result. Throws if another try cannot help. */
export function askForCode({ title, hint, inputMode = "numeric", send }) {
  const { content, parts } = fromTemplate("code-prompt", { title, hint });
  parts.code.inputMode = inputMode;
  document.body.append(content);
  parts.dialog.showModal();

  return new Promise((resolve, reject) => {
    async function tryCode() {
      try {
        resolve(await withAuth((auth) => send(auth, parts.code.value)));
      } catch (failure) {
        if (failure.details?.includes("code")) throw new Failure("That code is wrong. Please try again.");
        if (!failure.status || failure.status >= 500) throw failure;
        reject(failure.status === 400 ? new Failure("That code no longer works. Please start again.") : failure);
      }
      parts.dialog.close();
    }
    parts.form.addEventListener("submit", (event) => {
      event.preventDefault();
      attempt(parts.form, tryCode);
    });
    parts.cancel.addEventListener("click", () => parts.dialog.close());
    parts.dialog.addEventListener("close", () => {
      parts.dialog.remove();
      reject(new Failure("No code was entered.", { code: "CANCELLED" }));
    });
  });
}
