/** Every form of array and complex arithmetic, on variables, on constants and in extended precision. */
import { describe, expect, test } from "vitest";
import { outputsAgain } from "../../src/job/load.ts";
import { pointOf } from "../../src/job/point.ts";
import { read, values } from "../job/helpers.ts";

// biome-ignore format: a table
const POINT = {
  x: [1.5, -2, 0.5],
  y: [0.25, 3, -1],
  M: [[1, 2, -1], [0.5, 0, 3], [-2, 1, 4]],
  R: [[1, 0, 2], [-3, 0.5, 1]],
  S: [[4, 1, -1], [1, 3, 0.5], [-1, 0.5, 2]],
  X: [[2, 0.5, 0], [0.5, 1, 0.25], [0, 0.25, 3]],
  z: { re: [1, -0.5, 3], im: [2, 1, -1] },
  Z: { re: [[1, 2], [-1, 0.5]], im: [[1, -0.5], [0.25, 3]] },
  a: 0.7,
  s: { re: -0.8, im: 1.2 },
};

const variables = {
  x: { size: 3 },
  y: { size: [3] },
  M: { size: [3, 3] },
  R: { size: [2, 3] },
  S: { symmetric: 3 },
  X: { psd: 3 },
  z: { size: 3, complex: true },
  Z: { size: [2, 2], complex: true },
  a: {},
  s: { complex: true },
};

const parameters = {
  ...POINT,
  z: ["1 + 2j", "-0.5 + 1j", "3 - 1j"],
  Z: `${JSON.stringify(POINT.Z.re)} + 1j*${JSON.stringify(POINT.Z.im)}`,
  s: "-0.8 + 1.2j",
};

const define = {
  "twice(v)": "2*v",
  "along(A, x)": "x'*A*x",
  outer: "a",
  "hiding(a)": "a + outer",
  "slope(u)": "diff(u^3, u)",
  square: "t^2",
  "shifted(t)": "square + 1",
};

