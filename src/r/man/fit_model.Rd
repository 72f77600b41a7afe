\name{fit_model}
\alias{fit_model}
\alias{run_study}
\alias{biophase_program}
\alias{print.biophase_results}
\title{Fit a Model, or Run a Study or a Control Stream}
\description{
  \code{fit_model} fits a model to a data frame. \code{run_study} runs a whole study, or a NONMEM control stream.
  The program \command{biophase} does the work, and its manual describes the keys of models, fits and studies.
}
\usage{
fit_model(model, data, method = "focei", ..., columns = NULL, time_unit = NULL,
          data_options = list(), out = NULL, seed = NULL, quiet = FALSE)
run_study(study, data = NULL, out = NULL, fits = NULL, seed = NULL, start = NULL,
          evaluate = FALSE, quiet = FALSE)
biophase_program()
}
\arguments{
  \item{model}{a library model's name, a model's file, a control stream, YAML text of several lines, or a list.}
  \item{data}{a data frame in NONMEM's layout. Each subject's rows must be in the order of time, but need not stand
    together. Factors are sent as their labels, and logicals as 0 and 1.}
  \item{method}{such as \code{"individual"}, \code{"npd"}, \code{"focei"}, \code{"laplace"} or \code{"saem"}.}
  \item{...}{a fit's other keys, such as \code{dv = "bis"} or \code{bootstrap = list(samples = 200)}.}
  \item{columns}{the data's name for each of ours, as \code{c(ID = "Subject")}.}
  \item{time_unit}{\code{"s"}, \code{"min"}, \code{"h"} or \code{"d"}; needed for dates, times and their differences.}
  \item{data_options}{the other keys of a study's \code{data}.}
  \item{out}{a folder for the report and the other files. Without it, those of a study's file go to \file{results}
    beside it, and others are not kept.}
  \item{seed}{of the program's random numbers.}
  \item{quiet}{whether to hide the progress.}
  \item{study}{a study's file, a control stream, or a list with a study's keys, which may come with \code{data}.}
  \item{fits}{the names of the only fits to run.}
  \item{start}{NONMEM's \file{.ext} file, for a control stream to start from.}
  \item{evaluate}{whether to estimate nothing, and only evaluate each fit.}
}
\details{
  The program is the one that the option \code{biophase.program} names, or else the environment variable
  \env{BIOPHASE_PROGRAM}, or else the one on the \env{PATH}. The option \code{biophase.threads} limits its threads.

  Bad input is an error of class \code{biophase_error}, and so is a fit of \code{fit_model} that fails. The program's
  warnings have the class \code{biophase_warning}.
}
\value{
  \code{fit_model} gives a \link{biophase_fit}. \code{run_study} gives a list with \code{fits}, by name; the data frames
  \code{indices}, \code{compare}, \code{sweep}, \code{collapse} and \code{power}, where the study has them;
  \code{predictions}; \code{report}, a path; and \code{details}, which is \file{results.json}.
  \code{biophase_program} gives the program's path.
}
\examples{
if (nzchar(Sys.which("biophase"))) {
  rows <- transform(Theoph, AMT = ifelse(Time == 0, Dose * Wt, 0), DV = ifelse(Time == 0, NA, conc))
  fit <- fit_model("one_compartment_oral", rows, columns = c(ID = "Subject"), covariance = "r")
  summary(fit)
}
}
