/** Bundles the library, the command line, the workers and the report's page into dist/. `tsc` adds the declarations. */
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { build, transform } from "esbuild";

const root = import.meta.dirname;
const dist = join(root, "dist");

/** The core is CommonJS, which cannot load an ES module on Node 20, so the few functions that it uses of this one are taken in. */
const TAKEN_IN = { "double-double": "./node_modules/double-double/node/index.js" };

const FOR_NODE = { platform: "node", target: "node20", packages: "external", alias: TAKEN_IN };

/** The core's entry points. Each becomes core/NAME.js. */
const ENTRIES = {
  library: "./src/index.ts",
  cli: "./workers/cli.ts",
  pool: "./workers/pool.ts",
  background: "./workers/background.ts",
};

/** The compile cache, in Node 22.8 and later, serves only the files that are loaded after it is enabled. */
const starter = (statement) => `require("node:module").enableCompileCache?.();\n${statement}\n`;

const STARTERS = [
  ["semiinf.cjs", `#!/usr/bin/env node\n${starter('require("./core/cli.js");')}`],
  // piscina takes the whole export of a CommonJS file for its handler.
  ["pool-worker.cjs", starter('module.exports = require("./core/pool.js").default;')],
  ["background-worker.cjs", starter('require("./core/background.js");')],
];

const bundle = (options) => build({ absWorkingDir: root, bundle: true, write: false, ...options });

const filesOf = ({ outputFiles }) => outputFiles.map(({ path, text }) => [relative(dist, path), text]);

/** Imports a TypeScript file, which Node 20 cannot do by itself. */
async function load(entry) {
  const { outputFiles } = await bundle({ ...FOR_NODE, format: "esm", entryPoints: [entry] });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}

/**
 * Node loads CommonJS sooner than ES modules, but esbuild splits only the latter. Its own conversion would put a getter
 * on every name that crosses between chunks, so their plain lists of imports and exports are rewritten here.
 */
async function asCommonJs(chunk) {
  const script = chunk
    .replace(/^import (\{[^}]*\}) from (".+");$/gm, (_, names, path) => {
      return `const ${names.replaceAll(" as ", ": ")} = require(${path});`;
    })
    .replace(/^import (".+");$/gm, "require($1);")
    .replace(/^export (\{[^}]*\});$/m, (_, names) => `module.exports = ${names.replace(/(\S+) as (\w+)/g, "$2: $1")};`)
    .replace(/\bimport\(("\.\/[^"]+")\)/g, "Promise.resolve().then(() => require($1))");
  const { code } = await transform(`"use strict";\n${script}`, {
    format: "cjs",
    // Given the core's folder, `createRequire` looks from dist/, and so sees the package's own package.json.
    define: { "import.meta.url": "__dirname" },
    // The names stay, for profiles. Shortening them saves no time that can be measured.
    minifyWhitespace: true,
    lineLimit: 160,
  });
  return code;
}

/** A chunk gets a copy of what it imports, and would not see a later assignment. */
function refuseLiveBindings(inputs) {
  const sources = inputs.filter((file) => file.endsWith(".ts"));
  const culprit = sources.find((file) => /^export (let|var) /m.test(readFileSync(join(root, file), "utf8")));
  if (culprit) throw new Error(`${culprit} exports a variable; export a constant or a function`);
}

/** All the code, cut into chunks at each `import()`, so that a process or a thread reads only the parts that it uses. */
async function core(define) {
  const chunks = { format: "esm", splitting: true, outdir: join(dist, "core"), metafile: true };
  const built = await bundle({ ...FOR_NODE, ...chunks, entryPoints: ENTRIES, define });
  refuseLiveBindings(Object.keys(built.metafile.inputs));
  const files = await Promise.all(filesOf(built).map(async ([name, text]) => [name, await asCommonJs(text)]));
  return { files, exported: built.metafile.outputs["dist/core/library.js"].exports };
}

/** What programs import. It holds none of the core, so a bundler that takes it in leaves the core where it is. */
async function library(exported, define) {
  const contents = `import { loadLibrary } from "./workers/library.ts"; export const { ${exported} } = loadLibrary();`;
  const options = { format: "esm", stdin: { contents, resolveDir: root }, outfile: join(dist, "index.js"), define };
  return filesOf(await bundle({ ...FOR_NODE, ...options }));
}

async function reportPage() {
  const options = { platform: "browser", format: "iife", minify: true, outfile: join(dist, "report-page.js") };
  return filesOf(await bundle({ ...options, entryPoints: ["./src/report/page/main.ts"] }));
}

/** Replaces what an earlier build left. A command that is running never sees half a file. */
function publish(files) {
  mkdirSync(join(dist, "core"), { recursive: true });
  for (const [name, text] of files) {
    const temporary = join(dist, `${name}.${process.pid}.tmp`);
    writeFileSync(temporary, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
    renameSync(temporary, join(dist, name));
  }
  const kept = new Set(["core", "types", ...files.map(([name]) => name)]);
  for (const folder of ["", "core"])
    for (const name of readdirSync(join(dist, folder)).map((file) => join(folder, file)))
      if (!kept.has(name) && !name.endsWith(".tmp")) rmSync(join(dist, name), { recursive: true, force: true });
}

async function buildAll() {
  const digest = (await load("./src/common/sources.ts")).digestOfSources(root);
  const stamp = { SOURCE_DIGEST: JSON.stringify(digest) };
  const prebuilt = (await load("./workers/prebuilt.ts")).writePrebuilt();
  const { files, exported } = await core({ ...stamp, PREBUILT_MODULES: JSON.stringify(prebuilt) });
  // clinic shows only frames from files named .js, so the folder says that its files are CommonJS.
  const manifest = [join("core", "package.json"), JSON.stringify({ type: "commonjs", build: digest })];
  publish([manifest, ...files, ...STARTERS, ...(await library(exported, stamp)), ...(await reportPage())]);
}

await buildAll().catch((error) => {
  // esbuild has printed its own errors.
  if (!error.errors) console.error(error);
  process.exit(1);
});
