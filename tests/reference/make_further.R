# Writes further.json, the values that tests/stats/test_further.py compares with.
# From the repository's root: Rscript tests/reference/make_further.R
suppressMessages({
  library(sf)
  library(spdep)
})
sf_use_s2(FALSE)
columbus <- st_set_crs(st_read("data/columbus.gpkg", quiet = TRUE), NA)
centres <- st_coordinates(st_centroid(st_geometry(columbus)))
exact <- function(formula, w) lm.morantest.exact(lm(formula, columbus), w)$p.value
describe <- function(w) with(columbus, list(
  exact = c(exact(HOVAL ~ 1, w), exact(OPEN ~ 1, w), exact(CRIME ~ INC + HOVAL, w)),
  lee = unname(lee.test(INC, CRIME, w)$estimate),
  local_lee = lee(INC, CRIME, w, 49)$localL,
  losh = unname(LOSH.cs(CRIME, w)[, c("Hi", "Var.Hi", "Pr()")]),
  geary = as.numeric(localC(list(CRIME, INC, HOVAL), w))
))
edges <- function(graph) {
  nb <- graph2nb(graph, sym = TRUE)
  links <- cbind(rep(seq_along(nb), card(nb)), unlist(nb)) - 1
  links[links[, 1] < links[, 2], ]
}
queen <- poly2nb(columbus)
joins <- function(a, b) local_joincount_bv(a + 0, b + 0, nb2listw(queen, style = "B"), 1)$join_count
jsonlite::write_json(list(
  queen = describe(nb2listw(queen)),
  knn = describe(nb2listw(knn2nb(knearneigh(centres, 4)), style = "B")),
  together = joins(columbus$CRIME > 40, columbus$INC < 12),
  apart = joins(columbus$CRIME > 40, columbus$CRIME <= 40),
  gabriel = edges(gabrielneigh(centres)),
  relative = edges(relativeneigh(centres))
), "tests/reference/further.json", digits = 14)
