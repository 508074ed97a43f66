"""From a failure log to an intensity and the effect of PM. Scenarios and studies build on this, not it on them."""
