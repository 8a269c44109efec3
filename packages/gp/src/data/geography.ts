import type { Matrix } from "@covary/core";
import { columnOf } from "@covary/core/internal";
import type { Column } from "@covary/predictive/internal";

/** As a word of the name, so that `decimalLongitude` and `site_lat` count, and `lateral` does not. */
const NAMES = [/^(lon|long|lng|longitude)$/, /^(lat|latitude)$/];
const LIMITS = [360, 90];
/** A degree of longitude must shrink by this factor across the data, or they must span this many, for a plane to fail. */
const SHRINKAGE = 1.15;
const WIDE = 30;

const wordsOf = (name: string): string[] =>
  name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^a-z]+/);

function endsOf(values: Float64Array): [low: number, high: number] {
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}

/** The one input named as a longitude and the one named as a latitude, if they hold degrees. */
export function geographicInputs(inputs: readonly Column[], x: Matrix): [number, number] | undefined {
  const [longitude, latitude] = NAMES.map((pattern, k) => {
    const named = [...inputs.keys()].filter(
      (j) =>
        !inputs[j].levels &&
        !inputs[j].transform &&
        wordsOf(inputs[j].name).some((word) => pattern.test(word)),
    );
    const holdsDegrees =
      named.length === 1 && endsOf(columnOf(x, named[0])).every((end) => Math.abs(end) <= LIMITS[k]);
    return holdsDegrees ? named[0] : -1;
  });
  return longitude >= 0 && latitude >= 0 && longitude !== latitude ? [longitude, latitude] : undefined;
}

export type SphereUse = "never" | "candidate" | "always";

/** Always, if the points lie on both sides of the meridian at which longitudes start again, since a plane would tear there. */
export function sphereUse(x: Matrix, [longitude, latitude]: readonly [number, number]): SphereUse {
  const degrees = columnOf(x, longitude);
  const [west, east] = endsOf(degrees);
  const isTaken = new Uint8Array(722);
  for (const value of degrees) isTaken[Math.floor(value - west)] = 1;
  let widest = 1;
  for (let k = 0, empty = 0; k <= east - west; k++) {
    empty = isTaken[k] ? 0 : empty + 1;
    widest = Math.max(widest, empty + 1);
  }
  if (east - west > 180 && 360 - (east - west) < 3 * widest) return "always";
  const [south, north] = endsOf(columnOf(x, latitude));
  const cosine = (angle: number): number => Math.cos((angle * Math.PI) / 180);
  const longest = south < 0 && north > 0 ? 1 : Math.max(cosine(south), cosine(north));
  return east - west > WIDE || longest > SHRINKAGE * Math.min(cosine(south), cosine(north))
    ? "candidate"
    : "never";
}
