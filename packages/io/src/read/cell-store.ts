import { inMegabytes, LIMITS, tooLarge } from "./limits.ts";

/** Some rows, as one string. For each row, `starts` has where each cell begins, and then one past the row's end. */
interface Block {
  readonly text: string;
  readonly starts: Int32Array;
  readonly lines: Int32Array;
  readonly first: number;
}

/** Holds cells at four bytes each beyond their text, where a string for each would take about forty. */
export class CellStore {
  rows = 0;
  readonly #blocks: Block[] = [];
  readonly #source: string;
  readonly #width: number;
  #recent = 0;
  #length = 0;

  constructor(source: string, width: number) {
    [this.#source, this.#width] = [source, width];
  }

  addText(text: string, starts: Int32Array, lines: Int32Array): void {
    if (lines.length === 0) return;
    this.#blocks.push({ text, starts, lines, first: this.rows });
    this.rows += lines.length;
    this.#length += text.length;
    if (this.#length > LIMITS.bytes || this.rows * this.#width > LIMITS.cells)
      throw tooLarge(this.#source, `${inMegabytes(LIMITS.bytes)} of text or ${LIMITS.cells} cells`);
  }

  addRows(rows: ReadonlyArray<readonly string[]>, lines: readonly number[]): void {
    const starts = new Int32Array(rows.length * (this.#width + 1));
    let [at, next] = [0, 0];
    for (const row of rows) {
      for (const cell of row) {
        starts[next++] = at;
        at += cell.length + 1;
      }
      starts[next++] = at;
    }
    this.addText(rows.map((row) => row.join(",")).join(","), starts, Int32Array.from(lines));
  }

  #blockOf(row: number): Block {
    if (!(row >= 0 && row < this.rows)) throw new RangeError(`There is no row ${row}.`);
    const blocks = this.#blocks;
    while (row < blocks[this.#recent].first) this.#recent--;
    while (row >= blocks[this.#recent].first + blocks[this.#recent].lines.length) this.#recent++;
    return blocks[this.#recent];
  }

  cell(row: number, column: number): string {
    const { text, starts, first } = this.#blockOf(row);
    const at = (row - first) * (this.#width + 1) + column;
    return text.slice(starts[at], starts[at + 1] - 1);
  }

  /** Names the place of a row. The result holds no text, so an error can be placed long after that is freed. */
  places(unit: string): (row: number) => string {
    const all = new Int32Array(this.rows);
    for (const { lines, first } of this.#blocks) all.set(lines, first);
    return placer(unit, all);
  }
}

const placer =
  (unit: string, lines: Int32Array) =>
  (row: number): string =>
    `${unit} ${lines[row]}`;
