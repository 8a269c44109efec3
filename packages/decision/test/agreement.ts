import { evaluate, toTraced } from "@covary/autodiff";
import { decisionLikelihood, decisionModels, simulateDecisions } from "@covary/decision";

/** The density with no lapses, at these times and one response. */
export function densityOf(model, parameters, times, response) {
  const distribution = decisionLikelihood({ model, parameters: { lapse: 0 } }).distribution(parameters);
  return Array.from(evaluate(distribution.logDensity(times.map((rt) => [rt, response]))), Math.exp);
}

const CELLS = 1500;

/** The midpoint rule in the logarithm of the time since `onset`, up to 1,000 s. Gives each response's running sums. */
export function integrate(model, parameters) {
  const traced = Object.fromEntries(
    Object.entries(parameters).map(([name, value]) => [name, toTraced(value)]),
  );
  const onset = parameters.t - evaluate(toTraced(decisionModels[model].head?.(traced) ?? 0))[0];
  const [first, width] = [Math.log(1e-7), Math.log(1e10) / CELLS];
  const spans = Array.from({ length: CELLS }, (_, k) => Math.exp(first + width * (k + 0.5)));
  let [total, mean] = [0, 0];
  const sums = decisionModels[model].responses.map((response) => {
    let sum = 0;
    const running = densityOf(
      model,
      parameters,
      spans.map((span) => span + onset),
      response,
    ).map((density, k) => {
      sum += density * spans[k] * width;
      mean += density * (spans[k] + onset - parameters.t) * spans[k] * width;
      return sum;
    });
    total += sum;
    return running;
  });
  return { total, mean, sums, ends: spans.map((span) => onset + span * Math.exp(width / 2)) };
}

/** The largest gap, over times and responses, between the density's integral and the share of simulated trials. */
export function distanceFromSimulator(model, parameters, { sums, ends }, count, seed) {
  const trials = simulateDecisions(parameters, { model, count, seed, deadline: 100 });
  const gaps = decisionModels[model].responses.flatMap((response, choice) => {
    const times = Float64Array.from(
      trials.filter((trial) => trial.response === response),
      ({ rt }) => rt,
    ).sort();
    let passed = 0;
    return ends
      .filter((end) => end < 100)
      .map((end, k) => {
        while (times[passed] <= end) passed++;
        return Math.abs(passed / count - sums[choice][k]);
      });
  });
  return Math.max(...gaps);
}

const STAND_INS = {
  v: [-3, 3],
  a: [0.3, 2.5],
  z: [0.1, 0.9],
  sv: [0, 2],
  sz: [0, 0.19],
  st: [0, 0.4],
  alpha: [1, 2],
};

/** Shares of each parameter's bounds, or of a wide range where it has none. */
export function parametersAt(model, shares) {
  return Object.fromEntries(
    Object.entries(decisionModels[model].parameters).map(([name, { bounds }], j) => {
      const [low, high] = name === "z" && bounds[1] === 1 ? STAND_INS.z : (bounds ?? STAND_INS[name] ?? []);
      return [name, name === "t" ? 0.3 : low + (high - low) * shares[j]];
    }),
  );
}
