"""What a sliding window loses besides full BP: by a wall that lags, or by a run of erasures."""
