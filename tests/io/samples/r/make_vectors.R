# Writes a data frame of every sort of vector, and what R prints for it: Rscript make_vectors.R
# It needs the packages bit64, data.table and hms.
Sys.setenv(TZ = "UTC")
moments <- function(zone) as.POSIXct(c("2024-10-27 00:30:00", "2024-10-27 01:30:00.25", NA), tz = "UTC") |>
  structure(tzone = zone)
with_scipen <- function(value, numbers) {
  old <- options(scipen = value)
  on.exit(options(old))
  as.character(numbers)
}
carried <- as.POSIXlt(c("2024-01-31", "2024-12-31", NA), tz = "UTC")
carried$mday <- carried$mday + 1L
carried$hour <- 25L
wrapped <- function(x) .Internal(wrap_meta(x, 0L, 0L))

columns <- list(
  logical = c(TRUE, FALSE, TRUE), logical_na = c(TRUE, NA, FALSE), all_na = c(NA, NA, NA),
  integer = c(-.Machine$integer.max, 0L, .Machine$integer.max), integer_na = c(1L, NA, 3L),
  double = c(0.1, -1e300, 5e-324), double_odd = c(NA, Inf, -Inf), raw = as.raw(c(0, 16, 255)),
  text = c("", NA, "NA"), utf8 = c("\u0141\u00f3d\u017a", "\u6e29", "a"),
  latin1 = iconv(c("caf\u00e9", "\u00fc", NA), "UTF-8", "latin1"), as_is = I(c("a", "b", "c")),
  named = c(a = 1, b = 2, c = 3), one_dimension = tapply(1:3, 1:3, sum), series = ts(c(1.5, 2, 3)),
  factor = factor(c("b", NA, "a"), c("b", "unused", "a")), factor_na_level = addNA(factor(c("a", NA, "b"))),
  ordered = ordered(c("low", "high", "low"), c("low", "high")),
  big = bit64::as.integer64(c("9007199254740993", "-1", "0")),
  big_na = bit64::as.integer64(c("9007199254740993", NA, "-9007199254740995")),

  rising = 1:3, falling = 3:1, through_zero = 1:-1, falling_doubles = as.numeric(3:1),
  beyond_integers = 3000000002:3000000000,
  sorted = sort(c(3, 1, 2)), wrapped_integer = wrapped(c(1L, NA, 3L)), wrapped_sequence = wrapped(3:1),
  wrapped_logical = wrapped(c(TRUE, NA, FALSE)), wrapped_text = wrapped(c("a", NA, "c")),
  wrapped_double = wrapped(c(1.5, NA, 3)), wrapped_raw = wrapped(as.raw(1:3)),
  integer_texts = as.character(c(100000L, 7L, NA)), sequence_texts = as.character(100001:99999),
  double_texts = as.character(c(1e5, 0.1 + 0.2, NA)), odd_texts = as.character(c(NaN, -Inf, -0)),
  long_texts = as.character(c(1 / 3, 123456.7, -1.5e-7)), short_texts = as.character(c(1e-4, 0.001, 120000)),
  huge_texts = as.character(c(1e15 + 2, 1e100, 123456789012)), plain_texts = with_scipen(10, c(1e5, 1e-5, 1e20)),
  integer_levels = structure(c(1L, 2L, NA), levels = as.character(c(100000L, 7L)), class = "factor"),

  date = as.Date(c("1900-03-01", NA, "2024-02-29")), far_date = as.Date(c("9999-12-31", NA, "1500-01-01")),
  integer_date = data.table::as.IDate(c("2024-03-05", NA, "1969-12-31")), sequence_date = .Date(19002:19000),
  moment = moments("UTC"), local_moment = moments("Europe/Lisbon"), integer_moment = .POSIXct(c(0L, NA, 86400L), "UTC"),
  far_moment = as.POSIXct(c("9999-12-31 12:00", NA, "2024-01-01 00:00"), tz = "UTC"),
  fields = as.POSIXlt(moments("UTC")), local_fields = as.POSIXlt(moments("Europe/Lisbon")), carried_fields = carried,
  seconds = as.difftime(c(0.1, NA, -2), units = "secs"), minutes = as.difftime(c(1L, NA, 90L), units = "mins"),
  hours = as.difftime(c(1.5, 0, 48), units = "hours"), days = as.Date("2024-03-01") - .Date(c(0, NA, -2e5)),
  weeks = as.difftime(1:3, units = "weeks"), clock = hms::hms(c(30, NA, 0), c(15, NA, 0), c(8, NA, 24)),
  integer_clock = data.table::as.ITime(c("08:15:30", NA, "23:59:59"))
)
as_frame <- function(columns) structure(c(list(x = complex(real = 1:3, imaginary = 4:6)), columns),
                                        class = "data.frame", row.names = c(NA, -3L))
# Printing a compact vector expands it, so the files come first.
saveRDS(as_frame(columns), "vectors.rds")
saveRDS(as_frame(columns), "vectors_version_2.rds", version = 2)

printed <- function(x) {
  if (inherits(x, "POSIXt")) return(c("moment", format(as.POSIXct(x), "%Y-%m-%d %H:%M:%OS2%z")))
  if (inherits(x, "Date")) return(c("date", format(x)))
  if (inherits(x, "difftime")) return(c("seconds", sprintf("%.17g", as.numeric(x, units = "secs"))))
  if (inherits(x, "ITime")) return(c("seconds", as.integer(x)))
  if (inherits(x, "integer64")) return(c("integer", as.character(x)))
  if (is.factor(x) || is.character(x)) return(c("text", enc2utf8(as.character(x))))
  c(if (is.logical(x)) "logical" else "number", sprintf("%.17g", as.numeric(x)))
}
shown <- t(sapply(columns, printed))
shown[shown[, 1] != "text" & shown %in% "NA"] <- NA
write.table(shown, "vectors.tsv", sep = "\t", quote = FALSE, na = "<missing>", col.names = FALSE)

tables <- list(
  no_zone = as_frame(list(at = moments(NULL))), empty_zone = as_frame(list(at = moments(""))),
  unknown_zone = as_frame(list(at = moments("Mars/Olympus"))),
  no_zone_fields = as_frame(list(at = structure(as.POSIXlt(moments("Europe/Lisbon")), tzone = NULL))),
  endless = as_frame(list(day = .Date(c(0, Inf, -Inf)))),
  nested = as_frame(list(
    inner = data.frame(a = 3:1, b = c("p", "q", "r")), flags = cbind(u = c(TRUE, NA, FALSE), v = TRUE),
    cube = array(1:12, c(3, 2, 2)), lists = wrapped(list(1:2, "a", sum))
  )),
  reversed = data.frame(x_min = 1:3, x_max = 4:6)[3:1, ],
  table = data.table::data.table(x_min = 3:1, x_max = 6:4)
)
saveRDS(tables, "tables.rds")
