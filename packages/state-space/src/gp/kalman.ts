import {
  compile,
  gradient,
  matmul,
  parseGraph,
  positiveDefinite,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { openGraph, toGraph } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import { type GpMethod, JITTER, learnByCriterion, type Problem } from "@covary/gp/method";
import { overRows } from "@covary/kernels/internal";
import { filter } from "../linear/filter.ts";
import { gather, orderOf } from "../linear/merge.ts";
import { outputsOf, parseSystem, STEP, type System } from "../linear/system.ts";
import { kalmanPosterior } from "./kalman-posterior.ts";
import { kernelForm, stationarySystem, truncationWarnings } from "./markov.ts";

/** Minus the log marginal likelihood, with the mean's coefficients at their best. */
function lossOf(system: System, { data, model }: Problem, prior: Traced): Traced {
  const { x, columns, responses, knownNoise } = data;
  const order = orderOf(x.data);
  const times = gather(x.data, order, 1);
  const noise = overRows(model.noiseAt, toTraced({ ...x, data: times })).add(
    knownNoise ? gather(knownNoise, order, 1) : 0,
  );
  const { errors, variances } = filter(system, {
    times,
    values: toTraced(gather(columns.data, order, columns.cols)).reshape([x.rows, 1, columns.cols]),
    noiseSd: noise.maximum(prior.mul(JITTER)).sqrt().broadcastTo([x.rows]).reshape([x.rows, 1]),
  });
  const whitened = errors.reshape([x.rows, columns.cols]).div(variances.sqrt());
  const [own, basis] = [
    whitened.slice(0, responses, 1),
    columns.cols > responses ? whitened.slice(responses, undefined, 1) : undefined,
  ];
  const cross = basis && matmul(basis.transpose(), own);
  const explained =
    basis && cross ? positiveDefinite(matmul(basis.transpose(), basis)).solve(cross).mul(cross).sum() : 0;
  return own
    .square()
    .sum()
    .sub(explained)
    .add(
      variances
        .mul(2 * Math.PI)
        .log()
        .sum()
        .mul(responses),
    )
    .div(2);
}

/**
 * The GP of one input, in time and memory linear in the rows. It is exact for Matérn kernels with ν of 1/2, 3/2 or 5/2,
 * and for their sums and products. A periodic kernel keeps `harmonics` waves: 7 if its length scale is learned, and else enough.
 */
export function kalman(options: { readonly harmonics?: number } = {}): GpMethod {
  checkOptions("kalman", options, ["harmonics"]);
  const harmonics = options.harmonics === undefined ? undefined : checkCount("harmonics", options.harmonics);
  return {
    name: "kalman",
    check({ x }) {
      if (x.cols !== 1)
        throw new CovaryError(
          "shape-mismatch",
          `kalman takes one input, but there are ${x.cols}. Use another method.`,
        );
    },
    learn(problem, starts, effort, run) {
      const { set, functions } = problem.model;
      const point = toTraced([0]);
      const plain = set.trace({}, () => ({
        loss: lossOf(
          stationarySystem(kernelForm(functions, harmonics), toTraced(0)),
          problem,
          functions.covariance(point, point),
        ),
      }));
      const { inputs, outputs } = openGraph(plain);
      const program = compile(
        toGraph(inputs, { ...outputs, partials: gradient(outputs.loss, [inputs.parameters])[0] }),
      );
      const criterion = (parameters: Float64Array, into?: Float64Array): number => {
        const { loss, partials } = program.run({ parameters });
        into?.set(partials);
        return Number.isFinite(loss[0]) ? loss[0] : Infinity;
      };
      return learnByCriterion(problem, criterion, starts, effort, run);
    },
    async condition({ data, model }, parameters) {
      const form = kernelForm(model.functions, harmonics);
      const graph = model.set.trace({ [STEP]: [] }, (given) => ({
        ...outputsOf(stationarySystem(form, toTraced(0)), given[STEP]),
        truncation: form.truncation,
      }));
      return kalmanPosterior({ data, model, parameters }, graph);
    },
    restore(source) {
      const graph = parseSystem(
        source.state,
        { parameters: [source.parameters.length] },
        { inputs: 0, outputs: 1, readouts: source.model.terms.length },
      );
      return kalmanPosterior(source, graph);
    },
    review: ({ state, parameters }) => truncationWarnings(parseGraph(state), { parameters }),
  };
}
