/** A number to a few significant digits, for a message or a table. */
export const brief = (value: number, digits = 3): number => Number(value.toPrecision(digits));

/** Rows of cells as aligned text. The first `labels` columns are set to the left. */
export function alignedText(cells: ReadonlyArray<readonly string[]>, labels = 1): string {
  const widths = cells[0].map((_, j) => cells.reduce((most, row) => Math.max(most, row[j].length), 0));
  return cells
    .map((row) =>
      row.map((cell, j) => (j < labels ? cell.padEnd(widths[j]) : cell.padStart(widths[j]))).join("  "),
    )
    .join("\n");
}

/** Makes `text` what a result shows in a template, and with `inConsole` in Node's console too. Its own keys stay as they are. */
export function printedAs<Result extends object>(
  result: Result,
  text: () => string,
  inConsole = true,
): Result {
  const method = { value: text, configurable: true, writable: true };
  return Object.defineProperties(result, {
    ...(!Object.hasOwn(result, "toString") && { toString: method }),
    ...(inConsole && { [Symbol.for("nodejs.util.inspect.custom")]: method }),
  });
}
