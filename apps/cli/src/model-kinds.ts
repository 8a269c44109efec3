// By its path, since npm builds the root package with no links between the workspace's packages.
export * from "../../model-kinds/src/index.ts";
