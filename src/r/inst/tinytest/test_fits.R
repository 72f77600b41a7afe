# Without the program there is nothing to test.
if (inherits(try(biophase_program(), silent = TRUE), "try-error")) exit_file("no program")

folder <- tempfile()
dir.create(folder)
program <- function(...) processx::run(biophase_program(), c(...), wd = folder)$stdout
quietly <- function(code) suppressWarnings(suppressMessages(code))

rows <- with(Theoph, data.frame(
  ID = Subject, TIME = Time, AMT = ifelse(Time == 0, Dose * Wt, 0), DV = ifelse(Time == 0, NA, conc), WT = Wt
))
fit <- quietly(fit_model("one_compartment_oral", rows, covariance = "r"))

# The numbers are the program's.
write.csv(rows, file.path(folder, "rows.csv"), row.names = FALSE)
writeLines(
  c("data: {file: rows.csv}", "model: one_compartment_oral", "fits: {a: {method: focei, covariance: r}}"),
  file.path(folder, "study.yaml")
)
program("run", "study.yaml", "--out", "own")
own <- jsonlite::read_json(file.path(folder, "own", "results.json"))$fits$a
own_rows <- read.csv(file.path(folder, "own", "a.csv"))
expect_equal(fit$ofv, own$ofv)
expect_equal(fixef(fit), sapply(own$parameters, `[[`, "estimate"), tolerance = 1e-6)
expect_equal(sqrt(diag(vcov(fit))), sapply(own$parameters, `[[`, "se"), tolerance = 1e-4)
expect_equal(ranef(fit)$ID["3", "cl"], own$subjects[["3"]]$eta$cl, tolerance = 1e-5)
expect_equal(coef(fit)$ID["3", "v"], own$subjects[["3"]]$parameters$v, tolerance = 1e-6)
expect_equal(unname(residuals(fit, "cwres")), own_rows$CWRES, tolerance = 1e-5)
expect_equal(AIC(fit), own$aic + 120 * log(2 * pi))
expect_equal(fitted(fit) + residuals(fit), setNames(rows$DV, row.names(rows))[!is.na(rows$DV)])
expect_identical(levels(fit$subjects$ID), levels(rows$ID))
expect_stdout(print(fit), "Typical values")
expect_stdout(print(summary(fit)), "Shrinkage")

# A linear model has nlme's answers.
line <- list(
  parameters = list(a = list(init = 10, iiv = list(type = "additive", sd = 1)), b = list(init = 1), c = list(init = 1)),
  equations = 'y = a + b * age + c * (Sex == "Female")',
  observations = list(y = list(error = list(additive = list(sd = 1))))
)
teeth <- as.data.frame(nlme::Orthodont)
both <- quietly(fit_model(line, teeth, "foce", columns = c(ID = "Subject", DV = "distance")))
age <- quietly(update(both, parameters = list(c = list(init = 0, fixed = TRUE))))
peer <- nlme::lme(distance ~ age + Sex, teeth, ~ 1 | Subject, method = "ML")
peer_age <- nlme::lme(distance ~ age, teeth, ~ 1 | Subject, method = "ML")
expect_equal(c(logLik(both), AIC(both), BIC(both)), c(logLik(peer), AIC(peer), BIC(peer)), tolerance = 1e-7)
expect_equal(unname(fitted(both)), as.vector(fitted(peer)), tolerance = 1e-5)
expect_equal(anova(both, age)["both", "Pr(>Chisq)"], anova(peer_age, peer)[2, "p-value"], tolerance = 1e-4)
later <- data.frame(Subject = c("M03", "F02", "M03"), age = c(15, 16, 17), Sex = c("Male", "Female", "Male"))
expect_equal(unname(predict(both, later)), as.vector(predict(peer, later)), tolerance = 1e-5)
expect_equal(unname(predict(both, later, re.form = NA)), as.vector(predict(peer, later, level = 0)), tolerance = 1e-5)
expect_error(anova(fit, both), "same observations")

# At the end of a profile's interval the objective has risen by 3.84.
ends <- quietly(confint(both, "b"))
held <- quietly(update(both, parameters = list(b = list(init = ends[2], fixed = TRUE))))
expect_equal(held$ofv - both$ofv, qchisq(0.95, 1), tolerance = 0.01)
expect_equal(diff(confint(fit, "cl", 0.9, "Wald")[1, ])[[1]], 2 * qnorm(0.95) * own$parameters$cl$se, tolerance = 1e-4)
drawn <- quietly(confint(both, c("b", "omega a"), method = "boot", nsim = 40))
expect_true(all(drawn[, 1] < both$parameters[rownames(drawn), "estimate"]))
expect_true(all(drawn[, 2] > both$parameters[rownames(drawn), "estimate"]))

