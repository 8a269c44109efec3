// The boundaries are at ±a, so a is half their separation. The process starts at a(2z − 1), and its noise has unit variance per second.
import { findName } from "@covary/core/internal";
import { type DecisionModel, type DecisionParameter, defineDecisionModel } from "./decision-model.ts";
import { chainDensity, levyDensity, levyHead, solveLevy, solveOrnstein } from "./densities/chain.ts";
import { fullDiffusion } from "./densities/full.ts";
import { raceDensity, solveRace, solveWeibull, weibullDensity } from "./densities/volterra.ts";
import { angled, sideOf, twoStages, wiener } from "./densities/wiener.ts";
import { diffuse, fly, race } from "./simulators.ts";

const POSITIVE = [Number.MIN_VALUE, Infinity] as const;
const FROM_ZERO = [0, Infinity] as const;
const STEEPEST = [-1.57, 1.57] as const;

const drift = (most: number): DecisionParameter => ({ bounds: [-most, most], start: 0 });
const boundary = (most: number): DecisionParameter => ({ bounds: [0.3, most], valid: POSITIVE, start: 1.2 });
const bias = (least: number): DecisionParameter => ({
  bounds: [least, 1 - least],
  valid: [1e-9, 1 - 1e-9],
  start: 0.5,
});
const delay = (least: number): DecisionParameter => ({ bounds: [least, 2], valid: FROM_ZERO, start: 0.3 });
const spread = (start: number): DecisionParameter => ({ valid: FROM_ZERO, start });
const plain = { v: { start: 0 }, a: { valid: POSITIVE, start: 1.2 }, z: bias(0), t: spread(0.3) };
const racer: DecisionParameter = { bounds: [0, 2.5], start: 1 };

const fixed = (v: number, a: number, z: number, ...rest: [Parameters<typeof diffuse>[4], number]) =>
  diffuse(a * (2 * z - 1), v, 0, () => a, ...rest);

export const decisionModels = {
  ddm: defineDecisionModel("ddm", {
    parameters: plain,
    logDensity: (time, choice, p) => wiener(time, sideOf(choice), p),
    simulate: ({ v, a, z }, ...rest) => fixed(v, a, z, ...rest),
  }),
  ddm_sdv: defineDecisionModel("ddm_sdv", {
    parameters: { ...plain, sv: spread(0.5) },
    logDensity: (time, choice, p) => wiener(time, sideOf(choice), p),
    simulate: ({ v, a, z, sv }, random, limit) => fixed(v + sv * random.normal(), a, z, random, limit),
  }),
  full_ddm: defineDecisionModel("full_ddm", {
    parameters: { ...plain, sz: { valid: [0, 1], start: 0.1 }, sv: spread(0.5), st: spread(0.02) },
    head: ({ st }) => st.div(2),
    margins: ({ z, t, sz, st }) => [z.sub(sz.div(2)), z.add(sz.div(2)).neg().add(1), t.sub(st.div(2))],
    logDensity: (time, choice, p) => fullDiffusion(time, sideOf(choice), p),
    simulate({ v, a, z, sz, sv, st }, random, limit) {
      const [time, choice] = fixed(
        v + sv * random.normal(),
        a,
        z + sz * (random.uniform() - 0.5),
        random,
        limit + st,
      );
      return [time + st * (random.uniform() - 0.5), choice];
    },
  }),
  angle: defineDecisionModel("angle", {
    parameters: {
      v: drift(3),
      a: boundary(3),
      z: bias(0.1),
      t: delay(0.001),
      theta: { bounds: [-0.1, 1.3], valid: STEEPEST, start: 0.1 },
    },
    logDensity: (time, choice, p) => angled(time, sideOf(choice), p),
    simulate: ({ v, a, z, theta }, ...rest) =>
      diffuse(a * (2 * z - 1), v, 0, (time) => a - time * Math.tan(theta), ...rest),
  }),
  weibull: defineDecisionModel("weibull", {
    parameters: {
      v: drift(2.5),
      a: boundary(2.5),
      z: bias(0.2),
      t: delay(0.001),
      alpha: { bounds: [0.31, 4.99], valid: POSITIVE, start: 1.5 },
      beta: { bounds: [0.31, 6.99], valid: POSITIVE, start: 4 },
    },
    solver: { reads: ["a", "z", "alpha", "beta"], solve: solveWeibull },
    logDensity: weibullDensity,
    simulate: ({ v, a, z, alpha, beta }, ...rest) =>
      diffuse(a * (2 * z - 1), v, 0, (time) => a * Math.exp(-((time / beta) ** alpha)), ...rest),
  }),
  ornstein: defineDecisionModel("ornstein", {
    parameters: { v: drift(2), a: boundary(3), z: bias(0.1), g: drift(1), t: delay(0.001) },
    solver: { reads: ["v", "a", "z", "g"], solve: solveOrnstein },
    logDensity: chainDensity,
    simulate: ({ v, a, z, g }, ...rest) => diffuse(a * (2 * z - 1), v, g, () => a, ...rest),
  }),
  levy: defineDecisionModel("levy", {
    parameters: {
      v: drift(3),
      a: boundary(3),
      z: bias(0.1),
      alpha: { valid: [1, 2], start: 1.6 },
      t: delay(0.001),
    },
    solver: { reads: ["v", "a", "z", "alpha"], solve: solveLevy },
    head: levyHead,
    logDensity: levyDensity,
    simulate: ({ v, a, z, alpha }, ...rest) => fly(a * (2 * z - 1), v, a, alpha, ...rest),
  }),
  race_no_bias_angle_4: defineDecisionModel("race_no_bias_angle_4", {
    parameters: {
      ...{ v0: racer, v1: racer, v2: racer, v3: racer },
      a: { bounds: [1, 3], valid: POSITIVE, start: 2 },
      z: { bounds: [0, 0.9], valid: [0, 0.999], start: 0.3 },
      t: delay(0),
      theta: { bounds: [-0.1, 1.45], valid: STEEPEST, start: 0.1 },
    },
    responses: [0, 1, 2, 3],
    solver: { reads: ["v0", "v1", "v2", "v3", "a", "z", "theta"], solve: solveRace },
    logDensity: raceDensity,
    simulate: ({ v0, v1, v2, v3, a, z, theta }, ...rest) =>
      race([v0, v1, v2, v3], a, z, Math.tan(theta), ...rest),
  }),
  ddm_seq2_no_bias: defineDecisionModel("ddm_seq2_no_bias", {
    parameters: { vh: drift(4), vl1: drift(4), vl2: drift(4), a: boundary(2.5), t: delay(0) },
    responses: [0, 1, 2, 3],
    logDensity: twoStages,
    simulate({ vh, vl1, vl2, a }, random, limit) {
      const [time, first] = fixed(vh, a, 0.5, random, limit);
      const [more, second] = fixed(first ? vl2 : vl1, a, 0.5, random, limit - time);
      return [time + more, 2 * first + second];
    },
  }),
};

export type DecisionModelName = keyof typeof decisionModels;

export function findModel(given: DecisionModel | DecisionModelName): DecisionModel {
  // The keys of the table are the names.
  return typeof given === "object" && typeof given?.simulate === "function"
    ? given
    : decisionModels[findName("model", given, Object.keys(decisionModels) as DecisionModelName[])];
}
