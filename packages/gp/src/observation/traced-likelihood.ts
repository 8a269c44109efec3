import { concat, type Graph, stack, type Traced, toTraced } from "@covary/autodiff";
import type { Distribution } from "@covary/distributions";
import { ifSupported } from "@covary/distributions/internal";
import { type Likelihood, predictive } from "@covary/likelihoods";
import {
  atPredictor,
  evenRule,
  type RowRole,
  roleOf,
  traceLikelihood,
  traitsOf,
  usualRowValue,
} from "@covary/likelihoods/internal";
import { TABLE_LANES } from "@covary/predictive/internal";
import { latentOf } from "../model/likelihood-parameters.ts";
import type { TrainableModel } from "../model/model.ts";
import { BLOCK } from "./row-graphs.ts";
import { tiltedShapes, traceTilted } from "./tilted.ts";

const TABLE_NODES = 32;
/** Rows in a block of `densities`, so that its nodes stay in the cache. */
const TABLE_BLOCK = 8;

/** A column of data that the likelihood takes for each row. */
export interface KnownColumn extends RowRole {
  readonly name: string;
  /** To use if none is given. */
  readonly value?: number;
}

/** What quick and adaptive predictions of one number need. */
export interface Refinements {
  /** See `traceTilted`. */
  readonly tilted: Graph;
  /** For a group of values `y` in each row: their log densities, and then the sums of squares of the nodes' shares in those. */
  readonly densities: Graph;
  /** The two ends of the support. */
  readonly bounds: Graph;
  readonly massAtLower: boolean;
}

/**
 * A likelihood as graphs over a block of rows, so that a saved model needs no code. Their inputs are the predictors'
 * `mean` and `variance`, the `known` values, an observation `y`, uniform `noise`, and the model's `parameters`.
 */
export interface TracedLikelihood {
  readonly name: string;
  readonly discrete: boolean;
  readonly classes: number;
  readonly known: readonly KnownColumn[];
  /** These two are at a predictor equal to `mean`. The first is the observation's mean, or each class's probability. */
  readonly expected: Graph;
  readonly draw?: Graph;
  /** These average over the normal predictor. */
  readonly logDensity: Graph;
  readonly cdf?: Graph;
  readonly moments?: Graph;
  /** Absent for classes, and in files of the first release. */
  readonly refinements?: Refinements;
}

function traceDensities(model: TrainableModel): Graph {
  const latent = latentOf(model);
  const shapes = { ...tiltedShapes(latent, TABLE_BLOCK), y: [TABLE_BLOCK, TABLE_LANES] };
  const { nodes, weights } = evenRule(TABLE_NODES, 5.6);
  const column = (values: Float64Array): Traced => toTraced(values).reshape([TABLE_NODES, 1, 1]);
  return model.set.trace(shapes, ({ mean, variance, known, y }) => {
    const predictor = column(nodes).mul(variance.sqrt()).add(mean);
    const given = atPredictor(latent.likelihood, predictor, latent.others(known));
    const terms = given.logDensity(y.transpose()).exp().mul(column(weights));
    const total = terms.sum(0);
    return { values: concat([total.log(), terms.square().sum(0).div(total.square())]).transpose() };
  });
}

export function traceForGp(likelihood: Likelihood, model: TrainableModel): TracedLikelihood {
  const { set, latent } = model;
  const [{ name, size, link }] = likelihood.parameters;
  const { discrete, classes } = traitsOf(likelihood);
  const byRow = latent?.byRow ?? [];
  const predictor = size ? [BLOCK, size] : [BLOCK];
  const shapes = { mean: predictor, variance: predictor, known: [BLOCK, byRow.length + 1], y: [BLOCK] };
  const tracer = traceLikelihood(likelihood, {
    shapes,
    observations: [BLOCK],
    values: ({ mean, known }) => ({ ...latent?.others(known), [name]: link.inverse(mean) }),
    trace: (inputs, body) => set.trace(inputs, body),
  });
  const averaged = (body: (distribution: Distribution, y: Traced) => Traced): Graph =>
    tracer.graph((_, { mean, variance, known, y }) =>
      body(predictive(likelihood, { mean, variance, parameters: latent?.others(known) }), y),
    );
  const refinements = (): Refinements => {
    let massAtLower = false;
    const bounds = tracer.graph((distribution) => {
      massAtLower = distribution.massAtLower === true;
      const { lower, upper } = distribution.support;
      return stack([lower, upper].map((end) => end.broadcastTo([BLOCK]))).transpose();
    });
    return { tilted: traceTilted(model), densities: traceDensities(model), bounds, massAtLower };
  };
  return {
    name: `${likelihood}`,
    discrete,
    classes,
    known: byRow.map((parameter) => ({
      name: parameter.name,
      value: usualRowValue(parameter),
      ...roleOf(likelihood, parameter),
    })),
    expected: tracer.expected(),
    draw: tracer.draw(),
    logDensity: averaged((each, y) => each.logDensity(y)),
    ...(classes === 0 && {
      cdf: ifSupported(() => averaged((each, y) => each.cdf(y))),
      moments: ifSupported(() => averaged((each) => stack([each.mean(), each.variance()]).transpose())),
      refinements: refinements(),
    }),
  };
}
