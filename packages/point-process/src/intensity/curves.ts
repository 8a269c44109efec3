import { type Operand, special, type Traced, toTraced } from "@covary/autodiff";

type OfTime = (time: Traced) => Traced;

/** A function of time. Its integral is the change in `primitive`, plus that of `rest` by quadrature. */
export interface Curve {
  readonly at: OfTime;
  readonly primitive?: OfTime;
  readonly rest?: OfTime;
  /** The width of the quadrature's panels, which have four nodes each. */
  readonly step?: number;
}

/** A copy of each period's pulse on either side lets it wrap around. */
const COPIES = [-1, 0, 1];
const total = (terms: readonly Traced[]): Traced => terms.reduce((a, b) => a.add(b));

function pulses(period: Operand, centre: Operand, area: Operand, pulse: OfTime, primitive: OfTime): Curve {
  const turns = (time: Traced): Traced => time.sub(centre).div(period).add(0.5).floor();
  const around = (time: Traced, each: OfTime): Traced =>
    total(COPIES.map((copy) => each(time.sub(centre).sub(turns(time).add(copy).mul(period)))));
  return {
    at: (time) => around(time, pulse),
    primitive: (time) => turns(time).mul(area).add(around(time, primitive)),
  };
}

/** Pieces of an intensity. */
export const curves = {
  /** Any function that is smooth over a `step`. */
  of: (at: OfTime, step: number): Curve => ({ at, rest: at, step }),
  /** `level` plus each curve times its weight. */
  sum(level: Operand, ...terms: ReadonlyArray<readonly [weight: Operand, curve: Curve]>): Curve {
    const weighted = (key: "at" | "primitive" | "rest", time: Traced): Traced[] =>
      terms.flatMap(([weight, curve]) => curve[key]?.(time).mul(weight) ?? []);
    return {
      at: (time) => total([toTraced(level).broadcastTo(time.shape), ...weighted("at", time)]),
      primitive: (time) => total([time.mul(level), ...weighted("primitive", time)]),
      rest: terms.some(([, { rest }]) => rest) ? (time) => total(weighted("rest", time)) : undefined,
      step: Math.min(...terms.map(([, { step }]) => step ?? Infinity)),
    };
  },
  /** A cosine that is 1 at `peak`. It is expanded, so that with a fixed period a fit computes no cosine per node. */
  wave(period: Operand, peak: Operand): Curve {
    const speed = toTraced(2 * Math.PI).div(period);
    const [cosine, sine] = [speed.mul(peak).cos(), speed.mul(peak).sin()];
    return {
      at: (time) => time.mul(speed).cos().mul(cosine).add(time.mul(speed).sin().mul(sine)),
      primitive: (time) => time.sub(peak).mul(speed).sin().div(speed),
    };
  },
  /** 1 from `open` to `close` in each period, and else 0, with logistic edges of the scale `edge`. It may span the period's end. */
  gate(period: Operand, open: Operand, close: Operand, edge: Operand): Curve {
    const apart = toTraced(close).sub(open);
    const length = apart.add(apart.less(0).mul(period));
    const edges = (x: Traced, each: OfTime): Traced =>
      each(x.add(length.div(2)).div(edge)).sub(each(x.sub(length.div(2)).div(edge)));
    return pulses(
      period,
      length.div(2).add(open),
      length,
      (x) => edges(x, (z) => z.logistic()),
      (x) => edges(x, (z) => z.softplus()).mul(edge),
    );
  },
  /** A bell of height 1 at `centre` in each period. */
  bump(period: Operand, centre: Operand, width: Operand): Curve {
    const area = toTraced(width).mul(Math.sqrt(2 * Math.PI));
    return pulses(
      period,
      centre,
      area,
      (x) => x.div(width).square().mul(-0.5).exp(),
      (x) => special.normalCdf(x.div(width)).mul(area),
    );
  },
  /** The curve where it is positive, and else 0. Only what is cut off needs quadrature. */
  positivePart: ({ at, primitive, rest, step: own = Infinity }: Curve, step: number): Curve => ({
    at: (time) => at(time).maximum(0),
    primitive,
    rest: (time) =>
      at(time)
        .neg()
        .maximum(0)
        .add(rest?.(time) ?? 0),
    step: Math.min(step, own),
  }),
};
