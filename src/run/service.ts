/** The background thread's side of its calls. */
import type { MessagePort } from "node:worker_threads";
import { type JobSource, readJob } from "../job/load.ts";
import type { Settings } from "../job/settings.ts";
import type { Result } from "../methods/result.ts";
import type { Thrown } from "../scan/thrown.ts";
import { asThrown } from "../scan/thrown.ts";
import type { CheckResult } from "./check-result.ts";
import { comlink, endpointOf } from "./link.ts";
import type { Progress } from "./progress.ts";
import { Session } from "./session.ts";
import { signalOf } from "./stop-flag.ts";

export interface Call {
  readonly source: JobSource;
  readonly settings: Settings;
  readonly started: number;
  readonly stop: Int32Array;
  readonly checkpoint?: string;
}

/** What a solve tells its caller on the way. */
export type News = { readonly progress: Progress } | { readonly best: Result } | { readonly notice: string };

export interface Service {
  open(redis: string | undefined, notify?: (text: string) => void): void;
  solve(call: Call, tell: (news: News) => unknown): Promise<Result | Thrown>;
  check(call: Call, x: Float64Array): Promise<CheckResult | Thrown>;
  close(): Promise<void>;
}

export function serve(port: MessagePort): void {
  let session: Session;
  const answer = <T>(work: () => Promise<T>): Promise<T | Thrown> => Promise.resolve().then(work).catch(asThrown);
  const service: Service = {
    open(redis, notify) {
      session = new Session({ redis, notify: (text) => notify?.(text), background: "none" });
    },
    async solve({ source, settings, started, stop, checkpoint }, tell) {
      let told: unknown;
      const result = await answer(() => {
        const job = readJob(source);
        const pass = (news: News): void => {
          told = tell(news);
        };
        return session.solve(job, settings, {
          started,
          checkpoint,
          signal: signalOf(stop),
          onProgress: (progress) => pass({ progress }),
          notify: (notice) => pass({ notice }),
          onBest: job.problem.functions.length ? (best) => pass({ best }) : undefined,
        });
      });
      // News has a channel of its own, and must not be overtaken by the result.
      await told;
      (tell as unknown as Record<symbol, () => void>)[comlink.releaseProxy]();
      return result;
    },
    check: ({ source, settings, started, stop }, x) =>
      answer(() => session.check(readJob(source), x, settings, { started, signal: signalOf(stop) })),
    close: () => session.close(),
  };
  comlink.expose(service, endpointOf(port));
}
