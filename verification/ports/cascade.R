# The driven cascade model in base R, grown from `cascade init r`.
#
#     cascade verify --exec "Rscript cascade.R" --budget 60
#
# Cascades are drawn generation by generation. Nothing is shared with cascade_core.

port <- list()

# ---- Formulas ----

# r - 1 - ln r; a series where the two terms would cancel.
deviance <- function(r) {
  if (abs(r - 1) > 0.1) r - 1 - log(r) else sum((1 - r)^(2:18) / (2:18))
}

# ln of the Poisson probability of n, which need not be whole, in its saddle-point form.
log_poisson <- function(n, mean) {
  peak <- if (n < 30) {
    n * log(n) - n - lgamma(n + 1)
  } else {
    -log(2 * pi * n) / 2 - (1 / 12 - (1 / 360 - 1 / (1260 * n^2)) / n^2) / n
  }
  peak - n * deviance(mean / n)
}

port$size_logpdf <- function(z, k, p, x0) {
  if (z <= x0) -Inf else log(k * x0 / (z - x0)) + log_poisson(k * z, (z - x0) / p)
}
port$size_pdf <- function(z, k, p, x0) exp(port$size_logpdf(z, k, p, x0))
port$cutoff_rate <- function(k, p) k * deviance(1 / (k * p))

port$size_pdf_asymptote <- function(z, k, p, x0) {
  exponent <- -port$cutoff_rate(k, p) * (z - x0) - k * x0 * log(k * p)
  exp(log(x0) + log(k / (2 * pi)) / 2 - 1.5 * log(z) + exponent)
}

# chi = -k y, where y = ln(1 + kp y), which lies between ln kp and twice that.
port$extinction_exponent <- function(k, p) {
  kp <- k * p
  if (kp <= 1) return(0)
  ends <- c(1, 2) * log(kp)
  for (halving in 1:55) {
    y <- mean(ends)
    is_short <- if (kp < 2) deviance(1 + kp * y) < (kp - 1) * y else y < log1p(kp * y)
    ends[2 - is_short] <- y
  }
  -k * mean(ends)
}
port$extinction_probability <- function(k, p, x0) exp(port$extinction_exponent(k, p) * x0)
port$survival_probability <- function(k, p, x0) -expm1(port$extinction_exponent(k, p) * x0)

port$size_mean <- function(k, p, x0) x0 / max(1 - k * p, 0)
port$size_variance <- function(k, p, x0) x0 * k * p^2 / max(1 - k * p, 0)^3
port$step_drift <- function(p, k, mu, eps) eps * (mu - port$size_mean(k, p, 1))

port$step_diffusion <- function(p, k, mu, sigma, eps) {
  eps * sigma^2 + eps^2 * (port$size_variance(k, p, 1) + mu^2) + port$step_drift(p, k, mu, eps)^2
}

port$power_pdf <- function(p, k, mu, sigma) {
  alpha <- 2 / (k * sigma^2)
  if (k * p >= 1) 0 else exp(log(k * alpha * mu) + log_poisson(alpha, alpha * mu * (1 - k * p)))
}

port$power_cdf <- function(p, k, mu, sigma) {
  alpha <- 2 / (k * sigma^2)
  pgamma(alpha * mu * (1 - k * p), alpha + 1, lower.tail = FALSE)
}

port$tail_exponent <- function(k, sigma) 2 + 1 / (k * sigma^2)

log_amplitude <- function(k, mu, sigma) {
  beta <- 1 / (k * sigma^2)
  log(mu * beta) + log_poisson(beta, beta) + beta * (1 + log(2 * beta * mu^2 / k))
}
port$tail_amplitude <- function(k, mu, sigma) exp(log_amplitude(k, mu, sigma))

port$crossover_size <- function(k, mu, sigma) {
  exp((log_amplitude(k, mu, sigma) - log(k / (2 * pi)) / 2) / (port$tail_exponent(k, sigma) - 1.5))
}

