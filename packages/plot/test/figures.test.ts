import { randomStream } from "@covary/core";
import * as plot from "@covary/plot";
import { expectClose, expectError, thorough } from "@covary/testing";
import fc from "fast-check";
import { decode } from "fast-png";
import { expect, test } from "vitest";

const HOSTILE = "<img src=x onerror=alert(1)>";
const ESCAPED = "&lt;img src=x onerror=alert(1)&gt;";
const asRow = (values) => ({ rows: 1, cols: values.length, data: Float64Array.from(values) });

/** Every figure, from one list of values and one name. */
function figuresOf(values, name) {
  const [x, labels] = [values.map((_, i) => i), { xLabel: name, width: 700 }];
  const band = { x, mean: values, lower: values, upper: values };
  const chains = { byChain: () => [values, values], statistics: [{ divergent: [1] }] };
  return [
    plot.predictionPlot(band, { ...labels, data: { x, y: values }, draws: asRow(values) }),
    plot.predictionPlot({ ...band, x: x.map(() => name), group: x.map(() => name) }),
    plot.componentsPlot([{ ...band, name }]),
    plot.drawsPlot(values, asRow(values), labels),
    plot.mapPlot({ x: values, y: x, values }, { valueLabel: name }),
    plot.matrixPlot(asRow(values), { title: name }),
    plot.calibrationPlot({ cdf: values }, labels),
    plot.reliabilityPlot(
      { probability: values.map((value) => Math.abs(value) % 1), happened: x.map((i) => i % 2) },
      labels,
    ),
    plot.residualPlot({ mean: values, sd: values, y: x }, labels),
    plot.galleryPlot([{ name, x: [1, ...values], y: [1, ...values] }], { logX: true }),
    plot.marksPlot({ size: [1, ...values], detected: [1, ...x.map((i) => i % 2)] }, labels),
    plot.missingMassPlot({ size: [1, ...values], detected: [1, ...x.map((i) => i % 2)] }, labels),
    plot.correlogramPlot({ x, values, band: 0.1 }, labels),
    plot.periodogramPlot({ x, values, band: 0.1 }, labels),
    plot.densityPlot(values, labels),
    plot.priorPosteriorPlot({ prior: x, posterior: values }, labels),
    plot.predictiveCheckPlot({ observed: values, draws: asRow(values) }, labels),
    plot.tracePlot(chains, name),
    plot.rankPlot(chains, name),
    plot.pairPlot(chains, [name, name]),
    plot.forestPlot(values.map((mean) => ({ name, mean, hdiLow: mean, hdiHigh: mean }))),
    plot.lossPlot([{ losses: values }], labels),
    plot.regionPlot(
      {
        polygons: {
          0: [
            [0, 0],
            [1, 0],
            [1, 1],
          ],
        },
        regions: x,
        values,
      },
      { valueLabel: name },
    ),
    plot.effectPlot({
      ...band,
      hdiLow: values,
      hdiHigh: values,
      term: name,
      table: { x },
      draws: asRow(values),
      unobserved: [],
      rings: [],
    }),
    plot.priorsPlot({ ...chains, summary: () => [{ name: name.slice(0, 28) }] }),
    plot.graphPlot({ sites: [{ name, role: "latent", shape: [2], parents: [] }] }),
  ];
}

test("a hostile name is text in every figure, and each renders as a PNG", async () => {
  for (const figure of figuresOf([0.2, 0.5, 0.1], HOSTILE)) {
    const svg = await plot.toSvg(figure);
    expect(svg).toMatch(new RegExp(`<text[^>]*>(rank of )?${ESCAPED.replace(/[()]/g, "\\$&")}<`));
    expect(svg).not.toContain("<img");
  }
  const all = plot.panels(figuresOf([0.2, 0.5], 'a\u0000"&\ud800]]>'), { columns: 3 });
  expect(decode(await plot.toPng(all, { scale: 0.25 })).width).toBe(all.width / 4);
});

