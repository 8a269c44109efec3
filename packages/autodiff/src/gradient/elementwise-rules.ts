import type { ElementwiseName } from "../graph/elementwise.ts";
import { where } from "../graph/functions.ts";
import { numberOf } from "../graph/simplify.ts";
import { map, type Traced } from "../graph/traced.ts";
import { flat, type Rule, SPECIAL_RULES } from "./special-rules.ts";

/** `value`, with a harmless 1 wherever `excluded` holds. */
const shield = (excluded: Traced, value: Traced): Traced => where(excluded, 1, value);

export const ELEMENTWISE_RULES: Readonly<Record<ElementwiseName, Rule>> = {
  add: (g) => [g, g],
  sub: (g) => [g, g.neg()],
  mul: (g, _, a, b) => (a === b ? [g.mul(2).mul(a)] : [g.mul(b), g.mul(a)]),
  div: (g, y, _, b) => [g.div(b), g.div(b).mul(y).neg()],
  pow: (g, y, a, b) => [
    g.mul(b).mul(a.pow(numberOf(b) === undefined ? shield(b.equal(0), b.sub(1)) : b.sub(1))),
    g.mul(y).mul(shield(a.equal(0), a).log()),
  ],
  minimum: (g, _, a, b) => [where(b.less(a), 0, g), where(b.less(a), g, 0)],
  maximum: (g, _, a, b) => [where(a.less(b), 0, g), where(a.less(b), g, 0)],
  less: flat,
  lessEqual: flat,
  equal: flat,
  where: (g, _, condition) => [undefined, where(condition, g, 0), where(condition, 0, g)],
  neg: (g) => [g.neg()],
  abs: (g, _, a) => [g.mul(a.greater(0).sub(a.less(0)))],
  floor: flat,
  sqrt: (g, y) => [g.mul(map("div", 0.5, y))],
  exp: (g, y) => [g.mul(y)],
  log: (g, _, a) => [g.div(a)],
  log1pOfFraction: (g, _, a) => [g.div(a.add(1))],
  log1p: (g, _, a) => [g.div(a.add(1))],
  expm1: (g, _, a) => [g.mul(a.exp())],
  sin: (g, _, a) => [g.mul(a.cos())],
  cos: (g, _, a) => [g.mul(a.sin()).neg()],
  tan: (g, y) => [g.mul(y.square().add(1))],
  atan: (g, _, a) => [g.div(a.square().add(1))],
  tanh: (g, y) => [g.mul(map("sub", 1, y.square()))],
  logistic: (g, y, a) => [g.mul(y).mul(a.neg().logistic())],
  softplus: (g, _, a) => [g.mul(a.logistic())],
  ...SPECIAL_RULES,
  radius: (g, y) => [where(y.equal(0), 0, g.mul(0.5).div(shield(y.equal(0), y)))],
  copy: (g) => [g],
  stopGradient: flat,
  perturbation: (g) => [g],
};
