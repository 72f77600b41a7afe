# What a fit says of rows.

named_rows <- function(fit, column) stats::setNames(succeeded(fit)$observations[[column]], row.names(fit$observations))

fitted.biophase_fit <- function(object, ...) named_rows(object, "IPRED")

residuals.biophase_fit <- function(object, type = c("response", "pearson", "cwres", "wres", "population"), ...) {
  columns <- c(response = "IRES", pearson = "IWRES", cwres = "CWRES", wres = "WRES", population = "RES")
  named_rows(object, columns[[match.arg(type)]])
}

apply_fit <- function(fit, flags, frame = NULL) {
  folder <- scratch_folder()
  on.exit(unlink(folder, recursive = TRUE))
  stored <- list(fits = stats::setNames(list(fit$details[c("status", "subjects")]), fit$name))
  text <- jsonlite::toJSON(stored, auto_unbox = TRUE, null = "null", digits = I(17))
  write_text(text, file.path(folder, "results.json"))
  write_text(fit$model, file.path(folder, paste0(fit$name, ".model.yaml")))
  read_table(run_job(fit$job, "apply", c(flag("fit", fit$name), flag("out", folder), flags), folder, TRUE, frame))
}

predict.biophase_fit <- function(object, newdata = NULL, re.form = NULL, allow.new.levels = FALSE, ...) { # nolint
  is_typical <- identical(re.form, NA) || identical(deparse(re.form), "~0") || object$method == "npd"
  if (!is_typical && !is.null(re.form)) fail("re.form must be NULL, for each subject's own values, or NA")
  if (is.null(newdata)) return(named_rows(object, if (is_typical) "PRED" else "IPRED"))
  frame <- frame_for(newdata, object$job$sections[["data"]])
  table <- apply_fit(succeeded(object), NULL, frame)
  is_new <- is.na(table$IPRED) & !is.na(table$PRED)
  if (!is_typical && !allow.new.levels && any(is_new)) {
    fail("the fit has no estimates for subject ", table$ID[is_new][1], "; give re.form = NA or allow.new.levels = TRUE")
  }
  values <- ifelse(is_typical | is_new, table$PRED, table$IPRED)
  stats::setNames(values[match(frame$lines, table$LINE)], frame$labels)
}

simulate.biophase_fit <- function(object, nsim = 1, seed = NULL, ...) {
  if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1)
  table <- apply_fit(succeeded(object), c(flag("samples", nsim), flag("seed", seed)))
  table <- table[table$MDV == 0, ]
  structure(in_order(table[startsWith(names(table), "sim_")], table$LINE, object$job$frame), seed = seed)
}
