import { setLines } from "./basket.js";
import { asShopper, asVisitor, Failure } from "./gateway.js";
import { element, go, notify, onSubmit } from "./page.js";
import { setSession } from "./session.js";

const form = element("account");
let isSigningUp = false;
let lastUserId;

/** One form serves "sign-in" and "sign-up". */
export function showAccount(mode) {
  isSigningUp = mode === "sign-up";
  for (const part of document.querySelectorAll("[data-mode]")) part.hidden = part.dataset.mode !== mode;
  form.elements.name.disabled = !isSigningUp;
  form.elements.password.autocomplete = isSigningUp ? "new-password" : "current-password";
  element("account-title").textContent = isSigningUp ? "Create an account" : "Sign in";
  element("account-submit").textContent = isSigningUp ? "Sign up" : "Sign in";
  element("account-problem").textContent = "";
}

async function register(account) {
  try {
    await asVisitor((gateway) => gateway.call("POST /api/auth/tenant/register", { body: account }));
  } catch (failure) {
    if (failure.code === "FORBIDDEN") throw new Failure("Sign-up is off in this shop. Its owner can switch it on.");
    if (failure.code === "CONFLICT" && failure.message.includes("email")) {
      throw new Failure("This email already has an account. Sign in instead.");
    }
    throw failure;
  }
  // The account exists now, so a second try must be a sign-in.
  showAccount("sign-in");
}

onSubmit(form, async ({ name, email, password }) => {
  element("account-problem").textContent = "";
  try {
    if (isSigningUp) await register({ name, email, password });
    const { token, user } = await asVisitor((gateway) =>
      gateway.call("POST /api/auth/tenant/login", { body: { email, password } }),
    );
    form.reset();
    // An address that was typed before a token ended is kept for the same shopper alone.
    if (user.id !== lastUserId) element("checkout").reset();
    lastUserId = user.id;
    notify(`Welcome, ${user.name}.`);
    setSession({ token, user });
  } catch (failure) {
    element("account-problem").textContent = failure.message;
  }
});

/** The page forgets the token at once, whether or not the gateway can be told to end it. */
element("sign-out").addEventListener("click", async () => {
  const ending = asShopper((gateway) => gateway.call("POST /api/auth/tenant/logout"));
  setLines([]);
  element("checkout").reset();
  setSession(null);
  notify("You are signed out.");
  go("catalogue");
  await ending.catch(({ status }) => {
    if (status !== 401)
      notify("You are signed out here, but the shop did not confirm it. The session ends within a day.");
  });
});
