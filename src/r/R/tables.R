# Data frames as the program's tables, and back.

# Numbers read back exactly, and times keep both their clock and their zone.
cells_of <- function(values, time_unit = NULL) {
  if (inherits(values, "difftime")) {
    if (is.null(time_unit)) fail("a column of time differences needs a time_unit: s, min, h or d")
    values <- as.numeric(values, units = c(s = "secs", min = "mins", h = "hours", d = "days")[[time_unit]])
  }
  cells <- if (inherits(values, "POSIXt")) {
    sub("(..)$", ":\\1", format(as.POSIXct(values) + 5e-7, "%Y-%m-%dT%H:%M:%OS6%z"))
  } else if (is.logical(values) || (is.numeric(values) && !inherits(values, "integer64"))) {
    numbers <- replace(as.numeric(unclass(values)), is.na(values), 0)
    short <- sprintf("%.15g", numbers)
    ifelse(as.numeric(short) == numbers, short, sprintf("%.17g", numbers))
  } else {
    gsub("\r\n?", "\n", enc2utf8(as.character(values)))
  }
  replace(as.character(cells), is.na(values), "")
}

# With each subject's rows together, if `id` names their column. `lines` has each row's line in the text.
send_frame <- function(data, id = NULL, time_unit = NULL) {
  if (!is.data.frame(data)) fail("the data must be a data frame")
  flat <- vapply(data, function(column) is.null(dim(column)) && (is.atomic(column) || inherits(column, "POSIXt")), NA)
  ids <- NULL
  rows <- seq_len(nrow(data))
  if (!is.null(id)) {
    found <- match(toupper(id), toupper(names(data)))
    if (is.na(found)) fail("the data have no column ", id, "; name the subjects' column, as in columns = c(ID = ...)")
    ids <- data[[found]]
    rows <- order(match(ids, unique(ids)))
  }
  columns <- lapply(which(flat), function(k) {
    paste0('"', gsub('"', '""', c(names(data)[k], cells_of(data[[k]], time_unit)[rows]), fixed = TRUE), '"')
  })
  records <- do.call(paste, c(unname(columns), sep = ","))
  ends <- cumsum(1 + nchar(gsub("[^\n]", "", records)))
  list(
    text = paste0(records, "\n", collapse = ""), lines = (utils::head(ends, -1) + 1)[order(rows)], ids = ids,
    labels = row.names(data)
  )
}

# A function that puts the user's own terms in the place of the files in `folder`.
rewording <- function(folder, frames) {
  place <- function(found) {
    parts <- strsplit(basename(found), ":", fixed = TRUE)[[1]]
    row <- frames[[parts[1]]]$labels[match(parts[2], frames[[parts[1]]]$lines)]
    if (endsWith(parts[1], ".csv")) return(if (isTRUE(!is.na(row))) paste("row", row, "of the data") else "the data")
    if (startsWith(parts[1], "model") && length(parts) > 1) paste("line", parts[2], "of the model") else "the study"
  }
  function(text) {
    found <- gregexpr(paste0("\\Q", folder, "\\E/\\w+\\.\\w+(:\\d+)?"), text, perl = TRUE)
    regmatches(text, found) <- lapply(regmatches(text, found), vapply, place, "")
    text
  }
}

read_table <- function(text) {
  table <- utils::read.csv(
    text = text, colClasses = "character", check.names = FALSE, na.strings = character(), encoding = "UTF-8"
  )
  is_text <- names(table) %in% c("ID", "rejected", "reason", "warnings", "unit", "parameter", "status", "OBSERVED")
  table[is_text] <- lapply(table[is_text], sub, pattern = "^'(?=[-=+@\t\r])", replacement = "", perl = TRUE)
  table[!is_text] <- lapply(table[!is_text], function(cells) {
    if (any(nzchar(cells))) utils::type.convert(cells, na.strings = "", as.is = TRUE) else as.numeric(cells)
  })
  table
}

# The rows in the order of the frame that was sent, under its names.
in_order <- function(table, lines, frame) {
  rows <- match(lines, frame$lines)
  if (anyNA(rows)) return(`row.names<-`(table, NULL))
  `row.names<-`(table[order(rows), , drop = FALSE], frame$labels[sort(rows)])
}

# The frame's own ID, of whatever class, for each of the program's texts.
own_ids <- function(texts, observations, frame) {
  rows <- match(observations$DATA.LINE, frame$lines)
  pairs <- unique(data.frame(text = observations$ID, row = match(frame$ids[rows], frame$ids))[!is.na(rows), ])
  twice <- pairs$text[duplicated(pairs$text)]
  if (length(twice)) fail("several IDs are the one number ", twice[1], "; give them other names")
  found <- pairs$row[match(texts, pairs$text)]
  found[is.na(found)] <- match(texts[is.na(found)], cells_of(frame$ids))
  if (anyNA(found)) texts else frame$ids[found]
}
