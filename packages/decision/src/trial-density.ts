import {
  constraints,
  cumulativeSum,
  evaluate,
  scan,
  scatterAdd,
  stack,
  type Traced,
  toTraced,
  where,
} from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { indexList } from "@covary/core/internal";
import type { Formulas } from "@covary/distributions";
import { gaussLegendre, type Sharing } from "@covary/likelihoods";
import type { DecisionModel, DecisionParameter, Solution } from "./decision-model.ts";
import { leading } from "./densities/wiener.ts";

/** The response of a trial that reached its deadline, whose time is then the deadline. */
export const NO_RESPONSE = -999;
/** A lapse has a uniform response, and a time that is uniform from 0 to this many seconds. */
export const LAPSE_SECONDS = 20;
export const LAPSE: DecisionParameter = { valid: [0, 1], start: 0.05 };

/** Each solve keeps its working arrays for the gradient. */
const MOST_SOLVES = 1000;
const DEADLINE_NODES = 48;
const DRAW_CELLS = 200;

type Values = Record<string, Traced>;

const mapValues = (values: Values, change: (value: Traced, name: string) => Traced): Values =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, change(value, name)]));

/** 1 where the parameters are valid. Fixed ones that are not are an error. */
export function validity(model: DecisionModel, values: Values): Traced {
  const rules = [
    ...Object.entries({ ...model.parameters, lapse: LAPSE }).map(
      ([name, { valid: [low, high] = [-Infinity, Infinity] }]) => ({
        holds: values[name].greaterEqual(low).mul(values[name].lessEqual(high)),
        rule: `${name} must be ${low === Number.MIN_VALUE ? "above 0" : `from ${low} to ${high}`}`,
      }),
    ),
    ...(model.margins?.(values) ?? []).map((margin) => ({
      holds: margin.greaterEqual(0),
      rule: "the parameters must suit one another, as when a range of starts lies between the boundaries",
    })),
  ];
  const broken = rules.find(({ holds }) => holds.isConstant && evaluate(holds).includes(0));
  if (broken) throw new CovaryError("invalid-option", `In ${model.name}, ${broken.rule}.`);
  return rules.reduce((all, { holds }) => all.mul(holds), toTraced(1));
}

/** Solves once for each distinct set of parameters, and returns how to read the solutions of some trials. */
function solutionsOf(
  { solver, name }: DecisionModel,
  values: Values,
  sharing: Sharing | undefined,
): (rows: (value: Traced) => Traced) => Solution {
  const varying = solver?.reads.filter((each) => values[each].shape.length > 0) ?? [];
  if (varying.length === 0) {
    const table = solver?.solve(values) ?? toTraced([0]);
    return () => (position) => (typeof position === "number" ? table.at(position) : table.take(position));
  }
  const count = Math.max(...varying.map((each) => values[each].shape[0]));
  const labels = sharing?.(varying) ?? Int32Array.from(indexList(count));
  const firsts: number[] = [];
  for (const [row, label] of labels.entries()) firsts[label] ??= row;
  if (firsts.length > MOST_SOLVES)
    throw new CovaryError(
      "too-large",
      `${name} needs a solve for each of ${firsts.length} distinct values of ${varying.join(", ")}, and the limit is ${MOST_SOLVES}. Round or bin the predictors, or use ddm or angle, which need none.`,
    );
  const over = Object.fromEntries(varying.map((each) => [each, values[each].take(firsts)]));
  const { tables } = scan({ initial: { count: 0 }, over }, (carry, own) => ({
    carry,
    outputs: { tables: solver?.solve({ ...values, ...own }) ?? 0 },
  })).outputs;
  const [flat, size] = [tables.reshape([firsts.length * tables.shape[1]]), tables.shape[1]];
  return (rows) => (position) => flat.take(rows(toTraced(labels).mul(size)).add(position));
}

