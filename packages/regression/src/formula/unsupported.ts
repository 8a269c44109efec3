import { CovaryError } from "@covary/core";
import { type Expression, label } from "./syntax.ts";

const SERIES = "Use ar(time, group) for AR(1) residuals, or gp(time) or s(time) for a slow drift.";
const REGIONS = 'Use s(region, bs = "mrf", neighbors = neighbors).';

/** Functions of R's formula packages that have no counterpart here, with the nearest way to do the same. */
const NEAREST: ReadonlyArray<readonly [names: string, way: string]> = [
  ["t2", "Use te(x, z)."],
  ["lo pspline", "Use s(x)."],
  ["rcs", "Use ns(x, df = 4)."],
  ["arma ma corAR1 corARMA ar1 ou", SERIES],
  ["cosy corCompSymm cluster frailty Error", "Use a group term, (1 | group)."],
  ["unstr us", "Use (0 + factor(time) | group)."],
  ["diag", "Use (x || group)."],
  ["car sar fcor", REGIONS],
  [
    "gr",
    'Write the grouping alone, as in (1 | group). For a known covariance, give its inverse in s(group, bs = "mrf", penalty = …).',
  ],
  ["mm mmc", "Give each membership its own term, as in (0 + w1 | g1) + (0 + w2 | g2)."],
  ["cs thres", 'Use the family "categorical", which has effects for each class.'],
  [
    "me",
    "Write the model with model((m) => { … }) from @covary/inference, or use se(…) for errors in the response.",
  ],
  ["mi", "Set dropMissing, or fit each imputed table and pool the draws."],
  ["mvbind", "Fit each response on its own."],
  ["strata", 'Add a formula for the other parameter, such as "shape ~ stratum".'],
  ["subset", "Filter the table first."],
  ["dec", "Use fitDecision from @covary/decision."],
  ["vint vreal", "Name the column in the option given."],
  ["as.factor ordered", "Use factor(x), and give an order in the option levels."],
  ["relevel", 'Use T(x, ref = "level").'],
  ["interaction", "Use a:b."],
  ["ifelse cut as.numeric", "Add the column to the table, or give a function in the option objects."],
];

/** The same for mgcv's bases. */
const NEAREST_BASES: ReadonlyArray<readonly [names: string, way: string]> = [
  ["sz", 'Use s(x) + s(x, group, bs = "fs").'],
  ["gp", 'Use gp(x), or bs = "kriging".'],
  ["ad", 'Use bs = "ps" with a larger k.'],
  ["ds sos so sf sw", 'Use bs = "tp", on projected coordinates if they are on a sphere.'],
];

function refuse(table: typeof NEAREST, name: unknown, what: string): void {
  const way = table.find(([names]) => names.split(" ").some((each) => each === name))?.[1];
  if (way) throw new CovaryError("unsupported", `${what} is not supported. ${way}`);
}

/** Throws if this is a function that another package has and this one lacks. */
export function refuseIfKnown(call: Expression): void {
  if (call.kind === "call") refuse(NEAREST, call.name, `${label(call).slice(0, 200)}: ${call.name}()`);
}

export function refuseIfKnownBasis(bs: unknown): void {
  if (typeof bs === "string") refuse(NEAREST_BASES, bs, `bs = "${bs}"`);
}
