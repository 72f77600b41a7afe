# EEG indices and prediction probability.

eeg_indices <- function(x, rate = NULL, index = c("apen", "sef95", "mf"), channels = NULL, band = c(0.5, 32),
                        epoch = 1024, smooth = 7, ..., thresholds = NULL) {
  folder <- scratch_folder()
  on.exit(unlink(folder, recursive = TRUE))
  more <- list(...)
  if (sum(nzchar(names(more))) < length(more)) fail("each further setting needs its name, as in notch = 50")
  if (!is.character(x)) {
    if (is.null(rate)) fail("samples need a rate, in Hz")
    samples <- as.data.frame(x)
    if (is.null(channels)) channels <- names(samples)
    samples[] <- lapply(samples, function(own) replace(cells_of(own), is.na(own), "NaN"))
    x <- write_text(send_frame(samples)$text, file.path(folder, "samples.csv"))
    more$decimal <- "point"
  }
  flags <- c(
    flag("rate", rate), flag("index", paste(index, collapse = ",")), flag("channel", channels), flag("epoch", epoch),
    flag("band", if (is.null(band)) "none" else paste(cells_of(band), collapse = ",")), flag("smooth", smooth),
    flag("threshold", sprintf("%s=%s", names(thresholds), cells_of(unlist(thresholds)))),
    unlist(Map(flag, names(more), more), use.names = FALSE), threads_flag()
  )
  read_table(call_program(c("indices", absolute(x), flags), rewording(folder, list())))
}

prediction_probability <- function(data, state, indicators, direction = "increasing", by = NULL) {
  folder <- scratch_folder()
  on.exit(unlink(folder, recursive = TRUE))
  # An ordered factor counts by its levels.
  if (is.data.frame(data)) {
    is_ranked <- vapply(data, is.ordered, NA) & names(data) %in% c(state, indicators)
    data[is_ranked] <- lapply(data[is_ranked], as.integer)
  }
  frame <- send_frame(data)
  flags <- c(flag("state", state), flag("indicator", indicators), flag("direction", direction), flag("by", by))
  arguments <- c("pk", write_text(frame$text, file.path(folder, "data.csv")), flags, "--decimal=point", "--json")
  found <- jsonlite::parse_json(call_program(arguments, rewording(folder, list(data.csv = frame))))
  columns <- function(entries, keys) lapply(stats::setNames(nm = keys), numbers_of, entries = unname(entries))
  if (is.null(by)) {
    own <- columns(found$indicators, c("n", "pk", "se0", "se1", "pk_jackknife", "se_jackknife"))
    paired <- columns(lapply(found$indicators, `[[`, "paired"), c("difference", "se", "p"))
    names(paired)[2] <- "se_difference"
    return(data.frame(indicator = names(found$indicators), own, paired))
  }
  keys <- c("n_subjects", "pk_mean", "pk_sd", "difference", "difference_lower", "difference_upper", "p", "p_holm")
  each <- lapply(found, function(own) numbers_of(lapply(own$subjects, list), 1))
  table <- data.frame(indicator = names(found), columns(found, keys))
  structure(table, subjects = data.frame(each, check.names = FALSE))
}
