import { setLines } from "./basket.js";
import { askForCode } from "./code-prompt.js";
import { withAuth } from "./gateway.js";
import { attempt, dates, element, fromTemplate, go, notify } from "./page.js";
import { leaveFor, providerButtons } from "./providers.js";
import { emailOf } from "./session.js";

const page = element("account-page");
const WAYS = { password: "a password", code: "a mailed code", passkey: "a passkey", provider: "a linked account" };
let latestRequest = 0;

const when = (time) => dates.format(new Date(time));

/** A button that makes a change, says so, and draws the page again. Without `done`, the change leaves the page. */
function onPress(button, done, change) {
  button.addEventListener("click", () =>
    attempt(page, async () => {
      notify("");
      try {
        await change();
      } catch (failure) {
        if (failure.code !== "RECENT_SIGN_IN_REQUIRED") throw failure;
        return go("sign-in-again");
      }
      if (!done) return;
      await showAccount();
      notify(done);
    }),
  );
}

async function verifyEmail(email) {
  const { handle } = await withAuth((auth) => auth.sendEmailCode({ email }));
  const send = (auth, code) => auth.confirmEmail({ handle, code });
  await askForCode({ title: "Check your email", hint: `We have sent a code to ${email}.`, send });
}

function passkeyRow({ id, name, createdAt, lastUsedAt }) {
  const detail = lastUsedAt ? `Last used ${when(lastUsedAt)}` : `Added ${when(createdAt)}`;
  const { content, parts } = fromTemplate("account-row", { name, detail, action: "Remove" });
  parts.action.ariaLabel = `Remove: ${name}`;
  onPress(parts.action, "The passkey is removed.", () => withAuth((auth) => auth.passkeys.remove(id)));
  return content;
}

function identityRow({ id, name, email, createdAt }) {
  const detail = email ?? `Linked ${when(createdAt)}`;
  const { content, parts } = fromTemplate("account-row", { name, detail, action: "Remove" });
  parts.action.ariaLabel = `Remove: ${name}`;
  onPress(parts.action, `${name} is no longer linked.`, () => withAuth((auth) => auth.identities.unlink(id)));
  return content;
}

function linkButtons({ providers }, identities) {
  const unlinked = providers.filter(({ slug }) => !identities.some(({ provider }) => provider === slug));
  const buttons = providerButtons(unlinked, "Link");
  for (const button of buttons)
    onPress(button, null, () => leaveFor(button.value, "account", (auth, start) => auth.identities.link(start)));
  return buttons;
}

/** Reports how a link ended, once the provider has sent the shopper back. */
export async function finishLink(outcome) {
  try {
    await outcome;
    notify("The account is linked.");
  } catch ({ message }) {
    if (page.hidden) notify(message);
    else page.querySelector(".problem").textContent = message;
  }
}

function deviceRow({ id, device, method, createdAt, isCurrent }) {
  const name = device ?? "Unknown device";
  const detail = ["Signed in", WAYS[method] && `with ${WAYS[method]}`, createdAt && `on ${when(createdAt)}`];
  const { content, parts } = fromTemplate("account-row", {
    name,
    detail: detail.filter(Boolean).join(" "),
    badge: isCurrent ? "This device" : "",
    action: "Sign out",
  });
  Object.assign(parts.action, { hidden: isCurrent, ariaLabel: `Sign out: ${name}` });
  onPress(parts.action, "That device is signed out.", () => withAuth((auth) => auth.devices.signOut(id)));
  return content;
}

async function downloadData() {
  const data = await withAuth((auth) => auth.exportData());
  const href = URL.createObjectURL(new Blob([JSON.stringify(data, null, 2)], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: "my-data.json" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function deleteAccount() {
  if (!confirm("Delete your account for good? The shop keeps your orders, but you cannot see them again.")) return;
  await withAuth((auth) => auth.deleteAccount());
  setLines([]);
  element("checkout").reset();
  go("catalogue");
  notify("Your account is deleted.");
}

function cardsOf([methods, user, passkeys, identities, devices]) {
  const { name, emailVerified } = user;
  const email = emailOf(user);
  const links = linkButtons(methods, identities);
  const { content, parts } = fromTemplate("account-cards", { name, email: email || "No email address" });
  parts.verified.hidden = !emailVerified;
  parts.verify.hidden = !email || emailVerified || !(methods.emailCode || methods.requireVerifiedEmail);
  parts.passkeyCard.hidden = !methods.passkey && passkeys.length === 0;
  parts.addPasskey.hidden = !methods.passkey;
  parts.passkeys.append(...passkeys.map(passkeyRow));
  parts.identityCard.hidden = identities.length + links.length === 0;
  parts.identities.append(...identities.map(identityRow));
  parts.identityCard.append(...links);
  parts.devices.append(...devices.map(deviceRow));
  parts.signOutOthers.hidden = devices.length < 2;
  parts.deleteAccount.hidden = !methods.selfDeletion;
  onPress(parts.exportData, "Your data is downloaded.", downloadData);
  onPress(parts.deleteAccount, null, deleteAccount);
  onPress(parts.verify, "Your email address is verified.", () => verifyEmail(email));
  onPress(parts.addPasskey, "The passkey is added.", () => withAuth((auth) => auth.passkeys.add()));
  onPress(parts.signOutOthers, "Your other devices are signed out.", () =>
    withAuth((auth) => auth.devices.signOutOthers()),
  );
  return content;
}

export async function showAccount() {
  const request = ++latestRequest;
  try {
    const all = await withAuth((auth) =>
      Promise.all([auth.methods(), auth.me(), auth.passkeys.list(), auth.identities.list(), auth.devices.list()]),
    );
    if (request === latestRequest) element("account-details").replaceChildren(cardsOf(all));
  } catch (failure) {
    if (request === latestRequest) page.querySelector(".problem").textContent = failure.message;
  }
}

/** Leaves nothing on the page for whoever signs in next, and drops any answer that is still on its way. */
export function forgetAccount() {
  latestRequest++;
  page.querySelector(".problem").textContent = "";
  element("account-details").replaceChildren();
}
