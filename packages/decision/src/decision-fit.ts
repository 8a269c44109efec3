import { CovaryError, randomStream, type Table, type Warning } from "@covary/core";
import { checkCount, checkOptions, damagedModelFile } from "@covary/core/internal";
import { formatSummary, type Loo, type SummaryRow } from "@covary/inference";
import type { CallOptions } from "@covary/parallel";
import { CALL_OPTIONS, pause } from "@covary/parallel/internal";
import type { loadRegression, RegressionFit } from "@covary/regression";
import { decisionCodec } from "./codec.ts";
import type { DecisionModel } from "./decision-model.ts";
import type { DecisionSetup, FitState } from "./fit-state.ts";
import { decisionModels } from "./models.ts";
import { simulateTrial, type Trial, USUAL_DEADLINE } from "./simulate.ts";
import { NO_RESPONSE } from "./trial-density.ts";
import { columnsOf, deadlinesIn } from "./trials.ts";

export interface DecisionFit {
  readonly setup: DecisionSetup;
  /** The fit underneath, for its `effect`, its `posterior` and each trial's parameters. */
  readonly regression: RegressionFit;
  readonly converged: boolean;
  readonly warnings: readonly Warning[];
  /** `all` adds each group's effects. */
  summary(options?: { readonly all?: boolean; readonly probability?: number }): SummaryRow[];
  byChain(name: string): Float64Array[];
  /** New trials at a table's rows, or else the training ones: a list for each of `count` draws, 20 by default. */
  simulate(table?: Table, options?: CallOptions & { readonly count?: number }): Promise<Trial[][]>;
  trials(): Trial[];
  loo(): Loo;
  toString(): string;
  /** The bytes of a model file, for `loadDecision`. */
  save(): Uint8Array;
}

/** A regression needs a formula, so with none the first parameter has an intercept, which is shown as the parameter itself. */
export function shownName({ parameters }: DecisionSetup, name: string): string {
  const plain = parameters.find(
    (each) =>
      !each.formula && (name === `${each.name}.Intercept` || name === `${each.name}.Intercept (centred)`),
  );
  return plain?.name ?? name;
}

export function describe(
  setup: DecisionSetup,
  rows: number,
  priors: RegressionFit["setup"]["priors"],
): string {
  const width = Math.max(...setup.parameters.map(({ name }) => name.length));
  const lines = setup.parameters.flatMap(({ name, fixed, bounds, formula, link }) => {
    const head = `  ${name.padEnd(width)}  `;
    if (!bounds) return `${head}fixed at ${fixed}`;
    const own = priors.filter(
      (each) => shownName(setup, each.name) === name || new RegExp(`(^|\\()${name}\\.`).test(each.name),
    );
    if (!formula) return `${head}${own[0]?.prior}, from ${bounds[0]} to ${bounds[1]}`;
    return [
      `${head}${formula}, link ${link}`,
      ...own.map((each) => `${" ".repeat(head.length + 2)}${each.name}: ${each.prior}`),
    ];
  });
  const deadline = setup.deadline === undefined ? "" : `, with the deadline ${setup.deadline}`;
  return [
    `Model:   ${setup.model}, with responses ${setup.responses.join(", ")}`,
    `Trials:  ${rows} of ${setup.columns.rt} and ${setup.columns.response}${deadline}`,
    "Lapses:  any response, uniform from 0 to 20 s",
    "Parameters:",
    ...lines,
  ].join("\n");
}

/** Rows for which all draws of a parameter are held at once. */
const CHUNK = 500;

export function createFit(state: FitState, model: DecisionModel | undefined): DecisionFit {
  const { setup, regression } = state;
  const inner = (name: string): string =>
    regression.summary({ all: true }).find((row) => shownName(setup, row.name) === name)?.name ?? name;
  const fit: DecisionFit = {
    get setup() {
      return structuredClone(setup);
    },
    regression,
    get converged() {
      return regression.converged;
    },
    get warnings() {
      return [...state.warnings, ...regression.warnings].map((each) =>
        each.parameters
          ? { ...each, parameters: each.parameters.map((name) => shownName(setup, name)) }
          : each,
      );
    },
    summary: (options) =>
      regression.summary(options).map((row) => ({ ...row, name: shownName(setup, row.name) })),
    byChain: (name) => regression.byChain(inner(name)),
    async simulate(table, options = {}) {
      checkOptions("simulate", options, ["count", ...CALL_OPTIONS]);
      if (!model)
        throw new CovaryError(
          "unsupported",
          `A simulator cannot be saved. Give ${setup.model} again, as in loadDecision(bytes, { model }).`,
        );
      const { count = 20, ...call } = options;
      const columns = columnsOf(table ?? regression.data());
      const rows = Object.values(columns)[0]?.length ?? 0;
      const deadlines = table ? deadlinesIn(table, setup.deadline, rows) : state.deadlines;
      const all = regression.posterior.chains * regression.posterior.drawsPerChain;
      const picks = Array.from({ length: checkCount("count", count) }, (_, k) =>
        Math.floor((k * all) / count),
      );
      const [random, sets] = [randomStream(options.seed ?? 0, "trials"), picks.map((): Trial[] => [])];
      for (let first = 0; first < rows; first += CHUNK) {
        const length = Math.min(CHUNK, rows - first);
        const some = Object.fromEntries(
          Object.entries(columns).map(([name, cells]) => [
            name,
            Array.from({ length }, (_, i) => cells[first + i]),
          ]),
        );
        const readers: Array<readonly [string, (draw: number, row: number) => number]> = [];
        for (const { name, fixed, formula } of setup.parameters) {
          const draws =
            fixed !== undefined
              ? undefined
              : formula
                ? (await regression.draw(some, { ...call, parameter: name })).data
                : fit.byChain(name).flatMap((chain) => [...chain]);
          readers.push([name, (draw, row) => fixed ?? draws?.[formula ? draw * length + row : draw] ?? 0]);
        }
        for (const [k, draw] of picks.entries()) {
          await pause(options.signal);
          for (let row = 0; row < length; row++)
            sets[k].push(
              simulateTrial(
                model,
                Object.fromEntries(readers.map(([name, read]) => [name, read(draw, row)])),
                deadlines?.[first + row] ?? USUAL_DEADLINE,
                random,
              ),
            );
        }
      }
      return sets;
    },
    trials() {
      const { rows, data } = regression.observed();
      return Array.from({ length: rows }, (_, i) => ({
        rt: data[2 * i],
        response: data[2 * i + 1] === NO_RESPONSE ? null : data[2 * i + 1],
      }));
    },
    loo: regression.loo,
    toString: () =>
      `${describe(setup, regression.setup.rows, regression.setup.priors)}\n\n${formatSummary(fit.summary())}`,
    save: () => decisionCodec.encode(state),
  };
  return Object.freeze(fit);
}

/** Opens the bytes that `fit.save()` made. To simulate from a `model` of your own, give it again, with any `objects` of the formulas. */
export function loadDecision(
  bytes: Uint8Array | ArrayBuffer,
  options: { readonly model?: DecisionModel } & Parameters<typeof loadRegression>[1] = {},
): DecisionFit {
  checkOptions("loadDecision", options, ["model", "objects"]);
  const state = decisionCodec.decode(bytes, options.objects ?? {});
  const { setup } = state;
  const model = options.model ?? Object.values(decisionModels).find(({ name }) => name === setup.model);
  if (
    model &&
    `${[...Object.keys(model.parameters), "lapse"]}` !== `${setup.parameters.map(({ name }) => name)}`
  )
    throw damagedModelFile(`its parameters are not those of ${model.name}`);
  return createFit(state, model);
}
