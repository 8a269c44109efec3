// A house is heated in bursts. Its temperature tells how fast it loses heat.
import { fitSeries, simulateSeries, thermalNetwork } from "@covary/state-space";

const time = Array.from({ length: 400 }, (_, i) => i / 48);
const inputs = {
  time,
  To: time.map((day) => 6 + 4 * Math.sin(2 * Math.PI * day)),
  Qh: time.map((day) => 1500 * (Math.floor(0.8 * day) % 2)),
};
const house = thermalNetwork("TwTi_RoRi");
const known = {
  "Ti.diffusionSd": 0,
  "Ti.initial": 18,
  "Tw.initial": 18,
  "Ti.initialSd": 0,
  "Tw.initialSd": 0,
};
const truth = { Ro: 0.018, Ri: 0.002, Cw: 170, Ci: 19, "Tw.diffusionSd": 0.3, noiseSd: 0.03 };
const { data: Ti } = await simulateSeries(inputs, house, { parameters: { ...known, ...truth } });

const fit = await fitSeries({ ...inputs, Ti }, house, { parameters: known });
const [outer, inner] = fit.summary();
console.log(`${fit}\n\nThe house loses ${(1 / (outer.mean + inner.mean)).toFixed(1)} W/K, and truly 50.`);
console.log(`The residuals are ${(await fit.residuals()).periodogram.passes ? "white" : "not white"}.`);
