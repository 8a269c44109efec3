import type { Matrix, Progress } from "@covary/core";
import type { ReadOptions } from "@covary/io";
import type { KernelName } from "@covary/model-kinds";
import type { Band } from "@covary/plot";

/** What the page can ask of a worker. An empty choice is left to the defaults. */
export interface Services {
  inspect(request: { readonly file: File; readonly reading: ReadOptions }): {
    readonly rows: number;
    readonly columns: ReadonlyArray<{ readonly name: string; readonly text?: boolean }>;
  };
  fit(request: {
    readonly file: File;
    readonly reading: ReadOptions;
    readonly other?: File;
    readonly x: string[];
    readonly y: string;
    readonly formula: string;
    readonly width: number;
    readonly method: string;
    readonly kernel: string;
    readonly likelihood: string;
  }): {
    readonly fragment: string;
    readonly files: Readonly<Record<string, Blob>>;
    readonly seconds: number;
    readonly onWorkers: number;
  };
  sketch(request: { readonly x: number[]; readonly y: number[]; readonly kernel: KernelName }): {
    readonly band: Band;
    readonly draws: Matrix;
    readonly lengthScale: number;
  };
}

export type Request<Name extends keyof Services> = Parameters<Services[Name]>[0];
export type Answer<Name extends keyof Services> = ReturnType<Services[Name]>;

export type Reply =
  | { readonly progress: Progress }
  | { readonly answer: unknown }
  | { readonly error: string };
