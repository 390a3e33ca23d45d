/* The driven cascade model in C99, speaking the protocol of `cascade verify --exec`.
 *
 *     cc -O2 -o cascade-c cascade.c -lm && cascade verify --exec ./cascade-c
 *
 * Cascades are drawn generation by generation. Nothing is shared with cascade_core.
 */
#define _XOPEN_SOURCE 700
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* ---- Formulas. Each takes its arguments in the order of the table below. ---- */

/* r - 1 - ln r, given r and t = r - 1; a series where the two terms would cancel. */
static double deviance(double r, double t) {
    if (fabs(t) > 0.1) return t - log(r);
    double sum = 0;
    for (int j = 18; j >= 2; j--) sum = 1.0 / j - t * sum;
    return t * t * sum;
}

/* ln(n^n e^-n / n!) */
static double log_poisson_peak(double n) {
    if (n < 30) return n * log(n) - n - lgamma(n + 1);
    double w = 1 / (n * n);
    return -0.5 * log(2 * M_PI * n) - (1.0 / 12 - w * (1.0 / 360 - w * (1.0 / 1260 - w / 1680))) / n;
}

/* Equation (11), as k x0 / (z - x0) times a Poisson probability. */
static double size_logpdf(const double *a) {
    double z = a[0], k = a[1], p = a[2], x0 = a[3];
    if (z <= x0) return -INFINITY;
    double mean = k * p * z, gap = fma(fma(-k, p, 1), z, -x0), r = (z - x0) / mean;
    double t = fabs(r - 1) > 0.1 ? r - 1 : gap / mean;
    return log(k * x0 / (z - x0)) + log_poisson_peak(k * z) - k * z * deviance(r, t);
}

static double size_pdf(const double *a) { return exp(size_logpdf(a)); }

static double cutoff_rate(const double *a) {
    double kp = a[0] * a[1];
    return a[0] * deviance(1 / kp, fma(-a[0], a[1], 1) / kp);
}

/* Equation (17) by bisection: chi = -k y, where y - ln(1 + kp y) = 0. */
static double extinction_exponent(const double *a) {
    double over = fma(a[0], a[1], -1);
    if (over <= 0) return 0;
    double low = log1p(over), high = 2 * low;
    for (int i = 0; i < 60; i++) {
        double y = (low + high) / 2, t = (1 + over) * y;
        /* The two tests are the same, but each cancels where the other does not. */
        if (over < 1 ? deviance(1 + t, t) < over * y : y < log1p(t)) low = y; else high = y;
    }
    return -a[0] * low;
}

static double extinction_probability(const double *a) { return exp(extinction_exponent(a) * a[2]); }
static double survival_probability(const double *a) { return -expm1(extinction_exponent(a) * a[2]); }
static double size_mean(const double *a) { return a[2] / fmax(fma(-a[0], a[1], 1), 0); }

static double size_variance(const double *a) {
    return a[2] * a[0] * a[1] * a[1] / pow(fmax(fma(-a[0], a[1], 1), 0), 3);
}

static const struct { const char *name, *arguments[4]; double (*function)(const double *); } FORMULAS[] = {
    {"size_pdf", {"z", "k", "p", "x0"}, size_pdf},
    {"size_logpdf", {"z", "k", "p", "x0"}, size_logpdf},
    {"cutoff_rate", {"k", "p"}, cutoff_rate},
    {"extinction_exponent", {"k", "p"}, extinction_exponent},
    {"extinction_probability", {"k", "p", "x0"}, extinction_probability},
    {"survival_probability", {"k", "p", "x0"}, survival_probability},
    {"size_mean", {"k", "p", "x0"}, size_mean},
    {"size_variance", {"k", "p", "x0"}, size_variance},
    {0},
};

/* ---- Sampling: SplitMix64, the polar method, and Marsaglia and Tsang's Gamma. ---- */

static uint64_t state;

static uint64_t next_word(void) {
    uint64_t x = state += 0x9e3779b97f4a7c15u;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9u;
    x = (x ^ x >> 27) * 0x94d049bb133111ebu;
    return x ^ x >> 31;
}

static double uniform(void) { return ((double)(next_word() >> 12) + 0.5) * 0x1p-52; }

static double normal(void) {
    double x, y, square;
    do x = 2 * uniform() - 1, y = 2 * uniform() - 1, square = x * x + y * y; while (square >= 1);
    return x * sqrt(-2 * log(square) / square);
}

static double standard_gamma(double shape) {
    if (shape < 1) return standard_gamma(shape + 1) * pow(uniform(), 1 / shape);
    for (double d = shape - 1.0 / 3;;) {
        double x = normal(), root = 1 + x / sqrt(9 * d), v = root * root * root, u = uniform();
        if (v > 0 && (u < 1 - 0.0331 * x * x * x * x || log(u) < x * x / 2 - d * deviance(v, v - 1)))
            return d * v;
    }
}

