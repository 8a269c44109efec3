import { type Traced, toTraced } from "@covary/autodiff";
import type { Warning } from "@covary/core";
import { warning } from "@covary/core/internal";
import type { ModelContext } from "@covary/inference";
import { PriorsByName, recordSites } from "@covary/inference/internal";
import { type Columns, mapColumns, pick } from "../data/columns.ts";
import type { Releases } from "../data/releases.ts";
import type { Chance } from "../detection/detection.ts";
import { isHazard, type Rate } from "../intensity/intensity.ts";
import type { Sizes } from "../marks.ts";
import type { Part, Unknown } from "../part.ts";
import { POSITIVE, type Problem } from "./problem.ts";
import { thinningOf } from "./thinning.ts";
import { hazardTimes, poissonTimes, withoutTies } from "./times.ts";

/** The parts, as functions of the model's sites. */
export interface Declared {
  readonly sites: Readonly<Record<string, Traced>>;
  readonly rate?: Rate;
  readonly sizes?: Sizes;
  readonly chance?: Chance;
}

export interface Observed extends Declared {
  readonly unknowns: readonly Unknown[];
  readonly rescaled?: Traced;
  /** The median of each condition. */
  readonly typical: Readonly<Record<string, number>>;
  readonly warnings: readonly Warning[];
}

const traced = (columns: Columns): Record<string, Traced> => mapColumns(columns, toTraced);

function releaseTerms(
  chance: Chance,
  { size, detected, conditions }: Releases,
  outcome: number,
): Traced | undefined {
  const rows = [...size.keys()].filter((row) => detected[row] === outcome);
  if (rows.length === 0) return undefined;
  return (outcome ? chance.logHit : chance.logMiss)(
    toTraced(pick(size, rows)),
    traced(mapColumns(conditions, (values) => pick(values, rows))),
  );
}

/** Declares the parameters, the likelihood and the totals. With an intensity, each part's names start with its kind. */
export function declareProblem(context: ModelContext, problem: Problem, pinned = false): Observed {
  const { timing, releases, scale, duration } = problem;
  const sites: Record<string, Traced> = {};
  const m = recordSites(context, "", sites);
  const unknowns: Unknown[] = [];
  const priors = new PriorsByName("priors", problem.priors);
  const warnings = [...problem.warnings];
  const scopeOf = (kind: string): ModelContext => (timing ? m.scope(kind) : m);
  const declared = <Made>(part: Part<string, Made> | undefined): Made | undefined =>
    part?.declare({
      m: scopeOf(part.kind),
      scale,
      unknowns,
      pinned,
      priors,
      prefix: timing ? `${part.kind}.` : "",
    });
  const [rate, sizes] = [declared(timing?.intensity), declared(problem.marks)];
  const known = unknowns.length;
  const chance = declared(problem.detection);
  const parameters = { ...sites };
  const conditions = timing?.windows.conditions ?? releases?.conditions ?? {};
  const typical = mapColumns(conditions, (values) => values.toSorted()[values.length >> 1]);

  if (chance && unknowns.length > known) {
    const usual = Object.fromEntries(Object.entries(typical).map(([name, value]) => [name, toTraced(value)]));
    for (const percent of [50, 90])
      if (!Object.keys(parameters).some((name) => name.endsWith(`q${percent}`)))
        scopeOf("detection").track(`q${percent}`, chance.sizeAt(percent / 100, usual));
    if (!releases)
      warnings.push(
        warning(
          "not-identified",
          "Detections alone cannot tell how many events were missed. The totals rest on the assumed form of the sizes and on the priors.",
          "Give controlled releases, or fix the detection curve.",
          { options: ["releases", "detection"] },
        ),
      );
  }
  for (const [outcome, name] of ["misses", "hits"].entries()) {
    const terms = chance && releases && releaseTerms(chance, releases, outcome);
    if (terms) m.factor(name, terms);
  }

  const thinning =
    sizes && thinningOf(sizes, chance, timing?.windows.conditions ?? {}, timing?.windows.to.length ?? 1);
  const size = sizes && problem.sizesWithin(sizes.limits ?? POSITIVE);
  if (sizes && thinning && size?.length) {
    const windowIndices = timing?.events.windowIndices ?? size.map(() => 0);
    const thinned = chance
      ?.logHit(toTraced(size), traced(mapColumns(conditions, (values) => pick(values, windowIndices))))
      .sub(thinning.kept.log().take(windowIndices));
    m.factor("sizes", sizes.logDensity(toTraced(size)).add(thinned ?? 0));
  }

  let counts = thinning && toTraced(size?.length ?? 0).div(thinning.kept);
  let rescaled: Traced | undefined;
  if (timing && rate) {
    const { events, windows } = timing;
    const kept = chance && thinning?.kept;
    const untied = isHazard(rate) ? withoutTies(events, windows) : { times: events.times, warnings: [] };
    const times = isHazard(rate)
      ? hazardTimes(rate, { ...events, times: untied.times }, windows, kept)
      : poissonTimes(rate, events, windows, kept ?? toTraced(windows.to.map(() => 1)));
    warnings.push(...untied.warnings);
    m.factor("times", times.logLikelihood);
    counts = times.counts;
    rescaled = windows.snapshots ? undefined : times.rescaled();
  }
  if (counts) {
    const count = counts.sum();
    if (!count.isConstant) m.track("trueCount", count);
    if (thinning) m.track("totalMass", count.mul(thinning.meanSize).mul(duration));
    if (thinning && chance) {
      const shares = counts.add(1e-300).div(counts.add(1e-300).sum());
      m.track("meanDetection", shares.dot(thinning.kept));
      m.track("missingShare", shares.dot(thinning.keptMass).sub(1).neg());
    }
  }
  priors.checkAllUsed(Object.keys(sites));
  return { sites: parameters, rate, sizes, chance, unknowns, rescaled, typical, warnings };
}
