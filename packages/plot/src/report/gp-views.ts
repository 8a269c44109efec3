import type { Table } from "@covary/core";
import { indexList } from "@covary/core/internal";
import type { Figure } from "../figure.ts";
import { gridOf, type Lattice, mapPlot, usualAspect } from "../figures/map.ts";
import { componentsPlot, type Observed, predictionPlot } from "../figures/prediction.ts";
import { extent, type Numbers, quantile, type Range, rowsOf, sorted } from "../numbers.ts";
import { ifPossible } from "./build-report.ts";
import type { Column, Estimates, FittedGp, PredictionRequest, Rows } from "./fitted.ts";
import type { Section } from "./report.ts";

/** One output of a fit, with its rows. */
export interface View {
  readonly fit: FittedGp;
  readonly request: PredictionRequest;
  readonly name: string;
  readonly width: number;
  readonly train: Rows;
  readonly heldOut: Rows | undefined;
}

const MOST_SLICES = 12;
const MOST_CURVES = 6;
const MOST_CELLS = 250_000;

interface Quantity extends Estimates {
  readonly label: string;
  dataOf(y: Float64Array): Float64Array;
}

/** In natural units, a few large values would take all of a map's colours. */
function onOwnScale(quantity: Quantity, { transform }: Column): Quantity {
  if (transform !== "log" && transform !== "logit") return quantity;
  const forward = (values: Float64Array): Float64Array =>
    values.map((value) => Math.log(transform === "log" ? value : value / (1 - value)));
  const [lower, upper] = [forward(quantity.lower), forward(quantity.upper)];
  return {
    label: `${transform}(${quantity.label})`,
    dataOf: forward,
    lower,
    upper,
    mean: lower.map((low, i) => (low + upper[i]) / 2),
    sd: lower.map((low, i) => (upper[i] - low) / 3.92),
  };
}

/** The expected response where each of the likelihood's per-row data, such as its trials or an exposure, is 1. */
async function perUnit({ fit, request, name }: View, table: Table): Promise<Quantity | undefined> {
  if (!fit.setup.likelihood) return undefined;
  // A fit from the first release lists only its columns, and one to arrays can have had only trials.
  const [first = "trials", ...others] = Object.keys(fit.setup.given ?? {});
  const given = fit.setup.unitRow ?? Object.fromEntries([first, ...others].map((unit) => [unit, 1]));
  const units = Object.keys(given).filter((unit) => given[unit] === 1);
  const found = await ifPossible(() => fit.predict(table, { ...request, expected: true, given }));
  const per = units.map((unit) => (unit === "trials" ? "trial" : `unit of ${unit}`)).join(" and ");
  const label = per ? `${name} per ${per}` : `${name}, with no ${Object.keys(given).join(" or ")}`;
  return found && { ...found, label, dataOf: (y) => y.map(() => Number.NaN) };
}

/** A prediction for each quantity: the output itself, or the probability of each class. */
async function quantities(view: View, table: Table, ofFunction: boolean): Promise<Quantity[]> {
  const { fit, request, name } = view;
  const { classes } = fit.setup;
  let found: Estimates;
  try {
    found = await fit.predict(table, { ...request, expected: ofFunction || classes !== undefined });
  } catch (error) {
    // A grid has no per-row data, so a likelihood that needs some refuses it.
    const quantity = await perUnit(view, table);
    if (quantity) return [quantity];
    throw error;
  }
  if (!classes) return [{ ...found, label: name, dataOf: (y) => y }];
  const labels = classes.length === 2 ? [1] : indexList(Math.min(classes.length, MOST_CURVES));
  return labels.map((label) => {
    const own = (values: Float64Array): Float64Array =>
      classes.length === 2 ? values : values.filter((_, at) => at % classes.length === label);
    return {
      mean: own(found.mean),
      sd: own(found.sd),
      lower: own(found.lower),
      upper: own(found.upper),
      label: `P(${name} = ${classes[label]})`,
      dataOf: (y) => y.map((value) => Number(value === label)),
    };
  });
}

