// What a front end knows of a model family. Nothing here needs Node or a terminal.
import type { Table, Warning } from "@covary/core";
import type { AddedColumn, ColumnRequest, NamedDraws } from "@covary/io";
import type { CallOptions } from "@covary/parallel";
import type { Report, ReportOptions } from "@covary/plot";
import type { Estimates } from "@covary/regression";
import type { EffectsRequest } from "./effects.ts";
import type { OptionSpecs, TableSource, Term, Values } from "./options.ts";

/** What a front end lends to a kind. */
export interface FrontEnd {
  /** The executor, the progress callback and the signal. */
  readonly call: CallOptions;
  readonly term: Term;
  /** Takes warnings about the tables and the options. Those of the fit itself are in its `warnings`. */
  warn(warnings: readonly Warning[]): void;
}

/** Text in lines, or the rows of a table. */
export type SummaryBlock = string | ReadonlyArray<ReadonlyArray<string | number>>;

export interface PredictionRequest extends CallOptions {
  readonly latent?: boolean;
  readonly expected?: boolean;
}

/** How a model predicts the rows of a table. */
export interface Predictor {
  readonly inputs: readonly ColumnRequest[];
  /** Set if a row's prediction depends on the other rows, so that they cannot come in batches. */
  readonly isJoint?: boolean;
  predict(
    table: Table,
    request: PredictionRequest,
  ): Promise<{ added: AddedColumn[]; warnings: readonly Warning[] }>;
}

/** How a model scores rows whose responses are known. */
export interface Scorer {
  /** Each response, with any further columns that scoring it needs, such as its number of trials. */
  readonly outputs: ReadonlyArray<{ readonly name: string; readonly columns: readonly ColumnRequest[] }>;
  score(table: Table, output: number, options: CallOptions): Promise<object>;
}

/** A fit of any family, whether new or opened from a file. */
export interface FittedModel {
  readonly warnings: readonly Warning[];
  readonly predictor?: Predictor;
  readonly scorer?: Scorer;
  /** Undefined if the fit has no draws. */
  readonly draws?: NamedDraws;
  /** The content for each option of the type "output". Only a new fit has these. */
  readonly files?: Readonly<Record<string, () => Promise<Iterable<string>>>>;
  /** Undefined unless the fit is a regression. */
  effects?(request: EffectsRequest): Promise<Estimates[]>;
  save(): Uint8Array;
  /** At least `parameters`. */
  json(): object;
  summary(detailed: boolean): SummaryBlock[];
  report(options: Pick<ReportOptions, "data" | "width">): Promise<Report>;
}

/** A kind of model file. */
export interface SavedKind {
  /** The kind that the file's header names. */
  readonly savedAs: string;
  open(bytes: Uint8Array): Promise<FittedModel>;
}

/** A model family. It imports its package inside `fit` and `open`, so that listing the kinds loads none. */
export interface ModelKind<Specs extends OptionSpecs = OptionSpecs> extends SavedKind {
  /** That of its subcommand. */
  readonly name: string;
  readonly description: string;
  /** What the table should hold. It may name options, as their help does. */
  readonly data: string;
  readonly options: Specs;
  fit(data: TableSource, values: Values<Specs>, frontEnd: FrontEnd): Promise<FittedModel>;
}
