// But for `hill`, the default priors expect sizes in kg/h, wind in m/s, pixels in m and spectral resolution in nm.
import type { Operand, Traced } from "@covary/autodiff";
import { halfNormal, logNormal, normal, truncated } from "@covary/distributions";
import type { Scale } from "../part.ts";
import { type Conditions, defineDetection } from "./detection.ts";

const FROM_ZERO = [0, Infinity] as const;
const SHARE = [0, 1] as const;
const PLUME = { wind: FROM_ZERO, pixel: FROM_ZERO };
const LIGHT = { albedo: SHARE, cosZenith: SHARE };
const FLOORS = { size: 1e-8, wind: 1e-3, pixel: 1, bands: 1, resolution: 0.01, noise: 1e-6 };

const logOf = (name: keyof typeof FLOORS, value: Traced): Traced => value.maximum(FLOORS[name]).log();
const linear = (intercept: Traced, ...terms: ReadonlyArray<readonly [Traced, Operand]>): Traced =>
  terms.reduce((sum, [slope, value]) => sum.add(slope.mul(value)), intercept);
/** The logarithm of the concentration that a plume gives a pixel, up to a constant. */
const proxy = (size: Traced, { wind, pixel }: Conditions<"wind" | "pixel">): Traced =>
  logOf("size", size).sub(logOf("wind", wind)).sub(logOf("pixel", pixel));

/** Measured from the least proxy in the data, a steeper slope raises the probability of every row. */
const leastProxy = ({ seen: { size, wind, pixel } }: Scale): number =>
  size?.length && wind && pixel
    ? Math.log(
        size.reduce(
          (least, each, i) =>
            Math.min(least, each / Math.max(wind[i], FLOORS.wind) / Math.max(pixel[i], FLOORS.pixel)),
          Infinity,
        ),
      )
    : 0;
const varying = () => ({
  intercept: normal(-3.5, 2),
  slope: halfNormal(1.5),
  albedo: halfNormal(1),
  cosZenith: truncated(normal(0.5, 0.5), { lower: 0 }),
  centre: leastProxy,
});

const onProxy = (name: string, link: "logit" | "probit" | "cloglog", intercept: number, slope: number) =>
  defineDetection(
    name,
    {
      parameters: { intercept: () => normal(intercept, 2), slope: () => halfNormal(slope) },
      conditions: PLUME,
      link,
    },
    (size, p, view) => linear(p.intercept, [p.slope, proxy(size, view)]),
  );

/** Each takes settings for its parameters, and gives a probability of detection. */
export const detections = {
  /** The curve of `logLogistic`, with priors that suit any units. */
  hill: defineDetection(
    "hill",
    { parameters: { q50: ({ size }) => logNormal(Math.log(size), 3), slope: logNormal(Math.log(2), 1) } },
    (size, p) => size.log().sub(p.q50.log()).mul(p.slope),
  ),
  /** It detects some events of size 0. */
  logistic: defineDetection(
    "logistic",
    { parameters: { q50: logNormal(Math.log(500), 1), slope: halfNormal(0.02) } },
    (size, p) => size.sub(p.q50).mul(p.slope),
  ),
  logLogistic: defineDetection(
    "logLogistic",
    { parameters: { intercept: normal(-8, 3), slope: halfNormal(2) } },
    (size, p) => linear(p.intercept, [p.slope, logOf("size", size)]),
  ),
  concentrationProxy: onProxy("concentrationProxy", "logit", -3, 2),
  additiveMulti: defineDetection(
    "additiveMulti",
    {
      parameters: {
        intercept: normal(-5, 3),
        slope: halfNormal(2),
        wind: normal(-1, 1),
        pixel: normal(-0.5, 0.5),
        albedo: halfNormal(1.5),
        cosZenith: halfNormal(1),
      },
      conditions: { ...PLUME, ...LIGHT },
    },
    (size, p, view) =>
      linear(
        p.intercept,
        [p.slope, logOf("size", size)],
        [p.wind, logOf("wind", view.wind)],
        [p.pixel, logOf("pixel", view.pixel)],
        [p.albedo, view.albedo],
        [p.cosZenith, view.cosZenith],
      ),
  ),
  varyingCoefficient: defineDetection(
    "varyingCoefficient",
    { parameters: varying(), conditions: { ...PLUME, ...LIGHT } },
    (size, p, view) =>
      linear(p.intercept, [
        linear(p.slope, [p.albedo, view.albedo], [p.cosZenith, view.cosZenith]),
        proxy(size, view).sub(p.centre),
      ]),
  ),
  snrBased: defineDetection(
    "snrBased",
    {
      parameters: { intercept: normal(-2, 2), slope: halfNormal(2) },
      conditions: { ...PLUME, albedo: SHARE, noise: FROM_ZERO },
    },
    (size, p, view) =>
      linear(p.intercept, [
        p.slope,
        proxy(size, view)
          .sub(logOf("noise", view.noise))
          .exp()
          .mul(view.albedo.maximum(1e-4).sqrt())
          .add(1e-12)
          .log(),
      ]),
  ),
  spectralAware: defineDetection(
    "spectralAware",
    {
      parameters: {
        intercept: normal(-5, 3),
        slope: halfNormal(2),
        bands: halfNormal(1),
        resolution: normal(-0.5, 0.5),
        albedo: halfNormal(1),
      },
      conditions: { ...PLUME, albedo: SHARE, bands: FROM_ZERO, resolution: FROM_ZERO },
    },
    (size, p, view) =>
      linear(
        p.intercept,
        [p.slope, proxy(size, view)],
        [p.bands, logOf("bands", view.bands)],
        [p.resolution, logOf("resolution", view.resolution)],
        [p.albedo, view.albedo],
      ),
  ),
  fullVarying: defineDetection(
    "fullVarying",
    {
      parameters: { ...varying(), noise: normal(-0.5, 0.5), bands: halfNormal(0.5) },
      conditions: { ...PLUME, ...LIGHT, bands: FROM_ZERO, noise: FROM_ZERO },
    },
    (size, p, view) =>
      linear(
        p.intercept,
        [p.noise, logOf("noise", view.noise)],
        [
          linear(
            p.slope,
            [p.albedo, view.albedo],
            [p.cosZenith, view.cosZenith],
            [p.bands, logOf("bands", view.bands)],
          ),
          proxy(size, view).sub(p.centre),
        ],
      ),
  ),
  probit: onProxy("probit", "probit", -2, 1.5),
  cloglog: onProxy("cloglog", "cloglog", -3, 1.5),
};