test.runIf(thorough)("no NaN reaches a picture, whatever the values", () => {
  const value = fc.oneof(
    fc.constantFrom(0, 1, 1e-30, -1e30, 1 + 1e-15, Number.NaN, Infinity),
    fc.double({ min: -1e6, max: 1e6, noNaN: true }),
  );
  const property = fc.asyncProperty(
    fc.constantFrom(0, 3, 1e9),
    fc.array(value, { maxLength: 4 }),
    async (first, rest) => {
      for (const figure of figuresOf([first, ...rest], "a"))
        expect((await plot.toSvg(figure)).replace(/base64,[^"]*/g, "")).not.toMatch(/NaN|Infinity|undefined/);
    },
  );
  return fc.assert(property, { seed: 1, numRuns: 25 });
});

const pathsOf = (svg, mark) =>
  Array.from(svg.matchAll(new RegExp(`aria-label="${mark}".*?\\bd="([^"]*)"`, "g")), ([, d]) =>
    d
      .slice(1)
      .split("L")
      .map((pair) => pair.split(",").map(Number.parseFloat)),
  );

test("constant draws are a marker, a band is drawn in order, and categories get an interval each", async () => {
  const constant = await plot.toSvg(plot.densityPlot([2, 2, 2]));
  expect([constant.includes('aria-label="dot"'), pathsOf(constant, "line")]).toEqual([true, []]);
  const band = (x, mean) =>
    plot.toSvg(
      plot.predictionPlot({
        x,
        mean,
        lower: mean.map((value) => value - 1),
        upper: mean.map((value) => value + 1),
      }),
    );
  expect(await band([3, 1, 2], [30, 10, 25]).then((svg) => pathsOf(svg, "area"))).toEqual(
    await band([1, 2, 3], [10, 25, 30]).then((svg) => pathsOf(svg, "area")),
  );
  const levels = await band(["b", "a", "c"], [1, 2, 3]);
  expect([pathsOf(levels, "area"), levels.match(/<line/g).length]).toEqual([[], 3]);
});

test("uniform CDF values lie on the diagonal, for counts too", async () => {
  const even = Array.from({ length: 1000 }, (_, i) => (i + 0.5) / 1000);
  for (const values of [{ cdf: even }, { cdf: [0.5, 1], cdfBelow: [0, 0.5] }]) {
    const [[[x0, y0], [x1, y1]], curve] = pathsOf(await plot.toSvg(plot.calibrationPlot(values)), "line");
    expectClose(
      curve.map(([, y]) => y),
      curve.map(([x]) => y0 + ((y1 - y0) * (x - x0)) / (x1 - x0)),
      0.5,
    );
  }
});

test("a grid with a hole becomes an image with north at the top", async () => {
  const svg = await plot.toSvg(plot.mapPlot({ x: [0, 1, 0], y: [0, 0, 1], values: [0, 0, 1] }));
  const { data } = decode(Buffer.from(svg.match(/base64,([^"]*)/)[1], "base64"));
  // The ends of viridis are #440154 and #fde725.
  expect([...data]).toEqual([253, 231, 37, 255, 0, 0, 0, 0, 68, 1, 84, 255, 68, 1, 84, 255]);
});

test("100,000 points are rastered", async () => {
  const [x, y] = [1, 2].map((seed) => randomStream(seed).fillNormal(new Float64Array(100_000)));
  for (const figure of [
    plot.mapPlot({ x, y, values: x }),
    plot.residualPlot({ mean: x, y, sd: x.map(() => 1) }),
    plot.predictionPlot({ x, mean: x, lower: x, upper: x }, { data: { x, y } }),
  ])
    expect((await plot.toSvg(figure)).length).toBeLessThan(400_000);
});

test.each([
  [
    () => plot.predictionPlot({ x: [1], mean: [1, 2], lower: [1], upper: [1] }),
    "shape-mismatch",
    /mean has 2/,
  ],
  [() => plot.predictionPlot({ mean: [1], lower: [1], upper: [1] }), "invalid-data", /x is undefined/],
  [() => plot.densityPlot([]), "invalid-data", /nothing to draw/],
  [() => plot.densityPlot([1], { colour: "red" }), "invalid-option", /no option "colour"/],
  [() => plot.toNode(plot.densityPlot([1])), "unsupported", /toSvg/],
])("bad input is refused by name (%#)", (action, code, message) => expectError(action, code, message));
