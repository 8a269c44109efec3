import { matmul, scan, stack, type Traced } from "@covary/autodiff";
import { indexList } from "@covary/core/internal";
import { type Filtered, passOver, type Timeline, transitionsOf } from "./filter.ts";
import { column, congruent, expand, filled } from "./matrices.ts";
import type { System } from "./system.ts";

/** Of some combinations of the states: by row, combination and series, and by row and combination. */
export type Moments = Record<"mean" | "variance", Traced>;

/**
 * The states given all rows, by de Jong's (1989) backward recursion. It equals Rauch, Tung and Striebel's, and inverts no
 * covariance. `alphas` and `precisions` are C⁻¹y and the diagonal of C⁻¹, for the covariance C of all the values.
 */
export function smooth(
  system: System,
  line: Timeline,
  filtered: Filtered,
  readout: Traced,
): Moments & Record<"alphas" | "precisions", Traced> {
  const [[outputs, size], [, , series]] = [system.observe.shape, line.values.shape];
  const steps = transitionsOf(system, line.times);
  const { errors, variances, gains, mean, factor: ownFactor, weights: ownWeights } = filtered;
  const over: Record<string, Traced> = {
    ...steps.over,
    errors,
    variances,
    gains,
    mean,
    ownFactor,
    ownWeights,
    ...(line.present && { present: line.present }),
  };
  return scan(
    { initial: { score: filled(0, size, series), information: filled(0, size, size) }, over, reverse: true },
    (later, row) => {
      const back = steps.at(row).matrix.transpose();
      let [score, information] = [matmul(back, later.score), congruent(back, later.information)];
      const cross = matmul(readout, expand({ factor: row.ownFactor, weights: row.ownWeights }));
      const moments = {
        mean: matmul(readout, row.mean).add(matmul(cross, score)),
        variance: cross
          .mul(readout.sub(matmul(cross, information)))
          .sum(1)
          .maximum(0),
      };
      const terms = indexList(outputs)
        .reverse()
        .map((j) => {
          const [observe, gain, weight] = [
            system.observe.at(j),
            row.gains.at(j),
            row.variances
              .at(j)
              .pow(-1)
              .mul(row.present?.at(j) ?? 1),
          ];
          const informationGain = matmul(information, gain);
          const [alpha, precision] = [
            row.errors
              .at(j)
              .mul(weight)
              .sub(score.mul(column(gain)).sum(0)),
            weight.add(informationGain.dot(gain)),
          ];
          score = score.add(column(observe).mul(alpha));
          information = information
            .add(column(observe).mul(observe.mul(precision).sub(informationGain)))
            .sub(column(informationGain).mul(observe));
          return { alpha, precision };
        })
        .reverse();
      return {
        carry: { score, information },
        outputs: {
          ...moments,
          alphas: stack(terms.map(({ alpha }) => alpha)),
          precisions: stack(terms.map(({ precision }) => precision)),
        },
      };
    },
  ).outputs;
}

/** The same combinations from the filter's own states. */
export function project(over: Record<"mean" | "factor" | "weights", Traced>, readout: Traced): Moments {
  return scan({ initial: { count: 0 }, over }, (carry, { mean, factor, weights }) => ({
    carry,
    outputs: { mean: matmul(readout, mean), variance: matmul(readout, factor).square().mul(weights).sum(1) },
  })).outputs;
}

/** Paths of some combinations of the states, from standard normal numbers by row, state and series. */
export function paths(
  system: System,
  line: Pick<Timeline, "times" | "inputs" | "hold">,
  normals: Traced,
  readout: Traced,
): Traced {
  const pass = passOver(system, line);
  const shock = ({ factor, weights }: Pick<System, "factor" | "weights">, values: Traced): Traced =>
    matmul(factor.mul(weights.sqrt()), values);
  // The last row's shock moves nothing, so it serves for the first state.
  const state = column(system.mean).add(shock(system, normals.at(normals.shape[0] - 1)));
  const over: Record<string, Traced> = { ...pass.over, normals };
  return scan({ initial: { state }, over }, (was, row) => {
    const next = pass.at(row);
    return {
      carry: { state: pass.moved(next, was.state, row).add(shock(next, row.normals)) },
      outputs: { values: matmul(readout, was.state) },
    };
  }).outputs.values;
}
