# Writes invented objects in the shapes that HistDAWass, RSDA and AIDA give theirs: Rscript make_symbolic.R
distributionH <- setClass("distributionH", representation(x = "numeric", p = "numeric", m = "numeric", s = "numeric"))
MatH <- setClass("MatH", representation(M = "matrix"))
histograms <- MatH(M = matrix(
  list(
    distributionH(x = c(0, 1 / 3, 4), p = c(0, 0.25, 1)), distributionH(),
    distributionH(x = c(-1, 0, 2, 2), p = c(0, 0, 0.5, 1)), distributionH(x = c(5, 7), p = c(0, 1))
  ),
  2, dimnames = list(c("a", "b"), c("first", "second"))
))

listed <- function(kind, ...) structure(list(...), class = c(paste0("symbolic_", kind), "vctrs_vctr", "list"))
symbolic <- function(...) structure(list(...), class = c("symbolic_tbl", "data.frame"), row.names = 1:2, concept = c("a", "b"))
rsda <- symbolic(
  breaks = listed("histogram", list(breaks = c(0L, 10L, 30L), props = c(0.5, 0.5)), list(breaks = NA, props = NaN)),
  modal = listed("modal", list(var = c("[0,2)", "[2,6]"), prop = c(0.75, 0.25)), list(var = "[1,3]", prop = 1)),
  class = listed("set", factor("owl", c("jay", "owl")), factor("jay", c("jay", "owl"))),
  code = listed("set", 7, character()),
  sure = listed("modal", list(var = c("p", "q"), prop = c(0, 1)), list(var = c("p", "q"), prop = c(1, 0)))
)
categories <- symbolic(
  x = complex(real = 1:2, imaginary = 3:4),
  kinds = listed("histogram", list(breaks = c("p", "q"), props = c(0.5, 0.5)), list(breaks = c("p", "q"), props = 1:0))
)

intData <- setClass("intData", representation(
  Centers = "data.frame", Ranges = "data.frame", VarNames = "character", NbMicroUnits = "integer",
  LatentCase = "character", LatentDist = "character", LatentParam = "list"
))
aida <- function(case, families, ...) intData(
  Centers = data.frame(a = 0, b = 0, c = 0), Ranges = data.frame(a = 2, b = 2, c = 2), VarNames = c("x", "y", "z"),
  NbMicroUnits = 9L, LatentCase = case, LatentDist = families, LatentParam = list(...)
)
moment <- function(density, power) integrate(function(u) u^power * density(u), -1, 1, rel.tol = 1e-12)$value
beta <- function(u) dbeta((u + 1) / 2, 2, 5) / 2
triangle <- function(u) ifelse(u < -0.4, (u + 1) / 0.6, (1 - u) / 1.4)
normal <- function(u) dnorm(u, sd = 1 / 3) / (2 * pnorm(3) - 1)
# What AIDA 0.2.0 stores as the second moment of a Beta latent.
stored <- function(a, b) 4 * a * b / ((a + b)^2 * (a + b - 1)) + abs(a - b) / (a + b)
a <- c(2, 3, 0.4)
b <- c(5, 3, 0.3)
densities <- list(beta, triangle, beta)
objects <- list(
  histograms = histograms, rsda = rsda, categories = categories,
  unbroken = symbolic(
    x = complex(real = 1:2, imaginary = 3:4),
    empty = listed("histogram", list(breaks = numeric(), props = c(0.5, 0.5)), list(breaks = NULL, props = 1))
  ),
  betas = aida("General", rep("Beta", 3), diag(stored(a, b)), diag((a - b) / (a + b))),
  normal = aida("U_id_symmetric", "TNorm", moment(normal, 2) / 4),
  unnamed = aida("U_id_symmetric", c("Unif", "Triang", "TNorm"), 1 / 12),
  mismatched = aida("U_id_symmetric", "Unif", 1 / 8),
  skewed = aida("U_id", "Triang", moment(triangle, 2) / 4, moment(triangle, 1)),
  general = aida(
    "General", c("Beta", "Triang", "KDE"), diag(sapply(densities, moment, 2)), diag(sapply(densities, moment, 1))
  )
)
saveRDS(objects, "symbolic.rds")

many <- MatH(M = matrix(rep(list(distributionH(x = c(5, 7), p = c(0, 1))), 300), 100))
others <- list(compiler::cmpfun(function(x) x + 1), new.env(), 1:9, as.raw(1:3), NA_character_, TRUE, 1i, quote(f(x)))
save(many, others, histograms, rsda, file = "together.rda")
