# Finding and running the program.

biophase_program <- function() {
  named <- getOption("biophase.program", Sys.getenv("BIOPHASE_PROGRAM"))
  path <- unname(Sys.which(if (nzchar(named)) path.expand(named) else "biophase"))
  if (!nzchar(path)) {
    stop(
      "the program ", if (nzchar(named)) named else "biophase", " was not found.\n",
      "Install biophase's Debian package, or run scripts/demo in a checkout of biophase, which builds it.\n",
      "Then put it on the PATH, or name it with options(biophase.program = \"path/to/build/biophase\").",
      call. = FALSE
    )
  }
  normalizePath(path)
}

fail <- function(...) stop(errorCondition(paste0(...), class = "biophase_error"))

doubt <- function(...) warning(warningCondition(paste0(...), class = "biophase_warning"))

# A flag for each value, and none for NULL.
flag <- function(name, values) if (length(values)) paste0("--", name, "=", cells_of(values))

threads_flag <- function() flag("threads", getOption("biophase.threads"))

# Gives what the program printed. Progress is passed on as it comes, and an interrupt stops it.
call_program <- function(arguments, reword = identity, quiet = FALSE) {
  said <- character()
  hear <- function(line, process) {
    if (startsWith(line, " ") && length(said)) {
      said[length(said)] <<- paste0(said[length(said)], "\n", trimws(line))
    } else {
      said <<- c(said, line)
      if (!quiet && !grepl("^(warning: |error: |The results are in )", line)) message(line)
    }
  }
  printed <- tempfile()
  on.exit(unlink(printed))
  done <- processx::run(
    biophase_program(), arguments,
    error_on_status = FALSE, stdout = printed, stderr_line_callback = hear, encoding = "UTF-8",
    env = c("current", BIOPHASE_TAG_ERRORS = "1")
  )
  tagged <- function(tag) substring(said[startsWith(said, tag)], nchar(tag) + 1)
  for (text in tagged("warning: ")) doubt(reword(text))
  if (!done$status %in% c(0, 3)) {
    cause <- if (length(tagged("error: "))) tagged("error: ") else c("biophase stopped:", said)
    fail(reword(paste(cause, collapse = "\n")))
  }
  read_text(printed)
}

read_text <- function(file) {
  text <- rawToChar(readBin(file, "raw", file.size(file)))
  Encoding(text) <- "UTF-8"
  text
}

write_text <- function(text, file) {
  writeBin(charToRaw(enc2utf8(text)), file)
  file
}

# A new folder, for the caller to remove.
scratch_folder <- function() {
  folder <- tempfile("biophase")
  dir.create(folder)
  folder
}

# The file need not exist.
absolute <- function(path) {
  path <- path.expand(path)
  if (startsWith(path, "/")) path else file.path(getwd(), path)
}
