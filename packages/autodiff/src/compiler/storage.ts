import { isContiguous, isView, viewLayout } from "../graph/operation.ts";
import { contiguous, type StridedLayout, sizeOf } from "../graph/shape.ts";
import { hasResults } from "../graph/shape-rules.ts";
import { Traced } from "../graph/traced.ts";
import { rewrite, withArgs } from "../graph/traversal.ts";

/** Doubles in a cache line. */
const LINE = 8;

/** The node whose memory a view looks at. */
export function baseOf(value: Traced): Traced {
  let base = value;
  while (isView(base.operation)) base = base.args[0];
  return base;
}

/** A node's layout within the memory of its base, or undefined if it cannot be a view. */
function relativeLayout({ operation, args, shape }: Traced): StridedLayout | undefined {
  if (!isView(operation)) return contiguous(shape);
  const parent = relativeLayout(args[0]);
  return parent && viewLayout(operation, args[0].shape, parent);
}

const copyOf = (value: Traced): Traced => new Traced({ type: "map", name: "copy" }, [value]);

/** Adds a copy wherever contiguous memory is needed and a view does not give it. */
export function withCopies(outputs: readonly Traced[]): Traced[] {
  const packed = (value: Traced): Traced => {
    const layout = relativeLayout(value);
    return layout && isContiguous(value.shape, layout) ? value : copyOf(value);
  };
  const rebuilt = rewrite(outputs, (value, args) => {
    if (hasResults(value.operation)) return withArgs(value, args.map(packed));
    const same = withArgs(value, args);
    return relativeLayout(same) ? same : copyOf(same.args[0]).reshape(same.shape);
  });
  return rebuilt.map(packed);
}

/** Gives the arrays of one program their offsets in its region, counted in doubles. */
export class Storage {
  length = 0;
  /** What the region must hold before anything runs. */
  readonly constants: Array<{ offset: number; values: ArrayLike<number> }> = [];
  readonly #offsets = new Map<Traced, number[]>();

  /** Makes `value` an alias of memory that has an offset already. */
  alias(value: Traced, offset: number): void {
    this.#offsets.set(value, [offset]);
  }

  allocate(size: number): number {
    const offset = size < LINE ? this.length : Math.ceil(this.length / LINE) * LINE;
    this.length = offset + size;
    return offset;
  }

  /** Where one result of a node starts. */
  offsetOf(value: Traced, result = 0): number {
    const { operation } = value;
    if (operation.type === "result") return this.offsetOf(value.args[0], operation.index);
    if (isView(operation)) return this.layoutOf(value).offset;
    const offsets = this.#offsets.get(value) ?? [];
    this.#offsets.set(value, offsets);
    if (offsets[result] === undefined) {
      offsets[result] = this.allocate(sizeOf(value.resultShapes[result]));
      if (operation.type === "constant")
        this.constants.push({ offset: offsets[result], values: operation.values });
    }
    return offsets[result];
  }

  layoutOf(value: Traced): StridedLayout {
    const layout = relativeLayout(value);
    if (!layout) throw new Error("A view that needs a copy reached the compiler.");
    return { offset: this.offsetOf(baseOf(value)) + layout.offset, strides: layout.strides };
  }
}
