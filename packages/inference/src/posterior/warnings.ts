import type { Warning } from "@covary/core";
import { warning } from "@covary/core/internal";
import { whyUnavailable } from "../diagnostics/diagnose.ts";
import { chainsOf, energyFraction } from "../diagnostics/mixing.ts";
import { someOf } from "../model/names.ts";
import { type Draws, type SummaryRow, unavailableWarnings } from "./draws.ts";
import type { BlockStatistics } from "./state.ts";

const R_HAT_LIMIT = 1.01;
const ESS_PER_CHAIN = 100;
const ENERGY_LIMIT = 0.3;

const countOf = (values: Float64Array | undefined, test: (value: number) => boolean): number =>
  values?.filter(test).length ?? 0;

export function energyFractions(
  statistics: readonly BlockStatistics[],
  chains: number,
): Array<number | null> {
  const energy = statistics.find((block) => block.energy)?.energy;
  return energy ? chainsOf(energy, chains).map(energyFraction) : [];
}

/** What the trajectories say of the posterior's shape. */
export function samplerWarnings(statistics: readonly BlockStatistics[], chains: number): Warning[] {
  const warnings: Warning[] = [];
  for (const { divergent, treeDepth, maxDepth, acceptance, sampler } of statistics) {
    const diverged = countOf(divergent, (flag) => flag > 0);
    if (diverged > 0) {
      warnings.push(
        warning(
          "divergences",
          `${diverged} of ${acceptance.length} trajectories diverged, so a part of the posterior may be missing from the draws.`,
          `Try ${sampler}({ targetAcceptance: 0.99 }), write group effects as a standard normal times their scale, or use stronger priors.`,
          { count: diverged, total: acceptance.length, options: ["targetAcceptance"] },
        ),
      );
    }
    const cut = countOf(treeDepth, (depth) => depth === maxDepth);
    if (cut > 0.01 * acceptance.length) {
      warnings.push(
        warning(
          "max-depth",
          `${cut} of ${acceptance.length} trajectories were cut short at depth ${maxDepth}, which makes sampling slow.`,
          "Look for unknowns that the data cannot tell apart, or raise maxDepth.",
          { count: cut, total: acceptance.length, options: ["maxDepth"] },
        ),
      );
    }
  }
  const lowest = Math.min(...energyFractions(statistics, chains).map((fraction) => fraction ?? Infinity));
  if (lowest < ENERGY_LIMIT) {
    warnings.push(
      warning(
        "low-energy-fraction",
        `A chain's E-BFMI is ${lowest.toFixed(2)}, below ${ENERGY_LIMIT}, so it reaches the tails slowly.`,
        "Write group effects as a standard normal times their scale, or use lighter-tailed priors.",
      ),
    );
  }
  return warnings;
}

/** What the draws say of how well the chains mixed. The `continuous` unknowns should never be constant. */
export function mixingWarnings(draws: Draws, continuous: readonly string[]): Warning[] {
  const warnings: Warning[] = [];
  const groups = draws.variables.map(({ name }) => ({ name, rows: draws.summary({ variables: [name] }) }));
  const rows = groups.flatMap((group) => group.rows);
  const worst = (score: (row: SummaryRow) => number, limit: number): SummaryRow[] =>
    rows.filter((row) => score(row) > limit).sort((a, b) => score(b) - score(a) || 0);
  const listed = (some: readonly SummaryRow[]): string => someOf(some.map(({ name }) => name));

  const apart = worst(({ rHat }) => rHat ?? 0, R_HAT_LIMIT);
  if (apart.length > 0) {
    warnings.push(
      warning(
        "not-converged",
        `The chains disagree about ${listed(apart)}: R-hat is up to ${apart[0].rHat?.toFixed(3)}, above ${R_HAT_LIMIT}.`,
        "Run longer. If it stays high, the posterior may have several modes, or need stronger priors.",
        { parameters: apart.map(({ name }) => name), options: ["warmup", "draws"] },
      ),
    );
  }
  const ess = ({ essBulk, essTail }: SummaryRow): number =>
    Math.min(essBulk ?? Infinity, essTail ?? Infinity);
  const scarce = worst((row) => -ess(row), -ESS_PER_CHAIN * draws.chains);
  if (scarce.length > 0) {
    warnings.push(
      warning(
        "low-ess",
        `The draws of ${listed(scarce)} are worth as few as ${Math.round(ess(scarce[0]))} independent ones, under ${ESS_PER_CHAIN} per chain, so their summaries are rough.`,
        "Take more draws.",
        { parameters: scarce.map(({ name }) => name), options: ["draws"] },
      ),
    );
  }
  // Some entries are fixed by their constraint, such as the zeros of a Cholesky factor. So only a whole variable draws a warning.
  const lacking = groups.filter((group) => group.rows.every(({ rHat }) => rHat === null));
  const reasons = lacking.map(({ name, rows: [first] }) => {
    const values = Float64Array.from(draws.byChain(first.name).flatMap((chain) => [...chain]));
    return [name, whyUnavailable(values, draws.chains)] as const;
  });
  warnings.push(...unavailableWarnings(reasons));
  if (apart.length === 0 && lacking.some(({ name }) => continuous.includes(name)))
    warnings.push(
      warning(
        "not-converged",
        "The chains are too short, or have not moved, so nothing shows that they have converged.",
        "Take more draws, or try another sampler.",
        { options: ["draws", "sampler"] },
      ),
    );
  return warnings;
}
