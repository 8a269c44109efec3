import type { TransformName } from "./transforms.ts";

/** How a column of the user's becomes numbers. A level becomes its place in the list. */
export interface Column {
  readonly name: string;
  readonly levels?: readonly string[];
  readonly transform?: TransformName;
  /** The power of a Box–Cox transform. */
  readonly lambda?: number;
}
