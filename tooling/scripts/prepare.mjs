// npm installs only the root of a git URL, so for npm the root bundles the whole workspace as the package "covary".
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!process.env.npm_config_user_agent?.startsWith("pnpm")) {
  // A global install gets here without the development dependencies.
  if (!existsSync("node_modules/tsup")) {
    execSync("npm install --global=false --prefix=. --include=dev --ignore-scripts --no-save", {
      stdio: "inherit",
    });
  }
  execSync("npm run declarations", { stdio: "inherit" });
  execSync("node node_modules/tsup/dist/cli-default.js --config tooling/config/tsup-root.ts", {
    stdio: "inherit",
  });
}