/* A generation above `hopeless` dies out with a chance below e^-50, so it counts as endless. */
static double cascade(double k, double p, double x0, double cap) {
    double size = x0, hopeless = k * p > 1 ? 50 / (k * log(k * p)) : INFINITY;
    for (double generation = x0; generation > 0 && size < cap;) {
        if (generation > hopeless) return cap;
        size += generation = p * standard_gamma(k * generation);
    }
    return fmin(size, cap);
}

/* ---- The protocol. Requests are flat and compact, so looking for "name": is enough. ---- */

static char *request;

static char *field(const char *name) {
    char key[32];
    snprintf(key, sizeof key, "\"%s\":", name);
    char *found = strstr(request, key);
    if (!found) fprintf(stderr, "the request has no %s\n", key), exit(1);
    return found + strlen(key);
}

static int field_is(const char *name, const char *text) {
    const char *value = field(name) + 1;
    return !strncmp(value, text, strlen(text)) && value[strlen(text)] == '"';
}

/* strtod reads inf and nan too, once the quotes are skipped. */
static double next_number(char **cursor) {
    double value = strtod(*cursor + strspn(*cursor, "[,\""), cursor);
    *cursor += **cursor == '"';
    return value;
}

static double number(const char *name) {
    char *cursor = field(name);
    return next_number(&cursor);
}

/* Doubles as base64, which assumes a little-endian machine. */
static void put_array(const char *before, const double *values, size_t count) {
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const unsigned char *bytes = (const unsigned char *)values;
    printf("%s\"", before);
    for (size_t i = 0, size = 8 * count; i < size; i += 3) {
        uint32_t group = 0;
        for (size_t j = i; j < i + 3; j++) group = group << 8 | (j < size ? bytes[j] : 0);
        for (size_t j = 0; j < 4; j++)
            putchar_unlocked(i + j <= size ? DIGITS[group >> (18 - 6 * j) & 63] : '=');
    }
    putchar('"');
}

static void evaluate(void) {
    int f = 0, arity = 0;
    while (FORMULAS[f].name && !field_is("function", FORMULAS[f].name)) f++;
    if (!FORMULAS[f].name) { printf("{\"error\":\"no such function\""); return; }
    char *cursors[4];
    for (; arity < 4 && FORMULAS[f].arguments[arity]; arity++)
        cursors[arity] = field(FORMULAS[f].arguments[arity]);
    printf("{\"values\":[");
    for (const char *comma = ""; *cursors[0] != ']'; comma = ",") {
        double arguments[4];
        for (int i = 0; i < arity; i++) arguments[i] = next_number(&cursors[i]);
        double value = FORMULAS[f].function(arguments);
        printf(isfinite(value) ? "%s%.17g" : "%s\"%g\"", comma, value);
    }
    putchar(']');
}

static void sample(void) {
    size_t n = (size_t)number("n");
    double k = number("k"), *sizes = malloc(2 * (n + 1) * sizeof *sizes);
    if (!sizes) perror("malloc"), exit(1);
    state = (uint64_t)number("seed");
    state = next_word();
    if (field_is("function", "sample_sizes")) {
        double p = number("p"), x0 = number("x0"), cap = number("cap");
        for (size_t i = 0; i < n; i++) sizes[i] = cascade(k, p, x0, cap);
        put_array("{\"values\":", sizes, n);
    } else {
        double mu = number("mu"), sigma = number("sigma"), eps = number("eps");
        double p = number("p_start"), *powers = sizes + n;
        for (size_t i = 0; i < n; i++) {
            powers[i] = p;
            sizes[i] = cascade(k, p, 1, fmax(p, 0) / eps);
            double wait = -eps * log(uniform());
            p += mu * wait + sigma * sqrt(wait) * normal() - eps * sizes[i];
        }
        put_array("{\"p\":", powers, n);
        put_array(",\"z\":", sizes, n);
    }
    free(sizes);
}

int main(void) {
    for (size_t capacity = 0; getline(&request, &capacity, stdin) > 0; puts("}"), fflush(stdout)) {
        if (field_is("op", "evaluate")) evaluate();
        else if (field_is("op", "sample")) sample();
        else {
            printf("{\"protocol\":1,\"functions\":[\"sample_sizes\",\"sample_driven\"");
            for (int f = 0; FORMULAS[f].name; f++) printf(",\"%s\"", FORMULAS[f].name);
            putchar(']');
        }
    }
    return 0;
}
