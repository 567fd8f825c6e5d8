import { type Client, type PersonalData, wholeExport } from "../../client/index.ts";
import { download } from "../download.ts";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { exactly, prettyJson } from "../values/exact.ts";

interface Props {
  title: string;
  readPart(api: Client, cursor?: string): Promise<PersonalData>;
  dialogs: Dialogs;
}

/** The file is saved only once it is whole. */
export function ExportData({ title, readPart, dialogs }: Props) {
  const { api } = useSession();
  async function save() {
    const data = await wholeExport((cursor) => readPart(exactly(api), cursor));
    download(new File([prettyJson(data)], `personal-data-${data.user.id}.json`, { type: "application/json" }));
    dialogs.finish(data.hasUnreadable ? "Exported, without the records that you may not read" : "Data exported");
  }
  return (
    <FormDialog title={title} submit="Download" onClose={dialogs.close} onSubmit={save}>
      <p>
        A JSON file with the account, its devices, passkeys and linked identities, and the records that name it in a
        declared user field, as far as you may read them. It has no password or other secret.
      </p>
    </FormDialog>
  );
}
