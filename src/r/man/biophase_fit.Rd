\name{biophase_fit}
\alias{biophase_fit}
\alias{anova.biophase_fit}
\alias{coef.biophase_fit}
\alias{confint.biophase_fit}
\alias{fitted.biophase_fit}
\alias{fixef}
\alias{fixef.biophase_fit}
\alias{logLik.biophase_fit}
\alias{nobs.biophase_fit}
\alias{plot.biophase_fit}
\alias{predict.biophase_fit}
\alias{print.biophase_fit}
\alias{ranef}
\alias{ranef.biophase_fit}
\alias{residuals.biophase_fit}
\alias{simulate.biophase_fit}
\alias{summary.biophase_fit}
\alias{update.biophase_fit}
\alias{vcov.biophase_fit}
\title{What a Fit Answers}
\description{
  A fit answers the usual functions as one of \pkg{lme4} does. It also has the data frames \code{parameters},
  \code{subjects} and \code{observations}; \code{ofv}; \code{model}, as YAML at the estimates; and \code{details}, its part
  of \file{results.json}.
}
\usage{
\method{vcov}{biophase_fit}(object, full = FALSE, ...)
\method{confint}{biophase_fit}(object, parm, level = 0.95,
        method = c("profile", "Wald", "boot"), nsim = 500, ...)
\method{residuals}{biophase_fit}(object,
          type = c("response", "pearson", "cwres", "wres", "population"), ...)
\method{predict}{biophase_fit}(object, newdata = NULL, re.form = NULL,
        allow.new.levels = FALSE, ...)
\method{simulate}{biophase_fit}(object, nsim = 1, seed = NULL, ...)
\method{update}{biophase_fit}(object, ..., model = NULL, data = NULL, out = NULL, quiet = FALSE)
}
\arguments{
  \item{object}{a fit from \code{\link{fit_model}} or \code{\link{run_study}}.}
  \item{full}{whether to include the variances.}
  \item{parm}{estimates, by number or by label, such as \code{"omega cl"}.}
  \item{level}{only Wald's intervals may have another than 0.95.}
  \item{method}{a profile or a bootstrap of the subjects is run, unless the fit has it.}
  \item{nsim}{the number of replicates.}
  \item{type}{IRES, IWRES, CWRES, WRES or RES, in that order.}
  \item{newdata}{rows like those that were fitted, with their doses and inputs. They need no DV.}
  \item{re.form}{\code{NULL} for each subject's own values, or \code{NA} for the typical ones.}
  \item{allow.new.levels}{whether a subject that was not fitted gets the typical values, and not an error.}
  \item{seed}{without one, it is drawn from R's random numbers.}
  \item{model, data, out, quiet}{as for \code{\link{fit_model}}.}
  \item{...}{for \code{update}, the fit's keys to change.}
}
\details{
  \code{fixef} gives the typical values, \code{ranef} the ETAs, and \code{coef} each subject's parameters, or the typical
  values of a pooled fit. \code{fitted}, \code{residuals} and \code{simulate} have an entry for each observation, under
  its row's name. \code{simulate} draws new subjects, except after an individual fit.

  \code{logLik} is the whole log likelihood, so \code{AIC} and \code{BIC} include the \eqn{n \ln 2\pi}{n ln(2 pi)} that the
  program's own leave out. \code{anova} does not check that the models are nested.

  \code{update} runs a fit of \code{fit_model} again from its initial values, and one of a study from its estimates.
}
