// Protobuf fills in what is missing and fails obscurely on what is wrong, so requests are checked.
import { inspect } from "node:util";
import { invalid } from "./errors.js";
import { IndexKind } from "./gen/tiecore/v1/indexes.js";
import { Layer, Rank, Ties } from "./gen/tiecore/v1/insight.js";
import { Method } from "./gen/tiecore/v1/queries.js";

/** The fields that hold an enum, with the prefix of its values' names. */
const ENUMS = {
  method: [Method, "METHOD_"],
  kind: [IndexKind, "INDEX_KIND_"],
  layer: [Layer, "LAYER_"],
  rank: [Rank, "RANK_"],
  ties: [Ties, "TIES_"],
} as const;

type Enums = typeof ENUMS;
type Short<Name, Prefix extends string> = Name extends `${Prefix}${infer Rest}`
  ? Name | Lowercase<Rest>
  : never;
type Names<Field> = Field extends keyof Enums
  ? Short<keyof Enums[Field][0], Enums[Field][1]>
  : never;
type Loose<Message> = { [Field in keyof Message]: Message[Field] | Names<Field> };

/**
 * A request, with `graph` and the `Needed` fields. An enum may be given by name, as `"total"` or
 * `"METHOD_TOTAL"`.
 */
export type Request<Message, Needed extends keyof Message = never> = Partial<Loose<Message>> &
  Pick<Loose<Message>, Needed> & { graph: string };

export interface Codec<Message> {
  fromPartial(fields: never): Message;
  encode(message: Message): unknown;
}

/** Makes a message of what the caller gave, or says which field is wrong. */
export function checked<Message>(
  codec: Codec<Message>,
  request: object,
  ...needed: (keyof Message & string)[]
): Message {
  const fields: Record<string, unknown> = { ...request };
  for (const name of Object.keys(ENUMS) as (keyof Enums)[]) {
    if (fields[name] != null) fields[name] = enumValue(name, fields[name]);
  }
  const blank = codec.fromPartial({} as never);
  for (const name of needed) {
    const value = fields[name];
    if (value == null) throw invalid(`${name} is missing, and has no default; give it`);
    if (typeof blank[name] === "number" && !Number.isSafeInteger(value)) {
      throw invalid(`${name} must be a whole number, not ${inspect(value)}`);
    }
  }
  for (const [name, value] of Object.entries(fields)) {
    try {
      codec.encode(codec.fromPartial({ [name]: value } as never));
    } catch (error) {
      throw invalid(`${name} cannot be ${inspect(value)}: ${(error as Error).message}`);
    }
  }
  return codec.fromPartial(fields as never);
}

/** Refuses a request for ids, where the result has labels. */
export function unpacked<Message extends object>(request: Message): Message {
  if ("packed" in request && request.packed) {
    throw invalid("this call gives labels; use queryStream or a stub for a packed answer");
  }
  return request;
}

function enumValue(field: keyof Enums, given: unknown): number {
  if (Number.isInteger(given)) return given as number;
  const [values, prefix] = ENUMS[field];
  const short = (name: string) => name.toUpperCase().replace(prefix, "").toLowerCase();
  const known = Object.entries(values).filter(([name]) => name.startsWith(prefix));
  const found = known.find(([name]) => typeof given === "string" && short(name) === short(given));
  if (found) return found[1] as number;
  const names = known.slice(1).map(([name]) => short(name));
  throw invalid(`${field} must be one of ${names.join(", ")}, not ${inspect(given)}`);
}
