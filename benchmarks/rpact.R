# rpact's side of benchmarks/engine.py. Each line printed is: name, CPU seconds, the answer.
suppressMessages(library(rpact))
cat("version", as.character(packageVersion("rpact")), "\n")

report <- function(name, work, repeats) {
  answer <- work() # warm, so that loading and byte-compiling are not timed
  seconds <- min(replicate(repeats, sum(system.time(work())[c("user.self", "sys.self")])))
  cat(name, seconds, format(answer, digits = 12), "\n")
}

spending <- function(looks) {
  # rpact warns that more than 10 looks are not validated.
  suppressWarnings(getDesignGroupSequential(kMax = looks, typeOfDesign = "asOF", alpha = 0.025))
}
for (looks in c(4, 10, 20)) {
  report(paste0("bounds", looks), function() spending(looks)$criticalValues, if (looks < 20) 5 else 2)
}

design <- spending(4)
rates <- design$informationRates
bounds <- design$criticalValues
effects <- seq(0, 0.5, length.out = 101) / 2 # in units of sigma
report("power_usual", function() {
  getPowerAndAverageSampleNumber(design, theta = effects, nMax = 400)$overallReject
}, 5)
# The fastest way that we found: the compiled recursion, called without the result objects.
report("power_fastest", function() {
  vapply(effects, function(effect) {
    below <- getGroupSequentialProbabilities(rbind(-Inf, bounds - effect * sqrt(400 * rates)), rates)
    sum(below[3, ] - below[2, ])
  }, 0)
}, 5)
