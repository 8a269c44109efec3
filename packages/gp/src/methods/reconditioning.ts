import type { GpMethod } from "./method.ts";

type Condition = GpMethod["condition"];

/** For a method that traces graphs of its own: keeps the problem, so that the posterior can be conditioned on other rows. */
export function keepingProblem(condition: Condition): Condition {
  const keeping: Condition = async (problem, parameters, run) => ({
    ...(await condition(problem, parameters, run)),
    conditionOn: (data, later) => keeping({ ...problem, data }, parameters, later),
  });
  return keeping;
}
