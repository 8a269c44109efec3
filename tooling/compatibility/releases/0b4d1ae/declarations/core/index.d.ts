type ErrorCode = "invalid-data" | "invalid-option" | "invalid-formula" | "shape-mismatch" | "not-positive-definite" | "not-finite" | "too-large" | "invalid-model-file" | "newer-model-file" | "unsupported" | "unavailable" | "aborted";
interface ErrorPlace {
    readonly rows: readonly number[];
    readonly column?: number;
}
declare class CovaryError extends Error {
    readonly name = "CovaryError";
    readonly code: ErrorCode;
    readonly place: ErrorPlace | undefined;
    constructor(code: ErrorCode, message: string, options?: ErrorOptions & {
        readonly place?: ErrorPlace;
    });
    static [Symbol.hasInstance](value: unknown): boolean;
}
interface Warning {
    readonly code: string;
    readonly message: string;
}
declare function describeValue(value: unknown): string;
declare function inOriginalRows<T>(rows: ArrayLike<number>, work: () => T | Promise<T>): Promise<T>;
declare const isMissing: (cell: unknown) => boolean;
declare const levelOf: (cell: unknown) => string;
declare const listNames: (names: readonly string[]) => string;
declare function sortedLevels(cells: Iterable<unknown>): string[];
interface LevelOptions {
    readonly categorical?: readonly string[];
    readonly levels?: Readonly<Record<string, ReadonlyArray<string | number | boolean>>>;
}
declare function columnLevels(name: string, column: ArrayLike<unknown>, { categorical, levels }: LevelOptions, asLabels?: boolean): string[] | undefined;
declare function similarLevels(name: string, levels: readonly string[]): Warning[];
interface Matrix {
    readonly rows: number;
    readonly cols: number;
    readonly data: Float64Array;
}
interface FlatMatrix {
    readonly rows: number;
    readonly cols: number;
    readonly data: ArrayLike<number>;
}
interface IndexedMatrix {
    readonly rows: number;
    readonly columns: number;
    get(row: number, column: number): number;
}
type Points = ArrayLike<number> | ReadonlyArray<ArrayLike<number>> | FlatMatrix | IndexedMatrix;
declare function zeros(rows: number, cols: number): Matrix;
declare function indexRange(length: number): Int32Array;
declare const indexList: (length: number) => number[];
declare function takeRows({ cols, data }: Matrix, rows: ArrayLike<number>): Matrix;
declare function transpose(points: Points): Matrix;
declare function toMatrix(points: Points, name?: string): Matrix;
declare function viewMatrix(points: Points, name?: string): Matrix;
declare function toVector(values: Points, name?: string): Float64Array;
interface ModelFile {
    readonly kind: string;
    readonly content: unknown;
}
declare function encodeModelFile({ kind, content }: ModelFile): Uint8Array;
declare function decodeModelFile(file: Uint8Array | ArrayBuffer): ModelFile;
declare function readModelFile(file: Uint8Array | ArrayBuffer, kind: string): unknown;
declare function damagedModelFile(reason: string): CovaryError;
declare function columnMoments({ rows, cols, data }: Matrix): {
    mean: Float64Array;
    sd: Float64Array;
};
declare function checkOptions(owner: string, options: unknown, known: readonly string[]): void;
declare function checkCount(name: string, value: unknown, least?: number): number;
declare function checkChoice<T extends string>(name: string, value: unknown, choices: readonly T[]): T;
declare function checkPositive(name: string, value: unknown, orZero?: boolean): number;
declare function checkFraction(name: string, value: unknown): number;
declare function checkFlag(name: string, value: unknown): boolean;
declare function findName<T extends string>(name: string, value: unknown, choices: readonly T[]): T;
interface Progress {
    readonly stage: string;
    readonly fraction: number;
}
interface RunOptions {
    readonly seed?: number;
    readonly signal?: AbortSignal;
    readonly onProgress?: (progress: Progress) => void;
}
declare function throwIfAborted(signal: AbortSignal | undefined): void;
interface RandomStream {
    uniform(): number;
    fillUniform(into: Float64Array): Float64Array;
    normal(): number;
    fillNormal(into: Float64Array): Float64Array;
    integer(count: number): number;
    permutation(count: number, size?: number): Int32Array;
    state(): RandomState;
}
interface RandomState {
    readonly c: number;
    readonly s0: number;
    readonly s1: number;
    readonly s2: number;
}
declare function randomStream(seed: number, ...labels: ReadonlyArray<string | number>): RandomStream;
declare function resumeStream(state: RandomState): RandomStream;
interface ArrowTable {
    readonly numRows: number;
    readonly schema: {
        readonly fields: ReadonlyArray<{
            readonly name: string;
        }>;
    };
    getChildAt(index: number): (Iterable<unknown> & {
        readonly type: unknown;
    }) | null;
}
type Table = ArrowTable | ReadonlyArray<Readonly<Record<string, unknown>>> | Readonly<Record<string, ArrayLike<unknown>>>;
declare function selectColumns(table: Table, names: readonly string[]): Matrix;
declare function isTable(value: unknown): value is Table;
declare function columnNames(table: Table): string[];
declare function tableColumn(table: Table, name: string): ArrayLike<unknown>;
export { type ArrowTable, CovaryError, type ErrorCode, type ErrorPlace, type LevelOptions, type Matrix, type ModelFile, type Points, type Progress, type RandomState, type RandomStream, type RunOptions, type Table, type Warning, checkChoice, checkCount, checkFlag, checkFraction, checkOptions, checkPositive, columnLevels, columnMoments, columnNames, damagedModelFile, decodeModelFile, describeValue, encodeModelFile, findName, inOriginalRows, indexList, indexRange, isMissing, isTable, levelOf, listNames, randomStream, readModelFile, resumeStream, selectColumns, similarLevels, sortedLevels, tableColumn, takeRows, throwIfAborted, toMatrix, toVector, transpose, viewMatrix, zeros };