/** The distribution of [rt, response], for parameters that are numbers or have an entry per trial. */
export function trialFormulas(
  model: DecisionModel,
  given: Values,
  sharing: Sharing | undefined,
  deadline: number | undefined,
): Formulas {
  const { responses } = model;
  const shape = [...(Object.values(given).find((value) => value.shape.length > 0)?.shape ?? []), 2];
  const alike = mapValues(given, (value, name) =>
    value.shape.length > 0 && sharing?.([name]).every((label) => label === 0) ? value.at(0) : value,
  );
  const valid = validity(model, alike);
  // Invalid trials get harmless values, so that they spoil no gradient.
  const values = mapValues(alike, (value, name) => {
    const { valid: [low, high] = [-Infinity, Infinity] } = model.parameters[name] ?? LAPSE;
    return value.maximum(low === Number.MIN_VALUE ? 1e-9 : low).minimum(high);
  });
  const solutions = solutionsOf(model, values, sharing);
  const hasLapses = !(given.lapse.isConstant && evaluate(given.lapse).every((share) => share === 0));

  /** The process alone, at some of the trials. */
  const at = (rows: readonly number[] | undefined) => {
    const some = (value: Traced): Traced => (rows && value.shape.length > 0 ? value.take(rows) : value);
    const own = mapValues(values, some);
    const onset = own.t.sub(model.head?.(own) ?? 0);
    return {
      some,
      onset,
      lapse: own.lapse,
      logDensity: (time: Traced, choice: Traced): Traced =>
        model.logDensity(time, choice, own, solutions(some)),
    };
  };

  function answered(rt: Traced, choice: Traced): Traced {
    const { onset, lapse, logDensity } = at(undefined);
    const hasBegun = rt.sub(onset).greater(1e-12);
    const log = logDensity(where(hasBegun, rt.sub(onset), 0.1), choice);
    if (!hasLapses) return where(hasBegun, log, -Infinity);
    const guess = rt
      .lessEqual(LAPSE_SECONDS)
      .mul(rt.greater(0))
      .div(LAPSE_SECONDS * responses.length);
    return log.maximum(-700).exp().mul(hasBegun).mul(lapse.neg().add(1)).add(guess.mul(lapse)).log();
  }

  /** The density is integrated in the root of the time, which puts nodes on its steep rise. */
  function unanswered(limits: Traced, rows: readonly number[] | undefined): Traced {
    const { some, onset, lapse, logDensity } = at(rows);
    const [limit, { nodes, weights }] = [some(limits), gaussLegendre(DEADLINE_NODES)];
    const span = limit.sub(onset).maximum(1e-9);
    const rank = Math.max(span.shape.length, ...Object.values(values).map((value) => value.shape.length));
    const densities = logDensity(
      leading(
        nodes.map((node) => node * node),
        rank,
      ).mul(span),
      leading(indexList(responses.length), rank + 1),
    )
      .maximum(-700)
      .exp();
    const ended = densities
      .sum(0)
      .mul(
        leading(
          weights.map((weight, i) => 2 * weight * nodes[i]),
          rank,
        ),
      )
      .sum(0)
      .mul(span);
    return ended
      .neg()
      .add(1)
      .maximum(1e-10)
      .mul(lapse.neg().add(1))
      .add(limit.div(LAPSE_SECONDS).neg().add(1).maximum(0).mul(lapse))
      .log();
  }

  return {
    support: constraints.realVector(),
    shape,
    logDensity(trials) {
      const [rt, code] = [0, 1].map((j) => trials.transpose().at(j));
      const choice = responses.reduce((sum, each, k) => sum.add(code.equal(each).mul(k)), toTraced(0));
      const isKnown = responses.reduce((sum, each) => sum.add(code.equal(each)), toTraced(0));
      const log = where(isKnown, answered(rt, choice), -Infinity);
      const rows = code.isConstant
        ? [...evaluate(code)].flatMap((each, row) => (each === NO_RESPONSE ? row : []))
        : undefined;
      if (rows ? rows.length === 0 : deadline === undefined) return where(valid, log, -Infinity);
      const late =
        rows && rt.shape.length > 0
          ? scatterAdd(unanswered(rt, rows), rows, rt.shape[0])
          : unanswered(rt, undefined);
      return where(valid, where(code.equal(NO_RESPONSE), late, log), -Infinity);
    },
    // Inverts the density on cells that are 5% wide, from a millisecond to a minute.
    draw(uniform, wanted) {
      const rows = wanted.slice(0, -1);
      const { onset, lapse, logDensity } = at(undefined);
      const [cell, within, guess] = [0, 1, 2].map(() => uniform(rows));
      const [first, width, cells] = [
        Math.log(1e-3),
        Math.log(6e4) / DRAW_CELLS,
        indexList(DRAW_CELLS * responses.length),
      ];
      const logTimes = leading(
        cells.map((k) => first + width * ((k % DRAW_CELLS) + 0.5)),
        rows.length,
      );
      const masses = logDensity(
        logTimes.exp(),
        leading(
          cells.map((k) => Math.floor(k / DRAW_CELLS)),
          rows.length,
        ),
      )
        .add(logTimes)
        .exp();
      const position = cumulativeSum(masses.transpose())
        .transpose()
        .less(cell.mul(masses.sum(0)))
        .sum(0);
      const [isLapse, choice] = [guess.less(lapse), position.div(DRAW_CELLS).floor()];
      const rt = where(
        isLapse,
        within.mul(LAPSE_SECONDS),
        position.sub(choice.mul(DRAW_CELLS)).add(within).mul(width).add(first).exp().add(onset),
      );
      const code = toTraced(responses).take(where(isLapse, cell.mul(responses.length).floor(), choice));
      return stack([
        rt.minimum(deadline ?? Infinity),
        where(rt.less(deadline ?? Infinity), code, NO_RESPONSE),
      ]).transpose();
    },
  };
}
