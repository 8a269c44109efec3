import { chromiumPath } from "./browser.ts";
import { hasShared, sharedPath } from "./shared-folder.ts";

export default function announce(): void {
  if (!chromiumPath)
    console.log("The browser tests are skipped: there is no Chromium on the PATH (set COVARY_CHROMIUM).");
  if (!hasShared)
    console.log(`Tests on the shared data sets are skipped: ${sharedPath()} is absent (set COVARY_SHARED).`);
}