/** An expression, and its real and imaginary parts at the point, from NumPy and SciPy. */
// biome-ignore format: one case a line
const CASES = {
  "arrays": [
    ["M*x", [-3, 2.25, -3]],
    ["R*M*y", [4.25, -24.6875]],
    ["x'*y", -6.125],
    ["x*y'", [[0.375, 4.5, -1.5], [-0.5, -6, 2], [0.125, 1.5, -0.5]]],
    ["x'*M", [-0.5, 3.5, -5.5]],
    ["(x'*M)[2]", 3.5],
    ["x'*X*x", 5.75],
    ["[1, 2, 3]'*X*[3, 2, 1]", 25],
    ["M' - 2*S + X/4", [[-6.5, -1.375, 0], [0.125, -5.75, 0.0625], [1, 2.0625, 0.75]]],
    ["transpose(R)*R", [[10, -1.5, -1], [-1.5, 0.25, 0.5], [-1, 0.5, 5]]],
    ["-R + a", [[-0.3, 0.7, -1.3], [3.7, 0.2, -0.3]]],
    ["x .* y ./ (1 + x.^2)", [0.1153846153846, -1.2, -0.4]],
    ["1./y + 2.^x", [6.828427124746, 0.5833333333333, 0.4142135623731]],
    ["M^3", [[2.5, 9, 3], [-26.5, 0.5, 63.5], [-51.5, 2, 93.5]]],
    ["M^0", [[1, 0, 0], [0, 1, 0], [0, 0, 1]]],
    ["M.^2", [[1, 4, 1], [0.25, 0, 9], [4, 1, 16]]],
    ["exp(x) + abs(y)", [4.731689070338, 3.135335283237, 2.6487212707]],
    ["max(x, y, 0)", [1.5, 3, 0.5]],
    ["atan2(x, y)", [1.40564764938, -0.5880026035476, 2.677945044589]],
    ["ifelse(x < y, x, 2*y)", [0.5, -2, -2]],
    ["ifelse(a > 1, M, S)", [[4, 1, -1], [1, 3, 0.5], [-1, 0.5, 2]]],
    ["sum(x[k]*M^k for k in 1:3)", [[-5.25, 5.5, -2], [-1.5, -7.75, 13.25], [-9.75, 2.5, 10.75]]],
    ["prod(M + k*eye(3) for k in 1:2)", [[9, 7, -2], [-4, 6, 20.5], [-15.5, 3, 35]]],
    ["[sum(x), prod(x), min(x), max(abs(y)), sum(sum(R))]", [0, -1.5, -2, 3, 1.5]],
    ["[dot(M, S), dot(x', y), quad(M, x), trace(M*X), trace(R*R'), trace(S)]", [19.5, -6.125, -10.5, 16.25, 15.25, 9]],
  ],
  "brackets, slices and builders": [
    ["[x, a, [1, 2]]", [1.5, -2, 0.5, 0.7, 1, 2]],
    ["[[R, [a, 1]], [x', 5]]", [[1, 0, 2, 0.7], [-3, 0.5, 1, 1], [1.5, -2, 0.5, 5]]],
    ["[[R*R', 0], [0, a]]", [[5, -1, 0], [-1, 10.25, 0], [0, 0, 0.7]]],
    ["[[x[i]*y[j] for j in 1:2] for i in 1:3]", [[0.375, 4.5], [-0.5, -6], [0.125, 1.5]]],
    ["[k*x for k in 1:2]", [[1.5, -2, 0.5], [3, -4, 1]]],
    ["[x[i] - j for i in 1:2 for j in i:2]", [0.5, -0.5, -4]],
    ["x[2:3] - x[1:2]", [-3.5, 2.5]],
    ["M[:, 2] + M[3] + S[1] + X[2, :]", [4.5, 3, 4.25]],
    ["M[2, :]*x", 2.25],
    ["M[2:3, [3, 1]]", [[3, 0.5], [4, -2]]],
    ["M[2:3][1]", [0.5, 0, 3]],
    ["M[:, 1][3] + R'[3, 2]", -1],
    ["sum(x[1:0]) + length(R) + 10*length(R') + 100*length(x')", 332],
    ["diag(x)*ones(3, 2) + eye(3, 2) + zeros(3, 2)", [[2.5, 1.5], [-2, -1], [0.5, 0.5]]],
    ["diag(S)", [4, 3, 2]],
  ],
  "norms": [
    ["[norm(x), norm(x, 1), norm(x', inf), norm(x, 3), norm(a)]", [2.549509756796, 4, 2, 2.257178717737, 0.7]],
    ["[norm(R), norm(R, 1), norm(R, inf), frobenius(R)]", [3.230174241706, 4, 4.5, 3.905124837953]],
    ["[norm(z), norm(z, 1), norm(z, inf), norm(z)^2, norm(Z), frobenius(Z)]", [4.031128874149, 6.516379626418, 3.162277660168, 16.25, 4.018874240651, 4.069705149025]],
    ["[logdet(S), logdet(X), logdet(M'*M), logdet(Z'*Z), logdet(a)]", [2.833213344056, 1.634130525024, 5.940828931139, 1.893206085565, -0.3566749439387]],
  ],
  "complex numbers": [
    ["(s + 2.5j)*(1 - s)/(a - s)", -1.258536585366, 4.073170731707],
    ["[s^5, s^-2, s^0, s^0.3, (1j*a)^3, (1j*a)^-2, 2^s, s^s, (-2)^s]", [-1.24928, -0.1849112426036, 1, 0.8901140273477, 0, -2.040816326531, 0.3868607424459, 0.01562963280752, -0.001462814429389], [-6.11328, 0.4437869822485, 0, 0.6733594119133, -0.343, 0, 0.424518248898, -0.05371041479829, -0.01316005912548]],
    ["[exp(s), exp(s)^-3, a/exp(s), sqrt(s), sqrt(conj(s)), sqrt(-a + 0j), log(s)]", [0.1628178344588, -9.885126194076, 0.5645094093411, 0.5666659113559, 0.5666659113559, 0, 0.3661839468566], [0.4187921570144, 4.877980898479, -1.452003792942, 1.058824940721, -1.058824940721, 0.8366600265341, 2.158798930342]],
    ["[sin(s), cos(s), tan(s), sinh(s), cosh(s), tanh(s)]", [-1.298884799741, 1.261495882072, -0.1808283712095, -0.3218120894428, 0.4846299239017, -1.291019894698], [1.051651853816, 1.082821297282, 0.9888709769435, 1.246541644895, -0.8277494878802, 0.3670854386853]],
    ["[real(s), imag(s), abs(s), abs2(s), angle(s), angle(-a), imag(a)]", [-0.8, 1.2, 1.442220510186, 2.08, 2.158798930342, Math.PI, 0]],
    ["[abs(1/(1 + s)), abs(-a*s*z[1]), abs2(s^3/z[2]), abs(exp(s)), abs(s*z[1])^4]", [0.8219949365268, 2.257432169524, 7.1991296, 0.4493289641172, 108.16]],
    ["[z'*x, z.'*z, dot(z, x), transpose(z)*y, sum(z), prod(z), trace(Z*Z)]", [4, 4.25, 4, -4.25, 3.5, -7.5, -12.5], [-0.5, -3, -0.5, 4.5, 2, 2.5, 7]],
    ["Z'*Z^2 - s", [[3.51875, 24.675], [-16.575, 13.8625]], [[7.925, -0.29375], [9.55, 49.675]]],
    ["R*z ./ z[1:2]", [1.4, -5.1], [-2.8, 2.8]],
    ["z'*S*z + quad(Z + Z', z[1:2])", 59.5],
    ["sum(x[k+1]*exp(-1j*k*a) for k in 0:2)", 0.05529919688114, 0.7957105094812],
    ["ifelse(a < 1, s, 2)", -0.8, 1.2],
  ],
  "definitions with arguments": [
    ["twice(x) + twice(s)", [1.4, -5.6, -0.6], [2.4, 2.4, 2.4]],
    ["along(M, y) + along(S, x)", 7.6875],
    ["hiding(5)", 5.7],
    ["[slope(2*a), slope(x)]", [5.88, 6.75, 12, 0.75]],
    ["integral(diff(diff(a*u^5, u), u, 2) for u in [0, 1])", 14],
    ["shifted(a)", 1.49],
    ["integral(square*[1, 1j] for t in [0, 2])", [2.666666666667, 0], [0, 2.666666666667]],
    ["integral(diff([x[1]*u^2, exp(1j*u)], u) for u in [0, 1])", [1.5, -0.4596976941319], [0, 0.8414709848079]],
    ["integral(a*u*v^2 for u in [0, 1] for v in [-1, 2])", 1.05],
    ["integral(exp(-u) for u in [0, inf])", 1],
    ["bspline([x, y], [0.1, 0.8], 0, 1, 3)", [-0.51375, 1.7135]],
    ["bspline(R', a, 0, 1, 2)", [1.07, 0.43]],
    ["interp([0, 1, 3], z, a)", -0.05, 1.3],
    ["[legendre([2, 3], a), besselj(1, x), sinc(y), binomial(4, [1, 2]), factorial([0, 5])]", [0.235, -0.1925, 0.5579365079101, -0.5767248077569, 0.2422684576749, 0.9003163161571, 3.898171832519e-17, 3.898171832519e-17, 4, 6, 1, 120]],
  ],
};

const sidesOf = (value) => (Array.isArray(value) ? [value.length, ...sidesOf(value[0])] : []);

function expectValue({ members: [{ shape, real, imaginary }] }, x, re, im) {
  expect(shape).toEqual(sidesOf(re));
  expect(imaginary === undefined).toBe(im === undefined);
  const wanted = [re, im ?? []].flat(3);
  for (const [k, found] of values([...real, ...(imaginary ?? [])], x).entries())
    expect(Math.abs(found - wanted[k]), `entry ${k} is ${found}`).toBeLessThan(1e-11 * (1 + Math.abs(wanted[k])));
}

describe.each(Object.entries(CASES))("%s", (_, cases) => {
  test.each(cases)("%s", (text, re, im = undefined) => {
    const common = { define, minimize: 0, outputs: { value: text } };
    const unknown = read({ ...common, variables });
    const known = read({ ...common, parameters, variables: { unused: {} } });
    const x = pointOf(unknown.problem, POINT);
    expectValue(unknown.outputs[0], x, re, im);
    expectValue(known.outputs[0], [0], re, im);
    expectValue(outputsAgain(known, true, { x: [0], peaks: [], accuracy: 1e-12 })[0], [0], re, im);
  });
});
