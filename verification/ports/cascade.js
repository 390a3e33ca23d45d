// The driven cascade model in JavaScript, speaking the protocol of `cascade verify --exec`.
//
//     cascade verify --exec "node cascade.js"
//
// Cascades are drawn generation by generation. Nothing is shared with cascade_core.
"use strict";
const { createCipheriv, createHash } = require("node:crypto");
const { createInterface } = require("node:readline");

// ---- Formulas ----

// r - 1 - ln r; a series where the two terms would cancel.
function deviance(r) {
  if (Math.abs(r - 1) > 0.1) return r - 1 - Math.log(r);
  let sum = 0;
  for (let j = 18; j >= 2; j--) sum = 1 / j - (r - 1) * sum;
  return (r - 1) ** 2 * sum;
}

// ln(n^n e^-n / n!), raised by recurrence to where Stirling's series holds.
function logPoissonPeak(n) {
  if (n < 30) return logPoissonPeak(n + 1) + 1 - n * Math.log1p(1 / n);
  const w = 1 / (n * n);
  return -0.5 * Math.log(2 * Math.PI * n) - (1 / 12 - w * (1 / 360 - w / 1260)) / n;
}

const logPoisson = (n, mean) => logPoissonPeak(n) - n * deviance(mean / n);

const formulas = {
  size_logpdf: ({ z, k, p, x0 }) =>
    z > x0 ? Math.log((k * x0) / (z - x0)) + logPoisson(k * z, (z - x0) / p) : -Infinity,
  size_pdf: (args) => Math.exp(formulas.size_logpdf(args)),
  cutoff_rate: ({ k, p }) => k * deviance(1 / (k * p)),
  size_mean: ({ k, p, x0 }) => x0 / Math.max(1 - k * p, 0),
  size_variance: ({ k, p, x0 }) => (x0 * k * p * p) / Math.max(1 - k * p, 0) ** 3,
  tail_exponent: ({ k, sigma }) => 2 + 1 / (k * sigma ** 2),
  power_pdf({ p, k, mu, sigma }) {
    const alpha = 2 / (k * sigma ** 2);
    return k * p < 1 ? k * alpha * mu * Math.exp(logPoisson(alpha, alpha * mu * (1 - k * p))) : 0;
  },
};

// ---- Sampling. Math.random takes no seed, so the bits come from AES in counter mode. ----

let cipher, words, used;

function reseed(seed) {
  const key = createHash("sha256").update(String(seed)).digest();
  cipher = createCipheriv("aes-256-ctr", key, Buffer.alloc(16));
  words = new Uint32Array(2048);
  used = words.length;
}

function uniform() {
  if (used === words.length) {
    cipher.update(Buffer.alloc(words.byteLength)).copy(new Uint8Array(words.buffer));
    used = 0;
  }
  return ((words[used++] >>> 12) * 2 ** 32 + words[used++] + 0.5) / 2 ** 52;
}

const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());

// Marsaglia and Tsang's method.
function gamma(shape) {
  if (shape < 1) return gamma(shape + 1) * Math.exp(Math.log(uniform()) / shape);
  for (const d = shape - 1 / 3; ; ) {
    const x = normal();
    const root = 1 + x / Math.sqrt(9 * d);
    const v = root * root * root;
    if (v > 0 && Math.log(uniform()) < (x * x) / 2 + d * (1 - v + Math.log(v))) return d * v;
  }
}

function cascade(k, p, x0, cap) {
  // A generation this large dies out with a chance below e^-50, so it counts as endless.
  const hopeless = k * p > 1 ? 50 / (k * Math.log(k * p)) : Infinity;
  let size = x0;
  for (let generation = x0; generation > 0 && size < cap; size += generation) {
    if (generation > hopeless) return cap;
    generation = p * gamma(k * generation);
  }
  return Math.min(size, cap);
}

const packed = (doubles) => Buffer.from(doubles.buffer).toString("base64");

const samplers = {
  sample_sizes: ({ n, k, p, x0, cap }) => ({
    values: packed(new Float64Array(n).map(() => cascade(k, p, x0, cap))),
  }),
  sample_driven({ n, k, mu, sigma, eps, p_start: p }) {
    const powers = new Float64Array(n);
    const sizes = new Float64Array(n);
    for (let i = 0; i < n; i++) {
      powers[i] = p;
      sizes[i] = cascade(k, p, 1, Math.max(p, 0) / eps);
      const wait = -eps * Math.log(uniform());
      p += mu * wait + sigma * Math.sqrt(wait) * normal() - eps * sizes[i];
    }
    return { p: packed(powers), z: packed(sizes) };
  },
};

// ---- The protocol ----

const SPELLED = new Map([["inf", Infinity], ["-inf", -Infinity], ["nan", NaN]]);

function answer({ op, function: name, args }) {
  if (op === "hello") return { protocol: 1, functions: Object.keys({ ...formulas, ...samplers }) };
  if (op === "sample") {
    reseed(args.seed);
    return samplers[name](args);
  }
  const columns = Object.entries(args);
  const row = (i) => Object.fromEntries(columns.map(([key, column]) => [key, column[i]]));
  return { values: packed(Float64Array.from(columns[0][1], (_, i) => formulas[name](row(i)))) };
}

createInterface({ input: process.stdin }).on("line", (line) => {
  const request = JSON.parse(line, (_, value) => (SPELLED.has(value) ? SPELLED.get(value) : value));
  console.log(JSON.stringify(answer(request)));
});
