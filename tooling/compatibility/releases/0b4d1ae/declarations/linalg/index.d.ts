import { Matrix } from "@covary/core";
declare const BATCH_WIDTH = 8;
declare function packedOffset(row: number): number;
declare function eliminateBatch(batch: Float64Array, size: number, pivots: number): void;
declare function backSubstituteBatch(batch: Float64Array, pivots: number, row: number): void;
declare function selectBatch(target: Float64Array, source: Float64Array, indices: Int32Array): void;
declare function withWorkspace<T>(length: number, work: (view: () => Float64Array) => T): T;
interface ResultOptions {
    readonly into?: Matrix;
}
declare function cholesky(a: Matrix, options?: ResultOptions): Matrix;
declare function choleskySolve(l: Matrix, b: Matrix, options?: ResultOptions): Matrix;
interface Eigensystem {
    readonly values: Float64Array;
    readonly vectors: Matrix;
}
declare function symmetricEigen(a: Matrix): Promise<Eigensystem>;
declare function choleskyInverse(l: Matrix, options?: ResultOptions): Matrix;
declare function tryCholesky(a: Matrix, options?: ResultOptions): Matrix | undefined;
declare function jitteredCholesky(a: Matrix, options?: {
    readonly limit?: number;
}): {
    factor: Matrix;
    jitter: number;
};
interface Kronecker {
    readonly factors: readonly Matrix[];
    readonly rows: number;
    readonly cols: number;
    times(vector: Float64Array): Float64Array;
    transpose(): Kronecker;
    cholesky(): Kronecker;
    solve(vector: Float64Array): Float64Array;
    logDeterminant(): number;
    eigen(): Promise<{
        values: Float64Array;
        vectors: Kronecker;
    }>;
    toMatrix(): Matrix;
}
declare function kronecker(factors: readonly Matrix[]): Kronecker;
interface MultiplyOptions extends ResultOptions {
    readonly transposeA?: boolean;
    readonly transposeB?: boolean;
}
declare function multiply(a: Matrix, b: Matrix, options?: MultiplyOptions): Matrix;
interface SolveOptions extends ResultOptions {
    readonly transpose?: boolean;
}
declare function solveTriangular(l: Matrix, b: Matrix, options?: SolveOptions): Matrix;
export { BATCH_WIDTH, type Eigensystem, type Kronecker, type MultiplyOptions, type ResultOptions, type SolveOptions, backSubstituteBatch, cholesky, choleskyInverse, choleskySolve, eliminateBatch, jitteredCholesky, kronecker, multiply, packedOffset, selectBatch, solveTriangular, symmetricEigen, tryCholesky, withWorkspace };
