import { Warning, ArrowTable } from "@covary/core";
export { CovaryError } from "@covary/core";
type DecimalMark = "." | ",";
type DateOrder = "dmy" | "mdy";
interface TextTable {
    readonly source: string;
    readonly names: readonly string[];
    readonly rows: number;
    readonly warnings: readonly Warning[];
    cell(row: number, column: number): string;
    place(row: number): string;
}
declare function findColumn({ source, names }: TextTable, name: string): number;
type Cells = Float64Array | Array<string | Date | null>;
declare function toColumns(table: TextTable, names?: readonly string[]): Record<string, Cells>;
interface ColumnRequest {
    readonly name: string;
    readonly text?: boolean;
    readonly date?: boolean;
}
interface CompleteRows {
    readonly rows: Int32Array;
    readonly columns: Record<string, Cells>;
    readonly warnings: readonly Warning[];
    located<T>(work: () => Promise<T>): Promise<T>;
}
interface ModelColumn {
    readonly name: string;
    readonly levels?: readonly string[];
}
declare function columnAsFound(table: TextTable, name: string): ColumnRequest;
declare const columnAsTime: (table: TextTable, name: string) => ColumnRequest;
declare function columnAsFitted({ name, levels }: ModelColumn): ColumnRequest;
declare function completeRows(table: TextTable, inputs: readonly ColumnRequest[], outputs: readonly ColumnRequest[], fate: string, optional?: readonly ColumnRequest[]): CompleteRows;
declare const inputsOf: (setup: {
    readonly inputs: readonly ModelColumn[];
    readonly given: Readonly<Record<string, string>>;
}) => ColumnRequest[];
declare function parseDate(text: string): Date | undefined;
declare function textColumn(table: TextTable, column: number): Array<string | null>;
declare function isNumericColumn(table: TextTable, column: number): boolean;
declare function numericColumn(table: TextTable, column: number): Float64Array;
declare function rowsWhere(table: TextTable, name: string, value: string): TextTable;
interface ReadOptions {
    readonly source?: string;
    readonly decimal?: DecimalMark;
    readonly dateOrder?: DateOrder;
    readonly encoding?: string;
    readonly sheet?: string;
    readonly categorical?: readonly string[];
}
type ByteSource = string | Blob | Uint8Array | ArrayBuffer | AsyncIterable<Uint8Array> | ReadableStream<Uint8Array>;
declare function readTable(input: ByteSource | ArrowTable, options?: ReadOptions): Promise<TextTable>;
declare function readBatches(input: ByteSource, { cells, ...options }?: ReadOptions & {
    readonly cells?: number;
}): AsyncGenerator<TextTable>;
declare function parseTable(text: string, options?: ReadOptions): TextTable;
type Statistic = "acceptance" | "evaluations" | "stepSize" | "divergent" | "energy" | "treeDepth";
interface Sampled {
    readonly statistics?: ReadonlyArray<Partial<Readonly<Record<Statistic, Float64Array>>>>;
}
interface NamedDraws extends Sampled {
    summary(): ReadonlyArray<{
        readonly name: string;
    }>;
    byChain(name: string): readonly Float64Array[];
    readonly posterior?: Sampled;
}
interface DrawsOptions {
    readonly names?: readonly string[];
}
declare function drawsCsv(fit: NamedDraws, options?: DrawsOptions): Iterable<string>;
declare const STATISTICS: readonly [
    "mean",
    "sd",
    "lower",
    "upper"
];
type AddedColumn = readonly [
    name: string,
    valueAt: (index: number) => number | string
];
declare function predictionColumns(prediction: Readonly<Record<(typeof STATISTICS)[number], ArrayLike<number>>>, names: readonly string[]): AddedColumn[];
declare function extendedCsv(table: TextTable, filled: Int32Array, added: readonly AddedColumn[], withHeader?: boolean): {
    pieces: Iterable<string>;
    warnings: Warning[];
};
declare function drawsNetcdf(fit: NamedDraws, options?: DrawsOptions): Promise<Uint8Array>;
declare function csvLine(cells: ReadonlyArray<string | number>): string;
export { type AddedColumn, type ColumnRequest, type CompleteRows, type NamedDraws, type ReadOptions, type TextTable, columnAsFitted, columnAsFound, columnAsTime, completeRows, csvLine, drawsCsv, drawsNetcdf, extendedCsv, findColumn, inputsOf, isNumericColumn, numericColumn, parseDate, parseTable, predictionColumns, readBatches, readTable, rowsWhere, textColumn, toColumns };
