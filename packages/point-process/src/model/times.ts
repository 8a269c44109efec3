import { scan, scatterAdd, type Traced, toTraced, where } from "@covary/autodiff";
import { CovaryError, type Warning } from "@covary/core";
import { pick } from "../data/columns.ts";
import type { Watch } from "../data/watch.ts";
import type { Curve } from "../intensity/curves.ts";
import type { Hazard } from "../intensity/intensity.ts";
import { integrals } from "../intensity/quadrature.ts";
import { thinnedGaps } from "../intensity/thinned-renewal.ts";

/** Events in order, each with the place of its interval. */
export interface Placed {
  readonly times: Float64Array;
  readonly places: Float64Array;
}

export interface TimesLikelihood {
  /** Of the times of the detected events. */
  readonly logLikelihood: Traced;
  /** The expected number of all events in each interval, detected or not. */
  readonly counts: Traced;
  /** For each stretch, the integral of the rate of detections. */
  readonly rescaled: () => Traced;
}

/** The stretches between one event or edge of a window and the next. */
export function stretchesOf(
  { times, places }: Placed,
  watch: Watch,
): Record<"from" | "to" | "place" | "opens" | "isEvent", Float64Array> {
  const [from, to, place, opens, isEvent] = [0, 1, 2, 3, 4].map(
    () => new Float64Array(times.length + watch.from.length),
  );
  for (let k = 0, i = 0, at = 0; k < watch.from.length; k++) {
    opens[at] = 1;
    do {
      [from[at], place[at], isEvent[at]] = [
        opens[at] ? watch.from[k] : to[at - 1],
        k,
        Number(places[i] === k),
      ];
      to[at] = isEvent[at] ? times[i++] : watch.to[k];
    } while (isEvent[at++]);
  }
  return { from, to, place, opens, isEvent };
}

/** `kept` is the mean probability of detection in each interval. */
export function poissonTimes(curve: Curve, events: Placed, watch: Watch, kept: Traced): TimesLikelihood {
  const counts = integrals(curve, watch.from, watch.to);
  const rates = () =>
    (watch.snapshots ? counts.take(events.places) : curve.at(toTraced(events.times))).mul(
      kept.take(events.places),
    );
  return {
    counts,
    logLikelihood: counts
      .dot(kept)
      .neg()
      .add(events.times.length > 0 ? rates().log().sum() : 0),
    rescaled() {
      const { from, to, place } = stretchesOf(events, watch);
      return integrals(curve, from, to).mul(kept.take(place));
    },
  };
}

/** Two events at one instant would make the likelihood of a hazard infinite. They are spread over the least gap between the others. */
export function withoutTies(
  { times, places }: Placed,
  watch: Watch,
): { times: Float64Array; warnings: Warning[] } {
  const least = times.reduce(
    (gap, time, i) => (time > times[i - 1] ? Math.min(gap, time - times[i - 1]) : gap),
    Infinity,
  );
  const spread = times.slice();
  for (let first = 0, end = 1; first < times.length; first = end++) {
    while (times[end] === times[first]) end++;
    const k = places[first];
    const [low, high] = [
      Math.max(watch.from[k], times[first] - least / 2),
      Math.min(watch.to[k], times[first] + least / 2),
    ];
    for (let i = first; i < end && end - first > 1; i++)
      spread[i] = low + ((high - low) * (i - first + 0.5)) / (end - first);
  }
  const tied = times.filter((time, i) => time === times[i - 1]).length;
  const message = `${tied} events share their time with another, and are spread evenly over the least gap between the rest. Give finer times if you have them.`;
  return { times: spread, warnings: tied > 0 ? [{ code: "tied-times", message }] : [] };
}

/** Each window starts afresh. An event at its very start is taken as given. */
export function hazardTimes(
  hazard: Hazard,
  events: Placed,
  watch: Watch,
  kept: Traced | undefined,
): TimesLikelihood {
  const { from, to, place, opens, isEvent } = stretchesOf(events, watch);
  const gaps = to.map((end, i) => end - from[i]);
  const counted = [...gaps.keys()].filter((i) => isEvent[i] && gaps[i] > 0);
  const seen = scatterAdd(isEvent, place, watch.from.length);
  const atEvents = (terms: () => Traced): Traced => (counted.length > 0 ? terms().sum() : toTraced(0));
  const { remember } = hazard;
  if (watch.snapshots || (kept && (remember || Object.keys(watch.conditions).length > 0)))
    throw new CovaryError(
      "unsupported",
      "An intensity that depends on past events needs windows. With missed events it must be a renewal process, and the detection curve must read no conditions. Use a clock-driven intensity, such as cox.",
    );
  if (kept) {
    const { density, survival } = thinnedGaps(hazard, kept.at(0), gaps);
    const open = survival
      .take([...gaps.keys()].filter((i) => !isEvent[i]))
      .log()
      .sum();
    return {
      logLikelihood: open.add(atEvents(() => density.take(counted).log())),
      counts: seen.div(kept),
      rescaled: () => survival.log().neg(),
    };
  }
  const memories = remember
    ? scan({ initial: { memory: 0 }, over: { gaps, opens } }, (carry, row) => {
        const memory = where(row.opens, 0, carry.memory);
        return { carry: { memory: remember(row.gaps, memory) }, outputs: { memory } };
      }).outputs.memory
    : toTraced(gaps.map(() => 0));
  const rescaled = hazard.integral(toTraced(gaps), memories);
  return {
    logLikelihood: atEvents(() =>
      hazard.rate(toTraced(pick(gaps, counted)), memories.take(counted)).log(),
    ).sub(rescaled.sum()),
    counts: seen,
    rescaled: () => rescaled,
  };
}
