"""What lies behind a prediction: thresholds, parameters, samples and proofs."""
