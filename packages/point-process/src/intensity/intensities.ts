// Times are in days from a midnight that starts both a year and a Monday. Rates are in events per day.
import { type Operand, type Traced, toTraced } from "@covary/autodiff";
import { beta, type Distribution, halfNormal, logNormal, normal } from "@covary/distributions";
import type { PriorDefinition, Scale } from "../part.ts";
import { cox } from "./cox.ts";
import { type Curve, curves } from "./curves.ts";
import { defineIntensity } from "./intensity.ts";
import { bestPeriod } from "./period-search.ts";

const YEAR = 365.25;
const HOUR = 1 / 24;
const TIDE = 0.5175;

/** Above five events a day, the priors of rates widen in proportion. */
const rate =
  (sd: number) =>
  (scale: Scale): Distribution =>
    halfNormal(sd * Math.max(1, scale.rate / 5));
/** A large swing makes the rate 0 at some event, where the gradient is 0, so a fit starts from a small one. */
const swing = (sd: number): PriorDefinition => ({ prior: rate(sd), typical: sd / 3, start: sd / 50 });

const days = (hours: Operand): Traced => toTraced(hours).mul(HOUR);
const daily = (peakHour: Operand): Curve => curves.wave(1, days(peakHour));
const yearly = (peakDay: Operand): Curve => curves.wave(YEAR, peakDay);
const sine = (period: Traced): Curve => curves.wave(period, period.div(4));
const shift = (start: Operand, end: Operand): Curve => curves.gate(1, days(start), days(end), HOUR / 50);
const product = (a: Curve, b: Curve): Curve => curves.of((time) => a.at(time).mul(b.at(time)), HOUR);
const clipped = (...terms: Parameters<typeof curves.sum>): Curve =>
  curves.positivePart(curves.sum(...terms), HOUR / 2);

