import { CovaryError } from "@covary/core";

const MEGABYTE = 2 ** 20;

export const LIMITS = {
  columns: 20_000,
  /** Held at once, as text and as cells. */
  bytes: 1024 * MEGABYTE,
  cells: 200_000_000,
  rowBytes: 16 * MEGABYTE,
  /** These formats are parsed whole, which takes many times their size. */
  jsonBytes: 128 * MEGABYTE,
  workbookBytes: 400 * MEGABYTE,
  workbookCells: 30_000_000,
  nesting: 16,
};

export const inMegabytes = (bytes: number): string => `${bytes / MEGABYTE} MB`;

export const tooLarge = (
  source: string,
  limit: string,
  remedy = "Keep only the rows and columns that you need.",
): CovaryError => new CovaryError("too-large", `${source} is beyond the limit of ${limit}. ${remedy}`);

/** Restates whatever a parser throws at a damaged file. */
export async function parsing<T>(source: string, format: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof CovaryError) throw error;
    const reason = `${error instanceof Error ? error.message : error}`.slice(0, 160);
    throw new CovaryError(
      "invalid-data",
      `${source} cannot be read as ${format}: ${reason}. Save it again, or as CSV.`,
      { cause: error },
    );
  }
}
