/** Takes the types out of each file of `src` as Node loads it, which Node 20 cannot do by itself. */
import { readFileSync } from "node:fs";
import { transform } from "esbuild";

const OPTIONS = {
  loader: "ts",
  target: "node20",
  sourcemap: "inline",
  sourcesContent: false,
  tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } },
};

export async function load(url, context, next) {
  if (!url.endsWith(".ts")) return next(url, context);
  const { code } = await transform(readFileSync(new URL(url), "utf8"), { ...OPTIONS, sourcefile: url });
  return { format: "module", source: code, shortCircuit: true };
}
