// The command with no options, on series with long seasons or horizons.
import { covary } from "./command.ts";
import { dataPath } from "./data.ts";
import { inFolder } from "./folder.ts";
import { type Figure, type Timings, timed } from "./measure.ts";

const MOST_RMSE = { co2long: 0.8, taylor: 600 };

const run = (name: string): Promise<Record<"seconds" | "rmse" | "coverage", number>> =>
  inFolder(async (pathOf) => {
    const { seconds } = await timed(() =>
      covary(
        "series",
        dataPath(`series/${name}_train`),
        "--time",
        "date",
        "--y",
        "y",
        "-o",
        pathOf("m.covary"),
        "--forecast",
        pathOf("f.csv"),
      ),
    );
    return {
      seconds,
      ...JSON.parse(covary("score", pathOf("m.covary"), dataPath(`series/${name}_test`), "--json").stdout),
    };
  });

export const longSeriesTimings = async (): Promise<Timings> => ({ taylor: (await run("taylor")).seconds });

export async function longSeries(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [name, atMost] of Object.entries(MOST_RMSE)) {
    const { seconds, rmse, coverage } = await run(name);
    figures.push(
      { name: `${name}: RMSE`, value: rmse, atMost },
      { name: `${name}: coverage`, value: coverage },
      { name: `${name}: seconds`, value: seconds },
    );
  }
  return figures;
}
