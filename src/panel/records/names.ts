import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Client, Me, User } from "../../client/index.ts";
import type { JsonObject } from "../../rules/values.ts";
import { holds, may } from "../allowed.ts";
import { hasEmail } from "../format.ts";
import { exactly, textOf } from "../values/exact.ts";
import { type Outline, titleOf } from "./outline.ts";

const CHOICES = 8;

export interface Named {
  id: string;
  name: string;
  /** Tells apart two of one name. */
  detail?: string;
}

/** The users, or the records of one entity, as a field can name them. */
export interface Source {
  /** Nothing for one that is gone, or that the caller may not read. */
  find(id: string): Promise<Named | undefined>;
  search(words: string): Promise<Named[]>;
}

const namedUser = ({ id, name, email }: User): Named => ({ id, name, detail: hasEmail(email) ? email : undefined });

/** Turns ids into names for one screen, and asks for each only once. */
export class Names {
  readonly #api: Client;
  readonly #me: Me;
  readonly #declarations: Outline["declarations"];
  readonly #found = new Map<string, Promise<Named | undefined>>();

  constructor(api: Client, me: Me, declarations: Outline["declarations"]) {
    this.#api = exactly(api);
    this.#me = me;
    this.#declarations = declarations;
  }

  titleOf = (entity: string, record: JsonObject): string =>
    titleOf(record, this.#declarations.get(entity)?.displayField);

  /** A caller who may not list users recognises only themselves. */
  users(): Source {
    const { kind, id } = this.#me;
    if (!holds(this.#me, "canManageUsers")) {
      const known = kind === "user" ? [{ id, name: "You" }] : [];
      return { find: async (wanted) => known.find(({ id }) => id === wanted), search: async () => known };
    }
    return this.#remembering("", {
      find: (id) => this.#api.call("GET /api/auth/tenant/users/{id}", { params: { id } }).then(namedUser),
      search: async (search) => {
        const { items } = await this.#api.page("GET /api/auth/tenant/users", { query: { search, limit: CHOICES } });
        return items.map(namedUser);
      },
    });
  }

  /** A declaration names no entity to a caller who may not read it. */
  records(entity?: string): Source {
    if (!entity || !may(this.#me, entity, "read")) return { find: async () => undefined, search: async () => [] };
    const records = this.#api.records(entity);
    const named = (record: JsonObject) => ({ id: textOf(record.id), name: this.titleOf(entity, record) });
    return this.#remembering(entity, {
      find: (id) => records.get(id).then(named),
      search: async (words) => (await records.list({ search: words || undefined, limit: CHOICES })).items.map(named),
    });
  }

  #remembering(scope: string, source: Source): Source {
    return {
      find: (id) => {
        const found = this.#found.get(`${scope}/${id}`) ?? source.find(id).catch(() => undefined);
        this.#found.set(`${scope}/${id}`, found);
        return found;
      },
      search: async (words) => {
        const matches = await source.search(words);
        for (const match of matches) this.#found.set(`${scope}/${match.id}`, Promise.resolve(match));
        return matches;
      },
    };
  }
}

export const NamesContext = createContext<Names | undefined>(undefined);

export function useNames(): Names {
  const names = useContext(NamesContext);
  if (!names) throw new Error("This needs an entity's screen around it.");
  return names;
}
