# Writes the R files of this folder: Rscript make_r_files.R
birds <- data.frame(
  span_min = c(0.1, 10, NA), span_max = c(0.7, 12.5, NA), n = c(3L, NA, 5L), code = c("007", "1.10", NA),
  kind = factor(c("owl", NA, "jay")), seen = c(TRUE, NA, FALSE), day = as.Date(c("1961-01-01", NA, "2024-03-31")),
  at = as.POSIXct("2024-03-31 12:30", tz = "Europe/Lisbon"), row.names = c("\u0141\u00f3d\u017a", "b", "c")
)
save(birds, file = "birds.rda", compress = "xz")
saveRDS(birds, "birds.rds", compress = FALSE)
saveRDS(birds, "birds_ascii.rds", ascii = TRUE, version = 2)

IData <- setClass("IData", representation(
  MidP = "data.frame", LogR = "data.frame", ObsNames = "character", VarNames = "character", NbMicroUnits = "integer"
))
intData <- setClass("intData", representation(
  Centers = "data.frame", Ranges = "data.frame", ObsNames = "character", VarNames = "character",
  NbMicroUnits = "numeric", LatentCase = "character", LatentDist = "character", LatentParam = "list"
))
logged <- IData(
  MidP = data.frame(x.MidP = c(20, 5)), LogR = data.frame(x.LogR = log(c(4, 0))), ObsNames = c("a", "b"),
  VarNames = "x", NbMicroUnits = c(12L, 1L)
)
plain <- intData(
  Centers = data.frame(x.Centers = c(0.3, 5)), Ranges = data.frame(x.Ranges = c(0.1, 0)), ObsNames = c("a", "b"),
  VarNames = "x", NbMicroUnits = c(7, 2), LatentCase = "General", LatentDist = "Triang", LatentParam = list(1, 2)
)
symbolic <- structure(
  list(x = complex(real = c(1, 3), imaginary = c(2, 4)), sets = list(c("p", "q"), "r")),
  class = c("symbolic_tbl", "data.frame"), row.names = 1:2, concept = c("a", "b")
)
bounds <- cbind(LB_x = 1:2, UB_x = 3:4)
grouped <- aggregate(x ~ g, data.frame(g = c("a", "a"), x = c(1, 4)), function(v) c(min = min(v), max = max(v)))
nested <- list(inner = symbolic, code = function() stop("never run"))
delayedAssign("promise", stop("never run"))
save(logged, plain, bounds, grouped, nested, promise, file = "several.RData", compress = "bzip2", eval.promises = FALSE)

saveRDS(1:2e9, "sequence.rds")
