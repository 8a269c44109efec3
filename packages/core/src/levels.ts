import { CovaryError } from "./errors.ts";
import { type Warning, warning } from "./warnings.ts";

export const isMissing = (cell: unknown): boolean =>
  cell === null || cell === undefined || Number.isNaN(cell);

export const levelOf = (cell: unknown): string => String(cell).normalize();

/** Some names in quotes, for a message. */
export const listNames = (names: readonly string[]): string =>
  names
    .slice(0, 12)
    .map((name) => JSON.stringify(name.slice(0, 40)))
    .join(", ") + (names.length > 12 ? ", …" : "");

const isNumeral = (level: string): boolean => level.trim() !== "" && Number.isFinite(Number(level));

/** The distinct cells, sorted as numbers if they all are, and else by code point, so that the order is the same in every locale. */
export function sortedLevels(cells: Iterable<unknown>): string[] {
  const levels = [...new Set(Array.from(new Set(cells), levelOf))];
  return levels.every(isNumeral) ? levels.sort((a, b) => Number(a) - Number(b)) : levels.sort();
}

export interface LevelOptions {
  /** Numeric columns that hold labels. Text and booleans always do. */
  readonly categorical?: readonly string[];
  /** The levels of a column, in order. Default: those that occur, sorted. */
  readonly levels?: Readonly<Record<string, ReadonlyArray<string | number | boolean>>>;
}

/** The levels of a column that holds labels, or undefined for one of numbers. With `asLabels`, text that looks like numbers is no mistake. */
export function columnLevels(
  name: string,
  column: ArrayLike<unknown>,
  { categorical = [], levels = {} }: LevelOptions,
  asLabels = false,
): string[] | undefined {
  if (Object.hasOwn(levels, name)) {
    const declared = [levels[name]].flat().map(levelOf);
    if (new Set(declared).size === declared.length) return declared;
    throw new CovaryError("invalid-option", `The levels of "${name}" must be different. List each once.`);
  }
  const isListed = categorical.includes(name);
  const cells =
    ArrayBuffer.isView(column) && !isListed ? [] : Array.from(column).filter((cell) => !isMissing(cell));
  if (
    !isListed &&
    !(cells.length > 0 && cells.every((cell) => typeof cell === "string" || typeof cell === "boolean"))
  )
    return undefined;
  const found = sortedLevels(cells);
  if (isListed || asLabels || 2 * found.filter(isNumeral).length <= found.length) return found;
  throw new CovaryError(
    "invalid-data",
    `"${name}" holds numbers as text, such as ${listNames(found.slice(0, 3))}. Convert them to numbers, or list the column as categorical.`,
  );
}

/** A warning if two levels differ only in letter case, width, spacing or stray marks, as a slip of typing would make them. */
export function similarLevels(name: string, levels: readonly string[]): Warning[] {
  const seen = new Map<string, string>();
  for (const level of levels) {
    const key = level
      .normalize("NFKC")
      .toLowerCase()
      .replace(/[\s\p{C}\uFFFD]|[.,;:]+$/gu, "");
    const other = seen.get(key);
    if (other !== undefined) {
      const fact = `"${name}" has the levels ${JSON.stringify(other)} and ${JSON.stringify(level)}, which are kept apart.`;
      return [warning("similar-levels", fact, "If they are one, spell them alike.", { columns: [name] })];
    }
    seen.set(key, level);
  }
  return [];
}
