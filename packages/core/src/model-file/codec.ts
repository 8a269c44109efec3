import { CovaryError } from "../errors.ts";
import { encodeModelFile, isRecord, newerModelFile, openContainer } from "./container.ts";
import { damagedModelFile } from "./content.ts";

/** A validator in the Standard Schema form, such as one of valibot's. It must be synchronous. */
interface Schema<Content> {
  readonly "~standard": {
    validate(value: unknown): Validated<Content> | Promise<unknown>;
  };
}

type Validated<Content> =
  | { readonly value: Content; readonly issues?: undefined }
  | { readonly issues: ReadonlyArray<{ readonly path?: ReadonlyArray<unknown> | undefined }> };

interface CodecDefinition<State, Content, Context> {
  readonly kind: string;
  /**
   * By format version, a function that turns the content of the version before into that version's. The highest
   * key is the kind's latest version. With none, it is 1.
   */
  readonly migrations?: Readonly<Record<number, (earlier: unknown) => unknown>>;
  /** Of the latest content. It is made when a file is opened. */
  schema(): Schema<Content>;
  toContent(state: State): object;
  /** The earliest version that holds this state, so that earlier releases open all that they can. Default: the latest. */
  versionOf?(state: State): number;
  /** Throws `damagedModelFile` if the parts do not fit one another. */
  fromContent(content: Content, context: Context): State;
}

/** How one kind of model is saved and opened. */
export interface Codec<State, Context = void> {
  readonly kind: string;
  readonly version: number;
  encode(state: State): Uint8Array;
  decode(file: Uint8Array | ArrayBuffer, context: Context): State;
  /** The state as a part of another kind's content. It keeps its own version, and so its own migrations. */
  embed(state: State): object;
  extract(embedded: unknown, context: Context): State;
}

export function defineCodec<State, Content, Context = void>({
  kind,
  migrations = {},
  schema,
  toContent,
  versionOf,
  fromContent,
}: CodecDefinition<State, Content, Context>): Codec<State, Context> {
  // Whole-number keys come in rising order.
  const steps = Object.entries(migrations).map(([to, migrate]) => ({ to: Number(to), migrate }));
  const version = steps.at(-1)?.to ?? 1;

  const migrated = (content: unknown, from: number): unknown => {
    try {
      return steps.reduce((earlier, { to, migrate }) => (to > from ? migrate(earlier) : earlier), content);
    } catch (error) {
      // A migration sees content that no schema has checked.
      throw error instanceof CovaryError ? error : damagedModelFile(`it is not of format version ${from}`);
    }
  };
  const open = (content: unknown, from: number, context: Context): State => {
    // The schema is synchronous.
    const result = schema()["~standard"].validate(migrated(content, from)) as Validated<Content>;
    if (!result.issues) return fromContent(result.value, context);
    const path = result.issues[0].path?.map((step) => (isRecord(step) ? step.key : step)).join(".");
    throw damagedModelFile(`its ${path || "content"} is malformed`);
  };

  return {
    kind,
    version,
    encode: (state) =>
      encodeModelFile({ kind, version: versionOf?.(state) ?? version, content: toContent(state) }),
    decode(file, context) {
      const found = openContainer(file, version, kind);
      return open(found.content, found.version ?? 1, context);
    },
    embed(state) {
      const formatVersion = versionOf?.(state) ?? version;
      return { ...toContent(state), ...(formatVersion > 1 && { formatVersion }) };
    },
    extract(embedded, context) {
      if (!isRecord(embedded)) throw damagedModelFile(`its ${kind} is malformed`);
      const { formatVersion = 1, ...content } = embedded;
      if (typeof formatVersion !== "number" || !Number.isInteger(formatVersion) || formatVersion < 1)
        throw damagedModelFile(`its ${kind} states no format version`);
      if (formatVersion > version) throw newerModelFile(formatVersion, version);
      return open(content, formatVersion, context);
    },
  };
}
