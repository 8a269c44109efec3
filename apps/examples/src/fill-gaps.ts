// Hides patches of a world precipitation map, and fills them with a GP that is given no options.
// The report goes to the path given, or else to covary-demo.html. A second path gets the four maps as a PNG.
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { randomStream } from "@covary/core";
import { fitGp, score } from "@covary/gp";
import { kdTree } from "@covary/neighbors";
import { gpReport, panels, toHtml, toPng } from "@covary/plot";

interface Grid {
  readonly width: number;
  readonly translate: readonly [west: number, north: number];
  readonly values: readonly number[];
}

const grid: Grid = JSON.parse(readFileSync(new URL("../data/annual-precip.json", import.meta.url), "utf8"));
const [west, north] = grid.translate;
const cells = grid.values.map((millimetres, i) => ({
  place: [west + (i % grid.width) + 0.5, north - Math.floor(i / grid.width) - 0.5],
  millimetres,
}));

const random = randomStream(2016);
const patches = Array.from({ length: 150 }, () => ({
  centre: cells[random.integer(cells.length)].place,
  radius: 2 + 5 * random.uniform(),
}));
const isHidden = cells.map(({ place: [lon, lat] }) =>
  patches.some(({ centre, radius }) => Math.hypot(lon - centre[0], lat - centre[1]) < radius),
);
const known = cells.filter((_, i) => !isHidden[i]);
const hidden = cells.filter((_, i) => isHidden[i]);
const [x, xHidden] = [known, hidden].map((part) => part.map(({ place }) => place));
// Wet places vary more than dry ones, and much less so on the square-root scale.
const [y, yHidden] = [known, hidden].map((part) => part.map(({ millimetres }) => Math.sqrt(millimetres)));
console.log(
  `Precipitation in 2016: fitting ${known.length} cells, to fill ${hidden.length} in ${patches.length} hidden patches.\n`,
);

const started = performance.now();
const fit = await fitGp(x, y, { xNames: ["longitude", "latitude"], yNames: ["√mm"] });
const fitted = performance.now();
const prediction = await fit.predict(xHidden);
const finished = performance.now();

const { rmse, mae, crps, coverage } = score(prediction, yHidden);
const nearest = Array.from(kdTree(x).search(xHidden, 1).indices, (row) => y[row]);
const baseline = score({ mean: nearest, sd: nearest.map(() => 0) }, yHidden);
const { method, kernel, gapKernel, neighbors = 0, distantNeighbors = 0 } = fit.setup;
const seconds = (from: number, to: number): string => `${((to - from) / 1000).toFixed(2)} s`;

console.log(`Method    ${method}, ${neighbors + distantNeighbors} neighbours`);
console.log(`Kernel    ${kernel}${gapKernel ? `, averaged in wide gaps with ${gapKernel}` : ""}`);
console.log(`RMSE      ${rmse.toFixed(2)} √mm (copying the nearest known cell: ${baseline.rmse.toFixed(2)})`);
console.log(`MAE       ${mae.toFixed(2)} √mm (${baseline.mae.toFixed(2)})`);
console.log(`CRPS      ${crps.toFixed(2)} √mm`);
console.log(`Coverage  ${(100 * coverage).toFixed(1)}% of the hidden cells lie in their 95% intervals`);
console.log(
  `Time      ${seconds(started, fitted)} to choose and fit, ${seconds(fitted, finished)} to predict`,
);
for (const { message } of fit.warnings) console.log(`Warning   ${message}`);

const [page = "covary-demo.html", picture] = process.argv.slice(2);
const data = xHidden.map(([longitude, latitude], i) => ({ longitude, latitude, "√mm": yHidden[i] }));
const report = await gpReport(fit, { data, title: "Precipitation in 2016, with hidden patches filled" });
writeFileSync(page, await toHtml(report));
if (picture)
  writeFileSync(
    picture,
    await toPng(panels(report.sections[0].figures ?? [], { columns: 2 }), { scale: 1.5 }),
  );
console.log(`Report    ${resolve(page)}`);
