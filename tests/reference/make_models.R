# Writes models.json, the values that tests/stats/test_regress.py compares with.
# From the repository's root: Rscript tests/reference/make_models.R
# Needs spatialreg, spdep, sf and jsonlite (Debian: r-cran-spatialreg r-cran-jsonlite).
suppressMessages({
  library(sf)
  library(spdep)
  library(spatialreg)
})
sf_use_s2(FALSE)

plane <- function(path) st_set_crs(st_read(path, quiet = TRUE), NA)
fitted_model <- function(fit, rho, rho_se) list(
  estimate = unname(fit$coefficients), std_error = unname(fit$rest.se), rho = unname(rho),
  rho_se = unname(rho_se), log_likelihood = as.numeric(logLik(fit)), aic = AIC(fit),
  residuals = unname(head(residuals(fit), 5))
)
describe <- function(data, formula, listw) {
  tests <- lm.LMtests(lm(formula, data), listw, test = "all")
  lag <- lagsarlm(formula, data, listw, control = list(tol.opt = 1e-12))
  error <- errorsarlm(formula, data, listw, control = list(tol.opt = 1e-12))
  effects <- impacts(lag, listw = listw)
  list(
    tests = unname(sapply(tests, function(test) test$statistic)),
    lag = fitted_model(lag, lag$rho, lag$rho.se),
    error = fitted_model(error, error$lambda, error$lambda.se),
    impacts = unname(cbind(effects$direct, effects$indirect, effects$total))
  )
}

columbus <- plane("data/columbus.gpkg")
centres <- st_coordinates(st_centroid(st_geometry(columbus)))
crime <- function(nb, style) describe(columbus, CRIME ~ INC + HOVAL, nb2listw(nb, style = style))
cells <- data.frame(i = 0:899)
cells$x <- sin(cells$i^2)
cells$class <- factor(cells$i %% 3)
cells$smooth <- cells$x + cos(cells$i^2 / 7) + 2 * sin(cells$i %/% 30 / 5) + cells$i %% 3
cells$rough <- cells$x + cos(cells$i^2 / 7) + 3 * (-1)^(cells$i %/% 30)
lattice <- nb2listw(cell2nb(30, 30, "queen"))

jsonlite::write_json(list(
  spatialreg = as.character(packageVersion("spatialreg")),
  `queen row` = crime(poly2nb(columbus), "W"),
  `queen binary` = crime(poly2nb(columbus), "B"),
  `knn:4 row` = crime(knn2nb(knearneigh(centres, 4)), "W"),
  smooth = describe(cells, smooth ~ x + class, lattice),
  rough = describe(cells, rough ~ x + class, lattice)
), "tests/reference/models.json", digits = I(13), auto_unbox = TRUE)
