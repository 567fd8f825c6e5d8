import { useState } from "preact/hooks";
import { MAIL_KINDS, MAILS, type MailKind, type MailText, type MailTexts } from "../../rules/mail/kinds.ts";
import { placeholdersOf, problemWith, requiredIn } from "../../rules/mail/texts.ts";
import { Input, Select, TextArea } from "../ui/fields.tsx";
import { MailPreview, type Sender } from "./mail-preview.tsx";

function errorIn(kind: MailKind, part: keyof MailText, written: MailText): string | undefined {
  const problem = problemWith(kind, part, written[part]);
  return problem && `The ${part} ${problem}.`;
}

/** Names the mail too, since the editor may be showing another. */
export function assertMailTexts(texts: MailTexts): void {
  for (const kind of MAIL_KINDS) {
    const written = texts[kind];
    const error = written && (errorIn(kind, "subject", written) ?? errorIn(kind, "text", written));
    if (error) throw new Error(`${MAILS[kind].title}: ${error}`);
  }
}

function hintFor(kind: MailKind): string {
  const required = requiredIn(kind);
  const needs = required ? ` It must contain ${required}.` : "";
  return `Plain text, in any language. Placeholders: ${placeholdersOf(kind).join(", ")}.${needs}`;
}

interface Props {
  texts: MailTexts;
  sender: Sender;
  isOwner: boolean;
  onChange(texts: MailTexts): void;
}

export function MailTextsEditor({ texts, sender, isOwner, onChange }: Props) {
  const [kind, setKind] = useState<MailKind>("invitation");
  /** The fields keep what was typed until their key changes. */
  const [resets, setResets] = useState(0);
  const standard = MAILS[kind];
  const { subject, text } = texts[kind] ?? standard;
  const written = { subject, text };

  function write(next: MailText) {
    const isStandard = next.subject === standard.subject && next.text === standard.text;
    onChange({ ...texts, [kind]: isStandard ? undefined : next });
  }

  function reset() {
    write(standard);
    setResets(resets + 1);
  }

  return (
    <>
      <Select
        label="Kind of mail"
        name="mailKind"
        hint={isOwner ? undefined : "Only an owner changes the texts."}
        initial={kind}
        options={MAIL_KINDS.map((each) => [each, `${MAILS[each].title}${texts[each] ? " (your own text)" : ""}`])}
        onChange={(chosen) => setKind(chosen as MailKind)}
      />
      <div class="mail-editor">
        {isOwner && (
          <div key={`${kind} ${resets}`}>
            <Input
              label="Subject"
              name="mailSubject"
              initial={subject}
              error={errorIn(kind, "subject", written)}
              onInput={(subject) => write({ subject, text })}
            />
            <TextArea
              label="Text of the mail"
              name="mailText"
              initial={text}
              hint={hintFor(kind)}
              error={errorIn(kind, "text", written)}
              onInput={(text) => write({ subject, text })}
            />
            {texts[kind] && (
              <button type="button" onClick={reset}>
                Use the standard text
              </button>
            )}
          </div>
        )}
        <MailPreview kind={kind} written={written} sender={sender} />
      </div>
    </>
  );
}
