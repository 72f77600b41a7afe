# Running studies and fits, and reading what they wrote.

run_study <- function(study, data = NULL, out = NULL, fits = NULL, seed = NULL, start = NULL, evaluate = FALSE,
                      quiet = FALSE) {
  if (is.list(study)) {
    job <- list(study = getwd(), sections = study, frame = if (!is.null(data)) frame_for(data, study[["data"]]))
  } else {
    if (!is.null(data)) fail("a study's file names its own data; to fit a data frame, use fit_model()")
    job <- list(study = absolute(study))
    if (is.null(out)) out <- file.path(dirname(job$study), "results")
  }
  flags <- c(flag("fit", fits), flag("seed", seed), if (length(start)) flag("start", absolute(start)))
  results_of(job, c(flags, if (evaluate) "--evaluate"), out, quiet)
}

fit_model <- function(model, data, method = "focei", ..., columns = NULL, time_unit = NULL, data_options = list(),
                      out = NULL, seed = NULL, quiet = FALSE) {
  keys <- list(method = method, ...)
  if (!all(nzchar(names(keys)))) fail("each of a fit's keys needs its name, as in dv = \"bis\"")
  section <- c(Filter(length, list(columns = columns, time_unit = time_unit)), data_options)
  if (is.character(model) && startsWith(model[1], "~")) model <- path.expand(model)
  study <- list(data = section, model = model, seed = seed, fits = list(fit = keys))
  fit <- succeeded(run_study(Filter(Negate(is.null), study), data, out, quiet = quiet)$fits$fit)
  fit$call <- match.call()
  fit
}

succeeded <- function(fit) {
  if (fit$status == "failed") fail("the fit failed: ", fit$reason)
  fit
}

results_of <- function(job, flags, out, quiet) {
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  folder <- if (is.null(out)) file.path(scratch, "results") else absolute(out)
  summary <- run_job(job, "run", c(flags, flag("out", folder)), scratch, quiet)
  text_of <- function(name) read_text(file.path(folder, name))
  details <- jsonlite::parse_json(text_of("results.json"))
  table_of <- function(name, key = name) if (length(details[[key]])) read_table(text_of(paste0(name, ".csv")))
  predicted <- Filter(function(own) is.null(own[["reason"]]), details[["predict"]])
  structure(class = "biophase_results", list(
    fits = Map(read_fit, details[["fits"]], names(details[["fits"]]), list(job), list(text_of)),
    indices = table_of("indices", "eeg"), compare = table_of("compare"), sweep = table_of("sweep"),
    collapse = table_of("collapse"), power = table_of("power"),
    predictions = Map(function(name) table_of(file.path("predict", name), "predict"), names(predicted)),
    report = if (!is.null(out)) file.path(folder, "report.html"), summary = summary, details = details
  ))
}

# A fit holds all that it needs, so it may be saved.
read_fit <- function(details, name, job, text_of) {
  fit <- c(list(name = name), details[c("method", "status", "reason")], list(details = details, job = job))
  if (fit$status == "failed") {
    doubt("the fit ", name, " failed: ", fit$reason)
    return(structure(fit, class = "biophase_fit"))
  }
  table_of <- function(ending) read_table(text_of(paste0(name, ending)))
  observations <- table_of(".csv")
  subjects <- table_of(".subjects.csv")
  if (!is.null(job$frame)) {
    subjects$ID <- own_ids(subjects$ID, observations, job$frame)
    observations$ID <- own_ids(observations$ID, observations, job$frame)
  }
  parameters <- table_of(".parameters.csv")
  row.names(parameters) <- parameters$parameter
  structure(class = "biophase_fit", c(fit, list(
    ofv = details$ofv, model = text_of(paste0(name, ".model.yaml")), parameters = parameters[-1], subjects = subjects,
    observations = in_order(observations[-ncol(observations)], observations$DATA.LINE, job$frame),
    bootstrap = if (length(details[["bootstrap"]])) table_of(".bootstrap.csv")
  )))
}

print.biophase_results <- function(x, ...) {
  cat(x$summary)
  if (!is.null(x$report)) cat("The report is ", x$report, "\n", sep = "")
  invisible(x)
}

# NULL removes a key, in the program's way, so it is kept.
merged <- function(keys, changes) utils::modifyList(keys, changes, keep.null = TRUE)

update.biophase_fit <- function(object, ..., model = NULL, data = NULL, out = NULL, quiet = FALSE) {
  changes <- list(...)
  if (sum(nzchar(names(changes))) < length(changes)) fail("name each change, as in update(fit, method = \"laplace\")")
  job <- object$job
  keys <- job$sections$fits[[object$name]]
  # A fit of a study may rest on others, so it goes on from its own model at its estimates.
  if (is.null(keys) || !is.null(keys[["from"]]) || length(job$sections$fits) > 1) {
    known <- intersect(c("method", "dv", "interaction", "smooth"), names(object$details))
    keys <- c(succeeded(object)$details[known], list(model = object$model))
  }
  if (!is.null(changes[["method"]])) keys$interaction <- NULL
  if (!is.null(model)) keys$model <- model
  if (!is.null(data)) {
    if (is.null(job$frame)) fail("only the fit of a data frame can be given other data")
    job$frame <- frame_for(data, job$sections[["data"]])
  }
  if (!is.null(changes[["seed"]])) job$sections$seed <- changes[["seed"]]
  job$sections$fits <- stats::setNames(list(merged(keys, changes[names(changes) != "seed"])), object$name)
  others <- c("compare", "sweep", "collapse", "power", "predict", "simulate")
  job$sections[others] <- if (!dir.exists(job$study)) list(NULL)
  fit <- succeeded(results_of(job, NULL, out, quiet)$fits[[1]])
  fit$call <- match.call()
  fit
}