# Simulations have the model's moments, and follow the seed.
set.seed(1)
many <- simulate(both, 400)
expect_identical(row.names(many), row.names(teeth))
expect_equal(rowMeans(many), predict(both, re.form = NA), tolerance = 0.01)
expect_equal(mean(apply(many, 1, var)), sum(both$parameters[c(4, 5), "estimate"]), tolerance = 0.05)
expect_identical(simulate(fit, 2, seed = 5), simulate(fit, 2, seed = 5))

# A saved fit still predicts, and a new subject needs leave.
saveRDS(fit, file.path(folder, "fit.rds"))
expect_equal(predict(readRDS(file.path(folder, "fit.rds")), rows)[names(fitted(fit))], fitted(fit))
stranger <- data.frame(ID = "new", TIME = c(0, 2), AMT = c(100, 0))
expect_error(predict(fit, stranger), "allow.new.levels")
bateman <- with(as.list(fixef(fit)), 100 * ka / (v * ka - cl) * (exp(-2 * cl / v) - exp(-2 * ka)))
expect_equal(predict(fit, stranger, allow.new.levels = TRUE)[[2]], bateman)
for (method in c("individual", "npd")) {
  other <- quietly(update(fit, method = method))
  expect_equal(predict(other, rows)[names(fitted(other))], fitted(other), info = method)
}

# Text IDs, times and the order of the subjects change nothing.
odd <- rows[order(rows$TIME), ]
odd$ID <- c("007", "7", "=1+1", "a,b", "say \"x\"", "J\u00f6rg", "TRUE", letters[1:5])[as.integer(odd$ID)]
odd$TIME <- as.POSIXct("2024-03-30 20:00:00", "Europe/Berlin") + 3600 * odd$TIME # the clocks change that night
odd$note <- "two\nlines"
same <- quietly(fit_model("one_compartment_oral", odd, time_unit = "h", covariance = "none"))
expect_equal(same$ofv, fit$ofv, tolerance = 1e-7)
expect_identical(same$observations$ID, odd$ID[!is.na(odd$DV)])
expect_equal(fitted(same)[names(fitted(fit))], fitted(fit), tolerance = 1e-4)

# Bad input names the row, and warnings and progress are R's.
odd$AMT[odd$ID == "7"][3] <- -1
expect_error(update(same, data = odd), paste("row", row.names(odd)[odd$ID == "7"][3], "of the data"))
expect_error(fit_model("one_compartment_oral", rows, "fooce"), "did you mean", class = "biophase_error")
expect_error(fit_model("parameters: {}\nequations: y = (", rows), "line . of the model")
expect_message(update(age, covariance = "none"), "fit")
line$parameters$idle <- list(init = 1)
expect_warning(update(age, model = line, quiet = TRUE), "idle", class = "biophase_warning")

# A study's file and a control stream.
study <- quietly(run_study(file.path(folder, "study.yaml")))
expect_identical(study$fits$a$ofv, own$ofv)
expect_true(file.exists(study$report))
expect_equal(quietly(update(study$fits$a, iterations = 0))$ofv, own$ofv)
write.csv(teeth[c("age", "distance")] |> cbind(ID = as.integer(teeth$Subject)), file.path(folder, "t.csv"),
  row.names = FALSE
)
writeLines(c(
  "$PROB\n$INPUT AGE DV ID\n$DATA t.csv IGNORE=@\n$PRED Y=THETA(1)+THETA(2)*AGE+ETA(1)+EPS(1)",
  "$THETA 10 1\n$OMEGA 1\n$SIGMA 1\n$EST METHOD=1"
), file.path(folder, "run.ctl"))
stream <- quietly(run_study(file.path(folder, "run.ctl")))$fits$est1
expect_equal(logLik(stream)[1], logLik(peer_age)[1], tolerance = 1e-7)
expect_equal(predict(stream, data.frame(ID = 0, AGE = 2), re.form = NA)[[1]], sum(fixef(stream) * 1:2))

pdf(file.path(folder, "plot.pdf"))
expect_identical(plot(fit), fit)
invisible(dev.off())

before <- options(biophase.program = "no-such-program")
expect_error(run_study("study.yaml"), "scripts/demo")
options(before)
