// Draws each kind of figure as a PNG file, in the folder given or else in the current one.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { halfCauchy, normal } from "@covary/distributions";
import { fitGp } from "@covary/gp";
import { fitMapEnsemble, model, sample } from "@covary/inference";
import { matern, periodic, priorDraws, squaredExponential } from "@covary/kernels";
import {
  drawsPlot,
  type Figure,
  gpReport,
  lossPlot,
  matrixPlot,
  panels,
  posteriorReport,
  type Report,
  toPng,
} from "@covary/plot";

const [folder = "."] = process.argv.slice(2);
mkdirSync(folder, { recursive: true });
const save = async (name: string, figure: Figure): Promise<void> => {
  writeFileSync(join(folder, `${name}.png`), await toPng(figure));
  console.log(join(folder, `${name}.png`));
};
const saveAll = async (prefix: string, { sections }: Report): Promise<void> => {
  for (const { heading, figures = [] } of sections)
    if (figures.length > 0)
      await save(`${prefix}-${heading.split(" ")[0].toLowerCase()}`, panels(figures, { columns: 2 }));
};

const grid = Array.from({ length: 150 }, (_, i) => i / 30);
const kernels = [matern({ nu: 0.5 }), periodic({ period: 2 })];
await save(
  "kernels",
  panels(
    kernels.flatMap((kernel) => [
      matrixPlot(kernel.matrix(grid), { title: `${kernel}`, valueLabel: "covariance" }),
      drawsPlot(grid, priorDraws(kernel, grid), { xLabel: "x", title: "Prior draws", width: 380 }),
    ]),
    { columns: 2 },
  ),
);

const years = Array.from({ length: 70 }, (_, i) => 2015 + 6 * ((i * 0.618034) % 1));
const sales = years.map(
  (year, i) => 50 + 8 * Math.sin(year / 1.5) + 4 * Math.cos(2 * Math.PI * year) + 1.5 * Math.sin(i * i),
);
await saveAll(
  "gp",
  await gpReport(
    await fitGp({ year: years, sales }, "sales", {
      kernel: squaredExponential().plus(periodic({ period: 1 })),
      priors: true,
    }),
  ),
);

const schools = model((m) => {
  const theta = m.sample("theta", normal(m.sample("mu", normal(0, 5)), m.sample("tau", halfCauchy(5))), {
    shape: [8],
  });
  m.observe("effect", normal(theta, [15, 10, 16, 11, 9, 11, 10, 18]), [28, 8, -3, 7, -1, 1, 18, 12]);
});
await saveAll("posterior", await posteriorReport(await sample(schools)));

const line = model((m) =>
  m.observe(
    "sales",
    normal(m.sample("level", normal(0, 2)), m.sample("spread", halfCauchy(1))),
    sales.map((value) => (value - 50) / 5),
  ),
);
await save("losses", lossPlot((await fitMapEnsemble(line, { members: 4 })).members));
