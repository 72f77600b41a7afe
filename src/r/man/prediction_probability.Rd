\name{prediction_probability}
\alias{prediction_probability}
\title{Prediction Probability (PK)}
\description{The chance that an indicator puts two rows of different state in the right order.}
\usage{
prediction_probability(data, state, indicators, direction = "increasing", by = NULL)
}
\arguments{
  \item{data}{a data frame. An ordered factor counts by its levels.}
  \item{state}{the name of the column to predict.}
  \item{indicators}{the names of those that predict it. Each is tested against the first.}
  \item{direction}{\code{"increasing"} or \code{"decreasing"} as the state rises; one for all, or one for each.}
  \item{by}{the name of the subjects' column. Without it the rows are taken as independent, which one subject's epochs
    are not.}
}
\value{
  A data frame with a row for each indicator. With \code{by} it has the mean over the subjects and Wilcoxon's test, and
  its attribute \code{subjects} has each one's PK.
}
\references{Smith, Dutton and Smith, Anesthesiology 1996;84:38.}
\examples{
if (nzchar(Sys.which("biophase"))) prediction_probability(ChickWeight, "Time", "weight", by = "Chick")
}
