import { askForCode } from "./code-prompt.js";
import { Failure, withAuth } from "./gateway.js";
import { attempt, element, go, notify } from "./page.js";
import { leaveFor, providerButtons } from "./providers.js";
import { emailOf, session } from "./session.js";

const form = element("sign-in-form");
const fields = form.elements;
let mode;
let methods;

/** One form serves each of these views. */
const MODES = {
  "sign-in": { title: "Sign in", button: "Sign in", submit: byPassword },
  "sign-in-again": { title: "Is it still you?", button: "Sign in", submit: byPassword },
  "sign-up": { title: "Create an account", button: "Sign up", submit: signUp },
  "forgot-password": { title: "Forgot password", button: "Email me a link", submit: sendResetLink },
};

/** By `data-shown`: what to show in this view, of what the gateway says that the shop offers. */
function partsFor({ password, registration, passwordReset, emailCode, passkey }) {
  const isSigningIn = mode.startsWith("sign-in");
  const isSigningUp = mode === "sign-up" && registration;
  return {
    form: isSigningIn ? password : isSigningUp || (mode === "forgot-password" && passwordReset),
    again: mode === "sign-in-again",
    name: isSigningUp,
    password: password && (isSigningIn || isSigningUp),
    code: emailCode && (isSigningIn || isSigningUp),
    passkey: passkey && isSigningIn,
    toReset: passwordReset && mode === "sign-in",
    toSignUp: registration && mode === "sign-in",
    toSignIn: !isSigningIn,
  };
}

function draw() {
  const shown = partsFor(methods ?? {});
  for (const part of document.querySelectorAll("[data-shown]")) part.hidden = !shown[part.dataset.shown];
  fields.name.disabled = !shown.name;
  fields.password.disabled = !shown.password;
  fields.password.autocomplete = shown.name ? "new-password" : "current-password";
  element("sign-in-title").textContent = MODES[mode].title;
  element("sign-in-submit").textContent = MODES[mode].button;
  element("password-hint").textContent = `Choose a password of ${methods?.passwordMinLength} characters or more.`;
  if (!methods || shown.form) return;
  form.querySelector(".problem").textContent =
    `${mode === "sign-up" ? "Sign-up" : "Password reset"} is off in this shop. Its owner can switch it on.`;
}

/** Whoever signs in again is offered only the providers that lead to their own account. */
async function drawProviders() {
  let providers = mode === "forgot-password" ? [] : methods.providers;
  if (mode === "sign-in-again" && providers.length > 0) {
    const identities = await withAuth((auth) => auth.identities.list());
    providers = providers.filter(({ slug }) => identities.some(({ provider }) => provider === slug));
  }
  element("by-provider").replaceChildren(...providerButtons(providers, "Continue with"));
}

export async function showSignIn(view) {
  mode = view;
  form.querySelector(".problem").textContent = "";
  if (session && !session.isGuest) fields.email.value = emailOf(session.user);
  element("by-provider").replaceChildren();
  draw();
  try {
    methods = await withAuth((auth) => auth.methods());
    draw();
    await drawProviders();
  } catch (failure) {
    form.querySelector(".problem").textContent = failure.message;
  }
}

/** Any way in but a passkey may be answered with a request for the second factor. */
async function finish(signingIn) {
  const isAgain = mode === "sign-in-again";
  const { user, guestId } = await signingIn.catch((failure) => {
    if (failure.code !== "SECOND_FACTOR_REQUIRED") throw failure;
    return askForCode({
      title: "One more step",
      hint: "Enter the code from your authenticator app, or a recovery code.",
      inputMode: "text",
      send: (auth, code) => auth.passSecondFactor({ ticket: failure.ticket, code }),
    });
  });
  form.reset();
  const apart = guestId ? " Any order that you placed as a guest stands, but is not listed in this account." : "";
  notify(isAgain ? "Thank you. You can make the change now." : `Welcome, ${user.name}.${apart}`);
  if (isAgain) go("account");
}

/** A shopper who has an account does not see the form, so they are told of a failure in the notice. */
export function finishProvider(outcome) {
  const signingIn = () => finish(outcome.then(({ session }) => session));
  return form.closest("[hidden]") ? signingIn().catch(({ message }) => notify(message)) : attempt(form, signingIn);
}

function byPassword({ email, password }) {
  return finish(withAuth((auth) => auth.signInWithPassword({ email, password })));
}

async function byCode({ email, name }) {
  const { handle } = await withAuth((auth) => auth.sendCode({ email }));
  const hint = methods.registration ? `We have sent a code to ${email}.` : `If ${email} has an account, it has a code.`;
  const send = (auth, code) => auth.signInWithCode({ handle, code, name });
  await finish(askForCode({ title: "Check your email", hint, send }));
}

async function signUp({ name, email, password }) {
  try {
    await finish(withAuth((auth) => auth.register({ name, email, password })));
  } catch (failure) {
    if (failure.code === "FORBIDDEN") throw new Failure("Sign-up is off in this shop. Its owner can switch it on.");
    if (failure.code === "CONFLICT" && failure.message.includes("email")) {
      throw new Failure("This email already has an account. Sign in instead.");
    }
    throw failure;
  }
  if (!methods.requireVerifiedEmail) return;
  notify(`Welcome, ${name}. Please verify your email address before you order.`);
  go("account");
}

async function sendResetLink({ email }) {
  await withAuth((auth) => auth.sendResetLink({ email }));
  notify(`If ${email} has an account, a link is on its way. It works for an hour.`);
  go("sign-in");
}

const typed = () => Object.fromEntries(new FormData(form));

form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form, () => MODES[mode].submit(typed()));
});
element("by-code").addEventListener("click", () => {
  if (fields.name.reportValidity() && fields.email.reportValidity()) attempt(form, () => byCode(typed()));
});
element("by-provider").addEventListener("click", ({ target: { value: provider } }) => {
  if (provider) attempt(form, () => leaveFor(provider, mode, (auth, start) => auth.signInWithProvider(start)));
});
element("by-passkey").addEventListener("click", () =>
  attempt(form, () => finish(withAuth((auth) => auth.signInWithPasskey()))),
);
