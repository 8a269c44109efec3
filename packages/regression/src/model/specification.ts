import type { Matrix, Warning } from "@covary/core";
import type { Likelihood, LikelihoodParameter } from "@covary/likelihoods";
import type { Lags } from "../design/autoregression.ts";
import type { Block } from "../design/blocks.ts";
import type { Response } from "../design/response.ts";
import type { RowSource } from "../design/row-data.ts";
import type { DesignInfo, Scope } from "../design/scope.ts";
import type { CodedFormula } from "../formula/terms.ts";
import type { Part } from "../terms/term.ts";
import type { ModelOptions } from "./options.ts";

/** The terms that drive one parameter of the family, or one class's logit. Plain data. */
export interface Predictor {
  readonly parameter: string;
  readonly link: string;
  /** What precedes the names of its terms. */
  readonly prefix: string;
  readonly blocks: readonly Block[];
}

/** All that turns a table into the model's numbers. Plain data. */
export interface Design {
  readonly formulas: readonly string[];
  readonly response: Response;
  readonly predictors: readonly Predictor[];
  readonly memory: DesignInfo;
  /** The columns that a prediction reads. */
  readonly inputs: readonly string[];
}

/** A predictor with its design matrices at the training rows. */
export interface LinearPredictor extends Predictor {
  readonly definition: LikelihoodParameter;
  /** The common columns, less their `means` if there is an intercept. */
  readonly x: Matrix;
  readonly means: readonly number[];
  readonly offset: Float64Array;
  /** The terms that those columns belong to, with the site of each, and all the others that have parameters. */
  readonly commons: ReadonlyArray<{
    readonly name: string;
    readonly site: string;
    readonly columns: readonly string[];
  }>;
  readonly parts: readonly Part[];
}

export interface Specification {
  readonly design: Design;
  readonly likelihood: Likelihood;
  readonly linearPredictors: readonly LinearPredictor[];
  readonly y: Matrix;
  /** The family's parameters that are data, and their values at the training rows. */
  readonly rowSources: readonly RowSource[];
  readonly rowData: ReadonlyMap<string, Float64Array>;
  /** Set if the residuals follow an AR(1) process. */
  readonly lags: Lags | undefined;
  /** Whether the predictors are the parameters of a nonlinear formula. */
  readonly isNonlinear: boolean;
  readonly scope: Scope;
  readonly options: ModelOptions;
  /** The user's row behind each of the model's. */
  readonly rows: Int32Array;
  readonly warnings: readonly Warning[];
}

export type Formulas = string | CodedFormula | ReadonlyArray<string | CodedFormula>;

export const hasIntercept = ({ blocks: [first] }: Predictor): boolean =>
  first?.kind === "common" && first.term.variables.length === 0;
