# What a fit says of its parameters.

numbers_of <- function(entries, key) {
  vapply(entries, function(entry) if (is.null(entry[[key]])) NA_real_ else as.numeric(entry[[key]]), 0)
}

estimated <- function(fit) row.names(fit$parameters)[!fit$parameters$fixed]

by_subject <- function(fit, columns, labels = columns) {
  list(ID = `dimnames<-`(fit$subjects[columns], list(cells_of(fit$subjects$ID), labels)))
}

fixef.biophase_fit <- function(object, ...) numbers_of(succeeded(object)$details$parameters, "estimate") # nolint

ranef.biophase_fit <- function(object, ...) { # nolint: object_name_linter.
  etas <- names(succeeded(object)$details$subjects[[1]][["eta"]])
  if (!length(etas)) fail("this fit has no random effects")
  by_subject(object, paste0("eta_", etas), etas)
}

coef.biophase_fit <- function(object, ...) {
  typical <- fixef(object)
  if (object$method == "npd") typical else by_subject(object, intersect(names(typical), names(object$subjects)))
}

vcov.biophase_fit <- function(object, full = FALSE, ...) {
  covariance <- succeeded(object)$details[["covariance"]]
  if (is.null(covariance[["matrix"]])) fail("this fit has no covariance matrix; its warnings or its keys say why")
  labels <- unlist(covariance$names)
  cells <- numbers_of(lapply(unlist(covariance$matrix, recursive = FALSE), list), 1)
  all <- matrix(cells, length(labels), dimnames = list(labels, labels))
  unknown <- is.na(object$parameters[labels, "se"])
  all[outer(unknown, unknown, "|")] <- NA
  wanted <- if (full) labels else intersect(labels, names(fixef(object)))
  all[wanted, wanted, drop = FALSE]
}

nobs.biophase_fit <- function(object, ...) object$details$n_observations

# The whole likelihood of the data: with the constant that the objective leaves out, and without any priors.
logLik.biophase_fit <- function(object, ...) { # nolint: object_name_linter.
  details <- succeeded(object)$details
  objective <- details$ofv - sum(details[["ofv_prior"]])
  structure(
    -(objective + details$ofv_constant) / 2,
    df = round((details$aic - objective) / 2), nobs = nobs(object), class = "logLik"
  )
}

# The ends that a check of the fit gives, by each estimate's label.
ends_in <- function(check) {
  omega <- check[["omega"]]
  sigma <- check[["sigma"]]
  entries <- c(check[["parameters"]], omega, sigma)
  labels <- c(names(check[["parameters"]]), sprintf("omega %s", names(omega)), sprintf("sigma %s", names(sigma)))
  `rownames<-`(cbind(numbers_of(entries, "lower"), numbers_of(entries, "upper")), labels)
}

confint.biophase_fit <- function(object, parm, level = 0.95, method = c("profile", "Wald", "boot"), nsim = 500, ...) {
  method <- if (missing(method) && object$method == "individual") "Wald" else match.arg(method)
  free <- estimated(succeeded(object))
  parm <- if (missing(parm)) free else if (is.numeric(parm)) free[parm] else parm
  if (!all(parm %in% free)) fail("the estimates are: ", toString(free))
  tails <- c(1 - level, 1 + level) / 2
  if (method == "Wald") {
    ends <- object$parameters[parm, "estimate"] + outer(object$parameters[parm, "se"], stats::qnorm(tails))
  } else {
    if (level != 0.95) fail("only method = \"Wald\" gives another level than 0.95")
    key <- c(profile = "profile", boot = "bootstrap")[[method]]
    if (!all(parm %in% rownames(ends_in(object$details[[key]]))) || !missing(nsim)) {
      checks <- list(profile = NULL, bootstrap = NULL, vpc = NULL, npde = NULL, sir = NULL)
      checks[[key]] <- if (method == "boot") list(samples = nsim) else list(parameters = as.list(parm))
      object <- do.call(update, c(list(object), checks, list(...)))
    }
    ends <- ends_in(object$details[[key]])
    ends <- ends[match(parm, rownames(ends)), , drop = FALSE]
  }
  `dimnames<-`(ends, list(parm, paste(format(100 * tails, trim = TRUE, digits = 3), "%")))
}

anova.biophase_fit <- function(object, ...) {
  fits <- list(object, ...)
  if (length(fits) < 2 || !all(vapply(fits, inherits, NA, "biophase_fit"))) fail("anova() compares two or more fits")
  observed <- lapply(fits, function(fit) sort(succeeded(fit)$observations$DV))
  if (!all(vapply(observed, function(dv) isTRUE(all.equal(dv, observed[[1]])), NA))) {
    fail("the fits are not of the same observations")
  }
  methods <- unique(vapply(fits, function(fit) fit$method, ""))
  if (length(methods) > 1) doubt("the fits' methods differ, so their likelihoods may not compare: ", toString(methods))
  likelihoods <- lapply(fits, logLik)
  spoken <- as.list(substitute(list(object, ...)))[-1]
  labels <- ifelse(vapply(spoken, is.language, NA), vapply(spoken, function(x) deparse(x, nlines = 1), ""), "fit")
  table <- data.frame(
    npar = vapply(likelihoods, attr, 0, "df"), AIC = vapply(likelihoods, stats::AIC, 0),
    BIC = vapply(likelihoods, stats::BIC, 0), logLik = unlist(likelihoods), row.names = make.unique(labels)
  )
  table <- table[order(table$npar), ]
  table$deviance <- -2 * table$logLik
  table$Chisq <- c(NA, pmax(-diff(table$deviance), 0))
  table$Df <- c(NA, diff(table$npar))
  table[["Pr(>Chisq)"]] <- stats::pchisq(table$Chisq, replace(table$Df, table$Df %in% 0, NA), lower.tail = FALSE)
  structure(table, heading = "Likelihood ratio tests, which hold for nested models", class = c("anova", "data.frame"))
}
