import { Failure, withAuth } from "./gateway.js";
import { attempt, element } from "./page.js";

// The page for the tenant's `passwordResetUrl`. Opening it spends nothing, since mail scanners open links too.

const form = element("reset");
const token = new URLSearchParams(location.search).get("token") ?? "";

async function reset() {
  try {
    await withAuth((auth) => auth.resetPassword({ token, password: form.elements.password.value }));
  } catch (failure) {
    if (failure.details?.includes("token")) throw new Failure("This link has been used, or has expired.");
    throw new Failure(failure.message.replace("new_password", "The password"));
  }
  form.reset();
  form.hidden = true;
  element("done").hidden = false;
  history.replaceState(null, "", location.pathname);
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form, reset);
});

attempt(form, async () => {
  const { passwordMinLength } = await withAuth((auth) => auth.methods());
  element("password-hint").textContent = `Choose a password of ${passwordMinLength} characters or more.`;
});
