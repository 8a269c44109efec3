import { CovaryError, columnNames, type Matrix, type Table, tableColumn } from "@covary/core";
import { checkChoice, checkFlag, checkOptions, listNames } from "@covary/core/internal";
import { type CensoredRanges, censoredRanges } from "@covary/likelihoods/internal";
import type { CallOptions } from "@covary/parallel";
import { beginCall, CALL_OPTIONS } from "@covary/parallel/internal";
import { STANDARD_ERROR } from "../design/additions.ts";
import { responseAt } from "../design/response.ts";
import { censoringAt, isRowSource, rowValues, valuesToPredictWith } from "../design/row-data.ts";
import { type Objects, Scope } from "../design/scope.ts";
import { rowsOf } from "../smooths/subspaces.ts";
import { NEW_GROUPS, type Source } from "../terms/draws.ts";
import { runFamily } from "./family.ts";
import type { FitState } from "./fit-state.ts";
import { checkDefined, type PredictionRequest } from "./predict.ts";

export interface RowOptions extends CallOptions {
  /** For a level of a group term that the fit has not seen: draw its effects from the population (the default, with a warning), take them as 0, or refuse. With `"zero"` the grouping column may be left out. */
  readonly newGroups?: (typeof NEW_GROUPS)[number];
  /** Known values of the family's parameters at these rows, such as `trials`, as one number or one each. Default: from the table, as in the fit. */
  readonly given?: Readonly<Record<string, number | ArrayLike<number>>>;
}

export interface PredictOptions extends RowOptions {
  /** Describe the mean of an observation, and not a new observation. */
  readonly expected?: boolean;
  /** Describe a parameter of the family that has a formula, such as `"sigma"`. */
  readonly parameter?: string;
  /** Describe that parameter, or else the first, on the link's scale. */
  readonly latent?: boolean;
}

export const ROW_OPTIONS = ["newGroups", "given", ...CALL_OPTIONS];
export const PREDICT_OPTIONS = ["expected", "parameter", "latent", ...ROW_OPTIONS];

/** From the draws of the family's inputs at a row, those of each number that is asked for. */
export type Quantity = (inputs: Float64Array[], row: number) => Float64Array[];

/** How a fit reads a table. Where that is undefined, it is the training rows. */
export class Rows {
  readonly state: FitState;
  readonly #objects: Objects;
  readonly #source: Table | undefined;

  /** `source` is the user's own table, which features may read beyond the columns that are kept. */
  constructor(state: FitState, objects: Objects, source: Table | undefined) {
    this.state = state;
    this.#objects = { ...Object.fromEntries(state.constants), ...objects };
    this.#source = source;
  }

  /** The training columns that the formulas read. */
  data(): Record<string, Array<number | string>> {
    const { design, training } = this.state;
    return Object.fromEntries(
      design.memory.columns.map(({ name, levels }, j) => [
        name,
        Array.from(training[j], (value) => levels?.[value] ?? value),
      ]),
    );
  }

  /** The same, with any others that features may read. */
  trainingColumns(): Record<string, ArrayLike<unknown>> {
    const source = this.#source;
    const others = source ? columnNames(source).map((name) => [name, tableColumn(source, name)]) : [];
    return { ...Object.fromEntries(others), ...this.data() };
  }

  trainingWeights(): Float64Array {
    const scope = this.open(undefined);
    const source = this.state.family.others.find(({ recording }) => recording === "weight");
    return source
      ? rowValues(source, this.state.design.response, scope, true)
      : new Float64Array(scope.rows).fill(1);
  }

  open(table: Table | undefined): Scope {
    return new Scope(table ?? this.#source ?? this.data(), this.#objects, this.state.design.memory);
  }

  observed(table: Table | undefined): Matrix {
    return responseAt(this.state.design.response, this.open(table));
  }

  censored(table: Table | undefined, given: NonNullable<RowOptions["given"]>): CensoredRanges | undefined {
    const { family, design } = this.state;
    const censoring = censoringAt(family.others, design.response, this.open(table), !table, given);
    return censoredRanges(this.observed(table).data, censoring, family.discrete);
  }

  source({ newGroups = "draw", seed = 0 }: RowOptions = {}): Source {
    const { posterior, graphs } = this.state;
    return {
      draws: posterior,
      graphs,
      newGroups: checkChoice("newGroups", newGroups, NEW_GROUPS),
      seed,
      training: () => this.open(undefined),
    };
  }

  request(table: Table | undefined, options: PredictOptions): PredictionRequest {
    const { design, family } = this.state;
    const source = this.source(options);
    const scope = this.open(table);
    const { given = {}, expected, latent, parameter } = options;
    const sources = family.others.filter(isRowSource);
    checkOptions(
      "given",
      given,
      sources.map((each) => each.name),
    );
    const needed =
      latent || parameter !== undefined || scope.rows === 0
        ? []
        : sources.filter(({ addition }) => !(expected && addition?.role === STANDARD_ERROR));
    return {
      ...source,
      design,
      family,
      rowData: new Map(
        needed.map((each) => [
          each.name,
          valuesToPredictWith(each, design.response, scope, !table, given[each.name]),
        ]),
      ),
      scope,
      run: beginCall(options)("predicting", 0, 1),
    };
  }

  /** The draws that are asked for, unless they are of new observations. */
  quantity({ expected = false, latent = false, parameter }: PredictOptions): Quantity | undefined {
    const { family } = this.state;
    const { predictors } = this.state.design;
    const own = [...predictors.keys()].filter(
      (i) => predictors[i].parameter === (parameter ?? predictors[0].parameter),
    );
    if (own.length === 0 || (checkFlag("expected", expected) && (latent || parameter !== undefined)))
      throw new CovaryError(
        "invalid-option",
        `Ask for expected values, or for one of the parameters with a formula: ${listNames(predictors.map((each) => each.parameter))}.`,
      );
    if (checkFlag("latent", latent)) return (inputs) => own.map((i) => inputs[i].slice());
    if (parameter !== undefined)
      return (inputs, row) =>
        rowsOf(checkDefined(runFamily(family.linked, inputs), row)).filter((_, i) => own.includes(i));
    return expected
      ? (inputs, row) => rowsOf(checkDefined(runFamily(family.expected, inputs), row))
      : undefined;
  }
}
