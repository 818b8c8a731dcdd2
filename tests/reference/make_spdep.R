# Writes spdep.json, the values that tests/test_spdep.py compares with.
# From the repository's root: Rscript tests/reference/make_spdep.R
# Needs spdep, sf and jsonlite (Debian: r-cran-spdep r-cran-sf r-cran-jsonlite).
suppressMessages({
  library(sf)
  library(spdep)
})
sf_use_s2(FALSE)

plane <- function(path) st_set_crs(st_read(path, quiet = TRUE), NA)
moments <- function(test) unname(test$estimate)
columns <- function(table) unname(as.matrix(table))

describe <- function(map, y, x, classes, nb, general = NULL) {
  listw <- function(style) nb2listw(nb, glist = general, style = style)
  row <- listw("W")
  raw <- listw("B") # with general weights, B keeps them as they are
  values <- map[[y]]
  fit <- lm(values ~ ., data = st_drop_geometry(map)[x])
  result <- list(
    y = y, x = I(x),
    moran = lapply(c(row = "W", raw = "B", global = "C", variance = "S"), function(style) list(
      randomization = moments(moran.test(values, listw(style))),
      normality = moments(moran.test(values, listw(style), randomisation = FALSE)),
      constants = unname(unlist(spweights.constants(listw(style))[c("S0", "S1", "S2")]))
    )),
    geary = list(
      randomization = moments(geary.test(values, row)),
      normality = moments(geary.test(values, row, randomisation = FALSE))
    ),
    getis_ord = moments(globalG.test(values, raw)),
    bivariate_moran = moran_bv(values, map[[x[1]]], row, nsim = 2)$t0,
    residuals = moments(lm.morantest(fit, row)),
    classes = as.character(classes),
    joins = as.data.frame(unclass(joincount.multi(classes, raw))[, 1:3]),
    local_moran = columns(localmoran(values, row, conditional = TRUE)[, 1:4]),
    local_geary = as.numeric(localC(values, row)),
    local_bivariate_moran = localmoran_bv(values, map[[x[1]]], row, nsim = 2)[, 1],
    gi = columns(attr(localG(values, raw, return_internals = TRUE), "internals")[, 1:4])
  )
  # Gi* needs a weight for the site itself: that of its heaviest link.
  with_self <- include.self(nb)
  own <- lapply(seq_along(nb), function(i) {
    weights <- raw$weights[[i]]
    c(weights, max(weights))[order(c(nb[[i]], i))]
  })
  for (style in c("B", "W")) {
    star <- localG(values, nb2listw(with_self, glist = own, style = style), return_internals = TRUE)
    result[[paste0("gi_star_", style)]] <- columns(attr(star, "internals")[, 1:4])
  }
  result
}

thirds <- function(values) cut(rank(values, ties.method = "first"), 3, labels = c("a", "b", "c"))
inverse <- function(nb, points) lapply(nbdists(nb, points), function(d) 1 / d)

polygons <- function(map, y, x) {
  points <- st_coordinates(st_centroid(st_geometry(map)))
  queen <- poly2nb(map)
  classes <- thirds(map[[y]])
  list(
    queen = describe(map, y, x, classes, queen),
    rook = describe(map, y, x, classes, poly2nb(map, queen = FALSE)),
    `knn:5` = describe(map, y, x, classes, knn2nb(knearneigh(points, 5))),
    `idw:queen` = describe(map, y, x, classes, queen, inverse(queen, points))
  )
}

nc <- plane("data/nc_sids.shp")
columbus <- plane("data/columbus.gpkg")
baltimore <- plane("data/baltimore.gpkg")
states <- plane("data/us_election_2000.gpkg")
sales <- st_coordinates(baltimore)
band <- dnearneigh(sales, 0, 22)
correlogram <- function(map, y, order, method) {
  columns(sp.correlogram(poly2nb(map), map[[y]], order = order, method = method)$res)
}

jsonlite::write_json(list(
  spdep = as.character(packageVersion("spdep")),
  cases = list(
    nc_sids = polygons(nc, "NWBIR79", c("BIR79", "SID79")),
    columbus = polygons(columbus, "CRIME", c("INC", "HOVAL")),
    baltimore = list(`idw:22` = describe(
      baltimore, "PRICE", c("SQFT", "AGE"), thirds(baltimore$PRICE), band, inverse(band, sales)
    ))
  ),
  election = as.data.frame(unclass(
    joincount.multi(factor(states$winner), nb2listw(poly2nb(states), style = "B"))
  )[, 1:3]),
  rates = lapply(list(nc$SID79, nc$BIR79 %/% 100), function(events) {
    EBImoran.mc(events, nc$BIR79, nb2listw(poly2nb(nc)), nsim = 2)$z
  }),
  local_join_counts = local_joincount_uni(
    factor(nc$SID79 > 5), "TRUE", nb2listw(poly2nb(nc), style = "B"), nsim = 2
  )$BB,
  correlogram = list(
    moran = correlogram(nc, "NWBIR79", 8, "I"),
    geary = correlogram(nc, "NWBIR79", 8, "C")
  )
), "tests/reference/spdep.json", digits = I(13), auto_unbox = TRUE)