const positions = (cells: ReadonlyArray<number | string>, { levels }: Column): number[] | string[] =>
  levels ? cells.map(String) : cells.map(Number);

/** The output along one input, with a curve for each level of another. The data are shown only if no other input varies. */
async function along(view: View, input: number, by: number | undefined, whole: boolean): Promise<Figure[]> {
  const { fit, train, heldOut } = view;
  const { inputs, classes, likelihood } = fit.setup;
  const column = inputs[input];
  const grid = fit.grid({
    vary: [by, input].flatMap((j) => (j === undefined ? [] : inputs[j].name)),
    points: whole ? 600 : 120,
    padding: whole ? 0.05 : 0,
  });
  const named = (rows: Rows, j: number): string[] =>
    Array.from(rows.x[j], (level) => inputs[j].levels?.[level] ?? "");
  const drawn =
    whole &&
    by === undefined &&
    !column.levels &&
    (!likelihood || classes?.length === 2) &&
    train.y.length <= 300;
  const draws = drawn ? await fit.draw(grid, { ...view.request, expected: true, count: 5 }) : undefined;
  return (await quantities(view, grid, !whole)).map(({ label, dataOf, ...band }, _, { length }) => {
    const observed = (rows: Rows | undefined): Observed | undefined =>
      rows && whole
        ? {
            x: column.levels ? named(rows, input) : rows.x[input],
            y: dataOf(rows.y),
            group: by === undefined ? undefined : named(rows, by),
          }
        : undefined;
    return predictionPlot(
      {
        ...band,
        x: positions(grid[column.name], column),
        group: by === undefined ? undefined : grid[inputs[by].name].map(String),
      },
      {
        xLabel: column.name,
        yLabel: label,
        data: observed(train),
        heldOut: observed(heldOut),
        draws,
        ...(whole && length === 1
          ? { width: view.width, height: view.width > 500 ? 400 : 300 }
          : { width: whole ? 480 : 320, height: whole ? 320 : 260 }),
      },
    );
  });
}

/** The truth, the training data, the prediction and its uncertainty, over two inputs. */
export async function maps(view: View): Promise<Figure[]> {
  const { fit, train, heldOut } = view;
  const [across, up] = fit.setup.inputs.map(({ name }) => name);
  const join = (pick: (rows: Rows) => Numbers): Float64Array =>
    Float64Array.from([train, heldOut].flatMap((rows) => (rows ? Array.from(pick(rows)) : [])));
  const all = { x: [join((rows) => rows.x[0]), join((rows) => rows.x[1])], y: join((rows) => rows.y) };
  const lattice = gridOf(all.x[0], all.x[1]);
  const onLattice =
    lattice &&
    lattice[0].count * lattice[1].count <= MOST_CELLS &&
    Math.min(lattice[0].count, lattice[1].count) >= 40 &&
    fit.setup.inputs.every(({ transform }) => !transform);
  const axes = all.x.map((values, j): Lattice => {
    const [low, high] = extent([values]);
    return onLattice ? lattice[j] : { start: low, step: (high - low) / 119, count: 120 };
  });
  const cells = indexList(axes[0].count * axes[1].count);
  const [x, y] = axes.map(({ start, step }, j) =>
    cells.map((at) => start + step * (j === 0 ? at % axes[0].count : Math.floor(at / axes[0].count))),
  );
  const [xDomain, yDomain] = axes.map(({ start, step, count }, j): Range => {
    const margin = lattice ? lattice[j].step / 2 : 2 * step;
    return [start - margin, start + step * (count - 1) + margin];
  });
  const aspect = usualAspect(xDomain, yDomain);
  const common = {
    xLabel: across,
    yLabel: up,
    xDomain,
    yDomain,
    aspect,
    width: aspect > 1.1 && !heldOut ? 322 : 480,
  };
  return (
    await quantities(
      view,
      Object.fromEntries([
        [across, x],
        [up, y],
      ]),
      false,
    )
  )
    .map((each) => onOwnScale(each, fit.setup.outputs[view.request.output ?? 0]))
    .flatMap(({ label, dataOf, mean, sd }) => {
      const ordered = sorted(dataOf(all.y).some(Number.isFinite) ? dataOf(all.y) : mean);
      const shared = {
        ...common,
        valueLabel: label,
        valueDomain: [quantile(ordered, 0.001), quantile(ordered, 0.999)] as const,
      };
      const ofRows = (rows: Rows, title: string): Figure =>
        mapPlot({ x: rows.x[0], y: rows.x[1], values: dataOf(rows.y) }, { ...shared, title });
      return [
        ...(heldOut ? [ofRows(all, "Truth: training and held-out rows")] : []),
        ofRows(train, "Training rows"),
        mapPlot({ x, y, values: mean }, { ...shared, title: "Predicted mean" }),
        mapPlot(
          { x, y, values: sd },
          { ...common, title: "Uncertainty", valueLabel: `sd of ${label}`, scheme: "uncertainty" },
        ),
      ];
    });
}

