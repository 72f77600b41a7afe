\name{eeg_indices}
\alias{eeg_indices}
\title{A Recording's EEG Indices}
\description{Rejects artefacts, filters, and computes the indices of each epoch, as \command{biophase indices} does.}
\usage{
eeg_indices(x, rate = NULL, index = c("apen", "sef95", "mf"), channels = NULL,
            band = c(0.5, 32), epoch = 1024, smooth = 7, ..., thresholds = NULL)
}
\arguments{
  \item{x}{a recording's file; or samples in microvolts, as a vector or with a column for each channel.}
  \item{rate}{in Hz.}
  \item{index}{the indices' names.}
  \item{channels}{an index is the mean over these. For samples, the default is all.}
  \item{band}{in Hz, or \code{NULL} for no filter.}
  \item{epoch}{samples, or a duration such as \code{"8 s"}.}
  \item{smooth}{the number of epochs in the centred mean.}
  \item{...}{the command's other flags: \code{m}, \code{r}, \code{form}, \code{artifacts}, \code{notch}, \code{resample}.}
  \item{thresholds}{the limits of artefact rules, as \code{c(blink = 60)}.}
}
\value{A data frame with \code{time} in seconds, each index, and the reason why an epoch was \code{rejected}.}
\examples{
if (nzchar(Sys.which("biophase"))) eeg_indices(10 * rnorm(4096), rate = 128)
}
