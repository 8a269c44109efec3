/** The state of Nesterov's dual averaging. Hoffman and Gelman (2014), section 3.2. */
export interface StepSize {
  value: number;
  count: number;
  shortfall: number;
  logAverage: number;
  readonly logCentre: number;
}

/** Three times theirs. The step then swings less, and its average meets the target and does not overshoot it. */
const SHRINKAGE = 0.15;
const DELAY = 10;
const FORGETTING = 0.75;
const MAX_DOUBLINGS = 60;

export function beginStepSize(value: number): StepSize {
  return { value, count: 0, shortfall: 0, logAverage: Math.log(value), logCentre: Math.log(value) };
}

export function adaptStepSize(state: StepSize, acceptance: number, target: number): void {
  const count = ++state.count;
  state.shortfall += (target - acceptance - state.shortfall) / (count + DELAY);
  const log = Math.min(
    Math.max(state.logCentre - (Math.sqrt(count) / SHRINKAGE) * state.shortfall, -100),
    100,
  );
  state.logAverage += (log - state.logAverage) * count ** -FORGETTING;
  state.value = Math.exp(log);
}

export function settleStepSize(state: StepSize): void {
  state.value = Math.exp(state.logAverage);
}

/** Doubles or halves a step, a bounded number of times, to about the longest that is accepted half the time. */
export function searchStepSize(start: number, acceptanceAt: (step: number) => number): number {
  let step = start;
  if (acceptanceAt(step) > 0.5)
    for (let i = 0; i < MAX_DOUBLINGS && acceptanceAt(2 * step) > 0.5; i++) step *= 2;
  else for (let i = 0; i < MAX_DOUBLINGS && (i === 0 || acceptanceAt(step) <= 0.5); i++) step /= 2;
  return step;
}
