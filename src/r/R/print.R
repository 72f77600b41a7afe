# Showing a fit.

heading_of <- function(fit) {
  if (fit$status == "failed") return(paste0("Fit by ", fit$method, " failed: ", fit$reason, "\n"))
  sprintf(
    "Fit of %s by %s: %s\nOFV %.3f; %d observations of %d subjects\n",
    fit$details$dv, fit$method, fit$status, fit$ofv, nobs(fit), fit$details$n_subjects
  )
}

print_warnings <- function(texts) {
  if (length(texts)) cat("\nWarnings:", strwrap(paste("-", texts), exdent = 2), sep = "\n")
}

print.biophase_fit <- function(x, digits = 4, ...) {
  cat(heading_of(x))
  if (x$status == "failed") return(invisible(x))
  titles <- c(parameters = "Typical values", omega = "Variances between subjects", sigma = "Residual variances")
  for (kind in names(Filter(length, x$details[names(titles)]))) {
    cat(titles[[kind]], ":\n", sep = "")
    print(numbers_of(x$details[[kind]], "estimate"), digits = digits)
  }
  print_warnings(x$details$warnings)
  invisible(x)
}

summary.biophase_fit <- function(object, ...) {
  details <- succeeded(object)$details
  table_of <- function(entries, more = NULL) {
    columns <- lapply(c(Estimate = "estimate", "Std. Error" = "se", more), numbers_of, entries = entries)
    table <- do.call(cbind, columns)
    table[, colSums(!is.na(table)) > 0 | colnames(table) %in% c("Estimate", "Std. Error"), drop = FALSE]
  }
  likelihood <- logLik(object)
  structure(class = "summary.biophase_fit", list(
    heading = heading_of(object), warnings = unlist(details$warnings),
    criteria = c(AIC = stats::AIC(likelihood), BIC = stats::BIC(likelihood), logLik = likelihood[1]),
    coefficients = table_of(details$parameters, c(Median = "median", Q1 = "q1", Q3 = "q3")),
    omega = table_of(details$omega, c(Std.Dev. = "sd", Corr = "correlation", Shrinkage = "shrinkage")),
    sigma = table_of(details$sigma, c(Std.Dev. = "sd", Corr = "correlation"))
  ))
}

print.summary.biophase_fit <- function(x, digits = 4, ...) {
  cat(x$heading, "\n", sep = "")
  print(round(x$criteria, 2))
  titles <- c(coefficients = "Typical values", omega = "Variances between subjects", sigma = "Residual variances")
  for (kind in names(Filter(length, x[names(titles)]))) {
    cat("\n", titles[[kind]], ":\n", sep = "")
    print(x[[kind]], digits = digits, na.print = "")
  }
  print_warnings(x$warnings)
  invisible(x)
}

plot.biophase_fit <- function(x, ...) {
  rows <- succeeded(x)$observations
  before <- graphics::par(mfrow = c(2, 2), mar = c(4, 4, 2, 1))
  on.exit(graphics::par(before))
  for (own in split(rows, if (is.null(rows[["OBSERVED"]])) x$details$dv else rows$OBSERVED)) {
    residual <- if (all(is.na(own$CWRES))) "IWRES" else "CWRES"
    title <- c(own[["OBSERVED"]], x$details$dv)[1]
    for (axes in list(c("PRED", "DV"), c("IPRED", "DV"), c("TIME", residual), c("PRED", residual))) {
      if (!any(stats::complete.cases(own[axes]))) {
        graphics::plot.new()
        next
      }
      graphics::plot(own[[axes[1]]], own[[axes[2]]], xlab = axes[1], ylab = axes[2], main = title, ...)
      graphics::abline(0, if (axes[2] == "DV") 1 else 0, col = "grey50")
    }
  }
  invisible(x)
}
