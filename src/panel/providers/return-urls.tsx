import { useRef } from "preact/hooks";
import { useSession } from "../session.ts";
import { PANEL_URL } from "../sign-in/trip.ts";
import { TextArea } from "../ui/fields.tsx";
import { Entries, Form } from "../ui/form.tsx";
import { Notice } from "../ui/states.tsx";
import { useUnsaved } from "../unsaved.tsx";

/** A URL may hold a comma, so only white space separates them. */
const read = ({ text }: Entries) => text("returnUrls").split(/\s+/).filter(Boolean);

export function ReturnUrls({ saved, onSaved }: { saved: string[]; onSaved(): void }) {
  const { api, me } = useSession();
  const form = useRef<HTMLFormElement>(null);
  const markSaved = useUnsaved(() => form.current && read(new Entries(form.current)));

  async function save(entries: Entries) {
    const returnUrls = read(entries);
    await api.call("PUT /api/auth/tenants/{id}/settings", {
      params: { id: me.tenant?.slug ?? "" },
      body: { returnUrls },
    });
    markSaved(returnUrls);
    onSaved();
  }

  return (
    <section class="card">
      <h2>After signing in</h2>
      {saved.length === 0 && (
        <Notice tone="warning">
          Nobody can sign in through a provider until you list a return URL. Only outside tokens need none.
        </Notice>
      )}
      <Form formRef={form} submit="Save return URLs" onSubmit={save}>
        <TextArea
          label="Return URLs"
          name="returnUrls"
          placeholder="https://shop.example.com/account"
          hint="One per line, up to 20: the pages of your site that people come back to. Each must match exactly."
          initial={saved.join("\n")}
        />
        <p class="muted">
          {saved.includes(PANEL_URL) ? (
            "Users can link a provider under Your account, and sign in to this panel with it."
          ) : (
            <>
              Add <code>{PANEL_URL}</code> to let users link a provider, and sign in to this panel with it.
            </>
          )}
        </p>
      </Form>
    </section>
  );
}
