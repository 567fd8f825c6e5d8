import { useState } from "preact/hooks";
import type { Settings } from "../../client/index.ts";
import type { MailTexts } from "../../rules/mail/kinds.ts";
import { useSession } from "../session.ts";
import { Input, Select } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import type { Sender } from "./mail-preview.tsx";
import { MailTextsEditor } from "./mail-texts.tsx";

interface Props {
  settings: Settings;
  domains: string[];
  texts: MailTexts;
  onTexts(texts: MailTexts): void;
}

export function MailSettings({ settings, domains, texts, onTexts }: Props) {
  const { me } = useSession();
  const isOwner = me.role === "owner";
  const [sender, setSender] = useState<Sender>({
    name: me.tenant?.name ?? "",
    replyTo: settings.mailReplyTo ?? "",
    primaryDomain: settings.primaryDomain ?? "",
  });
  const edit = (part: keyof Sender) => (value: string) => setSender((sender) => ({ ...sender, [part]: value }));
  return (
    <section class="card">
      <h2>{isOwner ? "Name and mail" : "Mail"}</h2>
      {isOwner && (
        <div class="pair">
          <Input
            label="Tenant name"
            name="tenantName"
            hint="Mail is sent in this name. The slug stays as it is."
            initial={me.tenant?.name}
            onInput={edit("name")}
            required
          />
          <Select
            label="Primary domain"
            name="primaryDomain"
            hint={`Invitation and reset links lead here.${domains.length > 0 ? "" : " No domain is attached yet."}`}
            initial={sender.primaryDomain}
            options={[["", "None"], ...domains.map((domain): [string, string] => [domain, domain])]}
            onChange={edit("primaryDomain")}
          />
        </div>
      )}
      <Input
        label="Reply address"
        name="mailReplyTo"
        inputMode="email"
        placeholder="help@example.com"
        hint="If empty, replies go to the gateway's own address."
        initial={settings.mailReplyTo}
        onInput={edit("replyTo")}
      />
      <MailTextsEditor texts={texts} sender={sender} isOwner={isOwner} onChange={onTexts} />
    </section>
  );
}

export const readMailSettings = ({ text }: Entries, mailTexts: MailTexts, isOwner: boolean) => ({
  mailReplyTo: text("mailReplyTo").trim() || null,
  ...(isOwner && { name: text("tenantName").trim(), primaryDomain: text("primaryDomain") || null, mailTexts }),
});
