import { CovaryError } from "@covary/core";
import { checkChoice, checkOptions } from "@covary/core/internal";
import type { DateOrder, DecimalMark } from "../text-table.ts";

export interface ReadOptions {
  /** What to call the file in messages. Default: its path or name. */
  readonly source?: string;
  /** Needed only where the file leaves it open, as when every number looks like 1,234. */
  readonly decimal?: DecimalMark;
  /** Likewise, as when every date looks like 03/04/2020. */
  readonly dateOrder?: DateOrder;
  /** For text that is neither UTF-8, UTF-16 nor Windows-1252, such as `"windows-1251"` or `"shift_jis"`. */
  readonly encoding?: string;
  /** The name of a workbook's sheet. Default: the first with data. */
  readonly sheet?: string;
  /** Columns that hold labels, even if most look like numbers or dates. */
  readonly categorical?: readonly string[];
}

export type Settings = ReadOptions & { readonly source: string };

export function settingsOf(caller: string, options: ReadOptions, name = "The table"): Settings {
  checkOptions(caller, options, ["source", "decimal", "dateOrder", "encoding", "sheet", "categorical"]);
  const { source = name, decimal, dateOrder, encoding } = options;
  if (dateOrder !== undefined) checkChoice("dateOrder", dateOrder, ["dmy", "mdy"]);
  if (decimal !== undefined) checkChoice("decimal", decimal, [".", ","]);
  try {
    new TextDecoder(encoding);
  } catch {
    throw new CovaryError(
      "invalid-option",
      `The encoding "${encoding}" is not known. Give one such as windows-1251, shift_jis or gbk.`,
    );
  }
  return { ...options, source };
}
