# The peers in R, for the benchmarks. Each job prints the median of its repeats, in seconds, and then its answers.
#
#   Rscript peers.R desflurane EPOCHS.csv E0 KE0 C50 GAMMA
#   Rscript peers.R theophylline
#   Rscript peers.R pk POINTS
#   Rscript peers.R seizures COUNTS.csv
suppressPackageStartupMessages({
  library(nlme)
  library(survival)
})

timed <- function(job, repeats = 7) {
  seconds <- numeric(repeats)
  for (k in seq_len(repeats)) {
    gc()
    start <- Sys.time()
    result <- job()
    seconds[k] <- as.numeric(Sys.time() - start, units = "secs")
  }
  list(seconds = median(seconds), result = result)
}

# NONMEM's objective leaves out n ln(2 pi).
objective <- function(fit) -2 * as.numeric(logLik(fit)) - fit$dims$N * log(2 * pi)

# The epochs are evenly spaced, so the exact solution for a linear input is one recursive filter a subject.
effect_of <- function(e0, step) {
  function(ke0, c50, gamma, conc, first) {
    starts <- which(first == 1)
    ends <- c(starts[-1] - 1, length(conc))
    ce <- numeric(length(conc))
    for (i in seq_along(starts)) {
      rows <- starts[i]:ends[i]
      input <- conc[rows]
      z <- ke0[starts[i]] * step
      decay <- exp(-z)
      late <- 1 - (1 - decay) / z
      gain <- (1 - decay - late) * input[-length(input)] + late * input[-1]
      ce[rows] <- stats::filter(c(input[1], gain), decay, method = "recursive")
    }
    e0 / (1 + (ce / c50)^gamma)
  }
}

desflurane <- function(file, e0, ke0, c50, gamma) {
  data <- read.csv(file)
  data$first <- as.numeric(!duplicated(data$ID))
  # nlme looks for it at the top level.
  effect <<- effect_of(as.numeric(e0), data$TIME[2] - data$TIME[1]) # nolint: object_usage_linter.
  start <- as.numeric(c(ke0, c50, gamma))
  # theta * (1 + eta) is theta plus a normal effect.
  run <- timed(function() {
    nlme(apen ~ effect(ke0, c50, gamma, et_des, first), data, fixed = ke0 + c50 + gamma ~ 1,
         random = pdDiag(ke0 + c50 + gamma ~ 1), groups = ~ID, start = start)
  }, if (nrow(data) > 50000) 3 else 7)
  c(run$seconds, objective(run$result), fixef(run$result))
}

# SSfol has its exact gradient only on its own parameters, so that fit is timed. The one that is compared has ours.
theophylline <- function() {
  run <- timed(function() {
    nlme(conc ~ SSfol(Dose, Time, lKe, lKa, lCl), Theoph, fixed = lKe + lKa + lCl ~ 1,
         random = pdDiag(lKe + lKa + lCl ~ 1), start = c(-2.5, 0.5, -3))
  })
  data <- as.data.frame(Theoph)
  same <- nlme(conc ~ SSfol(Dose * Wt, Time, lCl - lV, lKa, lCl), data, fixed = lCl + lV + lKa ~ 1,
               random = pdDiag(lCl + lV + lKa ~ 1), groups = ~Subject, start = c(1, 3.4, 0.4))
  c(run$seconds, objective(same), exp(fixef(same)))
}

pk <- function(file) {
  points <- matrix(readBin(file, "double", file.size(file) / 8), ncol = 2)
  state <- Surv(points[, 1])
  run <- timed(function() concordancefit(state, points[, 2], timefix = FALSE))
  c(run$seconds, run$result$concordance, sqrt(run$result$var))
}

# Its objective leaves out other constants than ours, so only the estimates are compared.
seizures <- function(file) {
  data <- read.csv(file)
  loadNamespace("lme4")
  run <- timed(function() {
    lme4::glmer(DV ~ LBASE + TRT + LAGE + V4 + LBASE:TRT + (1 | ID), data, poisson, nAGQ = 25)
  })
  c(run$seconds, lme4::fixef(run$result))
}

words <- commandArgs(trailingOnly = TRUE)
cat(format(do.call(words[1], as.list(words[-1])), digits = 17), "\n")
