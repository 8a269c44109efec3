import {
  cholesky,
  concat,
  cumulativeSum,
  matmul,
  positiveDefinite,
  scan,
  scatterAdd,
  solveTriangular,
  toTraced,
  where,
} from "@covary/autodiff";
import fc from "fast-check";

const rotate = (values, by) => values.map((_, i) => values[(i + by) % values.length]);
const size = (value) => value.shape.reduce((a, b) => a * b, 1);
const flat = (value) => value.reshape([size(value)]);
const axisOf = (value, k) => k % value.shape.length;
const indices = (count, length, k) => Array.from({ length: count }, (_, i) => (i * 7 + k) % length);

const eye = (rows) => [...Array(rows).keys()].map((i, _, all) => all.map((j) => Number(i === j)));
const gram = (a) => matmul(a, a.transpose()).add(eye(a.shape[0]));

function broadcastable(a, b) {
  return a.shape.every((length, i) => {
    const other = b.shape[i - a.shape.length + b.shape.length] ?? 1;
    return length === other || length === 1 || other === 1;
  });
}
const binary = (apply) => (a, b) => apply(a, broadcastable(a, b) ? b : b.mean());
const onArrays = (apply) => (a, b, k) => apply(a.shape.length > 0 ? a : a.broadcastTo([3]), b, k);

/** Steps that are smooth and keep values moderate, so that finite differences apply. */
export const SMOOTH = {
  add: binary((a, b) => a.add(b)),
  sub: binary((a, b) => a.sub(b)),
  mul: binary((a, b) => a.mul(b.tanh())),
  div: binary((a, b) => a.div(b.square().add(1))),
  pow: binary((a, b) => a.square().add(1).pow(b.sin())),
  exp: (a) => a.square().neg().exp(),
  log: (a) => a.square().add(0.5).log(),
  sqrt: (a) => a.square().add(1).sqrt(),
  logistic: (a) => a.logistic().add(a.softplus().atan()).add(a.logistic().tan()),
  logSumExp: onArrays((a, _, k) => a.logSumExp(axisOf(a, k))),
  cumulativeSum: onArrays((a) => cumulativeSum(a).div(a.shape.at(-1))),
  positiveDefinite(a) {
    if (a.shape.length !== 2 || size(a) > 200) return a;
    const { logDeterminant, inverse, solve } = positiveDefinite(gram(a));
    return solve(a).add(matmul(inverse, a.cos())).mul(logDeterminant.atan());
  },
  cube: (a) => a.cos().pow(3),
  special: (a) => a.erf().add(2).lgamma().expm1().add(a.erfc().log1p()),
  sum: onArrays((a, _, k) => a.mean(axisOf(a, k))),
  total: (a) => a.mean(),
  transpose: (a, _, k) => a.transpose(rotate([...a.shape.keys()], k)),
  reshape: (a, _, k) => (k % 2 ? flat(a) : a.reshape([...a.shape, 1])),
  broadcast: (a, _, k) => (size(a) > 100 ? a : a.broadcastTo([1 + (k % 3), ...a.shape])),
  slice: onArrays((a, _, k) => a.slice(k % a.shape[axisOf(a, k)], undefined, axisOf(a, k))),
  concat: onArrays((a, _, k) => (size(a) > 100 ? a : concat([a, a.sin(), a], axisOf(a, k)))),
  take: onArrays((a, _, k) => a.take(indices(1 + (k % 5), a.shape[0], k))),
  scatter: onArrays((a, _, k) => scatterAdd(a, indices(a.shape[0], 3, k), 3)),
  matmul: (a) => (a.shape.length === 2 && size(a) < 200 ? matmul(a, a.transpose().cos()).div(a.shape[1]) : a),
  solve(a, _, k) {
    if (a.shape.length !== 2 || size(a) > 200) return a;
    return solveTriangular(cholesky(gram(a)), a, { transpose: k % 2 === 0 });
  },
  scan: onArrays((a, b, k) => {
    const loop = { initial: { state: a.at(0), count: 0 }, over: { a }, reverse: k % 2 === 0 };
    const { carry, outputs } = scan(loop, ({ state, count }, row) => ({
      carry: { state: state.mul(b.mean().sin()).add(row.a).tanh(), count: count.add(state.mean()) },
      outputs: { seen: state.sub(row.a) },
    }));
    return k % 3 === 0 ? carry.state.add(carry.count) : outputs.seen;
  }),
};

/** Steps with kinks, or that pass infinities and NaN along. */
export const ROUGH = {
  plainMul: binary((a, b) => a.mul(b)),
  plainDiv: binary((a, b) => a.div(b.abs().add(0.5))),
  plainLog: (a) => a.log(),
  plainSqrt: (a) => a.sqrt(),
  plainExp: (a) => a.minimum(5).exp(),
  minimum: binary((a, b) => a.minimum(b.add(0.0137))),
  maximum: binary((a, b) => a.maximum(b.add(0.0137))),
  where: binary((a, b) => where(a.less(0.0137), b, a.neg())),
  compare: (a) => a.lessEqual(0.0137).add(a.equal(Infinity)),
  max: onArrays((a, _, k) => a.max(axisOf(a, k))),
  lookup: onArrays((a, b) => (size(a) * size(b) > 2000 ? a : a.take(b.mul(2).add(0.0137).floor()))),
  bins: (a) => scatterAdd(a, a.mul(2).add(0.0137), 4),
};

/** A random function of three inputs that broadcast together, with values for them. */
export function randomFunction(steps, entry) {
  const lengths = fc.constantFrom(1, 2, 3, 4, 5, 7, 8, 9, 17);
  const step = fc.tuple(fc.constantFrom(...Object.keys(steps)), fc.nat(3), fc.nat(20), fc.nat(20));
  return fc.tuple(lengths, lengths).chain(([rows, cols]) => {
    const array = (length) => fc.array(entry, { minLength: length, maxLength: length });
    return fc.record({
      shapes: fc.constant({ a: [rows, cols], b: [cols], c: [] }),
      inputs: fc.record({ a: array(rows * cols), b: array(cols), c: array(1) }),
      recipe: fc.array(step, { minLength: 1, maxLength: 10 }),
    });
  });
}

/** Every value that a recipe computes, the inputs first. */
export function follow(recipe, { a, b, c }) {
  const values = [c, b, a];
  for (const [name, back, other, k] of recipe) {
    const first = values[Math.max(0, values.length - 1 - back)];
    values.push({ ...SMOOTH, ...ROUGH }[name](first, values[other % values.length], k));
  }
  return values;
}

/** A scalar that depends on every entry of the last few values, each in its own way. */
export function summarise(values) {
  const weighted = (value) => flat(value).dot(Array.from({ length: size(value) }, (_, i) => Math.cos(i)));
  return values.slice(-3).reduce((total, value) => total.add(weighted(value)), toTraced(0));
}
