/**
 * The tests that take several seconds each, and whose subject a quicker one also covers. Without them the suite fits the
 * ten minutes that CI has. SEMIINF_SLOW_TESTS=1 runs them too. A test whose title changes is simply run again.
 */
import { beforeEach } from "vitest";

/** By file, how their titles end. */
const SLOW = {
  "common/address-space": ["what cannot fit is refused in one line"],
  "evaluate/evaluators": ["a product of 20,000 factors, which is as deep as it is long"],
  "job/limits": [
    "a job at the limit on hiddenVariables is read, and one past it is refused",
    "a job at the limit on jsonValues is read, and one past it is refused",
  ],
  "methods/large": ["on a disc agrees with the active-set solver"],
  "methods/published": ["user-below-round-off", "from several starts, to the best known optimum > classic-price-u"],
  "methods/sdp-relaxation": ["a job far from the origin has the bound that it would have there"],
  "methods/sisdp": [
    "with dozens of active points in four dimensions, stale cuts are dropped and the dual still proves the optimum",
  ],
  "parallel/cluster/connection": ["a Redis that is lost for good (SIGKILL) ends client and worker"],
  "parallel/cluster/refusals": [
    "is waited out in mid-scan, whatever its reason",
    "costs no answer whose lock has lapsed meanwhile, and no task whose keys have expired",
  ],
  "parallel/cluster/workers": [
    "serves several clients at once, with the local answers, and keeps no keys",
    "says that it has no workers, takes one that joins, and gives up when all are gone",
    "runs modules only on a worker that allows them, and never a stale copy",
  ],
  "parallel/workers": ["scans 1e9 points in under 300 MB"],
  "runner/profile": [
    "opens for flame",
    "opens for doctor",
    "nothing is left of a hung solve under doctor when profile gets SIGKILL",
    "nothing is left of a hung solve under heap when profile gets SIGKILL",
  ],
  "search/certify": ["does not prove a pole along a curve, and says where"],
  "search/peaks": ["on a rim outside which nothing is defined"],
  "search/proof": ["ends a proof that it cannot pay for, with a true bound and the way out"],
  "solve/checkpoint": ["many starts goes on to the same bits"],
  "solve/sizes": [
    "a least-deviations fit agrees with HiGHS, and makes no dense row for its hidden variables",
    "a spline has the same optimum as one sum of hats and as a family of pieces",
  ],
  "verdict/accuracy": ["a quartic in five indices is judged in doubles"],
  "verdict/claims": ["a ball, in more variables than there are cuts"],
  "verdict/ill-posed": [
    "does not make an optimum where x must be below -1/t for every small t",
    "the active-set and the interior-point method agree on random linear jobs with vanishing coefficients",
  ],
};

beforeEach(({ task, skip }) => {
  const endings = SLOW[task.file.name.replace(/^test\/|\.test\.ts$/g, "")] ?? [];
  const title = `${task.suite?.name} > ${task.name}`;
  skip(!process.env.SEMIINF_SLOW_TESTS && endings.some((ending) => title.endsWith(ending)), "slow");
});
