if (inherits(try(biophase_program(), silent = TRUE), "try-error")) exit_file("no program")

folder <- tempfile()
dir.create(folder)
program <- function(...) processx::run(biophase_program(), c(...), wd = folder)$stdout

program("init", ".")
file <- file.path(folder, "simulated", "eeg", "1.edf")
channel <- sub("^ *(\\S+) .*", "\\1", grep("\u00b5V", strsplit(program("inspect", file), "\n")[[1]], value = TRUE)[1])
own <- read.csv(text = program("indices", file, "--channel", channel, "--index", "apen,alpha", "--m", "3"))
found <- eeg_indices(file, index = c("apen", "alpha"), channels = channel, m = 3)
expect_identical(found[1:3], own[1:3])

samples <- read.csv(text = program("inspect", file, "--channel", channel, "--samples"))$value
expect_equal(eeg_indices(samples, 125, c("apen", "alpha"), m = 3), found)
samples[1500] <- NA
gap <- eeg_indices(cbind(left = samples, right = samples), 125, "sef95", thresholds = c(blink = 0))
expect_identical(is.na(gap$sef95[1:4]), nzchar(gap$rejected[1:4]))
expect_true(is.na(gap$sef95[2]))
expect_error(eeg_indices(file, index = "apne"), "apen", class = "biophase_error")

# PK, against counting the pairs.
set.seed(2)
rows <- data.frame(ID = rep(c("007", "b", "c"), each = 20), depth = sample(1:4, 60, TRUE))
rows$bis <- round(rows$depth + rnorm(60))
rows$sef <- replace(rows$depth + 2 * rnorm(60), 5, NA)
counted <- function(own) {
  signs <- sign(outer(own$depth, own$depth, "-"))
  mean((signs * sign(outer(own$bis, own$bis, "-")))[signs != 0] + 1) / 2
}
ranked <- transform(rows, depth = ordered(depth, labels = c("awake", "light", "deep", "burst")))
expect_warning(pk <- prediction_probability(ranked, "depth", c("bis", "sef")), "left out 1 row")
expect_equal(pk$pk[1], counted(rows))
expect_equal(pk$n, c(60, 59))
expect_true(is.na(pk$p[1]) && pk$p[2] > 0)
each <- suppressWarnings(prediction_probability(rows, "depth", c("bis", "sef"), by = "ID"))
expect_equal(attr(each, "subjects")["007", "bis"], counted(rows[1:20, ]))
expect_equal(each$pk_mean[1], mean(sapply(split(rows, rows$ID), counted)))

study <- suppressWarnings(run_study(file.path(folder, "study.yaml"), quiet = TRUE))
expect_identical(study$indices$apen, read.csv(file.path(folder, "results", "indices.csv"))$apen)
expect_identical(nrow(simulate(study$fits[[1]])), nobs(study$fits[[1]]))