# ---- Samplers ----

cascade <- function(k, p, x0, cap) {
  # A generation this large dies out with a chance below e^-50, so it counts as endless.
  hopeless <- if (k * p > 1) 50 / (k * log(k * p)) else Inf
  size <- generation <- x0
  while (generation > 0 && size < cap) {
    if (generation > hopeless) return(cap)
    generation <- rgamma(1, k * generation, scale = p)
    size <- size + generation
  }
  min(size, cap)
}

port$sample_sizes <- function(n, k, p, x0, cap) {
  vapply(seq_len(n), function(i) cascade(k, p, x0, cap), 0)
}

port$sample_driven <- function(n, k, mu, sigma, eps, p_start) {
  waits <- eps * rexp(n)
  drives <- mu * waits + sigma * sqrt(waits) * rnorm(n)
  powers <- sizes <- numeric(n)
  p <- p_start
  for (i in seq_len(n)) {
    powers[i] <- p
    sizes[i] <- if (p > 0) cascade(k, p, 1, p / eps) else 0
    p <- p + (drives[i] - eps * sizes[i])
  }
  list(p = powers, z = sizes)
}

# ---- The protocol, in base R. Requests are flat, so a pattern finds each field. ----

decline <- function(why) stop(structure(list(message = why), class = c("declined", "condition")))

text_field <- function(line, name) {
  regmatches(line, regexec(sprintf('"%s":"([^"]*)"', name), line))[[1]][2]
}

arguments <- function(line) {
  inside <- gsub('"', "", sub('.*"args":[{](.*)[}][}]$', "\\1", line))
  pairs <- regmatches(inside, gregexpr("[a-z_0-9]+:(\\[[^]]*\\]|[^,]+)", inside))[[1]]
  numbers <- strsplit(gsub("[][]", "", sub("^[^:]*:", "", pairs)), ",", fixed = TRUE)
  setNames(lapply(numbers, as.numeric), sub(":.*", "", pairs))
}

# Base64 of little-endian doubles: exact, and far quicker than printing 17 digits.
packed <- function(values) {
  bytes <- as.integer(writeBin(as.double(values), raw(), endian = "little"))
  padding <- -length(bytes) %% 3
  group <- colSums(matrix(c(bytes, integer(padding)), 3) * c(65536, 256, 1))
  sixes <- rbind(group %/% 262144, group %/% 4096 %% 64, group %/% 64 %% 64, group %% 64)
  digits <- as.raw(c(65:90, 97:122, 48:57, 43, 47))[sixes + 1]
  digits[length(digits) + 1 - seq_len(padding)] <- charToRaw("=")
  paste0('"', rawToChar(digits), '"')
}

quoted <- function(text) paste0('"', gsub('[\\\\"[:cntrl:]]', " ", text), '"')

answer <- function(line) {
  if (text_field(line, "op") == "hello") {
    return(sprintf('{"protocol":1,"functions":[%s]}', toString(quoted(names(port)))))
  }
  name <- text_field(line, "function")
  args <- arguments(line)
  if (text_field(line, "op") == "evaluate") {
    return(sprintf('{"values":%s}', packed(do.call(mapply, c(list(FUN = port[[name]]), args)))))
  }
  set.seed(args$seed)
  result <- do.call(port[[name]], args[names(args) != "seed"])
  if (name == "sample_sizes") return(paste0('{"values":', packed(result), "}"))
  paste0('{"p":', packed(result$p), ',"z":', packed(result$z), "}")
}

input <- file("stdin", "r")
while (length(line <- readLines(input, n = 1))) {
  cat(tryCatch(
    answer(line),
    declined = function(why) sprintf('{"declined":%s}', quoted(conditionMessage(why))),
    error = function(why) sprintf('{"error":%s}', quoted(conditionMessage(why)))
  ), "\n", sep = "")
  flush(stdout())
}
