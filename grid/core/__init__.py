"""What every layer may use: errors, notices, settings, measures, shifts and results."""