/** Each takes settings for its parameters, and gives an intensity. */
export const intensities = {
  constant: defineIntensity("constant", { rate: rate(3) }, (p) => curves.sum(p.rate)),
  diurnal: defineIntensity("diurnal", { rate: rate(5), amplitude: swing(3), peakHour: normal(14, 2) }, (p) =>
    clipped(p.rate, [p.amplitude, daily(p.peakHour)]),
  ),
  seasonal: defineIntensity(
    "seasonal",
    { rate: rate(2), amplitude: swing(1.5), peakDay: normal(196, 30) },
    (p) => curves.positivePart(curves.sum(p.rate, [p.amplitude, yearly(p.peakDay)]), 2),
  ),
  diurnalSeasonal: defineIntensity(
    "diurnalSeasonal",
    { rate: rate(3), daily: swing(2), yearly: swing(1.5), peakHour: normal(14, 2), peakDay: normal(196, 30) },
    (p) => clipped(p.rate, [p.daily, daily(p.peakHour)], [p.yearly, yearly(p.peakDay)]),
  ),
  modulatedDiurnal: defineIntensity(
    "modulatedDiurnal",
    { rate: rate(4), summer: swing(3), winter: swing(1), peakHour: normal(14, 2), peakDay: normal(196, 30) },
    (p) =>
      clipped(
        p.rate,
        [p.summer.add(p.winter).div(2), daily(p.peakHour)],
        [p.summer.sub(p.winter).div(2), product(daily(p.peakHour), yearly(p.peakDay))],
      ),
  ),
  operational: defineIntensity(
    "operational",
    { active: rate(8), idle: rate(1), startHour: normal(6, 1), endHour: normal(18, 1) },
    (p) => curves.sum(p.idle, [p.active.sub(p.idle), shift(p.startHour, p.endHour)]),
  ),
  weibullRenewal: defineIntensity(
    "weibullRenewal",
    { scale: (scale) => halfNormal(Math.max(0.5, 1 / scale.rate)), shape: logNormal(1, 0.5) },
    ({ scale, shape }) => {
      const ratio = (elapsed: Traced): Traced => elapsed.div(scale).maximum(1e-100);
      return {
        rate: (elapsed) => ratio(elapsed).pow(shape.sub(1)).mul(shape).div(scale),
        integral: (elapsed) => ratio(elapsed).pow(shape),
      };
    },
  ),
  periodicBatch: defineIntensity(
    "periodicBatch",
    {
      background: rate(1),
      peak: rate(20),
      period: { prior: logNormal(Math.log(0.5), 0.5), start: (scale) => bestPeriod(scale, 0.5, 5, 0.5) },
      width: { prior: beta(2, 20), typical: 0.05 },
    },
    (p) =>
      curves.sum(p.background, [
        p.peak.sub(p.background),
        curves.bump(p.period, p.period.div(2), p.width.mul(p.period)),
      ]),
  ),
  coalMine: defineIntensity(
    "coalMine",
    {
      extraction: rate(10),
      maintenance: rate(1.5),
      idle: rate(3),
      startHour: 6,
      endHour: 22,
      maintenanceDay: 6,
    },
    (p) => {
      const [working, repairs] = [
        shift(p.startHour, p.endHour),
        curves.bump(7, p.maintenanceDay.add(0.5), 0.3),
      ];
      const extra = p.extraction.sub(p.idle);
      return curves.sum(
        p.idle,
        [extra, working],
        [p.maintenance.sub(p.idle), repairs],
        [extra.neg(), product(working, repairs)],
      );
    },
  ),
  landfill: defineIntensity(
    "landfill",
    {
      rate: rate(4),
      yearly: swing(2),
      daily: swing(1.5),
      pressure: { ...swing(1), start: 0.2 },
      pressurePeriod: {
        prior: logNormal(Math.log(5), 0.3),
        start: (scale) => bestPeriod(scale, 5, 2.5, 0.25),
      },
      peakDay: normal(196, 20),
      peakHour: normal(15, 1.5),
    },
    (p) =>
      clipped(
        p.rate,
        [p.yearly, yearly(p.peakDay)],
        [p.daily, daily(p.peakHour)],
        [p.pressure, sine(p.pressurePeriod)],
      ),
  ),
  offshore: defineIntensity(
    "offshore",
    { rate: rate(5), tidal: swing(1.5), operations: rate(2), tidalPeriod: TIDE, startHour: 7, endHour: 19 },
    (p) => clipped(p.rate, [p.tidal, sine(p.tidalPeriod)], [p.operations, shift(p.startHour, p.endHour)]),
  ),
  wetlandPermafrost: defineIntensity(
    "wetlandPermafrost",
    {
      peak: rate(5),
      frozen: rate(0.2),
      thawDay: normal(120, 15),
      freezeDay: normal(280, 15),
      width: { prior: halfNormal(15), typical: 15 },
    },
    (p) => {
      // S(a)(1 − S(b)) = (S(a) − S(b)) / (1 − exp(b − a)), so the product of the two edges is a gate.
      const apart = p.freezeDay.sub(p.thawDay);
      const height = apart.add(apart.less(0).mul(YEAR)).div(p.width).neg().expm1().neg();
      return curves.sum(p.frozen, [
        p.peak.sub(p.frozen).div(height),
        curves.gate(YEAR, p.thawDay, p.freezeDay, p.width),
      ]);
    },
  ),
  livestockFeedlot: defineIntensity(
    "livestockFeedlot",
    {
      rate: rate(3),
      feeding: rate(2),
      yearly: swing(1),
      morningHour: normal(7, 1),
      eveningHour: normal(17, 1),
      width: { prior: halfNormal(2), typical: 2 },
      peakDay: 196,
    },
    (p) =>
      clipped(
        p.rate,
        ...[p.morningHour, p.eveningHour].map(
          (hour) => [p.feeding, curves.bump(1, days(hour), days(p.width))] as const,
        ),
        [p.yearly, yearly(p.peakDay)],
      ),
  ),
  cox,
  /** Each event adds `branching`·`decay` to the rate, which then fades at the rate `decay`. */
  hawkes: defineIntensity(
    "hawkes",
    {
      background: (scale) => halfNormal(scale.rate),
      branching: { prior: halfNormal(1), typical: 0.5 },
      decay: (scale) => logNormal(Math.log(scale.rate), 2),
    },
    ({ background, branching, decay }) => {
      const left = (elapsed: Traced): Traced => elapsed.mul(decay).neg().exp();
      return {
        rate: (elapsed, memory) => left(elapsed).mul(memory).add(background),
        integral: (elapsed, memory) =>
          elapsed.mul(background).sub(left(elapsed).sub(1).mul(memory).div(decay)),
        remember: (elapsed, memory) => left(elapsed).mul(memory).add(branching.mul(decay)),
      };
    },
  ),
};
