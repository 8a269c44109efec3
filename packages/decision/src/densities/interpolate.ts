import type { Traced } from "@covary/autodiff";

/**
 * Lagrange's cubic through evenly spaced values, of which `at` gives those from 0 to `last`. Before the first it is level.
 * Beyond the last it is a straight line in `overshoot`, which counts in steps.
 */
export function interpolate(
  at: (position: Traced) => Traced,
  position: Traced,
  last: number,
  overshoot?: Traced,
): Traced {
  const within = position.maximum(0).minimum(last);
  const first = within
    .floor()
    .sub(1)
    .maximum(0)
    .minimum(last - 3);
  const x = within.sub(first);
  const [a, b, c, d] = [0, 1, 2, 3].map((k) => at(first.add(k)));
  const [rise, bend, twist] = [b.sub(a), c.sub(b.mul(2)).add(a), d.sub(a).add(b.sub(c).mul(3))];
  const value = twist.mul(x.sub(2)).div(3).add(bend).mul(x.sub(1)).div(2).add(rise).mul(x).add(a);
  return overshoot ? value.add(d.sub(c).minimum(0).mul(overshoot.maximum(0))) : value;
}
