# A job is a study as it is handed to the program: `study`, a file or the folder that paths count from; `sections`,
# which replace the file's; and any `frame` of data.

# A named vector is a map, and so is an empty list. A model that is given as text gets a file.
as_json <- function(value, folder, key = "") {
  if (is.null(value)) return("null")
  if (!is.null(names(value)) || identical(value, list())) {
    entries <- Map(function(own, name) paste0(quoted(name), ": ", as_json(own, folder, name)), value, names(value))
    return(paste0("{", paste(entries, collapse = ",\n "), "}"))
  }
  if (is.list(value) || length(value) != 1) {
    return(paste0("[", paste(vapply(value, as_json, "", folder), collapse = ", "), "]"))
  }
  if (key == "model" && grepl("\n", value)) value <- write_text(value, tempfile("model", folder, ".yaml"))
  scalar_json(value)
}

scalar_json <- function(value) {
  if (is.na(value)) fail("a study cannot hold NA; to leave a key out, give NULL")
  if (is.logical(value)) return(tolower(value))
  if (is.numeric(value)) sub("Inf", ".inf", cells_of(value), fixed = TRUE) else quoted(as.character(value))
}

quoted <- function(text) as.character(jsonlite::toJSON(jsonlite::unbox(text)))

frame_for <- function(data, section) {
  columns <- as.list(section[["columns"]])
  id <- match("ID", toupper(names(columns)))
  send_frame(data, if (is.na(id)) "ID" else columns[[id]], section[["time_unit"]])
}

run_job <- function(job, command, flags, folder, quiet, new_frame = NULL) {
  sections <- job$sections
  if (!is.null(job$frame)) {
    file <- write_text(job$frame$text, file.path(folder, "data.csv"))
    sections$data <- utils::modifyList(as.list(sections[["data"]]), list(file = file, decimal = "point"))
  }
  if (!is.null(new_frame)) flags <- c(flags, flag("data", write_text(new_frame$text, file.path(folder, "new.csv"))))
  if (length(sections)) {
    flags <- c(flags, flag("with", write_text(as_json(sections, folder), file.path(folder, "study.json"))))
  }
  reword <- rewording(folder, list(data.csv = job$frame, new.csv = new_frame))
  call_program(c(command, job$study, flags, threads_flag()), reword, quiet)
}