export async function predictionSections(view: View): Promise<Section[]> {
  const { fit, name, request } = view;
  const { inputs, components, classes } = fit.setup;
  const heading = `Prediction of ${name}`;
  const numeric = indexList(inputs.length).filter((j) => !inputs[j].levels);
  if (inputs.length === 2 && numeric.length === 2) return [{ heading, figures: await maps(view) }];
  const [first = 0] = numeric;
  const by = indexList(inputs.length).find(
    (j) => j !== first && (inputs[j].levels?.length ?? Infinity) <= MOST_CURVES,
  );
  if (inputs.length > (by === undefined ? 1 : 2)) {
    const figures: Figure[] = [];
    for (const j of indexList(Math.min(inputs.length, MOST_SLICES)))
      figures.push(...(await along(view, j, undefined, false)));
    const text = `The function along ${inputs.length > MOST_SLICES ? `the first ${MOST_SLICES} inputs` : "each input"}, with the others at their medians or commonest levels. The bands leave out the noise.`;
    return [{ heading, text, figures }];
  }
  const sections: Section[] = [{ heading, figures: await along(view, first, by, true) }];
  if (
    components.length < 2 ||
    inputs.length > 1 ||
    fit.setup.outputs.length > 1 ||
    (classes?.length ?? 0) > 2
  )
    return sections;
  const grid = fit.grid({ points: 600, padding: 0.05 });
  const x = positions(grid[inputs[0].name], inputs[0]);
  const parts = await Promise.all(
    components.map(async (term, component) => {
      const { mean } = await fit.predict(grid, { ...request, component });
      const draws = await fit.draw(grid, { ...request, component, count: 300 });
      const centre = centred(mean);
      const deviations = rowsOf(draws).map(centred);
      const halfWidth = centre.map(
        (value, i) =>
          1.96 * Math.sqrt(deviations.reduce((sum, row) => sum + (row[i] - value) ** 2, 0) / draws.rows),
      );
      return {
        name: term,
        x,
        mean: centre,
        lower: centre.map((value, i) => value - halfWidth[i]),
        upper: centre.map((value, i) => value + halfWidth[i]),
      };
    }),
  );
  const text =
    "Each term of the kernel alone, on the GP's own scale. Each is centred, since the data cannot say which term holds the level.";
  return [
    ...sections,
    {
      heading: "Components",
      text,
      figures: [componentsPlot(parts, { width: view.width, xLabel: inputs[0].name })],
    },
  ];
}

function centred(values: Float64Array): Float64Array {
  const level = values.reduce((a, b) => a + b) / values.length;
  return values.map((value) => value - level);
}
