import { compile, type Graph, gradient, runGraph, type Traced, toTraced } from "@covary/autodiff";
import { placeholder, toGraph } from "@covary/autodiff/internal";
import { CovaryError, type RandomStream, randomStream, toVector } from "@covary/core";
import { type Binding, joined, rowCount } from "../model/binding.ts";
import { splitValues, type Values } from "../model/names.ts";
import type { ModelData } from "../model/site.ts";
import type { Init } from "../model/start.ts";

/** A loss as plain data. */
export interface LossPlan {
  /** (point, normals, uniforms, rows) → value, gradient, for one particle. */
  readonly graph: Graph;
  readonly dimension: number;
  /** The random numbers that a particle needs. */
  readonly normals: number;
  readonly uniforms: number;
  readonly particles: number;
  readonly rows: number;
  /** Undefined if it uses every row. */
  readonly batchSize: number | undefined;
}

/** What the two kinds of loss differ in. */
export interface LossParts {
  readonly kind: "map" | "variational";
  readonly model: ModelData;
  /** Placeholders. The last two have one entry more than is used, since none can be empty. */
  readonly inputs: Readonly<Record<"point" | "normals" | "uniforms", Traced>>;
  /** The model at one particle. */
  readonly binding: Binding;
  /** The loss is this less the log likelihood. */
  readonly penalty: Traced;
  readonly parameters: Readonly<Record<string, Traced>>;
  /** (origin, step) → point. The step is in units in which the loss is well conditioned near the origin. */
  readonly move: Graph;
  /** The number of unconstrained unknowns, and the most of them that a guide correlates. */
  readonly unknowns: number;
  readonly correlated: number;
  readonly particles: number;
  starter(
    init: Init | undefined,
    jitter: number,
  ): (random: RandomStream, accept: (point: Float64Array) => boolean) => Float64Array;
}

export interface EvaluateOptions {
  /** A minibatch. Its log likelihood is scaled up to all the rows, and the prior is not. */
  readonly rows?: ArrayLike<number>;
  /** For a variational loss. Default: the same particles at every call. */
  readonly random?: RandomStream;
}

/** What MAP estimation or variational inference minimises, over one unconstrained vector. */
export interface Loss {
  readonly dimension: number;
  /** The number of rows that minibatches are taken from. */
  readonly rows: number;
  evaluate(point: Float64Array, gradient: Float64Array, options?: EvaluateOptions): number;
  /** The unknowns, or the parameters of the guide, at a point. */
  parameters(point: Float64Array): Values;
  /** @internal */
  readonly parts: LossParts;
  /** @internal */
  plan(batchSize?: number): LossPlan;
}

/** The random numbers of one particle. */
export interface Particle {
  readonly normals: Float64Array;
  readonly uniforms: Float64Array;
}

/** Every second one mirrors the one before, which cancels most of the noise in the gradient of a location. */
export function drawParticles(
  { normals, uniforms }: LossPlan,
  count: number,
  random: RandomStream,
): Particle[] {
  const particles: Particle[] = [];
  for (let k = 0; k < count; k++) {
    const last = particles[k - 1];
    particles.push(
      k % 2 === 1
        ? {
            normals: last.normals.map((value) => -value),
            uniforms: last.uniforms.map((value) => Math.min(1 - value, 1 - 2 ** -53)),
          }
        : {
            normals: random.fillNormal(new Float64Array(normals + 1)),
            uniforms: random.fillUniform(new Float64Array(uniforms + 1)),
          },
    );
  }
  return particles;
}

export type CompiledLoss = (
  point: Float64Array,
  gradient: Float64Array,
  particles: readonly Particle[],
  rows?: ArrayLike<number>,
) => number;

const compiled = new WeakMap<LossPlan, CompiledLoss>();

/** The mean over some particles. It is NaN wherever the value or the gradient is not finite. */
export function compileLoss(plan: LossPlan): CompiledLoss {
  const known = compiled.get(plan);
  if (known) return known;
  const program = compile(plan.graph);
  const outputs = { value: new Float64Array(1), gradient: new Float64Array(plan.dimension) };
  const loss: CompiledLoss = (point, lossGradient, particles, rows = [0]) => {
    let value = 0;
    lossGradient.fill(0);
    for (const { normals, uniforms } of particles) {
      program.run({ point, normals, uniforms, rows }, outputs);
      value += outputs.value[0] / particles.length;
      for (let i = 0; i < lossGradient.length; i++) lossGradient[i] += outputs.gradient[i] / particles.length;
    }
    for (let i = 0; i < lossGradient.length; i++) value += 0 * lossGradient[i];
    return value + 0 * value;
  };
  compiled.set(plan, loss);
  return loss;
}

export function createLoss(parts: LossParts): Loss {
  const { inputs, binding, penalty, particles } = parts;
  const [dimension, normals, uniforms] = [inputs.point, inputs.normals, inputs.uniforms].map(
    ({ shape }) => shape[0],
  );
  const count = rowCount(binding.sites);
  const plans = new Map<number | undefined, LossPlan>();
  const planFor = (batchSize: number | undefined): LossPlan => {
    const known = plans.get(batchSize);
    if (known) return known;
    const rows = placeholder([batchSize ?? 1]);
    const value = penalty.sub(binding.logLikelihood(batchSize === undefined ? undefined : rows));
    const graph = toGraph({ ...inputs, rows }, { value, gradient: gradient(value, [inputs.point])[0] });
    const plan = {
      graph,
      dimension,
      normals: normals - 1,
      uniforms: uniforms - 1,
      particles,
      rows: count,
      batchSize,
    };
    plans.set(batchSize, plan);
    return plan;
  };
  const variables = Object.entries(parts.parameters).map(([name, { shape }]) => ({ name, shape }));
  const report = toGraph(
    { point: inputs.point },
    { row: joined([...Object.values(parts.parameters), toTraced(0)]) },
  );

  return Object.freeze({
    dimension,
    rows: count,
    parts,
    plan: (batchSize?: number) =>
      planFor(batchSize !== undefined && batchSize < count ? batchSize : undefined),
    parameters: (point: Float64Array) => splitValues(variables, runGraph(report, { point }).row),
    evaluate(point: Float64Array, lossGradient: Float64Array, options: EvaluateOptions = {}) {
      const rows = options.rows && toVector(options.rows, "rows");
      if (
        rows &&
        (rows.length === 0 || !rows.every((row) => Number.isInteger(row) && row >= 0 && row < count))
      )
        throw new CovaryError(
          "invalid-option",
          `rows must list at least one of the ${count} rows, counted from 0.`,
        );
      const plan = planFor(rows?.length);
      return compileLoss(plan)(
        point,
        lossGradient,
        drawParticles(plan, particles, options.random ?? randomStream(0)),
        rows,
      );
    },
  });
}

export function checkLoss(loss: Loss): Loss {
  if (loss?.parts) return loss;
  throw new CovaryError(
    "invalid-option",
    "The first argument must be a loss. Make one with mapLoss(model) or variationalLoss(model).",
  );
}

/** Finds starts at which the loss is finite. */
export function starterOf(
  loss: Loss,
  init: Init | undefined,
  jitter: number,
): (random: RandomStream) => Float64Array {
  const find = loss.parts.starter(init, jitter);
  const lossGradient = new Float64Array(loss.dimension);
  return (random) => find(random, (point) => Number.isFinite(loss.evaluate(point, lossGradient)));
}
