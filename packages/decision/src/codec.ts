import { defineCodec } from "@covary/core/internal";
import { savedSchemas } from "@covary/inference/internal";
import { embedRegression, extractRegression } from "@covary/regression/internal";
import * as v from "valibot";
import type { FitState } from "./fit-state.ts";

function fileSchema() {
  const { text, array, warnings } = savedSchemas();
  const number = v.number();
  const parameter = v.object({
    name: v.pipe(text, v.regex(/^\w+$/)),
    fixed: v.optional(number),
    bounds: v.optional(v.tuple([number, number])),
    formula: v.optional(text),
    link: v.optional(text),
  });
  return v.object({
    setup: v.object({
      model: text,
      responses: v.array(number),
      columns: v.object({ rt: text, response: text }),
      deadline: v.optional(v.union([number, text])),
      parameters: v.array(parameter),
    }),
    deadlines: v.optional(array),
    warnings,
    regression: v.unknown(),
  });
}

/** Opening one takes the `objects` of its formulas. */
export const decisionCodec = defineCodec<
  FitState,
  v.InferOutput<ReturnType<typeof fileSchema>>,
  Parameters<typeof extractRegression>[1]
>({
  kind: "decision",
  schema: fileSchema,
  toContent: (state) => ({ ...state, regression: embedRegression(state.regression) }),
  fromContent: (content, objects) => ({
    ...content,
    regression: extractRegression(content.regression, objects),
  }),
});
