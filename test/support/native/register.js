/**
 * Has Node itself load `src`, which Vitest is told to leave alone. Vitest would turn each use of an import into a call of
 * a getter, and that slows numerical code down.
 */
import { register } from "node:module";

// This runs before every test file, and a process runs many.
if (!globalThis.loadsTypeScript) register("./hooks.js", import.meta.url);
globalThis.loadsTypeScript = true;
