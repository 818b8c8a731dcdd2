# Writes counts.json, the values that tests/stats/test_count_models.py compares with.
# From the repository's root: Rscript tests/reference/make_counts.R
# Needs mgcv, spatialreg, spdep, sf and jsonlite (Debian: r-cran-mgcv r-cran-spatialreg).
suppressMessages({
  library(sf)
  library(spdep)
  library(spatialreg)
  library(mgcv)
})
sf_use_s2(FALSE)
plane <- function(path) st_set_crs(st_read(path, quiet = TRUE), NA)

# mgcv wants as many rows as coefficients, so the first few rows stand twice at half weight.
leroux <- function(map, events, sizes, x, family) {
  n <- nrow(map)
  links <- matrix(nb2mat(poly2nb(map), style = "B"), n)
  rows <- c(seq_len(n), 1:5)
  half <- ifelse(rows <= 5, 0.5, 1)
  data <- list(X = x[rows, , drop = FALSE], Z = diag(n)[rows, ], size = sizes[rows])
  penalties <- list(Z = list(diag(n), diag(rowSums(links)) - links))
  control <- gam.control(epsilon = 1e-10, newton = list(conv.tol = 1e-10))
  if (family == "poisson") {
    data$y <- events[rows]
    fit <- gam(y ~ 0 + X + Z + offset(log(size)), poisson, data, half,
               paraPen = penalties, method = "REML", control = control)
  } else {
    data$y <- events[rows] / sizes[rows]
    fit <- suppressWarnings(gam(y ~ 0 + X + Z, binomial, data, half * sizes[rows],
                                paraPen = penalties, method = "REML", control = control))
  }
  own <- seq_len(ncol(x))
  design <- cbind(x, diag(n))
  list(
    estimate = I(unname(coef(fit)[own])), std_error = I(unname(sqrt(diag(fit$Vp))[own])),
    fitted = unname(fitted(fit)[seq_len(n)] * if (family == "poisson") 1 else sizes),
    link_error = sqrt(rowSums((design %*% fit$Vp) * design)), penalties = unname(fit$sp)
  )
}

nc <- plane("data/nc_sids.shp")
share <- cbind(1, nc$NWBIR74 / nc$BIR74)
columbus <- plane("data/columbus.gpkg")
listw <- nb2listw(poly2nb(columbus))
formula <- CRIME ~ INC + HOVAL
exact <- list(tol.opt = 1e-12)
durbin <- lagsarlm(formula, columbus, listw, Durbin = TRUE, control = exact)
slx <- lmSLX(formula, columbus, listw)
effects <- impacts(durbin, listw = listw)
ratio <- function(simpler) 2 * as.numeric(logLik(durbin) - logLik(simpler))

writeLines(jsonlite::toJSON(list(
  poisson = leroux(nc, nc$SID74, nc$BIR74, share, "poisson"),
  risk = leroux(nc, nc$SID74, nc$BIR74, share[, 1, drop = FALSE], "poisson"),
  binomial = leroux(nc, nc$NWBIR74, nc$BIR74, cbind(1, log(nc$BIR74)), "binomial"),
  durbin = list(
    estimate = unname(durbin$coefficients), std_error = unname(durbin$rest.se),
    rho = unname(durbin$rho), log_likelihood = as.numeric(logLik(durbin)),
    impacts = unname(cbind(effects$direct, effects$indirect, effects$total)),
    simpler = c(ratio(lagsarlm(formula, columbus, listw, control = exact)),
                ratio(errorsarlm(formula, columbus, listw, control = exact)))
  ),
  slx = list(
    estimate = unname(coef(slx)), std_error = unname(sqrt(diag(vcov(slx)))),
    log_likelihood = as.numeric(logLik(slx)),
    impacts = unname(do.call(cbind, impacts(slx)$impacts)),
    impact_errors = unname(do.call(cbind, impacts(slx)$se))
  )
), digits = 10, auto_unbox = TRUE), "tests/reference/counts.json")
