import { scan, scatterAdd, type Traced, toTraced, where } from "@covary/autodiff";
import { CovaryError, type Warning } from "@covary/core";
import { warning } from "@covary/core/internal";
import { pick } from "../data/columns.ts";
import type { ObservationWindows } from "../data/windows.ts";
import type { Curve } from "../intensity/curves.ts";
import type { Hazard } from "../intensity/intensity.ts";
import { integrals } from "../intensity/quadrature.ts";
import { thinnedGaps } from "../intensity/thinned-renewal.ts";

/** Events in order, each with the index of its window. */
export interface WindowedEvents {
  readonly times: Float64Array;
  readonly windowIndices: Float64Array;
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
  { times, windowIndices }: WindowedEvents,
  windows: ObservationWindows,
): Record<"from" | "to" | "windowIndex" | "opens" | "isEvent", Float64Array> {
  const [from, to, windowIndex, opens, isEvent] = [0, 1, 2, 3, 4].map(
    () => new Float64Array(times.length + windows.from.length),
  );
  for (let k = 0, i = 0, at = 0; k < windows.from.length; k++) {
    opens[at] = 1;
    do {
      [from[at], windowIndex[at], isEvent[at]] = [
        opens[at] ? windows.from[k] : to[at - 1],
        k,
        Number(windowIndices[i] === k),
      ];
      to[at] = isEvent[at] ? times[i++] : windows.to[k];
    } while (isEvent[at++]);
  }
  return { from, to, windowIndex, opens, isEvent };
}

/** `kept` is the mean probability of detection in each interval. */
export function poissonTimes(
  curve: Curve,
  events: WindowedEvents,
  windows: ObservationWindows,
  kept: Traced,
): TimesLikelihood {
  const counts = integrals(curve, windows.from, windows.to);
  const rates = () =>
    (windows.snapshots ? counts.take(events.windowIndices) : curve.at(toTraced(events.times))).mul(
      kept.take(events.windowIndices),
    );
  return {
    counts,
    logLikelihood: counts
      .dot(kept)
      .neg()
      .add(events.times.length > 0 ? rates().log().sum() : 0),
    rescaled() {
      const { from, to, windowIndex } = stretchesOf(events, windows);
      return integrals(curve, from, to).mul(kept.take(windowIndex));
    },
  };
}

/** Two events at one instant would make the likelihood of a hazard infinite. They are spread over the least gap between the others. */
export function withoutTies(
  { times, windowIndices }: WindowedEvents,
  windows: ObservationWindows,
): { times: Float64Array; warnings: Warning[] } {
  const least = times.reduce(
    (gap, time, i) => (time > times[i - 1] ? Math.min(gap, time - times[i - 1]) : gap),
    Infinity,
  );
  const spread = times.slice();
  for (let first = 0, end = 1; first < times.length; first = end++) {
    while (times[end] === times[first]) end++;
    const k = windowIndices[first];
    const [low, high] = [
      Math.max(windows.from[k], times[first] - least / 2),
      Math.min(windows.to[k], times[first] + least / 2),
    ];
    for (let i = first; i < end && end - first > 1; i++)
      spread[i] = low + ((high - low) * (i - first + 0.5)) / (end - first);
  }
  const tied = times.filter((time, i) => time === times[i - 1]).length;
  return {
    times: spread,
    warnings:
      tied > 0
        ? [
            warning(
              "tied-times",
              `${tied} events share their time with another, and are spread evenly over the least gap between the rest.`,
              "Give finer times if you have them.",
              { count: tied, total: times.length },
            ),
          ]
        : [],
  };
}

/** Each window starts afresh. An event at its very start is taken as given. */
export function hazardTimes(
  hazard: Hazard,
  events: WindowedEvents,
  windows: ObservationWindows,
  kept: Traced | undefined,
): TimesLikelihood {
  const { from, to, windowIndex, opens, isEvent } = stretchesOf(events, windows);
  const gaps = to.map((end, i) => end - from[i]);
  const counted = [...gaps.keys()].filter((i) => isEvent[i] && gaps[i] > 0);
  const seen = scatterAdd(isEvent, windowIndex, windows.from.length);
  const atEvents = (terms: () => Traced): Traced => (counted.length > 0 ? terms().sum() : toTraced(0));
  const { remember } = hazard;
  if (windows.snapshots || (kept && (remember || Object.keys(windows.conditions).length > 0)))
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
