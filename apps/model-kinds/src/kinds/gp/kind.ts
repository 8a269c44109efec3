import { CovaryError } from "@covary/core";
import { isMissing, sortedLevels, warning } from "@covary/core/internal";
import type { TableOptions } from "@covary/gp";
import type { CompleteRows, TextTable } from "@covary/io";
import { columnAsFound, isNumericColumn } from "@covary/io/internal";
import { asLabels, namedColumns, trainingRows } from "../../columns.ts";
import { predictorsOf } from "../../likelihoods.ts";
import type { FrontEnd, ModelKind } from "../../model-kind.ts";
import type { TableSource } from "../../options.ts";
import { givenOf, levelsOf } from "../../row-data.ts";
import { describe } from "./fitted.ts";
import { checkValues, type GpValues, kernelOf, likelihoodOf, methodOf, OPTIONS } from "./options.ts";

/** Text with more values than this is seldom meant as classes. */
const MOST_CLASSES = 20;

const TRANSFORMS = ["log", "logit", "sqrt", "boxCox"] as const;

/** Those listed, or else every numeric or categorical column that is not `taken`. */
function inputNames(
  table: TextTable,
  values: GpValues,
  taken: readonly string[],
  { term, warn }: FrontEnd,
): string[] {
  const { names, source } = table;
  const categorical = namedColumns(table, values.categorical);
  const listed = namedColumns(table, values.x);
  const twice = [...taken, ...listed].find((name, i, all) => all.indexOf(name) < i);
  if (twice !== undefined)
    throw new CovaryError(
      "invalid-option",
      `The column "${twice}" is named twice in ${term("x")} and ${term("y")}. Name each column once.`,
    );
  if (values.x) return listed;
  // A column with no name is a row number that another program added.
  const others = [...names.keys()].filter((j) => !taken.includes(names[j]) && names[j] !== "");
  const used = others.filter((j) => isNumericColumn(table, j) || categorical.includes(names[j]));
  if (used.length === 0)
    throw new CovaryError(
      "invalid-data",
      `${source} has no numbers outside the column "${taken[0]}". Give at least one numeric input, or name a text column in ${term("x")}.`,
    );
  const skipped = others.filter((j) => !used.includes(j)).map((j) => names[j]);
  if (skipped.length > 0)
    warn([
      warning(
        "unused-columns",
        `${source}: columns that are not numeric are not used: ${skipped.map((name) => `"${name}"`).join(", ")}.`,
        `To use one, name it in ${term("categorical")} or ${term("x")}.`,
        { columns: skipped },
      ),
    ]);
  return used.map((j) => names[j]);
}

/** Apart from the fit, so that the file's text can be freed before it starts. */
async function prepare(
  data: TableSource,
  values: GpValues,
  frontEnd: FrontEnd,
): Promise<Pick<CompleteRows, "columns" | "located"> & { y: string[]; settings: TableOptions }> {
  const table = await data(asLabels(values.categorical));
  const named = (lists: readonly string[] | undefined): string[] => namedColumns(table, lists);
  const y = named(values.y);
  if (table.rows === 0)
    throw new CovaryError("invalid-data", `${table.source} has a header but no rows. Add the data below it.`);
  const trials = named(values.trials === undefined ? [] : [values.trials]);
  const rowData = givenOf(table, values);
  // A column of such data may be an input too, if it is listed as one.
  const known = rowData.names.filter((name) => ![...y, ...trials, ...named(values.x)].includes(name));
  const drift = named(values.drift);
  const listed = inputNames(table, values, [...y, ...trials, ...known, ...(values.x ? [] : drift)], frontEnd);
  const x = [...new Set([...listed, ...drift])];
  const [inputs, outputs] = [x, y].map((names) => names.map((name) => columnAsFound(table, name)));
  const { columns, located } = trainingRows(
    table,
    { inputs: [...inputs, ...[...trials, ...known].map((name) => ({ name }))], outputs },
    frontEnd,
  );

  const { link, mean, noiseSd, seed, additive, sample, warp, calibrate } = values;
  const likelihood = likelihoodOf(values);
  const classified = likelihood?.needsClasses;
  const levels = levelsOf(y, values.levels);
  const classes = classified
    ? (levels?.[y[0]] ?? sortedLevels(Array.from<unknown>(columns[y[0]]).filter((cell) => !isMissing(cell))))
        .length
    : undefined;
  // The fit makes the likelihood of unordered classes itself, and says if there is only one.
  const isImplied = classified && (classes === 1 || predictorsOf(likelihood.name) > 1);
  const crowded = outputs.find(
    ({ name, text }) => text && !classified && new Set<unknown>(columns[name]).size > MOST_CLASSES,
  );
  if (crowded)
    throw new CovaryError(
      "invalid-data",
      `${table.source}, column "${crowded.name}" is not numbers, and has over ${MOST_CLASSES} different values. Correct it, or give ${frontEnd.term("likelihood", "categorical")} if they are classes.`,
    );
  const categorical = [...new Set([...named(values.categorical), ...(classified ? y : [])])];
  const numericInputs = inputs.filter(
    ({ name, text }) => !text && ![...categorical, ...drift].includes(name),
  ).length;
  const transforms = TRANSFORMS.flatMap((kind) => named(values[kind]).map((name) => [name, kind] as const));
  const [twice] = transforms.find(([name], i) => transforms.findIndex(([other]) => other === name) < i) ?? [];
  if (twice !== undefined)
    throw new CovaryError("invalid-option", `The column "${twice}" is given two transforms. Give it one.`);
  const settings: TableOptions = {
    x,
    categorical,
    linear: named(values.linear),
    drift,
    transform: Object.fromEntries(transforms),
    noiseBy: values.noiseBy && named(values.noiseBy),
    sphere: values.kernel ? undefined : values.sphere,
    levels,
    given: { ...(trials.length > 0 && { trials: trials[0] }), ...rowData.given },
    kernel: await kernelOf(values, numericInputs),
    method: await methodOf(values, Object.keys(rowData.given).length > 0),
    likelihood: isImplied ? undefined : likelihood?.make({ link, classes }),
    outputs: values.outputs ?? "correlated",
    ...{ mean, noiseSd, seed, additive, sample, warp, calibrate },
    ...frontEnd.call,
  };
  return { columns, located, y, settings };
}

export const gpKind: ModelKind<typeof OPTIONS> = {
  name: "gp",
  description: "fit a Gaussian process, and save it",
  data: "a table with a header row",
  options: OPTIONS,
  savedAs: "gp",
  async open(bytes) {
    const [{ loadGp }, { kalman }] = await Promise.all([import("@covary/gp"), import("@covary/state-space")]);
    return describe(loadGp(bytes, { methods: [kalman()] }));
  },
  async fit(data, values, frontEnd) {
    checkValues(values, frontEnd.term);
    const { fitGp } = await import("@covary/gp");
    // No variable or closure holds the columns, so they are freed once the fit has made its own copy.
    const fit = await prepare(data, values, frontEnd).then(({ columns, located, y, settings }) =>
      located(fitGp.bind(undefined, columns, y, settings)),
    );
    return describe(fit);
  },
};
